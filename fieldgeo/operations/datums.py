"""Listing, showing, exporting and removing datums."""

from contextlib import suppress

from msgspec import UNSET, Struct, UnsetType, structs

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import joined, looked_up, say, speaking
from fieldgeo.operations.datum_reports import forget_reports
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import TerminalOnly, one_of
from fieldgeo.operations.situation import Situation, SystemChoice, chosen_system
from fieldgeo.systems import datum_comparison
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.grids import name_of
from fieldgeo.systems.kept_fits import digest_of, fit_file
from fieldgeo.systems.named_systems import unread_definition
from fieldgeo.systems.user_datums import datum_text, remove_datum

EXPORT_FORMS = ("proj", "wkt2", "prj", "toml")


class ListDatums(Struct):
    at: TerminalOnly[tuple[float, float] | None] = None  # by default, the last fix


class ListedDatum(Struct):
    name: str
    title: str
    family: str
    scope: str
    accuracy_m: float | None
    own_grid: str
    grid: str  # with the zone of the place
    hints: list[str]
    has_report: bool
    from_best_m: float | UnsetType | None = UNSET


class DatumList(Struct):
    here: list[ListedDatum]  # best first
    all: list[ListedDatum]
    problems: list[str]  # one for each file that cannot be read


class ShowDatum(Struct):
    system: SystemChoice


class ExportDatum(Struct):
    system: SystemChoice
    format: str
    horizontal_only: bool = False


class DatumText(Struct):
    text: str
    remark: str


class RemoveDatum(Struct):
    name: str


class Removed(Struct):
    kept_as: str


@file_operation("datums", is_heavy=True)
def list_datums(situation: Situation, request: ListDatums) -> DatumList:
    at = request.at or situation.last_place
    datums, problems = datum_comparison.all_datums()
    listed = {datum.name: _listed(datum, at) for datum in datums}
    ranked = datum_comparison.ranked_at(datums, *at) if at else []
    here = [structs.replace(listed[one.datum.name], from_best_m=one.from_best_m) for one in ranked]
    return DatumList(here, list(listed.values()), list(problems))


def _listed(datum: Datum, at: tuple[float, float] | None) -> ListedDatum:
    own_grid = name_of(datum.grid)
    return ListedDatum(
        name=datum.name,
        title=looked_up(datum.title),
        family=datum_comparison.family_of(datum),
        scope=datum.scope,
        accuracy_m=datum.accuracy_m,
        own_grid=own_grid,
        grid=datum_comparison.zone_for(datum, *at).name
        if at and not isinstance(datum.grid, str)
        else own_grid,
        hints=_sign_hints(datum) if datum.scope == "own" else [],
        has_report=fit_file(datum.definition) is not None,
    )


def _sign_hints(datum: Datum) -> list[str]:
    """A datum is saved in spite of them, so they are said again each time that it is offered."""
    from fieldgeo.systems.datum_checks import hints_for

    try:
        return [hint for hint in hints_for(datum) if hint.is_reversed_sign]
    except FieldgeoError as error:
        return [joined([error])]


@file_operation("datum-show", on_page=False)
def show_datum(situation: Situation, request: ShowDatum) -> DatumText:
    datum = chosen_system(request.system).datum
    values = datum.definition
    with speaking(situation.language):
        words = {key: str(looked_up(values[key])) for key in ("title", "source") if key in values}
    return DatumText(datum_text(values | words), datum_comparison.shift_summary(datum))


@file_operation("datum-export", on_page=False)
def export_datum(situation: Situation, request: ExportDatum) -> DatumText:
    from fieldgeo.systems import proj_export

    form, system = one_of("format", request.format, EXPORT_FORMS), chosen_system(request.system)
    if form == "toml":
        return DatumText(datum_text(system.datum.definition), "")
    if form == "proj":
        text = proj_export.as_pipeline(system, horizontal_only=request.horizontal_only)
    else:
        text = proj_export.as_wkt(system, is_prj=form == "prj", horizontal_only=request.horizontal_only)
    return DatumText(text + "\n", proj_export.caveat(system, form))


@file_operation("datum-remove", changes_state=True, on_page=False)
def remove_own_datum(situation: Situation, request: RemoveDatum) -> Removed:
    if situation.is_in_use(request.name):
        raise FieldgeoError(
            say("{name} is in use; choose another first with: fieldgeo datum use", name=request.name)
        )
    digest = None
    with suppress(FieldgeoError):  # a file that cannot be read is removed all the same
        digest = digest_of(unread_definition(request.name))
    kept_as = remove_datum(request.name)
    forget_reports(kept_as.name.partition(".")[0], digest)
    return Removed(str(kept_as))
