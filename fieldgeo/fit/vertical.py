"""A constant or a tilted plane that brings measured heights to the marks' cotas."""

import math

import numpy as np

from fieldgeo.fit.adjustment import Adjustment, Design, FitError
from fieldgeo.fit.marks import Marks
from fieldgeo.fit.model import MethodTable, Model
from fieldgeo.fit.significance import FALSE_ALARM, chance_between
from fieldgeo.language import either, say
from fieldgeo.systems.corrections import MAX_SLOPE_PPM
from fieldgeo.systems.datum import Datum
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.system import build_system

SURFACES = ("constant", "tilted-plane")
_NAMES = ("offset_m", "slope_north_ppm", "slope_east_ppm")
_RECEIVERS_GEOID = say(
    "The measurements have no ellipsoidal height, so the vertical correction holds only with that receiver."
)


def fit_vertical(marks: Marks, datum: Datum, surface: str | None) -> Model:
    """`datum` is on one zone and has no vertical correction. Without `surface`, a tilt must prove itself."""
    north, east, local_height = build_system(datum, datum.grid).forward(
        marks.lat, marks.lon, marks.working_height, np
    )
    is_measured = ~np.isnan(marks.ellipsoidal_height)
    # The ellipsoidal height is preferred to the receiver's cota, which would change with the receiver.
    is_on_ellipsoid = datum.geoid_file is None and bool(is_measured.any())
    if is_on_ellipsoid:
        base = np.where(is_measured, local_height, np.nan)
    else:
        base = Heights(datum).levelled(marks.lat, marks.lon, marks.ellipsoidal_height, marks.height, np)
    gaps = marks.known_height - base
    has_gap = ~np.isnan(gaps)
    if not has_gap.any():
        raise FitError(
            either(
                terminal=say(
                    "a vertical fit needs a point with both a measured height and a known cota (column height)"
                ),
                page=say("a vertical fit needs a point with both a measured height and a known cota"),
            )
        )

    origin = [round(float(values[has_gap].mean()), 3) for values in (north, east)]
    slopes = np.zeros((len(marks), 3, 3))
    slopes[:, 2] = np.column_stack(
        [np.ones(len(marks)), (north - origin[0]) * 1e-6, (east - origin[1]) * 1e-6]
    )
    used = np.outer(has_gap, [False, False, True])

    def adjusted(unknowns: int) -> Adjustment:
        return Adjustment(Design(slopes[..., :unknowns], used, marks.weights), np.outer(gaps, [0, 0, 1]))

    adjustment, levelled = adjusted(1), marks.only(has_gap)
    if surface == "tilted-plane":
        levelled.require(3, say("a tilted plane"), spread=True)
        adjustment = adjusted(3)
    elif surface is None and len(levelled) > 3 and levelled.slenderness() > 0.02:
        adjustment = adjusted(3) if chance_between(adjustment, adjusted(3)) < FALSE_ALARM else adjustment
    offset, *tilt = figures = adjustment.solution.round(6).tolist()
    if any(abs(slope) > MAX_SLOPE_PPM for slope in tilt):
        raise FitError(
            say(
                "the cotas would need a plane that tilts {tilt:.1f} m per km, and a real one tilts centimetres."
                " Most likely one mark has a wrong cota or a wrong pole, or the marks are nearly on a line."
                " Tie the heights by a constant, and look at the residuals",
                tilt=math.hypot(*tilt) / 1000,
            )
        )
    table: MethodTable = {
        "method": SURFACES[bool(tilt)],
        "applies_to": "ellipsoidal_height" if is_on_ellipsoid else "height",
        "offset_m": offset,
    }
    if tilt:
        table.update(origin_m=origin, slope_ppm=tilt)
    notes = [] if is_on_ellipsoid or datum.geoid_file else [_RECEIVERS_GEOID]
    return Model(
        {"vertical": table}, dict(zip(_NAMES, figures, strict=False)), adjustment.design, notes=notes
    )
