"""Brings a file of cartography into a job, in the job's system."""

import itertools
import math
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.drawing import MAX_FILE_BYTES, Drawing, too_large
from fieldgeo.formats.maps.readers import DRAWING_SUFFIXES, read_drawings
from fieldgeo.formats.tables.placer import Placer
from fieldgeo.formats.tables.point_table import Batch, Floats, PointTable, Reading, opened
from fieldgeo.formats.tables.stated_system import stated_name, stated_system
from fieldgeo.geodesy.maths import METRES_PER_DEGREE
from fieldgeo.language import Text, either, joined, say
from fieldgeo.survey.job import Job
from fieldgeo.survey.prj import PRJ_DATUM, system_by_prj
from fieldgeo.survey.system_change import (
    Carrier,
    carrier,
    carry_portion,
    is_same_map,
    places_of,
    put_places,
    unchanged,
)
from fieldgeo.survey.targets import is_on_grid
from fieldgeo.systems.heights import known
from fieldgeo.systems.named_systems import load_system, system_of
from fieldgeo.systems.system import System

FAR_M = 20_000
_FLAT_M = 2.0
_PLACING = say("Placing it in the job's system")

DoubtCode = Literal["other-faja", "no-faja-digit", "off-grid", "far", "bent", "same-map", "again", "renamed"]


@dataclass(frozen=True, slots=True)
class Request:
    source: System | None = None
    reading: Reading = field(default_factory=Reading)
    swap_axes: bool = False
    add_faja: bool = False
    work: tuple[float, float] | None = None  # north and east of the live position
    usual_height: float = 0.0


class Doubt(NamedTuple):
    """A warning: its stable code, and the figures that go into its text."""

    code: DoubtCode
    figures: dict[str, object]

    @property
    def text(self) -> Text:
        figures = self.figures
        match self.code:
            case "other-faja":
                return either(
                    terminal=say(
                        "it lies in faja {faja}, and the job is in {system}; import it with"
                        " --from {datum}:gk{faja}, or work in a job in that faja",
                        **figures,
                    ),
                    page=say("it lies in faja {faja}, not in the job's; give its system below", **figures),
                )
            case "no-faja-digit":
                return either(
                    terminal=say("its eastings lack the faja digit; import it with --add-faja"),
                    page=say("its eastings lack the faja digit; add it below"),
                )
            case "off-grid":
                return say(
                    "its coordinates are not in {system}; is it in a local system, in degrees, or not in metres?",
                    **figures,
                )
            case "far":
                return say("it lies {km} km from the work; is its system right?", **figures)
            case "bent":
                return say(
                    "the sheet is too large to lie flat on this grid, so parts of it are some {metres} m off",
                    **figures,
                )
            case "same-map":
                return say(
                    "{datum} serves the same maps as the job's datum, so its figures were not shifted",
                    **figures,
                )
            case "again":
                return either(
                    terminal=say(
                        "the job already has {file}, and keeps both; to replace it, take it out with"
                        " `job delete --file` and import it once more",
                        **figures,
                    ),
                    page=say(
                        "the job already has {file}, and would keep both; to replace it, take it out first",
                        **figures,
                    ),
                )
            case "renamed":
                return say(
                    "names that were taken already got a suffix such as -2 ({count} in all)", **figures
                )


@dataclass(slots=True)
class Outcome:
    drawings: list[Drawing] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)
    warnings: list[Doubt] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


class _Part(NamedTuple):
    drawing: Drawing
    source: System  # of the drawing's figures
    read_as: str
    is_measured: bool = False


def import_file(job: Job, path: Path, request: Request, *, dry_run: bool = False) -> Outcome:
    outcome, placed = Outcome(), []
    read = _drawings if path.suffix.lower() in DRAWING_SUFFIXES else _table
    for drawing, source, read_as, is_measured in read(job, path, request):
        outcome.skipped += drawing.skipped
        if not (drawing.point_count or drawing.shape_count or drawing.sheet):
            continue
        is_on_map = not is_measured and (source is job.system or is_same_map(source, job.system))
        outcome.warnings += _place(drawing, source, job, request, is_on_map=is_on_map)
        drawing.put_aside()
        if is_on_map and (datum := read_as.partition(":")[0]) not in (job.system.datum.name, PRJ_DATUM):
            outcome.warnings.append(Doubt("same-map", {"datum": datum}))
        outcome.drawings.append(drawing)
        outcome.read_as.append(read_as)
        placed.append((drawing, is_on_map))
    if not placed and outcome.skipped:
        raise FormatError(
            say(
                "{file}: there are no points or lines in it; it has only {skipped}",
                file=path.name,
                skipped=joined(outcome.skipped),
            )
        )
    if not placed:
        raise FormatError(say("{file}: there are no points or lines in it", file=path.name))
    if again := sorted({drawing.name for drawing in outcome.drawings}.intersection(job.files())):
        outcome.warnings.append(Doubt("again", {"file": ", ".join(again)}))
    if renamed := job.add(placed, dry_run=dry_run):
        outcome.warnings.append(Doubt("renamed", {"count": renamed}))
    return outcome


