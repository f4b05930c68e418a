"""The user's own datums: files in the state folder, with copies of the grids that they name."""

import shutil
from pathlib import Path
from typing import cast

from fieldgeo.edited_files import read_users_file
from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.files import home, replacing
from fieldgeo.kept_files import forget_copy
from fieldgeo.language import Text, either, joined, say, speaking
from fieldgeo.progress import uninterrupted
from fieldgeo.systems.datum import Datum, Definition, read_datum
from fieldgeo.systems.geoid_files import load_geoid
from fieldgeo.systems.grid_checks import kept_copy
from fieldgeo.systems.grids import name_of
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.named_systems import CATALOGUE, SystemRecord, datum_file, pinned, user_folder
from fieldgeo.systems.system import System, ZoneSystem

DEFAULT_NAME = "user"


def datum_text(definition: Definition) -> str:
    import tomlkit  # here, to spare the running service its memory

    document = tomlkit.document()
    for key, value in definition.items():
        if isinstance(value, dict) and key in ("area", "ellipsoid") and "hull" not in value:
            document[key] = tomlkit.inline_table()
            document[key].update(value)
        elif not isinstance(value, dict):
            document[key] = value
    document.update({key: value for key, value in definition.items() if key not in document})
    return tomlkit.dumps(document)


def system_text(system: System, *, with_hull: bool = True) -> str:
    """For a file, which is the same in every language."""
    with speaking("en"):
        return str(shown_system_text(system, with_hull=with_hull))


def shown_system_text(system: System, *, with_hull: bool = True) -> Text:
    """A datum file of this very system, with the figures of its ellipsoid and grid spelt out in comments."""
    values = dict(system.datum.definition)
    if system.grid_name != name_of(system.datum.grid) and "plane" not in values:
        values["grid"] = system.grid_name
    if not with_hull:
        values = {key: value for key, value in values.items() if key != "fit"}
        if "area" in values:
            values["area"] = {key: value for key, value in values["area"].items() if key != "hull"}
    ellipsoid = system.datum.ellipsoid
    lines = [
        system.name,
        say("Ellipsoid: a {a:.12g} m, 1/f {rf:.12g}", a=ellipsoid.a, rf=ellipsoid.inverse_flattening),
    ]
    if isinstance(system, ZoneSystem):
        zone = system.zone
        lines.append(
            say(
                "Transverse Mercator: central meridian {meridian:.12g}°, scale {scale:.12g},",
                meridian=zone.central_meridian,
                scale=zone.scale,
            )
        )
        lines.append(
            say(
                "origin latitude {lat:.12g}°, false north {north:.12g} m, false east {east:.12g} m",
                lat=zone.origin_lat,
                north=zone.false_north_m,
                east=zone.false_east_m,
            )
        )
    return "# " + joined(lines, "\n# ") + "\n" + datum_text(values)


def pinned_with_grids(system: System, geoid: Path | None = None) -> SystemRecord:
    """Its grid files are copied in, so that it outlives the originals."""
    record = pinned(system)
    Heights(system.datum, geoid)
    values = record["datum"]
    if geoid := geoid or system.datum.geoid_file:
        values["geoid"] = str(home() / kept_copy(geoid))
    if grid_file := values["shift"].get("file"):
        values["shift"]["file"] = str(home() / kept_copy(Path(grid_file)))
    return record


def kept_geoid(geoid: Path) -> Path:
    """A copy in the state folder, which the service can read whoever it runs as."""
    load_geoid(geoid)
    return home() / kept_copy(geoid)


def check_name_is_free(name: str, *, replace: bool) -> None:
    if (user_folder() / f"{name}.toml").exists():
        if not replace:
            raise FieldgeoError(
                either(
                    terminal=say(
                        "you already have a datum {name}; give another name, or --replace", name=name
                    ),
                    page=say(
                        "you already have a datum {name}; give another name, or tick Replace", name=name
                    ),
                )
            )
    elif (CATALOGUE / f"{name}.toml").exists():
        raise FieldgeoError(say("{name} is a built-in datum; give yours another name", name=name))


def save_datum(datum: Datum, *, replace: bool, text: str | None = None) -> Datum:
    """`text` is the user's own file, whose comments are kept."""
    import tomlkit

    check_name_is_free(datum.name, replace=replace)
    Heights(datum)  # a bad geoid is refused now, not in the field
    document = cast(Definition, tomlkit.parse(text or datum_text(datum.definition)))
    document["name"] = datum.name
    if datum.geoid_file:
        document["geoid"] = str(".." / kept_copy(datum.geoid_file))
    if grid_file := datum.definition["shift"].get("file"):
        document["shift"]["file"] = str(".." / kept_copy(Path(grid_file)))
    path = user_folder() / f"{datum.name}.toml"
    with uninterrupted():
        if path.exists():
            shutil.copyfile(path, path.with_suffix(".toml.old"))
        forget_copy(path)
        with replacing(path, make_folder=True) as file:
            file.write(tomlkit.dumps(document).encode())
    return read_users_file(path, read_datum)


def remove_datum(name: str) -> Path:
    """Returns where the file was set aside. Its grids stay, because jobs may have pinned them."""
    path = datum_file(name)
    if path.parent != user_folder():
        raise DefinitionError(say("{name} is not one of your own datums, so it cannot be removed", name=name))
    forget_copy(path)
    return path.replace(path.with_suffix(".toml.old"))
