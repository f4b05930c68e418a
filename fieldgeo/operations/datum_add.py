"""Adding a datum: from figures, an uploaded file, or whatever the command line names."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.files import home, typed_path
from fieldgeo.language import Text, joined, say
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import RequestError, TerminalOnly
from fieldgeo.operations.situation import Situation
from fieldgeo.operations.uploads import FOLDER, files_of, main_file
from fieldgeo.systems import datum_comparison
from fieldgeo.systems.datum import FORMAT, Datum, Definition, read_datum
from fieldgeo.systems.named_systems import datum_file, datum_files, load_datum
from fieldgeo.systems.user_datums import DEFAULT_NAME, save_datum
from fieldgeo.text import read_text
from fieldgeo.toml_table import MAX_FILE_BYTES, Table

_MAX_WKT_BYTES = 100_000


class AddDatum(Struct):
    values: Definition  # they complete or override what the batch or the source says
    batch: str = ""
    source: TerminalOnly[str | None] = None  # a file, an EPSG code, a PROJ string or a datum; "" for none
    transformation: str = ""  # one of the candidates
    replace: bool = False


class Candidate(Struct):
    code: str
    description: str


class ShiftNeeded(Struct):
    """Nothing was added: the source has no shift to WGS84, and EPSG lists these."""

    origin: str
    candidates: list[Candidate]


class Added(Struct):
    name: str
    hints: list[str]
    summary: str
    shift_m: tuple[float, ...] | None  # north and east
    is_shift_here: bool = False  # rather than in the middle of its area


class _Draft(NamedTuple):
    table: Table
    text: str | None = None  # the user's own file, whose comments are kept


@file_operation("datum-add", changes_state=True, is_heavy=True)
def add_datum(situation: Situation, request: AddDatum) -> Added | ShiftNeeded:
    try:
        return _checked_and_saved(situation, request)
    except FieldgeoError as error:
        if not request.batch or isinstance(error, RequestError):
            raise
        failure, folder = error, f"{home() / FOLDER / request.batch}/"  # it means nothing to the user
        raise FieldgeoError(Text(lambda: str(failure).replace(folder, ""))) from None


def _checked_and_saved(situation: Situation, request: AddDatum) -> Added | ShiftNeeded:
    from fieldgeo.systems.datum_checks import hints_for

    draft = _from_page(request) if request.source is None else _from_terminal(request, request.source)
    if isinstance(draft, ShiftNeeded):
        return draft
    try:
        datum = read_datum(draft.table)
    except DefinitionError as error:
        if request.source or request.batch:
            raise
        raise RequestError(joined([error]), "values") from None
    hints: list[str] = [*hints_for(datum)]
    datum = save_datum(datum, replace=request.replace, text=draft.text)
    if request.replace:
        hints += still_in_use(situation, datum.name)
    return _added(datum, hints, situation.last_place)


def still_in_use(situation: Situation, name: str) -> list[Text]:
    """The system in use is pinned, so replacing its datum's file does not move the positions."""
    with suppress(FieldgeoError):
        if situation.is_in_use(name):
            return [say("positions are still in the earlier {name}, until you switch to this one", name=name)]
    return []


def _added(datum: Datum, hints: list[str], at: tuple[float, float] | None) -> Added:
    summary = datum_comparison.shift_summary(datum)
    with suppress(FieldgeoError):
        if at and (datum.area is None or datum.area.contains(*at)):
            return Added(
                datum.name, hints, summary, datum_comparison.grid_shift(datum, *at), is_shift_here=True
            )
    area = datum_comparison.likely_area(datum)
    return Added(datum.name, hints, summary, datum_comparison.shift_at_middle(datum, area) if area else None)


def _from_page(request: AddDatum) -> _Draft | ShiftNeeded:
    path = main_file(request.batch, (".toml", ".prj", ".wkt")) if request.batch else None
    found = _uploaded_values(path, request.transformation) if path else {}
    if isinstance(found, ShiftNeeded):
        return found
    values = {"format": FORMAT, "name": DEFAULT_NAME, **found, **request.values}
    shift, uploaded = values.get("shift"), [one.name for one in files_of(request.batch)] if path else []
    for name in (values.get("geoid"), shift.get("file") if isinstance(shift, dict) else None):
        if name is not None and name not in uploaded:
            raise FieldgeoError(
                say("a grid that the datum names must be uploaded with it, and named without a folder")
            )
    return _Draft(Table(values, path.name, path.parent) if path else Table(values, say("the parameters")))


def _uploaded_values(path: Path, transformation: str) -> Definition | ShiftNeeded:
    if path.suffix.lower() == ".toml":
        return Table.read(path).values
    text = read_text(path, _MAX_WKT_BYTES).strip()
    if not text[:1].isalpha() or "[" not in text[:20]:
        raise FieldgeoError(say("{file} is neither a datum file nor WKT", file=path.name))
    return _imported(text, path.name, transformation, has_shift=False)


def _from_terminal(request: AddDatum, source: str) -> _Draft | ShiftNeeded:
    changes, text = request.values, None
    if not source:
        table = Table({"grid": "gk"}, say("the flags"))
    elif source.lower().endswith(".toml"):
        table = Table.read(datum_file(source))
        text = read_text(datum_file(source), MAX_FILE_BYTES) if changes.keys() <= {"name"} else None
    elif source.lower() in datum_files():
        table = Table({**load_datum(source).definition, "name": DEFAULT_NAME, "scope": "own"}, source)
        table.values.setdefault("family", source.lower())
    else:
        is_inline = re.fullmatch(r"(?i)(epsg:*\s*)?\d+|.*(proj=|\[).*", source, re.DOTALL)
        is_file = not is_inline or Path(source[:250]).is_file()
        origin = source if len(source) < 200 and (is_file or "proj=" not in source) else say("the text given")
        given = read_text(typed_path(source), _MAX_WKT_BYTES) if is_file else source
        found = _imported(given, origin, request.transformation, has_shift="shift" in changes)
        if isinstance(found, ShiftNeeded):
            return found
        table = Table(found, origin, Path(source).absolute().parent if is_file else Path.cwd())
    if "shift" in changes:  # what was said of the old parameters does not hold for the new
        table.values = {
            key: value for key, value in table.values.items() if key not in ("accuracy_m", "source")
        }
    header = {} if text else {"format": FORMAT}
    table.values = {**header, "name": DEFAULT_NAME, **table.values, **changes}
    return _Draft(table, text)


def _imported(text: str, origin: str, transformation: str, *, has_shift: bool) -> Definition | ShiftNeeded:
    from fieldgeo.systems.proj_import import import_system

    try:
        imported = import_system(text)
    except DefinitionError as error:
        raise DefinitionError(joined([origin, error], ": ")) from None
    if has_shift or "shift" in imported.values:
        return dict(imported.values)
    for candidate in imported.candidates:
        if candidate.code == transformation:
            return imported.values | candidate.values
    return ShiftNeeded(origin, [Candidate(one.code, one.description) for one in imported.candidates])
