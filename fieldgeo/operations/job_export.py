"""A job as a table, a drawing or a report."""

import io
import os
import shutil
import time
from pathlib import Path
from typing import IO

from msgspec import Struct, field

from fieldgeo import progress
from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.scratch import memory_then_disk, writing_scratch
from fieldgeo.language import Text, say
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply, scratch_file
from fieldgeo.operations.requests import RequestError, TerminalOnly, one_of
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system
from fieldgeo.survey.height_sources import has_own_heights, height_warnings
from fieldgeo.survey.job import Job
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System

_SENT_FROM_MEMORY_BYTES = 4_000_000
# A list has no column for its system, so its name carries it.
_FILE_NAMES = {
    "excel-es": "{job}.csv",
    "monograph": "{job}-monograph.html",
    "points": "{job}-points-{system}.csv",
    "points-es": "{job}-points-{system}.csv",
}


class Export(InJob, kw_only=True):
    format: str
    system: SystemChoice = ""  # by default, the job's
    points: list[str] = field(default_factory=list)  # to have a monograph; by default, the job's marks
    only: TerminalOnly[str | None] = None  # design or stored
    keep: TerminalOnly[bool | None] = None  # the map's figures
    destination: TerminalOnly[str] = ""


class AskWarnings(InJob, kw_only=True):
    system: SystemChoice = ""  # by default, the job's


class Warnings(Struct):
    warnings: list[str]


class Exported:
    def __init__(self, job: Job, form: str) -> None:
        self.job, self.job_system, self.format = job.name, job.system.name, form
        self.system = job.system.name  # of the exported figures
        self.design_fate: str | None = None  # kept or transformed, when the cartography went to another datum
        self.warnings: list[Text] = []
        self.content = memory_then_disk(self)
        self.companions: dict[str, bytes] = {}  # by suffix

    def copy_to(self, file: IO[bytes]) -> None:
        self.content.seek(0)
        shutil.copyfileobj(self.content, file)

    def for_page(self) -> Reply:
        """A file that has companions comes zipped with them."""
        pattern = _FILE_NAMES.get(self.format, "{job}.{format}")
        name = pattern.format(job=self.job, format=self.format, system=self.system.replace(":", "-"))
        download = f"{self.job}-{self.format}.zip" if self.companions else name
        # A usual job needs no disk, so it can still be taken off a card that is full.
        if self.content.seek(0, os.SEEK_END) < _SENT_FROM_MEMORY_BYTES:
            self._pack(body := io.BytesIO(), name)
            return Reply(body.getvalue(), download)
        path = scratch_file()
        with writing_scratch(), path.open("wb") as file:
            self._pack(file, name)
        return Reply(path, download)

    def _pack(self, file: IO[bytes], name: str) -> None:
        import zipfile

        progress.report(say("Preparing the download"))
        if not self.companions:
            self.copy_to(file)
            return
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, self.content.seek(0, os.SEEK_END)
            with archive.open(entry, "w") as member:
                self.copy_to(member)
            for suffix, content in self.companions.items():
                archive.writestr(name.rpartition(".")[0] + suffix, content)


@file_operation("export", route="/download/job", is_heavy=True)
def export_job(situation: Situation, request: Export) -> Exported:
    from fieldgeo.reports.job_export import FORMS, design_fate, export, exported_system
    from fieldgeo.reports.point_list import LIST_FORMS

    form, system = one_of("format", request.format, FORMS), optional_system(request.system)
    if request.points and form != "monograph":
        raise RequestError(say("points are named only for monographs") + " (points)", "points")
    job, destination = situation.job_at_hand(request.job), Path(request.destination)
    if destination.is_file() and destination.name in job.files():
        raise FieldgeoError(
            say("{file} was imported into this job, and would be lost; choose another name", file=destination)
        )
    done = Exported(job, form)
    with writing_scratch():
        done.companions = export(
            done.content, job, form, system, request.only, situation.language, request.keep, request.points
        )
        done.content.flush()
    done.system = exported_system(job, system).name
    if request.only != "design":
        done.warnings = _warnings_of(job, system)
    has_design = request.only == "design" if form in LIST_FORMS else request.only != "stored"
    if has_design:
        done.design_fate = design_fate(job, system, request.keep)
    return done


@file_operation("export-warnings")
def warn_of_export(situation: Situation, request: AskWarnings) -> Warnings:
    """A download has no room for them."""
    return Warnings([*_warnings_of(situation.job_at_hand(request.job), optional_system(request.system))])


def _warnings_of(job: Job, system: System | None) -> list[Text]:
    if system is None or pinned(system) == pinned(job.system):
        return height_warnings(job.height_sources(), job.system.datum)
    return [] if has_own_heights(system.datum) else height_warnings(job.height_sources(), system.datum)
