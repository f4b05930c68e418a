"""A job as files, in its own system or in any other."""

import copy
import io
import math
from contextlib import suppress

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps import dxf, geojson, kml_gpx
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.tables.stated_system import DEFINITION_SUFFIX
from fieldgeo.formats.tables.table_writer import FORMS as TABLE_FORMS
from fieldgeo.formats.tables.table_writer import Column, Figures, write_table
from fieldgeo.geometry.alignment import without_arcs
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import say, speaking
from fieldgeo.reports.staking_report import fate_text, staking_report
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_copy import design_in, map_carrier, stored_in, usual_height
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.system_change import carrier, carry_drawing
from fieldgeo.systems.named_systems import load_system, pinned
from fieldgeo.systems.proj_export import as_wkt
from fieldgeo.systems.system import AutomaticZoneSystem, System, ZoneSystem
from fieldgeo.systems.user_datums import system_text

FORMS = (*TABLE_FORMS, "dxf", "geojson", "kml", "html")
STORED_LAYER = "stored"
_MEASURED = (
    "time",
    "fix",
    "accuracy",
    "epochs",
    "scatter_north",
    "scatter_east",
    "scatter_up",
    "antenna_height",
    "height_source",
)
_DESIGNED = ("design_name", "design_north", "design_east", "design_height", "tolerance")


def _settled(job: Job, system: System) -> System:
    """One zone for the whole job."""
    if system.axes[0] == "x":
        raise FieldgeoError(say("a job does not export to xyz; export it to geo, and convert that table"))
    if not isinstance(system, AutomaticZoneSystem):
        return system
    places = [(one.north, one.east) for one in job.points("stored") or job.points("design")]
    north, east = places[0] if places else job.shapes()[0].vertex(0)[:2]
    return system.zone_at(*job.system.geographic(north, east, 0.0, math)[:2])


def _horizontal_part(system: System) -> list[object]:
    return [pinned(system)["datum"].get(key) for key in ("ellipsoid", "shift", "plane")]


def design_fate(job: Job, system: System | None, keep: bool | None) -> str | None:
    """`kept` or `transformed`, when the job's cartography goes to another datum."""
    if system is None or (not keep and _horizontal_part(system) == _horizontal_part(job.system)):
        return None
    if not any(is_on_map for _, is_on_map in job.drawings()):
        return None
    return "kept" if map_carrier(job, system, keep)[1] else "transformed"


def export(
    job: Job, form: str, system: System | None, only: str | None, language: str, keep: bool | None = None
) -> dict[str, bytes]:
    """The file's content under the key "", and that of its companions under their suffixes."""
    if not any(job.counts().values()):
        raise JobError(say("the job {job} is empty", job=job.name))
    system = job.system if system is None or pinned(system) == pinned(job.system) else _settled(job, system)
    if form in ("dxf", "html") and not isinstance(system, ZoneSystem):
        raise FieldgeoError(
            say("{form} needs a grid, and {system} is not one", form=form, system=system.name)
        )
    if keep and not isinstance(system, ZoneSystem):
        raise FieldgeoError(
            say("the map's figures are on a grid, so they cannot be kept in {system}", system=system.name)
        )
    fate, stored = design_fate(job, system, keep), stored_in(job, system, keep)
    if form == "html":
        return {"": staking_report(job, system, stored, language, fate).encode()}

    with speaking("en"):  # other programs read these files, so only the report follows `language`
        note = system_text(system) + (f"# {fate_text(fate, job.system.name)}\n" if fate else "")
    design = [] if only == "stored" else [drawing for drawing, _ in design_in(job, system, keep)]
    drawing = _whole(job.name, system, design, [] if only == "design" else stored)
    if not (drawing.points or (drawing.shapes and form not in TABLE_FORMS)):
        raise _no_points(only, has_lines=bool(drawing.shapes))
    if form in TABLE_FORMS:
        return {"": _table(drawing, system, form), DEFINITION_SUFFIX: note.encode()}
    if form == "dxf":
        files = {"": dxf.write(drawing, note), DEFINITION_SUFFIX: note.encode()}
        with suppress(FieldgeoError):
            files[".prj"] = as_wkt(system, is_prj=True, horizontal_only=True).encode()
        return files

    # By way of `system`, so that a better fit also puts the map in its better place.
    earth, design = load_system("wgs84:geo"), copy.deepcopy(design)
    for one in design:
        one.shapes = list(map(without_arcs, one.shapes))
        carry_drawing(one, carrier(system, earth, on_map=False), usual_height(job))
    on_earth = _whole(job.name, earth, design, [] if only == "design" else stored_in(job, earth))
    for point, on_grid in zip(on_earth.points, drawing.points, strict=True):
        grid = (
            {"north": round(on_grid.north, 4), "east": round(on_grid.east, 4)}
            if isinstance(system, ZoneSystem)
            else {}
        )
        point.height = None if on_grid.height is None else round(on_grid.height, 4)
        point.attributes = {"kind": point.attributes.get("kind", "design"), **grid, "system": system.name}
    if form == "kml":
        description = f"Positions are in WGS84. North and east are in:\n{note}"  # not a message
        return {"": kml_gpx.write_kml(on_earth, description)}
    return {"": geojson.write(on_earth, {"system": system.name, **pinned(system)})}


