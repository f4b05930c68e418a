"""What a target's name tells of where it came from. A stored stake keeps no more than that name and a place."""

import re
from collections.abc import Collection, Iterator

from fieldgeo.survey.job import Job
from fieldgeo.text import folded

# As targets.py names them: Eje(-3.5)+20.00, and M1@12.5.
ON_A_LINE = re.compile(r"(?P<line>.+?)(\((?P<offset>[-+][\d.]+)\))?(?P<station>[-+]\d+\.\d\d)")
BY_AZIMUTH = re.compile(r"(?P<origin>.+)@[\d.]+")

# The last condition lets SQLite use the index of names.
_POINT = "SELECT import FROM points WHERE kind = 'design' AND key = ? AND deleted IS NULL AND kind != 'label'"
_SHAPE = "SELECT import FROM shapes WHERE key = ? AND deleted IS NULL"


def _sources(name: str) -> Iterator[tuple[str, str]]:
    """The points and lines that it may hang on, each with the query that finds it; the likeliest first."""
    yield _POINT, name
    yield _SHAPE, name.rpartition("/")[0]
    if found := ON_A_LINE.fullmatch(name):
        yield _SHAPE, found["line"]
        yield from _sources(found["line"].partition(">")[0])
    elif found := BY_AZIMUTH.fullmatch(name):
        yield from _sources(found["origin"])


def transformed_targets(job: Job, names: Collection[str]) -> set[str]:
    """Those that came from another datum, such as a KML's. They keep their place on the ground, not their figures."""
    transformed = {number for number, one in job.imports().items() if not one.is_on_map}
    if not transformed:
        return set()
    with job.transaction() as database:

        def import_of(name: str) -> int | None:
            rows = (database.execute(query, [folded(source)]).fetchone() for query, source in _sources(name))
            return next((row[0] for row in rows if row), None)

        return {name for name in names if import_of(name) in transformed}
