"""A job as files, in its own system or in any other."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.formats.maps.dxf_writer import write_dxf
from fieldgeo.formats.maps.geojson_writer import write_geojson
from fieldgeo.formats.maps.kml_writer import write_kml
from fieldgeo.formats.tables.stated_system import DEFINITION_SUFFIX, LIST_SUFFIX
from fieldgeo.formats.tables.table_writer import FORMS as TABLE_FORMS
from fieldgeo.formats.tables.table_writer import check_row_count
from fieldgeo.geometry.alignment import straightened
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.language import say, speaking
from fieldgeo.reports.figure_shapes import figures_through
from fieldgeo.reports.job_table import stored_point, write_points
from fieldgeo.reports.map_origin import fate_text
from fieldgeo.reports.monograph import monographs
from fieldgeo.reports.point_list import LIST_FORMS, write_point_list
from fieldgeo.reports.stake_names import target_names
from fieldgeo.reports.staking_report import staking_report
from fieldgeo.survey.height_sources import height_warnings
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_copy import CarriedDesign, map_carrier, stored_in, usual_height
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.stake_history import superseded
from fieldgeo.survey.system_change import carrier, carry_portion
from fieldgeo.systems.named_systems import load_system, pinned
from fieldgeo.systems.proj_export import as_wkt
from fieldgeo.systems.system import AutomaticZoneSystem, System, ZoneSystem
from fieldgeo.systems.user_datums import system_text

_REPORTS = ("html", "monograph")
FORMS = (*TABLE_FORMS, "dxf", "geojson", "kml", *_REPORTS, *LIST_FORMS)
_PAGE_ROWS = 2000
_POINTS, _TEXTS, _LINES = say("Writing the points"), say("Writing the texts"), say("Writing the lines")


def _settled(job: Job, system: System) -> System:
    """One zone for the whole job."""
    if system.axes[0] == "x":
        raise FieldgeoError(say("a job does not export to xyz; export it to geo, and convert that table"))
    if not isinstance(system, AutomaticZoneSystem):
        return system
    places = [(one.north, one.east) for one in job.points("stored", most=1) or job.points("design", most=1)]
    north, east = places[0] if places else job.shapes(most=1)[0].vertex(0)[:2]
    return system.zone_at(*job.system.geographic(north, east, 0.0, math)[:2])


def exported_system(job: Job, wanted: System | None) -> System:
    return job.system if wanted is None or pinned(wanted) == pinned(job.system) else _settled(job, wanted)


def _horizontal_part(system: System) -> list[object]:
    return [pinned(system)["datum"].get(key) for key in ("ellipsoid", "shift", "plane")]


def design_fate(job: Job, system: System | None, keep: bool | None) -> str | None:
    """`kept` or `transformed`, when the job's cartography goes to another datum."""
    if system is None or (not keep and _horizontal_part(system) == _horizontal_part(job.system)):
        return None
    if not any(one.is_on_map for one in job.imports().values()):
        return None
    return "kept" if map_carrier(job, system, keep)[1] else "transformed"


def export(
    file: IO[bytes],
    job: Job,
    form: str,
    system: System | None,
    only: str | None,
    language: str,
    keep: bool | None = None,
    marks: Sequence[str] = (),
) -> dict[str, bytes]:
    """Returns the content of the file's companions, by their suffixes. `marks` are those to have a monograph."""
    if not any((counts := job.counts()).values()):
        raise JobError(say("the job {job} is empty", job=job.name))
    system = exported_system(job, system)
    if form in ("dxf", *_REPORTS) and not isinstance(system, ZoneSystem):
        raise FieldgeoError(
            say("{form} needs a grid, and {system} is not one", form=form, system=system.name)
        )
    if keep and not isinstance(system, ZoneSystem):
        raise FieldgeoError(
            say("the map's figures are on a grid, so they cannot be kept in {system}", system=system.name)
        )
    fate, stored = design_fate(job, system, keep), stored_in(job, system, keep)
    if form in _REPORTS:
        assert isinstance(system, ZoneSystem)
        with speaking(language):
            if form == "monograph":
                pieces = monographs(job, system, stored, marks, fate, keep)
            else:
                pieces = staking_report(job, system, stored, fate, keep)
            file.writelines(piece.encode(errors="replace") for piece in pieces)
        return {}

    with speaking("en"):  # other programs read these files, so only the report follows `language`
        note = system_text(system) + (f"# {fate_text(fate, job.system.name)}\n" if fate else "")
        sources = {one.height_source for one in stored if one.height_source and only != "design"}
        note += "".join(f"# {warning}\n" for warning in height_warnings(sources, system.datum))
    if form in LIST_FORMS:
        only = (
            only or "stored"
        )  # a mark and its check share a name, and the list has no column to tell them apart
    contents = _Contents(job, system, keep, only != "stored", [] if only == "design" else stored)
    point_count = len(contents.stored) + (counts["design"] if contents.has_design else 0)
    has_lines = contents.has_design and counts["shapes"] > 0
    if not (point_count or (has_lines and form not in (*TABLE_FORMS, *LIST_FORMS))):
        raise _no_points(only, has_lines=has_lines)
    if form in LIST_FORMS:
        write_point_list(file, form, system, contents.standing_pages())
        return {LIST_SUFFIX: note.encode()}
    companions = {DEFINITION_SUFFIX: note.encode()}
    if form in TABLE_FORMS:
        check_row_count(form, point_count + 1)
        pages = (portion.points for portion in contents.point_portions())
        texts = job.design_texts() if contents.has_design else []
        write_points(file, form, system, pages, texts, contents.stored)
        return companions
    if form == "dxf":
        write_dxf(
            file,
            note,
            contents.points(),
            contents.labels(),
            itertools.chain(contents.shapes(), contents.figures()),
        )
        with suppress(FieldgeoError):
            companions[".prj"] = as_wkt(system, is_prj=True, horizontal_only=True).encode()
        return companions
    earth = _OnEarth(job, system, contents)
    if form == "kml":
        description = f"Positions are in WGS84. North and east are in:\n{note}"  # not a message
        write_kml(file, job.name, description, earth.points(), earth.shapes(), earth.figures())
    else:
        about = {"system": system.name, **pinned(system)}
        write_geojson(file, job.name, about, earth.points(), itertools.chain(earth.shapes(), earth.figures()))
    return {}


