"""What a copied job remembers of the datums that its figures went through."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field

from fieldgeo.survey.job_file import JobFile
from fieldgeo.systems.kept_fits import FittedMark

_KEY = "lineage"


@dataclass(frozen=True, slots=True)
class Lineage:
    marks: list[FittedMark] = field(default_factory=list)  # of the earlier fits that its figures still carry
    transformed_from: list[dict[str, str]] = field(default_factory=list)  # each system's words, by language


def lineage_of(job: JobFile) -> Lineage:
    kept = job.get(_KEY)
    with suppress(TypeError, KeyError, ValueError):
        marks = [FittedMark(*map(float, mark)) for mark in kept["marks"]]
        return Lineage(marks, [dict(words) for words in kept["transformed_from"]])
    return Lineage()


def keep_lineage(job: JobFile, lineage: Lineage) -> None:
    if lineage != lineage_of(job):
        job.set(_KEY, asdict(lineage))
