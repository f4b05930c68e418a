"""A feature's name, code, layer and cota, from attributes under any of the tables' headings."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from fieldgeo.formats.numbers import Marks, read_number
from fieldgeo.formats.tables.headers import meaning_of

_OTHER_HEADINGS = {
    "layer": ("layer", 0),
    "capa": ("layer", 0),
    "text": ("name", 3),
    "label": ("name", 3),
    "lote": ("name", 3),
    "parcela": ("name", 3),
}


class Described(NamedTuple):
    name: object
    code: object
    layer: object
    height: float | None


@lru_cache(maxsize=1024)
def _meaning(key: str) -> tuple[str, int] | None:
    return _OTHER_HEADINGS.get(key.lower()) or meaning_of(key)


def described(attributes: Mapping[str, object], layer: str) -> Described:
    found: dict[str, tuple[int, object]] = {}
    for key, value in attributes.items():
        if (meaning := _meaning(key)) and value not in (None, "") and not isinstance(value, dict | list):
            role, rank = meaning
            if role not in found or rank < found[role][0]:
                found[role] = rank, int(value) if isinstance(value, float) and value.is_integer() else value
    values = {role: value for role, (_, value) in found.items()}
    height, written = math.nan, str(values.get("height", values.get("z", "")))
    with suppress(ValueError):
        height = read_number(written, Marks("," if "," in written else "."))
    return Described(
        values.get("name"),
        values.get("code"),
        values.get("layer", layer),
        None if math.isnan(height) else height,
    )