def _no_points(only: str | None, *, has_lines: bool) -> JobError:
    if only == "design":
        problem = say("the job has no design points")
    elif only == "stored":
        problem = say("the job has no stored points")
    else:
        problem = say("the job has no design or stored points")
    return JobError(say("{problem}; its lines export as DXF", problem=problem) if has_lines else problem)


def _whole(name: str, system: System, design: list[Drawing], stored: list[Measurement]) -> Drawing:
    whole = Drawing(name)
    for drawing in design:
        whole.points += drawing.points
        whole.shapes += drawing.shapes
        whole.labels += drawing.labels
    for one in stored:
        attributes = {key: getattr(one, key) for key in (*_MEASURED, *_DESIGNED, "warnings")}
        attributes.update(
            kind="stored",
            measured_lat=one.lat,
            measured_lon=one.lon,
            measured_ellipsoidal_height=one.ellipsoidal_height,
        )
        if one.ellipsoidal_height is not None and system.shift.moves_heights:
            attributes["ellipsoidal_height"] = system.forward(one.lat, one.lon, one.ellipsoidal_height, math)[
                2
            ]
        whole.points.append(
            Point(one.name, one.north, one.east, one.height, one.code, STORED_LAYER, attributes)
        )
    return whole


def _table(drawing: Drawing, system: System, form: str) -> bytes:
    first, second, _ = system.axes
    rows = [
        {
            "name": one.name,
            first: one.north,
            second: one.east,
            "height": one.height,
            "code": one.code,
            "kind": "design",
            "layer": one.layer,
            **one.attributes,
        }
        for one in drawing.points
    ]
    measured = (
        "measured_lat",
        "measured_lon",
        "measured_ellipsoidal_height",
        *_MEASURED,
        *_DESIGNED,
        "warnings",
    )
    wanted = ["name", first, second, "height", "ellipsoidal_height", "code", "kind", "layer", *measured]
    headings = [
        key for key in wanted if key in wanted[:4] or any(row.get(key) not in (None, "") for row in rows)
    ]
    if first == "lat":  # a design point's figures would need headings of their own
        headings = [key for key in headings if key not in ("design_north", "design_east")]
    columns: list[Column] = []
    for key in headings:
        values = [row.get(key) for row in rows]
        if any(isinstance(value, str) for value in values):
            columns.append([str(value or "") for value in values])
        else:
            decimals = 10 if key.endswith(("lat", "lon")) else 0 if key == "epochs" else 4
            figures = [math.nan if value is None else float(value) for value in values]
            columns.append(Figures(figures, decimals))
    file = io.BytesIO()
    write_table(file, form, [*headings, "system"], [[*columns, [system.name] * len(rows)]])
    return file.getvalue()