def _place(drawing: Drawing, source: System, job: Job, request: Request, *, is_on_map: bool) -> list[Doubt]:
    """Takes its figures to the job's system, and says what is doubtful about where it then lies."""
    carry, doubts = carrier(source, job.system, on_map=is_on_map), []
    is_mended = request.swap_axes or request.add_faja
    norths, easts = array("d"), array("d")
    for portion in drawing.portions(_PLACING, keeps_changes=is_mended or carry is not unchanged):
        if is_mended:
            _mend(portion, source, request)
        before = places_of(portion)[:, :2] if portion.sheet else None
        carry_portion(portion, carry, request.usual_height)
        if before is not None and (bend_m := _bend_m(before, carry)) > _FLAT_M:
            doubts.append(Doubt("bent", {"metres": round(bend_m)}))
        for axis, values in zip((norths, easts), places_of(portion).T, strict=False):
            axis.frombytes(values.tobytes())
    return doubts + _doubts(drawing.name, np.frombuffer(norths), np.frombuffer(easts), job, request)


def _table(job: Job, path: Path, request: Request) -> list[_Part]:
    with opened(path) as file:
        if file.seek(0, 2) > MAX_FILE_BYTES:
            raise too_large(path.name)
        file.seek(0)
        table = PointTable(file, path.name, request.reading)
        if stated := request.source or stated_system(table, job.system.datum):
            return _stated_table(job, table, stated, is_stated=request.source is None)
        if "lat" in table.roles and "north" not in table.roles:
            raise FormatError(
                either(
                    terminal=say(
                        "{file} has latitude and longitude; say in which datum with --from, such as wgs84:geo",
                        file=path.name,
                    ),
                    page=say(
                        "{file} has latitude and longitude; say below which system it is in, such as wgs84:geo",
                        file=path.name,
                    ),
                )
            )
        # It is taken to be in the job's system, and looked over afterwards.
        drawing, placer, layer = Drawing(path.name), Placer(table, job.system), path.stem
        for batch in table.batches():
            for row in _rows(placer, batch, placer.read(batch, "north"), placer.read(batch, "east")):
                drawing.add_point(*row, layer)
        return [_Part(drawing, job.system, job.system.name)]


def _stated_table(job: Job, table: PointTable, stated: System, *, is_stated: bool) -> list[_Part]:
    """Checked row by row. Points that another job stored stay on their ground, as in a copy of that job."""
    placer = Placer(table, stated, [job.system.datum.area], is_stated=is_stated)
    is_as_typed = stated.grid_name == job.system.grid_name and is_same_map(stated, job.system)
    source = job.system if is_as_typed else stated if _is_site(stated) else system_of(stated.datum, "geo")
    design, measured, layer = Drawing(table.name), Drawing(table.name), Path(table.name).stem
    for batch in table.batches():
        place = placer.place(batch)
        for drawing, system, rows in (
            (design, source, ~place.is_measured),
            (measured, job.system, place.is_measured),
        ):
            if not rows.any():
                continue
            if is_as_typed and drawing is design:
                north, east = placer.read(batch, "north"), placer.read(batch, "east")
            else:
                point = system.from_wgs84(place.lat, place.lon, place.working_height)
                north, east = (getattr(point, axis) for axis in system.axes[:2])
            for row in itertools.compress(_rows(placer, batch, north, east), rows):
                drawing.add_point(*row, layer)
    read_as = stated_name(table) if is_stated else stated.name
    return [_Part(design, source, read_as), _Part(measured, job.system, "wgs84:geo", is_measured=True)]


