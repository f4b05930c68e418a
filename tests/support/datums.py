"""Datum files and grids made for a test."""

import csv
import struct
from pathlib import Path

import numpy as np
import tomlkit

DATA = Path(__file__).parent.parent / "data"
POCITO_AREA = {"south": -32.05, "north": -31.55, "west": -68.85, "east": -68.4}
CI69_SHIFT = {"method": "translation", "direction": "from-wgs84", "translation_m": [148, -136, -90]}


def datum_file(folder, **values):
    path = folder / f"{values.get('name', 'trial')}.toml"
    defaults = {"format": 1, "name": "trial", "ellipsoid": "intl1924", "grid": "gk2", "shift": CI69_SHIFT}
    path.write_text(tomlkit.dumps({**defaults, **values}))
    return str(path)


def published(name):
    """A table of control points, as {name: figures}."""
    with (DATA / f"{name}.csv").open() as file:
        return {row[0]: np.array(row[1:], float) for row in list(csv.reader(file))[1:]}


def scatter(lat, lon, degrees, count=300):
    spread = np.random.default_rng(3).uniform(-1, 1, (3, count))
    return lat + degrees * spread[0], lon + degrees * spread[1], 3450 + 3550 * spread[2]


def undulation(lat, lon):
    """A made-up geoid that bilinear interpolation reproduces."""
    return 25 + 2 * (lat + 32) - 3 * (lon + 69) + 0.5 * (lat + 32) * (lon + 69)


def gtx_file(folder, name="geoid.gtx"):
    lat, lon = np.meshgrid(np.linspace(-33, -31, 9), np.linspace(-70, -67, 7), indexing="ij")
    (folder / name).write_bytes(
        struct.pack(">4d2i", -33, 290, 0.25, 0.5, 9, 7) + undulation(lat, lon).astype(">f4").tobytes()
    )
    return folder / name


def gsb_file(folder, order="<"):
    """An NTv2 grid over San Juan, with a finer child over Pocito that meets its parent at the edges."""

    def record(key, value):
        data = (
            value.ljust(8).encode()
            if isinstance(value, str)
            else struct.pack(order + ("i4x" if isinstance(value, int) else "d"), value)
        )
        return key.ljust(8).encode() + data

    def records(**values):
        return b"".join(record(key, value) for key, value in values.items())

    data = records(
        NUM_OREC=11,
        NUM_SREC=11,
        NUM_FILE=2,
        GS_TYPE="SECONDS",
        VERSION="NTv2.0",
        SYSTEM_F="CI69",
        SYSTEM_T="WGS84",
    )
    data += records(MAJOR_F=6378388.0, MINOR_F=6356911.946, MAJOR_T=6378137.0, MINOR_T=6356752.314)
    for name, parent, south, north, east, west, nodes in (
        ("A", "NONE", -33, -31, 68, 70, 5),
        ("B", "A", -32, -31.5, 68.5, 69, 6),
    ):
        step = (north - south) * 3600 / (nodes - 1)
        data += records(
            SUB_NAME=name, PARENT=parent, CREATED="", UPDATED="", S_LAT=south * 3600.0, N_LAT=north * 3600.0
        )
        data += records(
            E_LONG=east * 3600.0, W_LONG=west * 3600.0, LAT_INC=step, LONG_INC=step, GS_COUNT=nodes**2
        )
        for row, lat in enumerate(np.linspace(south, north, nodes)):
            for column, lon in enumerate(np.linspace(east, west, nodes)):
                bump = 0.03 * (name == "B" and 0 < row < nodes - 1 and 0 < column < nodes - 1)
                data += struct.pack(
                    order + "4f", 1.6 + 0.1 * (lat + 32) + bump, 3.3 + 0.2 * (lon - 69) - bump, 0, 0
                )
    (folder / "sanjuan.gsb").write_bytes(data + record("END", 0.0))
    return folder / "sanjuan.gsb"


def ntv2_shift(folder):
    return {"method": "ntv2", "direction": "to-wgs84", "file": str(gsb_file(folder))}
