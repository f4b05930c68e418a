"""Statistical tests: whether more parameters earn their place, and which points do not belong."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from fieldgeo.fit.adjustment import Adjustment, FitError

FALSE_ALARM = 0.05  # the chance that sound points yield any suspect
NOISE_FLOOR_M = 0.0005  # tables are rounded to the millimetre, so smaller scatter proves nothing
_HORIZONTAL, _VERTICAL = slice(0, 2), slice(2, 3)
_MOST_SUSPECTS = 100
_LOOK_AHEAD = 2  # further points set aside in case they mask each other
_LOOK_AHEAD_FREEDOM = 6


def chance_of(gain: float, parameters: float, square_sum: float, freedom: float) -> float:
    """The F test: how often noise alone lets that many parameters take `gain` off the sum of squares."""
    if freedom < 0.5 or parameters < 1:
        return 1.0
    variance = max(square_sum / freedom, NOISE_FLOOR_M**2)
    return float(fdtrc(parameters, freedom, max(gain, 0.0) / parameters / variance))


def chance_between(simple: Adjustment, rich: Adjustment) -> float:
    gain = simple.square_sum - rich.square_sum
    return chance_of(gain, simple.freedom - rich.freedom, rich.square_sum, rich.freedom)


def suspects(adjustment: Adjustment) -> dict[int, bool]:
    """Worst first, each with whether it is suspect in plan.

    Heights are tested apart from positions, since old cotas scatter far more or far less.
    """
    groups = [axes for axes in (_HORIZONTAL, _VERTICAL) if adjustment.design.used[:, axes].any()]
    found: list[tuple[float, int]] = []
    in_plan: set[int] = set()
    for axes in groups:
        outliers = _outliers(adjustment, axes, FALSE_ALARM / len(groups))
        found += outliers
        if axes == _HORIZONTAL:
            in_plan = {index for _, index in outliers}
    return {index: index in in_plan for _, index in sorted(found, reverse=True)}


def _outliers(adjustment: Adjustment, axes: slice, false_alarm: float) -> list[tuple[float, int]]:
    """Sets the worst point aside, and tests it against the scatter of the rest; then the next worst."""
    design = adjustment.design
    residuals = adjustment.weighted_residuals / np.sqrt(design.weights)[:, None]
    count = int(design.used[:, axes].any(axis=1).sum())
    aside: list[tuple[float, int]] = []
    proven = 0
    while len(aside) < min(proven + 1 + _LOOK_AHEAD, _MOST_SUSPECTS, (count - 1) // 2):
        blocks, own = adjustment.redundancy()[:, axes, axes], adjustment.weighted_residuals[:, axes]
        gains = np.einsum("ni,nij,nj->n", own, np.linalg.pinv(blocks, 1e-6, hermitian=True), own)
        worst = int(gains.argmax())
        used = design.used.copy()
        used[worst, axes] = False
        design = replace(design, used=used)
        try:
            adjustment = Adjustment(design, residuals)
        except FitError:
            break
        freedom = float(np.einsum("nii->ni", adjustment.redundancy())[:, axes][used[:, axes]].sum())
        rest = float((adjustment.weighted_residuals[:, axes] ** 2).sum())
        is_looking_ahead = len(aside) > proven
        if is_looking_ahead and freedom < _LOOK_AHEAD_FREEDOM:
            break
        aside.append((float(gains[worst]), worst))
        # Any of the points could have been the worst; and trimming flatters the rest, so looking ahead asks more.
        level = false_alarm / count * (0.05 if is_looking_ahead else 0.8)
        if chance_of(gains[worst], own.shape[1], rest, freedom) < level:
            proven = len(aside)
    return aside[:proven]
