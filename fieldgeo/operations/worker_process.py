"""What the errands' process does: the command line's own functions, with plain values in and out."""

import io
import json
import os
import sys
import zipfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.geometry.alignment import without_arcs
from fieldgeo.geometry.shapes import Point
from fieldgeo.operations.worker import FAILED
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems import datum_comparison
from fieldgeo.systems.datum import FORMAT, Datum, read_datum
from fieldgeo.systems.grids import name_of
from fieldgeo.systems.named_systems import load_system
from fieldgeo.text import read_text
from fieldgeo.toml_table import Table

_PREVIEW_POINTS = 8


def map_data(job: str) -> dict[str, Any]:
    """Places are millimetres east and north of the origin. `path` is a shape with its arcs as short sides."""
    opened = Jobs(home()).open(job)
    points, labels, shapes = opened.points("design"), opened.points("label"), opened.shapes()
    north, east = (
        (points[0].north, points[0].east) if points else shapes[0].vertex(0)[:2] if shapes else (0.0, 0.0)
    )

    def flat(places: Any) -> list[int]:
        return [round(value * 1000) for place in places for value in (place[1] - east, place[0] - north)]

    def row(point: Point) -> list[Any]:
        return [point.name, point.layer, *flat([(point.north, point.east)])]

    lines = []
    for shape in shapes:
        drawn = without_arcs(shape, sag_m=0.01)
        corners = {} if drawn is shape else {"corners": [] if shape.is_circle else flat(shape)}
        lines.append(
            {
                "name": shape.name,
                "layer": shape.layer,
                "closed": shape.is_closed,
                "path": flat(drawn),
                **corners,
            }
        )
    sheets = [
        {
            "id": number,
            "width": sheet.width,
            "height": sheet.height,
            "corners": flat((one.north, one.east) for one in sheet.corners),
        }
        for number, sheet in opened.sheets().items()
    ]
    return {
        "job": job,
        "origin": [east, north],
        "points": list(map(row, points)),
        "labels": list(map(row, labels)),
        "shapes": lines,
        "sheets": sheets,
    }


def import_upload(
    job: str, file: str, source: str, columns: str, dry_run: bool, **request: Any
) -> dict[str, Any]:
    from fieldgeo.formats.tables.point_table import Reading
    from fieldgeo.survey.map_import import Request, import_file

    wish = Request(load_system(source) if source else None, Reading(columns or None), **request)
    outcome = import_file(Jobs(home()).open(job), Path(file), wish, dry_run=dry_run)
    points = [point for drawing in outcome.drawings for point in drawing.points]
    shapes = [shape for drawing in outcome.drawings for shape in drawing.shapes]
    sample = [[one.name, one.north, one.east, one.height] for one in points[:_PREVIEW_POINTS]]
    sample += [
        [f"{shape.name}/1", *shape.vertex(0)[:2], None] for shape in shapes[: _PREVIEW_POINTS - len(sample)]
    ]
    return {
        "read_as": list(dict.fromkeys(outcome.read_as)),
        "points": len(points),
        "lines": len(shapes),
        "sheets": sum(drawing.sheet is not None for drawing in outcome.drawings),
        "layers": [
            name
            for name, _ in Counter(one.layer for group in (points, shapes) for one in group).most_common(30)
        ],
        "sample": sample,
        "skipped": dict(outcome.skipped),
        "warnings": outcome.warnings,
    }


def export(job: str, form: str, system: str, language: str) -> bytes:
    """A file that has companions comes zipped with them."""
    from fieldgeo.reports import job_export

    files = job_export.export(
        Jobs(home()).open(job), form, load_system(system) if system else None, None, language
    )
    if len(files) == 1:
        return files[""]
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix, data in files.items():
            archive.writestr(job + (suffix or (".csv" if form == "excel-es" else f".{form}")), data)
    return bundle.getvalue()


def datums(at: list[float] | None) -> dict[str, Any]:
    def about(datum: Datum) -> dict[str, Any]:
        zone = (
            datum_comparison.zone_for(datum, *at).name
            if at and not isinstance(datum.grid, str)
            else name_of(datum.grid)
        )
        return {
            "name": datum.name,
            "title": datum.title,
            "family": datum_comparison.family_of(datum),
            "scope": datum.scope,
            "accuracy_m": datum.accuracy_m,
            "grid": zone,
            "hints": _sign_hints(datum),
        }

    every = datum_comparison.all_datums()[0]
    ranked = datum_comparison.ranked_at(every, *at) if at else []
    return {
        "here": [{**about(one.datum), "from_best_m": one.from_best_m} for one in ranked],
        "all": list(map(about, every)),
    }


