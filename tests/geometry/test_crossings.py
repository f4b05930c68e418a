import json
import math
import random
import subprocess
from array import array

from fieldgeo.geometry.crossings import crosses_itself
from fieldgeo.geometry.shapes import Shape
from fieldgeo.survey.jobs import Jobs
from tests.support.drawings import measurement
from tests.support.program import fieldgeo, peer_path


def figure(corners):
    return Shape("a", "", array("d", [value for one in corners for value in (*one, math.nan, 0)]), True)


def test_random_figures_cross_when_gdal_calls_them_invalid(tmp_path):
    chance = random.Random(1)
    rings = [
        [
            (6495000 + chance.uniform(0, 100), 2539000 + chance.uniform(0, 100))
            for _ in range(chance.randint(3, 6))
        ]
        for _ in range(100)
    ]
    features = [
        {
            "type": "Feature",
            "properties": {},
            "geometry": {"type": "Polygon", "coordinates": [ring + ring[:1]]},
        }
        for ring in rings
    ]
    (path := tmp_path / "rings.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    query = ["-dialect", "sqlite", "-sql", "SELECT ST_IsValid(geometry) AS v, 0 AS z FROM rings"]
    command = [peer_path("ogr2ogr"), "-f", "CSV", "/vsistdout/", path, *query]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[1:]
    crossing = [row.split(",")[0].strip('"') == "0" for row in rows]
    assert [crosses_itself(figure(ring)) for ring in rings] == crossing
    assert 20 < sum(crossing) < 80


def test_the_area_of_corners_out_of_order_comes_with_a_warning(home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    places = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10)}
    Jobs(home).open("a").store(
        *(measurement(name, 6495700 + n, 2539900 + e) for name, (n, e) in places.items())
    )
    assert "its sides cross" in fieldgeo("job", "measure", *"ACBD").stderr
    assert "its sides cross" not in fieldgeo("job", "measure", *"ABCD").stderr
