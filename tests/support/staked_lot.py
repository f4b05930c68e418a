"""A day's work on one lot, with all that a report must tell apart. PROJ places the points."""

import math
from array import array

import pyproj
from PIL import Image, ImageDraw

from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.geometry.shapes import Point, Shape
from fieldgeo.survey.jobs import Jobs
from tests.support import proj
from tests.support.drawings import measurement
from tests.support.program import fieldgeo

NORTH, EAST = 6495700.0, 2539900.0
CORNERS = [(NORTH + up, EAST + along) for up, along in ((0, 0), (60, 4), (64, 44), (30, 58), (-2, 46))]
MARKS = {
    "M1": (NORTH - 180, EAST - 140, 622.0),
    "M2": (NORTH + 260, EAST - 90, 624.5),
    "M3": (NORTH + 210, EAST + 300, 626.1),
    "M4": (NORTH - 150, EAST + 240, 623.2),
    "PF 12": (NORTH - 14, EAST + 20, 624.0),
}
SHED = [(20, 18), (36, 18), (36, 30), (20, 30)]
_UNDULATION_M, _POLE_M = 25.3, 2.0
_TO_MAP = pyproj.Transformer.from_pipeline(
    " +step ".join(["+proj=pipeline", *proj.geocentric_shift(proj.CI69), proj.faja(2)])
)


def measured(name, north, east, height=624.0, **changes):
    lon, lat, _ = _TO_MAP.transform(east, north, height, direction="INVERSE")
    heights = {
        "height": height,
        "receiver_altitude": height + _POLE_M,
        "antenna_ellipsoidal_height": height + _POLE_M + _UNDULATION_M,
    }
    return measurement(name, north, east, lat=lat, lon=lon, **heights, **changes)


def stake(corner, miss, name="", **changes):
    north, east = CORNERS[corner - 1]
    design = {
        "design_name": f"Lote 7/{corner}",
        "design_north": north,
        "design_east": east,
        "tolerance": 0.03,
    }
    return measured(
        name or f"Lote 7/{corner}", north + miss[0], east + miss[1], purpose="stake", **design, **changes
    )


def check(name, miss, **changes):
    north, east, height = MARKS[name]
    design = {"design_name": name, "design_north": north, "design_east": east, "design_height": height}
    place = north + miss[0], east + miss[1], height + miss[2]
    return measured(name, *place, purpose="check", tolerance=0.03, **design, **changes)


def picture(path, size=(800, 600)):
    image = Image.new("RGB", size, "tan")
    ImageDraw.Draw(image).rectangle([size[0] * 0.42, size[1] * 0.3, size[0] * 0.58, size[1] * 0.8], "dimgray")
    image.save(path)
    return path


def outline(name, corners):
    values = [value for north, east in corners for value in (north, east, math.nan, 0.0)]
    return Shape(name, "lotes", array("d", values), True)


def staked_lot(home, folder):
    """Corner 1 was staked twice, 3 failed, 4 had a coarse fix and 5 is pending. PF 12 is 2 m out in cota."""
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    job = Jobs(home).open("finca")
    lots = [outline("Lote 7", CORNERS), outline("Lote 8", [(north, east - 60) for north, east in CORNERS])]
    job.add(
        [
            (
                Drawing(
                    "plano.dxf", points=[Point(name, *place) for name, place in MARKS.items()], shapes=lots
                ),
                True,
            )
        ]
    )
    job.store(
        check(
            "M1",
            (0.011, -0.008, 0.02),
            note="Mojón de hormigón con chapa, en buen estado.\nPor Calle 11, 200 m al oeste.",
        ),
        check("M2", (-0.009, 0.012, -0.015)),
        check("M3", (0.004, 0.006, 0.01)),
        check("M4", (-0.007, -0.011, -0.02)),
        check("PF 12", (0.003, 0.004, 2.0), code="PF"),
        stake(1, (7.6, 0.4), "1a"),
        stake(1, (0.008, -0.006)),
        stake(2, (-0.012, 0.016)),
        stake(3, (0.06, 0.08), warnings="moved-while-averaging"),
        stake(4, (0.01, 0.0), accuracy=0.4, fix="rtk-float", warnings="no-corrections"),
        *(measured(f"A{at}", NORTH + 8 * at, EAST - 6 + at % 2, code="ALAMBRADO") for at in range(1, 7)),
        *(
            measured(f"G{at}", NORTH + up, EAST + along, code="GALPON")
            for at, (up, along) in enumerate(SHED, 1)
        ),
    )
    fieldgeo("job", "line", "join", *(f"A{at}" for at in range(1, 7)), "--name", "Alambrado")
    fieldgeo("job", "line", "join", "G1", "G2", "G3", "G4", "G1", "--name", "Galpón")
    fieldgeo("job", "edit", "A2", "--antenna-height", "1.8")
    fieldgeo("job", "photo", "add", "M1", picture(folder / "a.jpg"), picture(folder / "b.jpg", (600, 800)))
    return Jobs(home).open("finca")
