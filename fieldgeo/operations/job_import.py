"""Bringing a file of cartography into a job."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct, field

from fieldgeo.errors import FieldgeoError
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import TerminalOnly
from fieldgeo.operations.situation import Situation, SystemChoice, optional_system
from fieldgeo.operations.uploads import discard, only_file

if TYPE_CHECKING:
    from fieldgeo.survey.map_import import Doubt, Outcome

_TABLE_SUFFIXES = (".csv", ".txt", ".xlsx")
_KEPT_UPLOAD_BYTES = 10_000_000  # a smaller one stays until later uploads push it out
_SAMPLE_POINTS = 8
_MOST_LAYERS = 30


class Import(InJob, kw_only=True):
    batch: str = ""
    file: TerminalOnly[str] = ""  # in place of a batch
    source: SystemChoice = field(name="from", default="")
    columns: str = ""
    decimal_mark: TerminalOnly[str | None] = None
    sheet: TerminalOnly[str | None] = None
    swap_axes: bool = False
    add_faja: bool = False
    dry_run: bool = False


class Preview(Struct):
    read_as: list[str]
    points: int
    lines: int
    sheets: int
    layers: list[str]
    sample: list[tuple[str, float, float, float | None]]
    skipped: dict[str, int]
    warnings: list["Doubt"]  # each a code and its figures, for programs
    cautions: list[str]  # the same, in words


@dataclass(frozen=True, slots=True)
class Imported:
    job: str
    outcome: "Outcome"

    def for_page(self) -> Preview:
        from fieldgeo.formats.maps.drawing_summary import commonest_layers, first_points, first_shapes

        outcome, drawings = self.outcome, self.outcome.drawings
        sample = [
            (one.name, one.north, one.east, one.height) for one in first_points(drawings, _SAMPLE_POINTS)
        ]
        sample += [
            (f"{one.name}/1", *one.vertex(0)[:2], None)
            for one in first_shapes(drawings, _SAMPLE_POINTS - len(sample))
        ]
        return Preview(
            read_as=list(dict.fromkeys(outcome.read_as)),
            points=sum(drawing.point_count for drawing in drawings),
            lines=sum(drawing.shape_count for drawing in drawings),
            sheets=sum(drawing.sheet is not None for drawing in drawings),
            layers=commonest_layers(drawings, _MOST_LAYERS),
            sample=sample,
            skipped={str(kind): count for kind, count in outcome.skipped.items()},
            warnings=outcome.warnings,
            cautions=[doubt.text for doubt in outcome.warnings],
        )


@file_operation("import", changes_state=lambda request: not request.dry_run, is_heavy=True)
def import_cartography(situation: Situation, request: Import) -> Imported:
    from fieldgeo.formats.maps.readers import DRAWING_SUFFIXES
    from fieldgeo.formats.tables.point_table import Reading
    from fieldgeo.survey.job_copy import usual_height
    from fieldgeo.survey.map_import import Request, import_file

    source = optional_system(request.source, "from")
    path = (
        Path(request.file)
        if request.file
        else only_file(request.batch, (*DRAWING_SUFFIXES, *_TABLE_SUFFIXES))
    )
    job, work, height = situation.job_at_hand(request.job), None, None
    if here := situation.here:
        with suppress(FieldgeoError):
            point = job.system.from_wgs84(here.lat, here.lon, here.ellipsoidal_height or 0.0)
            work, height = (point.north, point.east), here.ellipsoidal_height
    reading = Reading(request.columns or None, request.decimal_mark, request.sheet)
    wish = Request(
        source,
        reading,
        request.swap_axes,
        request.add_faja,
        work,
        usual_height(job) if height is None else height,
    )
    outcome = import_file(job, path, wish, dry_run=request.dry_run)
    if not (request.file or request.dry_run) and path.stat().st_size > _KEPT_UPLOAD_BYTES:
        discard(request.batch)
    return Imported(job.name, outcome)
