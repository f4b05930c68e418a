"""A job as a table, a drawing or the as-staked report."""

import io
import os
import shutil
import time
from pathlib import Path
from typing import IO

from fieldgeo import progress
from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.scratch import memory_then_disk, writing_scratch
from fieldgeo.language import say
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply, scratch_file
from fieldgeo.operations.requests import TerminalOnly, one_of
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system
from fieldgeo.survey.job import Job

_SENT_FROM_MEMORY_BYTES = 4_000_000


class Export(InJob, kw_only=True):
    format: str
    system: SystemChoice = ""  # by default, the job's
    only: TerminalOnly[str | None] = None  # design or stored
    keep: TerminalOnly[bool | None] = None  # the map's figures
    destination: TerminalOnly[str] = ""


class Exported:
    def __init__(self, job: Job, form: str) -> None:
        self.job, self.job_system, self.format = job.name, job.system.name, form
        self.design_fate: str | None = None  # kept or transformed, when the cartography went to another datum
        self.content = memory_then_disk(self)
        self.companions: dict[str, bytes] = {}  # by suffix

    def copy_to(self, file: IO[bytes]) -> None:
        self.content.seek(0)
        shutil.copyfileobj(self.content, file)

    def for_page(self) -> Reply:
        """A file that has companions comes zipped with them."""
        name = f"{self.job}.{'csv' if self.format == 'excel-es' else self.format}"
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
                archive.writestr(self.job + suffix, content)


@file_operation("export", route="/download/job", is_heavy=True)
def export_job(situation: Situation, request: Export) -> Exported:
    from fieldgeo.reports.job_export import FORMS, design_fate, export

    form, system = one_of("format", request.format, FORMS), optional_system(request.system)
    job, destination = situation.job_at_hand(request.job), Path(request.destination)
    if destination.is_file() and destination.name in job.files():
        raise FieldgeoError(
            say("{file} was imported into this job, and would be lost; choose another name", file=destination)
        )
    done = Exported(job, form)
    with writing_scratch():
        done.companions = export(
            done.content, job, form, system, request.only, situation.language, request.keep
        )
        done.content.flush()
    if request.only != "stored":
        done.design_fate = design_fate(job, system, request.keep)
    return done
