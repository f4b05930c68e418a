"""Marks whose true transformation is known, because PROJ or plain algebra made them."""

import io

import numpy as np

from fieldgeo.fit.joined_tables import Given, join
from fieldgeo.fit.study import study
from fieldgeo.fit.study_record import study_record
from fieldgeo.formats.tables.point_table import PointTable, Reading
from tests.support import proj


def table(names=None, **columns):
    count = len(next(iter(columns.values())))
    rows = zip(names or [f"P{index}" for index in range(count)], *columns.values(), strict=True)
    lines = [
        ",".join([name, *("" if np.isnan(value) else f"{value:.11f}" for value in values)])
        for name, *values in rows
    ]
    return "\n".join([",".join(["name", *columns]), *lines])


def studied(measured, known, method, surface=None, **given):
    tables = [
        PointTable(io.BytesIO(text.encode()), name, Reading(columns_flag="--known-columns"))
        for name, text in (("m.csv", measured), ("k.csv", known))
    ]
    return study(join(*tables, Given(**given)), method, surface)


def fitted(*arguments, **given):
    return study_record(studied(*arguments, **given))


class Survey:
    """Marks round Pocito. `north`, `east` and `height` are the old map's, free to be bent or spoilt."""

    def __init__(self, count, seed=0, shift=proj.CI69, degrees=0.1):
        self.chance = np.random.default_rng(seed)
        spread = np.random.default_rng(count).uniform(-1, 1, (3, count))  # the same layout under every seed
        self.lat, self.lon, self.ellipsoidal = (
            -31.7 + degrees * spread[0],
            -68.6 + degrees * spread[1],
            700 + 100 * spread[2],
        )
        self.north, self.east, self.height = proj.ci69(2, shift)(self.lat, self.lon, self.ellipsoidal)

    def shaken(self, sigma):
        for values in (self.north, self.east, self.height):
            values += self.chance.normal(0, sigma, len(values))
        return self

    @property
    def tables(self):
        return (
            table(lat=self.lat, lon=self.lon, ellipsoidal_height=self.ellipsoidal),
            table(north=self.north, east=self.east, height=self.height),
        )
