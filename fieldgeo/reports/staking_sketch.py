"""The as-staked report's sketches."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from fieldgeo.geometry.shapes import Shape
from fieldgeo.language import say
from fieldgeo.reports import sketch_symbols as signs
from fieldgeo.reports.html_page import Html, tag
from fieldgeo.reports.sketch import Lines, Spot, Spots, View, box_round
from fieldgeo.reports.sketch_lines import MapLines
from fieldgeo.reports.stake_names import target_names
from fieldgeo.reports.staking_record import StakingRecord
from fieldgeo.survey.measurement import Measurement

_STAKES = {
    "outside": (say("Stake outside tolerance"), signs.CROSS),
    "unproven": (say("Stake not proven"), signs.DIAMOND),
    "within": (say("Stake within tolerance"), signs.FULL_SQUARE),
}
_MOST_ARROWS = 60


def staking_sketches(record: StakingRecord, figures: Sequence[Shape], lines: MapLines) -> Iterator[Html]:
    """The staked parcel has one of its own when a distant mark would shrink it to a dot."""
    points, outlines = _points(record), [parcel.outline for parcel in record.parcels]
    drawn = [
        Lines(say("Staked parcel"), signs.HEAVY, outlines),
        Lines(say("Surveyed figure"), signs.DASHED, figures, are_named=True),
    ]
    whole = View(box_round((spot for kind in points for spot in kind.spots), outlines))
    close = View(box_round(_spots(record.stakes), outlines)) if record.stakes else whole
    vector_legend = say("Difference from the design, enlarged")
    if close.per_metre <= 2 * whole.per_metre:
        yield tag("h2", say("Sketch"))
        yield lines.sketch(whole, points, drawn, vector_legend)
        return
    yield tag("h2", say("Sketch of the stakes"))
    yield lines.sketch(close, points, drawn, vector_legend)
    yield tag("h2", say("Sketch of the whole job"))
    yield lines.sketch(whole, [_named_beyond(close, kind) for kind in points], drawn)


def _named_beyond(view: View, kind: Spots) -> Spots:
    """What that view has shown needs no name or arrow again."""
    return replace(
        kind, spots=[Spot("" if view.shows(one) else one.name, one.north, one.east) for one in kind.spots]
    )


def _spots(
    points: Iterable[Measurement], names: Mapping[str, str] | None = None, *, with_arrows: bool = False
) -> list[Spot]:
    spots = []
    for one in points:
        vector = one.misclosure[:2] if with_arrows and one.misclosure else None
        spots.append(Spot((names or {}).get(one.name, one.name), one.north, one.east, vector))
    return spots


def _points(record: StakingRecord) -> list[Spots]:
    kinds, fitted, others = [], record.fitted + record.paired, record.surveyed + record.revisits
    names = target_names(record.stakes + record.checks + fitted + others)
    for verdict, (legend, symbol) in _STAKES.items():
        stakes = (one for one in record.stakes if (one.verdict or "unproven") == verdict)
        spots = _spots(stakes, names, with_arrows=len(record.stakes) <= _MOST_ARROWS)
        kinds.append(Spots(legend, symbol, spots))
    pending = [Spot(one.name, one.north, one.east) for parcel in record.parcels for one in parcel.pending]
    return [
        *kinds,
        Spots(say("Corner not staked"), signs.RING, pending),
        Spots(say("Check on a known mark"), signs.TRIANGLE, _spots(record.checks)),
        Spots(say("Mark used in the fit"), signs.FULL_TRIANGLE, _spots(fitted)),
        Spots(say("Other stored point"), signs.DOT, _spots(others)),
    ]
