"""Which system a table says that it is in. A user's datum can change under its name, so the name is not enough."""

import re
from pathlib import Path

from fieldgeo.errors import FormatError
from fieldgeo.formats.tables.point_table import PointTable
from fieldgeo.language import either, say
from fieldgeo.systems.datum import Datum, Definition
from fieldgeo.systems.named_systems import CATALOGUE, datum_files, load_datum, system_of, unpinned
from fieldgeo.systems.system import System
from fieldgeo.text import read_text
from fieldgeo.toml_table import Table

DEFINITION_SUFFIX = ".datum.toml"
# The same, for a list that has no `system` column. It needs a suffix of its own, since a user's plano.csv
# is not in the system of the plano.datum.toml that came with plano.dxf.
LIST_SUFFIX = ".system.toml"
_MOST_COMPANION_BYTES = 1_000_000


def _list_companion(table: PointTable) -> Path | None:
    if table.path is None or "system" in table.roles:
        return None
    path = table.path.with_suffix(LIST_SUFFIX)
    return path if path.is_file() else None


def stated_name(table: PointTable) -> str:
    if (path := _list_companion(table)) is None:
        return table.labels(table.first, "system")[0].lower()
    if heading := re.match(r"# ([\w-]+:[\w-]+)\n", read_text(path, _MOST_COMPANION_BYTES)):
        return heading[1].lower()
    raise FormatError(
        say(
            "{file} does not begin with a system's name; export the list again, or give its system",
            file=path.name,
        )
    )


def named_system(table: PointTable) -> System | None:
    """By its name alone, which is enough to know a map's ellipsoid and grid."""
    name, _, grid = stated_name(table).partition(":")
    return _any_zone(load_datum(name), grid) if name in datum_files() else None


def stated_system(table: PointTable, pinned: Datum | None = None) -> System | None:
    """By the `system` column, and the definition that was exported beside the table. `pinned` is a job's."""
    name, _, grid = stated_name(table).partition(":")
    known = [load_datum(name)] if name in datum_files() else []
    known += [pinned] if pinned and pinned.name == name else []
    path = _list_companion(table) or (table.path.with_suffix(DEFINITION_SUFFIX) if table.path else None)
    in_grid = system_of if _list_companion(table) else _any_zone  # a list's rows do not name their zones
    if path and path.is_file() and (values := Table.read(path).values).get("name") == name:
        if not known:
            return in_grid(unpinned({"datum": values, "grid": grid}, str(path)).datum, grid)
        known = [one for one in known if _is_alike(one.definition, values)]
        if not known:
            raise FormatError(
                either(
                    terminal=say(
                        "{file} was written with other parameters than {datum} has here; give --from"
                        " {path} for those, or --from {system} for the present ones",
                        file=table.name,
                        datum=name,
                        path=path,
                        system=stated_name(table),
                    ),
                    page=say(
                        "the table or its datum has changed since the export: say below which system it is in"
                    ),
                )
            )
    if not known and re.fullmatch(r"[\w-]+:[\w-]+", stated_name(table)):
        raise FormatError(
            either(
                terminal=say(
                    "{file}: its system column says {system}, and there is no such datum here;"
                    " put its {suffix} beside it, or name its system with --from",
                    file=table.name,
                    system=stated_name(table),
                    suffix=DEFINITION_SUFFIX,
                ),
                page=say(
                    "there is no datum {datum} here: choose its {suffix} too, or give its system below",
                    datum=name,
                    suffix=DEFINITION_SUFFIX,
                ),
            )
        )
    return in_grid(known[0], grid) if known else None


def is_built_in(datum: Datum) -> bool:
    """Whether its name means the same on every computer."""
    path = CATALOGUE / f"{datum.name}.toml"
    return path.is_file() and _is_alike(Table.read(path).values, datum.definition)


def _any_zone(datum: Datum, grid: str) -> System:
    """Each row names its own zone."""
    system = system_of(datum, grid or None)
    if system.grid_name[:2] not in ("gk", "ut") or datum.plane:
        return system
    return system_of(datum, "gk" if system.grid_name.startswith("gk") else "utm")


def _is_alike(installed: Definition, written: Definition) -> bool:
    """A named grid is the table's, whichever the datum has for its own."""
    is_named = not isinstance(written.get("grid"), dict)
    return _parameters(installed) == _parameters(written) and (
        is_named or installed.get("grid") == written["grid"]
    )


def _parameters(values: Definition) -> list[object]:
    """A geoid is left out, since a job adds the service's. A kept grid's folder is named for its content."""
    shift = values.get("shift")
    if isinstance(shift, dict) and "file" in shift:
        shift = {**shift, "file": Path(str(shift["file"])).parts[-2:]}
    return [shift, *map(values.get, ("ellipsoid", "plane", "vertical"))]
