"""Checks on a new datum: what cannot be right is refused, and what looks mistyped gets a hint."""

import math
from collections.abc import Iterator
from contextlib import suppress

from fieldgeo.errors import DefinitionError, FieldgeoError, OutsideDomainError
from fieldgeo.language import Text, either, say
from fieldgeo.systems.datum import Datum, read_datum
from fieldgeo.systems.datum_comparison import ground_shift, likely_area, published_shifts
from fieldgeo.systems.shift_methods import CONVENTIONS, DIRECTIONS
from fieldgeo.toml_table import Table

_UNBELIEVABLE_M = 5000  # the largest real shifts, on remote islands, are under 3 km
_LARGE_M = 1000
# An old datum's ellipsoid was laid on the geoid, which stays within 110 m of WGS84's.
_ODD_HEIGHT_M = 150


class Hint(Text):
    """Something in a datum that looks mistyped."""

    is_reversed_sign: bool


def _hint(words: Text, *, is_reversed_sign: bool = False) -> Hint:
    hint = Hint(lambda: str(words))
    hint.is_reversed_sign = is_reversed_sign
    return hint


def hints_for(datum: Datum) -> list[Hint]:
    """Raises DefinitionError when the shift is not believable."""
    hints = list(map(_hint, _unit_hints(datum)))
    area = likely_area(datum)
    if area is None:
        similarity = datum.shift.similarity
        size = math.hypot(*datum.definition["shift"].get("translation_m", ()))
        if not (similarity and any(similarity.rotation_arcsec)):
            _require_believable(size)
        no_area = either(
            terminal=say(
                "without an area the sign cannot be checked, and no position will warn; give --area"
            ),
            page=say("it has no area, so its sign could not be checked"),
        )
        return [*hints, _hint(no_area)]
    try:
        shift = ground_shift(datum, *area.centre)
    except OutsideDomainError as error:
        return [*hints, _hint(say("the middle of its area gets no position: {error}", error=error))]
    _require_believable(math.hypot(*shift))
    if (size := math.hypot(*shift[:2])) > _LARGE_M:
        hints.append(_hint(say("a shift of {size:.0f} m is rare; are the parameters in metres?", size=size)))
    return hints + [_hint(words, is_reversed_sign=True) for words in _sign_hints(datum, area.centre, shift)]


def _require_believable(metres: float) -> None:
    if metres > _UNBELIEVABLE_M:
        raise DefinitionError(
            say(
                "these parameters move positions by {km:.0f} km, and no datum is that far from WGS84;"
                " shifts must be in metres, rotations in arcseconds and the scale in ppm",
                km=metres / 1000,
            )
        )


def _unit_hints(datum: Datum) -> Iterator[Text]:
    if datum.shift.method == "none" and abs(datum.ellipsoid.a - 6_378_137) > 3:
        yield say(
            "it has no shift, yet its ellipsoid is not WGS84's: positions may be hundreds of metres off"
        )
    if parameters := datum.shift.similarity:
        if 0 < max(map(abs, parameters.rotation_arcsec)) < 5e-4:
            yield say("the rotations look like radians; arcseconds are 206,265 times that")
        if abs(parameters.scale_ppm - 1) < 2e-4:
            yield say("the scale looks like a factor; in ppm, 1.0000025 is 2.5 and 1 is 0")
        elif 0 < abs(parameters.scale_ppm) < 2e-4:
            yield say("the scale looks like a plain ratio; in ppm, 0.0000025 is 2.5")


def _sign_hints(datum: Datum, place: tuple[float, float], shift: tuple[float, ...]) -> Iterator[Text]:
    """Would the opposite direction, or the other convention, make more sense here?"""
    peers = published_shifts(*place)
    gap_as_given = min((math.dist(shift[:2], peer) for peer in peers.values()), default=math.inf)
    for key, choices in (("direction", DIRECTIONS), ("convention", CONVENTIONS)):
        given = datum.definition["shift"]
        if key not in given:
            continue
        other = choices[given[key].strip().lower() == choices[0]]
        with suppress(FieldgeoError):
            changed = read_datum(Table({**datum.definition, "shift": {**given, key: other}}, datum.name))
            other_shift = ground_shift(changed, *place)
            gap, name = min(
                ((math.dist(other_shift[:2], peer), name) for name, peer in peers.items()),
                default=(math.inf, ""),
            )
            if gap < 30 and gap_as_given > 3 * gap + 10:
                yield say(
                    "the sign looks reversed: with {key} {other} it would be {gap:.1f} m from {name}",
                    key=key,
                    other=other,
                    gap=gap,
                    name=name,
                )
            elif abs(shift[2]) > _ODD_HEIGHT_M > abs(other_shift[2]):
                yield say(
                    "the sign looks reversed: it changes heights by {change:+.0f} m,"
                    " and with {key} {other} by a likelier {other_change:+.0f} m",
                    change=shift[2],
                    key=key,
                    other=other,
                    other_change=other_shift[2],
                )