def _no_points(only: str | None, *, has_lines: bool) -> JobError:
    if only == "design":
        problem = say("the job has no design points")
    elif only == "stored":
        problem = say("the job has no stored points")
    else:
        problem = say("the job has no design or stored points")
    return JobError(say("{problem}; its lines export as DXF", problem=problem) if has_lines else problem)


class _Contents:
    """What is exported, in the system that was asked for."""

    def __init__(
        self, job: Job, system: System, keep: bool | None, has_design: bool, stored: list[Measurement]
    ) -> None:
        self.has_design, self.stored = has_design, stored
        self._job, self._system, self._design = job, system, CarriedDesign(job, system, keep)

    def point_portions(self) -> Iterator[Drawing]:
        return self._if_wanted(self._design.points(_POINTS))

    def shape_portions(self) -> Iterator[Drawing]:
        return self._if_wanted(self._design.shapes(_LINES))

    def points(self) -> Iterator[Point]:
        design = (point for portion in self.point_portions() for point in portion.points)
        return itertools.chain(design, (stored_point(one, self._system) for one in self.stored))

    def labels(self) -> Iterator[Point]:
        return (label for portion in self._if_wanted(self._design.labels(_TEXTS)) for label in portion.labels)

    def shapes(self) -> Iterator[Shape]:
        return (shape for portion in self.shape_portions() for shape in portion.shapes)

    def figures(self) -> Iterable[Shape]:
        return figures_through(self._job, self.stored) if self.stored else ()

    def standing_pages(self) -> Iterator[list[Point] | list[Measurement]]:
        """Without the stakes that later ones replaced, whose names go to those later ones."""
        yield from (portion.points for portion in self.point_portions())
        replaced = superseded(self.stored)
        standing = [one for one in self.stored if one.name not in replaced]
        names = target_names(standing)
        for start in range(0, len(standing), _PAGE_ROWS):
            page = standing[start : start + _PAGE_ROWS]
            yield [replace(one, name=names[one.name]) if one.name in names else one for one in page]

    def _if_wanted(self, portions: Iterator[tuple[int, Drawing]]) -> Iterator[Drawing]:
        return (portion for _, portion in portions) if self.has_design else iter(())


class _OnEarth:
    """The same in WGS84. It goes by way of the system, so that a better fit also puts the map in its better place."""

    def __init__(self, job: Job, system: System, contents: _Contents) -> None:
        self._system, self._contents, self._usual_height = system, contents, usual_height(job)
        self._carry = carrier(system, load_system("wgs84:geo"), on_map=False)
        self._job = job

    def points(self) -> Iterator[Point]:
        for portion in self._contents.point_portions():
            for point in portion.points:
                self._describe(point, "design")
            carry_portion(portion, self._carry, self._usual_height)
            yield from map(_with_height_rounded, portion.points)
        for one in self._contents.stored:
            point = stored_point(one, self._system)
            self._describe(point, "stored")
            point.attributes["note"] = one.note
            point.north, point.east = one.lat, one.lon
            yield _with_height_rounded(point)

    def shapes(self) -> Iterator[Shape]:
        for portion in self._contents.shape_portions():
            for shapes in straightened(portion.shapes):
                carry_portion(Drawing(portion.name, shapes=shapes), self._carry, self._usual_height)
                yield from shapes

    def figures(self) -> Iterable[Shape]:
        stored = self._contents.stored
        return figures_through(self._job, stored, in_wgs84=True) if stored else ()

    def _describe(self, point: Point, kind: str) -> None:
        """While it still has the system's figures."""
        point.attributes = {"kind": kind}
        if isinstance(self._system, ZoneSystem):
            point.attributes.update(north=round(point.north, 4), east=round(point.east, 4))
        point.attributes["system"] = self._system.name


def _with_height_rounded(point: Point) -> Point:
    point.height = None if point.height is None else round(point.height, 4)
    return point
