"""One formula for floats and for arrays.

Formulas take a `maths` argument: the `math` module for floats, `numpy` for arrays. The two spell
sin, cos, sqrt, atan2 and asinh alike. numpy is imported only when an array arrives, which keeps
it out of the live service.

Steps pass each other a `Normal` instead of angles, so that no sine or cosine is taken twice.
"""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeAlias

from fieldgeo.errors import OutsideDomainError
from fieldgeo.language import Text

Maths: TypeAlias = ModuleType
Real: TypeAlias = Any  # a float or a float64 array, matching the `maths` beside it
Triple: TypeAlias = tuple[Real, Real, Real]
Normal: TypeAlias = tuple[Real, Real, Real, Real]  # the ellipsoid's unit normal, then the height above it

RADIANS_PER_DEGREE = math.pi / 180
DEGREES_PER_RADIAN = 180 / math.pi
METRES_PER_DEGREE = 111_195  # of a great circle; for rough distances only
BLOCK_POINTS = 8000  # 64 kB a temporary: stays in cache, and under malloc's threshold for fresh pages


def require(holds: Real, reason: Text) -> None:
    """Refuse unless `holds` is true for every point. Write it so that NaN makes it false.

    Build `reason` beforehand: a `say` costs more than a whole point.
    """
    if isinstance(holds, bool):
        if not holds:
            raise OutsideDomainError(reason)
    elif not holds.all():
        raise OutsideDomainError(reason, int(holds.argmin()))


def chosen(condition: Real, if_true: Real, if_false: Real, maths: Maths) -> Real:
    if maths is math:
        return if_true if condition else if_false
    return maths.where(condition, if_true, if_false)


def clamped(value: Real, lowest: float, highest: float) -> Real:
    return min(max(value, lowest), highest) if isinstance(value, float | int) else value.clip(lowest, highest)


def wrapped(degrees: Real) -> Real:
    """The same direction, from -180° up to 180°."""
    return degrees - 360.0 * ((degrees + 180.0) // 360.0)


def normal_at(lat: Real, lon: Real, height: Real, maths: Maths) -> Normal:
    lat = lat * RADIANS_PER_DEGREE
    lon = lon * RADIANS_PER_DEGREE
    cos_lat = maths.cos(lat)
    return cos_lat * maths.cos(lon), cos_lat * maths.sin(lon), maths.sin(lat), height


def angles_of(normal: Normal, maths: Maths) -> Triple:
    """Latitude and longitude in degrees, and the height."""
    nx, ny, nz, height = normal
    lat = maths.atan2(nz, maths.sqrt(nx * nx + ny * ny))
    return lat * DEGREES_PER_RADIAN, maths.atan2(ny, nx) * DEGREES_PER_RADIAN, height


def evaluate(formula: Callable[..., tuple[Real, ...]], *values: Any) -> tuple[Real, ...]:
    """Run `formula(*values, maths)` on numbers, or on arrays of any shapes that broadcast."""
    if all(isinstance(value, float | int) for value in values):
        return formula(*map(float, values), math)

    import numpy as np

    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=np.float64) for value in values))
    shape, size = arrays[0].shape, arrays[0].size
    if not shape:
        return formula(*map(float, arrays), math)
    columns = [array.reshape(-1) for array in arrays]
    results: list[Any] = []
    for start in range(0, max(size, 1), BLOCK_POINTS):
        block = slice(start, start + BLOCK_POINTS)
        try:
            parts = formula(*(column[block] for column in columns), np)
        except OutsideDomainError as error:
            raise OutsideDomainError(error.reason, start + (error.index or 0)) from None
        results = results or [np.empty(size, dtype=part.dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[block] = part
    return tuple(result.reshape(shape) for result in results)
