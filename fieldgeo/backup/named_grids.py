"""The grids and geoids that a datum's definition names."""

import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fieldgeo.backup.manifest import GRID_MEMBER
from fieldgeo.systems.datum import Definition


def path_keys(definition: Definition) -> list[tuple[dict[str, Any], str]]:
    """Each table and key that holds a path. The definition need not have been checked."""
    places = ((definition, "geoid"), (definition.get("shift"), "file"))
    return [(table, key) for table, key in places if isinstance(table, dict) and key in table]


def paths_in(definition: Definition) -> list[str]:
    return [str(table[key]) for table, key in path_keys(definition)]


def with_paths(definition: Definition, changed: Callable[[str], object]) -> Definition:
    values = copy.deepcopy(definition)
    for table, key in path_keys(values):
        table[key] = str(changed(str(table[key])))
    return values


def kept_place(path: str | Path) -> str | None:
    """`grids/HASH/NAME`, which is the same in every state folder; None for a file that lies elsewhere."""
    place = "/".join(Path(path).parts[-3:])
    return place if GRID_MEMBER.fullmatch(place) else None
