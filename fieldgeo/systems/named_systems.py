"""From `DATUM[:GRID]` to a system, and from a system to a record that pins it."""

import copy
import json
from pathlib import Path
from typing import TypedDict

from fieldgeo.edited_files import read_users_file
from fieldgeo.errors import DamagedFileError, UnknownNameError, suggestion
from fieldgeo.files import home, typed_path
from fieldgeo.language import Text, either, joined, say
from fieldgeo.systems.datum import Datum, Definition, read_datum, with_absolute_paths
from fieldgeo.systems.grids import grid_named, name_of
from fieldgeo.systems.system import System, build_system
from fieldgeo.text import folded
from fieldgeo.toml_table import Table

CATALOGUE = Path(__file__).with_name("catalogue")


class SystemRecord(TypedDict):
    """Plain JSON values that build a system again, whatever becomes of its datum file."""

    datum: Definition
    grid: str


def user_folder() -> Path:
    return home() / "datums"


def datum_files() -> dict[str, Path]:
    """The user's come last and win, so that a later catalogue can never take over a user's name."""
    files = [*CATALOGUE.glob("*.toml"), *user_folder().glob("[!.]*.toml")]
    return dict(sorted({path.stem.lower(): path for path in files}.items()))


def datum_file(name: str) -> Path:
    """A datum by name, or a datum file by a path that has a slash or ends in `.toml`."""
    if "/" in name or name.lower().endswith(".toml"):
        return typed_path(name)
    files = datum_files()
    if name.lower() not in files:
        raise UnknownNameError(
            say(
                "there is no datum {name!r}; {suggestion}",
                name=name,
                suggestion=_titled(name) or suggestion(name, files),
            )
        )
    return files[name.lower()]


def _titled(words: str) -> Text | None:
    """People know a datum by its title: Inchauspe, not ci69."""
    titles = {path.stem: Table.read(path).text("title") for path in CATALOGUE.glob("*.toml")}
    names = sorted(
        name for name, title in titles.items() if len(words) > 3 and folded(words) in folded(title)
    )
    if not names:
        return None
    either_one = joined(names, say(" or "))
    return say("did you mean {word}?", word=either_one)


def load_datum(name: str) -> Datum:
    return read_users_file(datum_file(name), read_datum, _refuse_change)


def _refuse_change(path: Path, lines: str) -> None:
    """One digit of a datum can be 200 m."""
    problem = say(
        "the datum {name} no longer says “{lines}”, which may be damage", name=path.stem, lines=lines
    )
    remedy = either(
        terminal=say("if the file is right, run: fieldgeo datum add {file} --replace", file=path),
        page=say("add it again, and tick Replace"),
    )
    raise DamagedFileError(problem + "; " + remedy)


def load_system(name: str) -> System:
    """The system written `DATUM[:GRID]`, such as `ci69:gk2`, `wgs84:geo` or `./zonda.toml`.

    Without a grid, the datum's own applies. Raises FieldgeoError when either part is unknown.
    """
    datum_name, grid_name = parts_of(name)
    return system_of(load_datum(datum_name), grid_name)


def parts_of(name: str) -> tuple[str, str | None]:
    """A system's datum and, if it is written, its grid."""
    datum_name, colon, grid_name = name.strip().rpartition(":")
    if not colon or "/" in grid_name or grid_name.lower().endswith(".toml"):
        return name.strip(), None
    return datum_name, grid_name


def system_of(datum: Datum, grid_name: str | None = None) -> System:
    is_own = grid_name is None or grid_name.lower() == name_of(datum.grid)
    return build_system(datum, datum.grid if is_own else grid_named(grid_name or ""))


def pinned(system: System) -> SystemRecord:
    return {"datum": json.loads(json.dumps(system.datum.definition, default=str)), "grid": system.grid_name}


def unpinned(record: SystemRecord, origin: str) -> System:
    table = Table(dict(record), origin)
    datum = table.table("datum")
    datum.table("shift")
    datum.values = in_this_home(datum.values)
    return system_of(read_datum(datum), table.text("grid"))


def in_this_home(definition: Definition) -> Definition:
    """Kept grids are filed by content, so a state folder that has moved holds the very same one."""
    moved = copy.deepcopy(definition)
    for values, key in ((moved, "geoid"), (moved["shift"], "file")):
        parts = Path(str(values.get(key, ""))).parts[-3:]
        if parts[:1] == ("grids",):
            here = home().joinpath(*parts)
            if here.is_file() or not Path(values[key]).is_file():
                values[key] = str(here)
    return moved


def unread_definition(system: str) -> Definition:
    """As its datum file has it, for when it cannot be built."""
    return with_absolute_paths(Table.read(datum_file(parts_of(system)[0])))


def grid_files(definition: Definition) -> list[Path]:
    """The geoid and the NTv2 grid that a datum names, if any."""
    return [Path(name) for name in (definition.get("geoid"), definition["shift"].get("file")) if name]
