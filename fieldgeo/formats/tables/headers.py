"""What each column of a point table holds, from its heading or from `--columns`."""

import re
import unicodedata
from collections.abc import Sequence

from fieldgeo.errors import DefinitionError, FormatError
from fieldgeo.language import either, joined, say, say_as

COORDINATES = ("north", "east", "lat", "lon", "x", "y", "z")
NUMERIC = (*COORDINATES, "height", "ellipsoidal_height")
FIGURES = (*NUMERIC, "sigma", "weight")
PAIRS = (("north", "east"), ("lat", "lon"), ("x", "y"))

# For each role, groups of spellings from the surest to the weakest.
_SPELLINGS = {
    "name": (
        "name|nombre|nombre punto|point name",  # not a message
        "punto|point|pto|pt|vertice|mojon|estacion|station|puntos"  # not a message
        "|no punto|punto no|nro punto|id punto|point id",
        "id|no|nro|num|numero|number|p",
    ),
    "north": ("north|northing|norte", "n"),
    "east": ("east|easting|este|leste", "e"),
    "lat": ("lat|latitude|latitud",),
    "lon": ("lon|long|lng|longitude|longitud",),
    "x": ("x|point x",),
    "y": ("y|point y",),
    "z": ("z|point z",),
    "ellipsoidal_height": (
        "ellipsoidal height|ellipsoid height|altura elipsoidal"  # not a message
        "|alt elipsoidal|alt elip|altura elip|h elip|h elipsoidal|cota elipsoidal|elipsoidal|ellh|hae",
    ),
    "height": (
        "height|cota|cota ortometrica|altura ortometrica|orthometric height"  # not a message
        "|h orto|h ortometrica|cota ign",
        "elevation|elevacion|elev|altitud|altitude|altura|alt|nivel|h",
    ),
    "code": ("code|codigo|cod", "descripcion|description|desc|descr|detalle|d"),
    "system": ("system",),
    "sigma": ("sigma",),
    "weight": ("weight|peso",),
}
_RANKS = {
    spelling: (role, rank)
    for role, groups in _SPELLINGS.items()
    for rank, group in enumerate(groups)
    for spelling in group.split("|")
}
_FILLER = re.compile(
    r"m|mts?|metros|met(?:re|er)s|coords?|coordenadas?|coordinates?|de|del|gk|utm|ecef|deg|degrees|grados"
    r"|decimal(?:es)?|dd|dms|gms|msnm|wgs|wgs84|84|posgar\d*|ci69"
)
_FEET = {"ft", "feet", "pies", "usft"}
_HEMISPHERES = {"lat": {"s", "sur", "south"}, "lon": {"o", "w", "oeste", "west"}}
_LETTERS = {"P": "name", "N": "north", "E": "east", "Z": "height", "D": "code"}
_ROLE_WORDS = {
    "name": say_as("column", "name"),
    "north": say_as("column", "north"),
    "east": say_as("column", "east"),
    "height": say_as("column", "height"),
    "ellipsoidal_height": say_as("column", "ellipsoidal_height"),
    "code": say_as("column", "code"),
    "weight": say_as("column", "weight"),
}


def role_word(role: str) -> str:
    """For messages. Each translation must be one of the role's spellings, since a user may type it back."""
    return _ROLE_WORDS.get(role, role)


def _words(heading: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", re.sub(r"(?<=[Nn])\.?°", "o", heading[:100])).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def meaning_of(heading: str) -> tuple[str, int] | None:
    words = [word for word in _words(heading) if not _FILLER.fullmatch(word) and word not in _FEET]
    if words == ["h"] and "h" in heading:  # surveyors write h for the ellipsoidal height and H for the cota
        return "ellipsoidal_height", 1
    if meaning := _RANKS.get(" ".join(words)):
        return meaning
    # "Norte (X)", "Cota Z", "Latitud Sur"
    named = [word for word in words if word not in {"x", "y", "z", "n", "e"}.union(*_HEMISPHERES.values())]
    meaning = _RANKS.get(" ".join(named))
    return meaning if meaning and meaning[0] in NUMERIC else None


def is_negative_by_heading(heading: str, role: str) -> bool:
    return bool(_HEMISPHERES.get(role, set()) & set(_words(heading)))


def has_coordinates(roles: dict[str, int]) -> bool:
    return any(first in roles and second in roles for first, second in PAIRS)


def is_header(cells: Sequence[str]) -> bool:
    return has_coordinates({meaning[0]: 0 for meaning in map(meaning_of, cells) if meaning})


def roles_in(headings: Sequence[str], columns_flag: str = "--columns") -> dict[str, int]:
    """Each role's column. The surest spelling wins, and the others pass through."""
    found: dict[str, tuple[int, int]] = {}
    for column, heading in enumerate(headings):
        if not (meaning := meaning_of(heading)):
            continue
        role, rank = meaning
        if role in NUMERIC and _FEET & set(_words(heading)):
            raise FormatError(
                say("the column {heading!r} is in feet, and fieldgeo works in metres", heading=heading)
            )
        if role in NUMERIC and role in found and found[role][0] == rank:
            remedy = either(
                terminal=say(
                    "say which with {flag}, writing - for a column to pass through", flag=columns_flag
                ),
                page=say("say below what its columns are, writing - for one to leave out"),
            )
            raise FormatError(
                say(
                    "the columns {first!r} and {second!r} both look like {role}; {remedy}",
                    first=headings[found[role][1]],
                    second=heading,
                    role=role_word(role),
                    remedy=remedy,
                )
            )
        found[role] = min(found.get(role, (rank, column)), (rank, column))
    roles = {role: column for role, (_, column) in found.items()}
    for pair in PAIRS:  # a lone "Longitud" is a length, and a lone N a number
        if not all(role in roles for role in pair):
            roles = {role: column for role, column in roles.items() if role not in pair}
    numbers = [
        at for at, heading in enumerate(headings) if _words(heading) == ["n"] and at not in roles.values()
    ]
    return {"name": numbers[0], **roles} if numbers else roles


def roles_listed(columns: str) -> dict[str, int]:
    """`--columns`: names with commas between, or letters such as PNEZD."""
    is_letters = re.fullmatch(r"[PNEZD]{2,5}", columns.upper())
    names = [_LETTERS[letter] for letter in columns.upper()] if is_letters else re.split("[,;]", columns)
    option = either(terminal="--columns", page=say("the list of columns"))
    roles: dict[str, int] = {}
    for column, name in enumerate(names):
        if meaning := meaning_of(name):
            if roles.setdefault(meaning[0], column) != column:
                raise DefinitionError(
                    say("{option} has {role} twice", option=option, role=role_word(meaning[0]))
                )
        elif name.strip() not in ("-", ""):
            raise DefinitionError(
                say(
                    "{option} cannot have {name!r}; use {roles}, or - to pass one through",
                    option=option,
                    name=name,
                    roles=joined(map(role_word, _SPELLINGS)),
                )
            )
    if not has_coordinates(roles):
        raise DefinitionError(
            say(
                "{option} needs north and east, lat and lon, or x and y; or write PNEZD or PENZD",
                option=option,
            )
        )
    return roles