def _rows(
    placer: Placer, batch: Batch, north: Floats, east: Floats
) -> Iterator[tuple[str, float, float, float | None, str]]:
    names, codes = (placer.table.labels(batch, role) for role in ("name", "code"))
    heights = map(known, placer.read(batch, "height").tolist())
    return zip(names, north.tolist(), east.tolist(), heights, codes, strict=True)


def _is_site(system: System) -> bool:
    return bool(system.datum.plane and system.datum.plane.is_site_grid)


def _drawings(job: Job, path: Path, request: Request) -> Iterator[_Part]:
    if request.source and request.source.axes[0] == "x":
        raise FormatError(say("{file}: a drawing cannot be geocentric", file=path.name))
    for drawing in read_drawings(path):
        plain = load_system("wgs84:geo") if drawing.is_geographic else job.system
        has_prj = drawing.prj and not drawing.is_geographic
        source = request.source or (system_by_prj(job, drawing) if has_prj else plain)
        yield _Part(drawing, source, source.name)


def _is_mirrored(corners: Floats) -> bool:
    return bool(np.linalg.det(corners[1:, :2] - corners[0, :2]) < 0)


def _bend_m(corners: Floats, carry: Carrier) -> float:
    """A sheet is drawn straight from three corners. This is how far that puts its middle and the fourth."""
    weights = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0.5, 0.5], [-1, 1, 1]])
    probes = weights @ corners
    carried = np.column_stack(carry(probes[:, 0], probes[:, 1], np.zeros(len(probes))))
    return float(np.hypot(*(carried - weights @ carried[:3]).T).max())


def _mend(portion: Drawing, source: System, request: Request) -> None:
    places = places_of(portion)
    if request.swap_axes and portion.sheet and not _is_mirrored(places):
        # Only the world file's last two lines are swapped; they place the centre of the first pixel.
        corner, right, below = places[:, :2]
        first = (
            corner
            + (right - corner) / (2 * portion.sheet.width)
            + (below - corner) / (2 * portion.sheet.height)
        )
        places[:, :2] += first[::-1] - first
    elif request.swap_axes:  # a mirror image, whose arcs turn the other way
        places[:, :2] = places[:, [1, 0]]
        places[:, 3] *= -1
    if request.add_faja:
        if not (source.grid_name.startswith("gk") and source.grid_name[2:].isdigit()):
            raise FormatError(
                either(
                    terminal=say("--add-faja needs one faja, and {system} is not one", system=source.name),
                    page=say(
                        "the faja digit cannot be added, since {system} is not one faja", system=source.name
                    ),
                )
            )
        places[:, 1] += 1e6 * int(source.grid_name[2:]) * (places[:, 1] < 1e6)
    put_places(portion, places)


def _doubts(file: str, norths: Floats, easts: Floats, job: Job, request: Request) -> list[Doubt]:
    """Judged by the median, since a title block or a stray point may lie anywhere."""
    north, east = float(np.median(norths)), float(np.median(easts))
    system = job.system
    about: dict[str, object] = {"system": system.name, "datum": system.datum.name, "faja": int(east // 1e6)}
    is_faja = system.grid_name.startswith("gk") and not _is_site(system)
    if not is_on_grid(job, north, east):
        if is_on_grid(job, east, north):
            raise FormatError(
                either(
                    terminal=say(
                        "{file}: north and east look swapped; import it with --swap-axes", file=file
                    ),
                    page=say("{file}: north and east look swapped; tick that below", file=file),
                )
            )
        if is_faja and 3.5e6 < north < 8e6:
            if 1e5 < east < 1e6:
                return [Doubt("no-faja-digit", about)]
            if 1e6 < east < 8e6:
                return [Doubt("other-faja", about)]
        return [Doubt("off-grid", about)]
    if request.work:
        distance = float(np.hypot(norths - request.work[0], easts - request.work[1]).min())
    else:
        nearest = job.nearest(north, east)
        distance = nearest[1] if nearest else 0.0
    area = system.datum.area
    if area and not distance:
        lat, lon, _ = system.geographic(north, east, 0.0, math)
        distance = (
            0.0 if area.contains(lat, lon, 0.2) else math.dist((lat, lon), area.centre) * METRES_PER_DEGREE
        )
    return [Doubt("far", {"km": round(distance / 1000)})] if distance > FAR_M else []
