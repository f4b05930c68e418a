"""Cotas that the job's datum does not give, or that do not compare with each other."""

from collections.abc import Collection

from fieldgeo.language import Text, say
from fieldgeo.systems.datum import Datum

EARLIER_COTAS = say(
    "Cotas were kept from an earlier datum's vertical correction, which this datum lacks."
    " A point measured in this datum gets another cota."
)
MIXED_COTAS = say("The cotas come from different sources, and cannot be compared with each other.")


def has_own_heights(datum: Datum) -> bool:
    """Then a copy or an export levels every point anew. Otherwise each cota stands."""
    return bool(datum.vertical or datum.geoid_file)


def is_of_earlier_datum(source: str | None, datum: Datum) -> bool:
    return (source or "").endswith("+vertical") and not datum.vertical


def height_warnings(sources: Collection[str], datum: Datum) -> list[Text]:
    """`sources` are the distinct ones of the points that are handed in."""
    warnings = [MIXED_COTAS] if len(sources) > 1 else []
    if any(is_of_earlier_datum(source, datum) for source in sources):
        warnings.append(EARLIER_COTAS)
    return warnings
