"""A job as a table, a drawing or the as-staked report."""

import io
from dataclasses import dataclass
from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply
from fieldgeo.operations.requests import TerminalOnly, one_of
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system


class Export(InJob, kw_only=True):
    format: str
    system: SystemChoice = ""  # by default, the job's
    only: TerminalOnly[str | None] = None  # design or stored
    keep: TerminalOnly[bool | None] = None  # the map's figures
    destination: TerminalOnly[str] = ""


@dataclass(frozen=True, slots=True)
class Exported:
    job: str
    job_system: str
    format: str
    content: bytes
    companions: dict[str, bytes]  # by suffix
    design_fate: str | None  # kept or transformed, when the cartography went to another datum

    def for_page(self) -> Reply:
        """A file that has companions comes zipped with them."""
        import zipfile

        name = f"{self.job}.{'csv' if self.format == 'excel-es' else self.format}"
        if not self.companions:
            return Reply(self.content, name)
        bundle = io.BytesIO()
        with zipfile.ZipFile(bundle, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(name, self.content)
            for suffix, content in self.companions.items():
                archive.writestr(self.job + suffix, content)
        return Reply(bundle.getvalue(), f"{self.job}-{self.format}.zip")


@file_operation("export", route="/download/job", is_heavy=True)
def export_job(situation: Situation, request: Export) -> Exported:
    from fieldgeo.reports.job_export import FORMS, design_fate, export

    form, system = one_of("format", request.format, FORMS), optional_system(request.system)
    job, destination = situation.job_at_hand(request.job), Path(request.destination)
    if destination.is_file() and destination.name in job.files():
        raise FieldgeoError(
            say("{file} was imported into this job, and would be lost; choose another name", file=destination)
        )
    files = export(job, form, system, request.only, situation.language, request.keep)
    fate = None if request.only == "stored" else design_fate(job, system, request.keep)
    return Exported(job.name, job.system.name, form, files.pop(""), files, fate)
