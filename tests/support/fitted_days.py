"""Points of a job in ci69, measured on ground that is really in ci69-pocito. PROJ gives both."""

import random
from functools import cache

import pyproj

from fieldgeo.survey.targets import find_design
from tests.support import proj
from tests.support.drawings import measurement

_HEIGHT = 625.0


@cache
def _to_faja_2(shift):
    steps = ["+proj=pipeline", *proj.geocentric_shift(getattr(proj, shift)), proj.faja(2)]
    return pyproj.Transformer.from_pipeline(" +step ".join(steps))


def in_wgs84(shift, place):
    """Longitude, latitude and height."""
    return _to_faja_2(shift).transform(place[1], place[0], _HEIGHT, direction="INVERSE")


def where_ci69_puts(place):
    """The true north and east of a stake that was driven at `place` by the national parameters."""
    return _to_faja_2("POCITO").transform(*in_wgs84("CI69", place))[1::-1]


def store_on_the_ground(job, name, place, purpose="survey", design=None, *, rise=0.0, **changes):
    """At the true north and east `place`, with a millimetre of noise. `design` is a name or a point."""
    noise = random.Random(name)
    noisy = [axis + noise.uniform(-0.001, 0.001) for axis in place]
    lon, lat, ellipsoidal = in_wgs84("POCITO", noisy)
    east, north, _ = _to_faja_2("CI69").transform(lon, lat, ellipsoidal)
    values = {
        "lat": lat,
        "lon": lon,
        "antenna_ellipsoidal_height": ellipsoidal + 2 + rise,
        "purpose": purpose,
    }
    if design:
        aimed = find_design(job, design) if isinstance(design, str) else design
        values |= {
            "design_name": aimed.name,
            "design_north": aimed.north,
            "design_east": aimed.east,
            "design_height": aimed.height,
            "tolerance": 0.03,
        }
    return job.store(measurement(name, north, east, **(values | changes)))[0]