def _sign_hints(datum: Datum) -> list[str]:
    """A datum is saved in spite of them, so they are said again each time that it is offered."""
    from fieldgeo.systems.datum_checks import hints_for

    try:
        return [hint for hint in hints_for(datum) if "looks reversed" in hint] if datum.scope == "own" else []
    except FieldgeoError as error:
        return [str(error)]


def add_datum(
    values: dict[str, Any], file: str | None, transformation: str, replace: bool, at: list[float] | None
) -> dict[str, Any]:
    from fieldgeo.systems.datum_checks import hints_for
    from fieldgeo.systems.proj_import import import_system
    from fieldgeo.systems.user_datums import DEFAULT_NAME, save_datum

    path, found = Path(file or "."), {}
    if path.suffix.lower() == ".toml":
        found = Table.read(path).values
    elif file:
        text = read_text(path, 100_000).strip()
        if not text[:1].isalpha() or "[" not in text[:20]:
            raise FieldgeoError(f"{path.name} is neither a datum file nor WKT")
        imported = import_system(text)
        chosen = next((one.values for one in imported.candidates if one.code == transformation), {})
        found = {**imported.values, **chosen}
        if "shift" not in found:
            return {
                "candidates": [
                    {"code": one.code, "description": one.description} for one in imported.candidates
                ]
            }
    values = {"format": FORMAT, "name": DEFAULT_NAME, **found, **values}
    shift = values.get("shift")
    for name in (values.get("geoid"), shift.get("file") if isinstance(shift, dict) else None):
        if name is not None and not (file and name in [one.name for one in path.parent.iterdir()]):
            raise FieldgeoError(
                "a grid that the datum names must be uploaded with it, and named without a folder"
            )
    datum = read_datum(Table(values, path.name or "the parameters", path.parent))
    hints = hints_for(datum)
    area = datum_comparison.likely_area(saved := save_datum(datum, replace=replace))
    added = {"name": saved.name, "hints": hints}
    with suppress(FieldgeoError):
        if at and (saved.area is None or saved.area.contains(*at)):
            return {
                **added,
                "shift_m": datum_comparison.grid_shift(saved, at[0], at[1]),
                "is_shift_here": True,
            }
    return {**added, "shift_m": area and datum_comparison.shift_at_middle(saved, area)}


def fit(
    job: str,
    marks: dict[str, Any],
    exclude: list[str],
    method: str,
    vertical: str,
    language: str,
    save: str,
    replace: bool,
    as_report: bool,
) -> dict[str, Any] | bytes:
    """`marks` gives, for each stored point, the name of its known mark, or its north, east and perhaps height."""
    from fieldgeo.fit.joined_tables import Given, join
    from fieldgeo.fit.study import study
    from fieldgeo.fit.study_record import study_record
    from fieldgeo.reports.fit_report import UNSAVED_NAME, fit_report
    from fieldgeo.survey.fit_tables import known_table, measured_table
    from fieldgeo.survey.targets import find_point
    from fieldgeo.systems.user_datums import save_datum

    opened = Jobs(home()).open(job)
    known = {
        name: find_point(opened, mark) if isinstance(mark, str) else Point(name, *mark)
        for name, mark in marks.items()
    }
    if stored := next((point.name for point in known.values() if point.attributes), None):
        raise FieldgeoError(f"{stored} is a stored point, not a known mark")
    joined = join(
        measured_table(opened),
        known_table(opened, known),
        Given(exclude=tuple(exclude), map_system=opened.system),
    )
    result = study(joined, method, vertical or None)
    days = [one.time[:10] for one in opened.measurements() if "T" in one.time]
    datum = result.datum(save or UNSAVED_NAME, today=max(days, default=None))
    if as_report:
        return fit_report(result, datum, language).encode()
    if save:
        save_datum(datum, replace=replace)
    return study_record(result, language)


def main() -> None:
    os.nice(10)
    works: dict[str, Any] = {
        work.__name__: work for work in (map_data, import_upload, export, datums, add_datum, fit)
    }
    try:
        result = works[sys.argv[1]](**json.load(sys.stdin))
    except FieldgeoError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(FAILED)
    sys.stdout.buffer.write(
        result if isinstance(result, bytes) else json.dumps(result, separators=(",", ":")).encode()
    )


if __name__ == "__main__":
    main()
