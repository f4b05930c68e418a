import json
import math
import re
import zipfile

import ezdxf
import numpy as np
import pyproj
import pytest

from fieldgeo import FieldgeoError, load_system
from fieldgeo.geometry.alignment import Alignment
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.map_import import Request, import_file
from tests.support import proj
from tests.support.drawings import CORNERS, measurement, parcel_dxf
from tests.support.program import fieldgeo, peer

N, E = CORNERS[0]
ANGLES = [(-31.68, -68.58), (-31.679, -68.58), (-31.679, -68.579)]
ON_GRID = [proj.ci69(2)(lat, lon, 0)[:2] for lat, lon in ANGLES]


def corners_of(shape):
    return np.array([vertex[:2] for vertex in shape])


def imported(job, path, **request):
    return import_file(job, path, Request(**request))


@pytest.mark.parametrize("version, form", [("R2018", "asc"), ("R2000", "asc"), ("R2018", "bin")])
def test_every_kind_of_dxf_entity(job, tmp_path, version, form):
    document = ezdxf.new(version)
    space = document.modelspace()
    document.blocks.new("MOJON").add_circle((0, 0), 0.3)
    document.blocks.new("PLANO").add_line((0, 0), (100, 0))
    space.add_point((E, N, 624.5), {"layer": "Vértices"})
    space.add_text("Peñón", height=0.5).set_placement((E + 0.4, N + 0.4))
    space.add_text("624.50", height=0.5).set_placement((E + 0.1, N - 0.2))
    space.add_point((E + 50, N))
    space.add_mtext("{\\fArial;Calle}\\Ppública", {"char_height": 1}).set_location((E + 70, N))
    space.add_blockref("MOJON", (E + 5, N + 5)).add_attrib("PUNTO", "M7")
    space.add_blockref("PLANO", (E, N + 200), {"rotation": 90, "layer": "fondo"})
    space.add_arc((E, N), 10, 0, 90)
    space.add_arc((-E, N), 10, 0, 90, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored
    space.add_circle((E, N + 30), 2)
    space.add_lwpolyline([(E, N, 1), (E + 20, N, 0), (E + 20, N + 10, 0)], "xyb", close=True)
    space.add_polyline3d([(E, N, 600), (E + 3, N + 4, 601)])
    space.add_spline([(E, N), (E + 1, N + 1), (E + 2, N)])
    document.saveas(tmp_path / "a.dxf", fmt=form)

    assert imported(job, tmp_path / "a.dxf").skipped == {"SPLINE": 1}
    points = [(one.name, one.north - N, one.east - E, one.height, one.layer) for one in job.points("design")]
    assert points == [
        ("Peñón", 0, 0, 624.5, "Vértices"),
        ("P1", 0, 50, None, "0"),
        ("M7", 5, 5, None, "0"),
        ("P2", 30, 0, None, "0"),
    ]
    assert [label.name for label in job.points("label")] == ["624.50", "Calle pública"]
    lines = [Alignment(shape) for shape in job.shapes()]
    middles = [line.at(line.side(0).length / 2)[0] - complex(E, N) for line in lines]
    assert middles == pytest.approx(
        [250j, 50**0.5 * (1 + 1j), 50**0.5 * (-1 + 1j), 32j, 10 - 10j, 1.5 + 2j], abs=1e-6
    )
    assert (lines[0].shape.layer, lines[5].at(2.5)[1], lines[4].area()) == (
        "fondo",
        600.5,
        pytest.approx(100 + 50 * math.pi),
    )


@pytest.fixture
def features(tmp_path):
    ring = [[lon, lat] for lat, lon in [*ANGLES, ANGLES[0]]]
    items = [("Point", ring[0], "Mojón 1"), ("Polygon", [ring], "Lote ñ")]
    collection = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": {"name": name}}
        for kind, places, name in items
    ]
    (tmp_path / "in.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": collection}))
    return tmp_path / "in.geojson"


IN_CI69 = ["-t_srs", proj.faja(2) + " +towgs84=-148,136,90"]
AS_AREA, AS_POINT = ["-where", "OGR_GEOMETRY='POLYGON'"], ["-where", "OGR_GEOMETRY='POINT'"]


@pytest.mark.parametrize(
    "name, flags",
    [
        ("in.geojson", None),
        ("a.kml", ["-f", "KML"]),
        ("a.kmz", ["-f", "LIBKML"]),
        ("a.dxf", IN_CI69),
        ("a.shp", [*AS_AREA, *IN_CI69]),
        ("a.shp", AS_AREA),
        ("a.shp", [*AS_AREA, "-t_srs", "EPSG:32719", "-lco", "ENCODING=UTF-8"]),
        ("a.shp.zip", [*AS_AREA, "-t_srs", "EPSG:22182"]),
        ("b.geojson", ["-t_srs", "EPSG:32719"]),
    ],
)
def test_what_ogr2ogr_writes(job, tmp_path, features, name, flags, monkeypatch):
    monkeypatch.setenv("DXF_WRITE_HATCH", "NO")
    if flags is not None:
        peer("ogr2ogr", *flags, "-skipfailures", tmp_path / name, features)
    if flags and IN_CI69[1] in flags and name == "a.shp":
        (tmp_path / "a.prj").write_text(
            pyproj.CRS(22192).to_wkt("WKT1_ESRI")
        )  # as ArcGIS writes it: with no shift
    assert imported(job, tmp_path / name).warnings == []
    (shape,) = job.shapes()
    assert shape.is_closed
    assert np.allclose(sorted(corners_of(shape).tolist()), sorted(ON_GRID), 0, 1e-3)
    assert shape.name == ("L1" if name == "a.dxf" else "Lote ñ")
    for point in job.points("design"):
        assert (point.north, point.east) == pytest.approx(ON_GRID[0], abs=1e-3)


def test_gpx_from_ogr2ogr(job, tmp_path, features):
    peer("ogr2ogr", *AS_POINT, "-nlt", "POINT", tmp_path / "a.gpx", features)
    imported(job, tmp_path / "a.gpx")
    (point,) = job.points("design")
    assert (point.name, point.north, point.east) == (
        "Mojón 1",
        *(pytest.approx(value, abs=1e-4) for value in ON_GRID[0]),
    )


def test_the_maps_own_figures_are_not_moved_by_another_guess_at_its_datum(tmp_path, home):
    better = Jobs(home).create("a", load_system("ci69-pocito"), "")
    path = parcel_dxf(tmp_path / "a.dxf")
    imported(better, path, source=load_system("ci69:gk2"))
    fieldgeo("datum", "export", "ci69:gk2", "-o", tmp_path / "a.prj")
    imported(better, path)
    assert [corners_of(shape).tolist() for shape in better.shapes()] == [
        [list(corner) for corner in CORNERS]
    ] * 2


def test_another_faja_is_reprojected_when_named(job, tmp_path):
    lat, lon = -31.68, -67.6
    (north3, east3, _), expected = proj.ci69(3)(lat, lon, 0), proj.ci69(2)(lat, lon, 0)[:2]
    (tmp_path / "a.csv").write_text(f"punto;norte;este\nA;{north3};{east3}")
    assert [code for code, _ in import_file(job, tmp_path / "a.csv", Request(), dry_run=True).warnings] == [
        "other-faja"
    ]
    assert job.counts()["design"] == 0
    imported(job, tmp_path / "a.csv", source=load_system("ci69:gk3"))
    assert (job.point("a", "design").north, job.point("a", "design").east) == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(
    "drawn, words, remedy",
    [({"shift": (0, -2e6)}, "lack the faja digit", ["--add-faja"]), ({"shift": (0, 1e6)}, "lies in faja 3", None),
     ({"shift": (-6495000, -2539000)}, "not in ci69:gk2", None), ({"shift": (80_000, 0)}, "lies 79 km from the work", None),
     ({"swap": True}, "look swapped", ["--swap-axes"])],
)  # fmt: skip
def test_a_misplaced_drawing_is_pointed_out(job, tmp_path, drawn, words, remedy):
    fieldgeo("job", "import", "examples/pocito-mojones.csv")
    path = parcel_dxf(tmp_path / "a.dxf", "R12", **drawn)
    assert words in fieldgeo("job", "import", path, "--dry-run", status=int("swap" in drawn)).stderr
    if remedy:
        assert fieldgeo("job", "import", path, *remedy).stderr == ""
        assert corners_of(job.shape("Lote 7")).tolist() == [list(corner) for corner in CORNERS]


def nested_blocks(path):
    document = ezdxf.new()
    document.blocks.new("A").add_blockref("A", (20, 0))
    document.modelspace().add_blockref("A", (E, N))
    document.saveas(path)


def huge_zip(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(10**6))


def sparse(path):
    with path.open("wb") as file:
        file.truncate(101 * 10**6)


POINT = "<Placemark><Point><coordinates>{}</coordinates></Point></Placemark>"


@pytest.mark.parametrize(
    "name, content, words",
    [
        ("a.dxf", lambda path: path.write_bytes(parcel_dxf(path).read_bytes()[:-900]), "lacks its end"),
        ("a.dxf", nested_blocks, "nested or repeated"),
        ("a.dxf", sparse, "limit of 100 MB"),
        ("a.dwg", "AC1032", "save the drawing as DXF"),
        ("a.kmz", huge_zip, "limit of 200 MB"),
        ("a.kml", "<kml>" + "<Folder>" * 100_000, "limit of 64 levels"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "XML entities"),
        ("a.kml", f"<kml>{POINT.format('-68.58,-31.68')}{POINT.format('oeste,sur')}</kml>", "not a number"),
        ("a.kml", f"<kml>{POINT.format('-68.58,-31.68')}{POINT.format('2,48')}</kml>", "out of place"),
        ("a.kml", "<kml><Document><GroundOverlay/></Document></kml>", "only GroundOverlay"),
        ("a.gpx", "<html></html>", "not GPX"),
        ("a.geojson", "[" * 100_000, "nested beyond"),
        ("a.geojson", '{"type": "Point", "coordinates": [NaN, 1]}', "no place"),
        ("a.geojson", '{"type": "Point"}', "not GeoJSON"),
        ("a.shp", "junk", "not a whole Shapefile"),
        ("a.csv", "name,lat,lon\nA,-31.68,-68.58", "--from"),
        ("a.csv", f"name,north,east\nA,{N},{E}\nB,{N},?", "row 3"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_a_failed_import_names_its_cause_and_changes_nothing(job, tmp_path, name, content, words):
    content(tmp_path / name) if callable(content) else (tmp_path / name).write_text(content)
    before = job.path.read_bytes()
    with pytest.raises(FieldgeoError, match=words):
        imported(job, tmp_path / name)
    assert job.path.read_bytes() == before


@pytest.mark.parametrize("form", ["dxf", "geojson", "kml"])
def test_ogrinfo_reads_our_exports_and_so_do_we(job, tmp_path, home, form):
    imported(job, parcel_dxf(tmp_path / "plano.dxf"))
    job.store(measurement("Mojón <1> & 2", code="=1+1"))
    fieldgeo("job", "export", path := tmp_path / f"out.{form}")
    seen = peer("ogrinfo", "-al", "-ro", path)
    x, y = map(float, re.search(r"POINT(?: Z)? \((\S+) ([^ )]+)", seen).groups())
    assert (y, x) == pytest.approx(
        (6495726.0872, 2539914.0795) if form == "dxf" else (-31.68, -68.58), abs=1e-9
    )
    assert "Mojón <1> & 2" in seen
    assert re.search("POLYGON|LINESTRING", seen)
    assert all(words in path.read_text("latin-1") for words in ("ci69:gk2", "from-wgs84", "-136"))

    other = Jobs(home).create("other", job.system, "")
    imported(other, path, usual_height=650.0)
    point = other.point("Mojón <1> & 2", "design")
    assert (point.north, point.east, point.height) == pytest.approx(
        (6495726.0872, 2539914.0795, 624.7), abs=1e-3
    )
    assert np.allclose(sorted(corners_of(other.shape("Lote 7")).tolist()), sorted(CORNERS), 0, 1e-3)


@pytest.mark.parametrize("version, written_in", [("R2000", "cp1252"), ("R2018", "utf-8")])
@pytest.mark.parametrize(
    "line_end, encoding", [(" \t\r\n", None), ("\r", None), ("\r\n", "utf-16"), ("\n", "utf-8-sig")]
)
def test_a_dxf_that_went_through_a_text_editor(job, tmp_path, version, written_in, line_end, encoding):
    document, path = ezdxf.new(version), tmp_path / "a.dxf"
    document.modelspace().add_point((E, N), {"layer": "Vértices"})
    document.modelspace().add_text("Peñón").set_placement((E, N))
    document.saveas(path)
    path.write_bytes(path.read_text(written_in).replace("\n", line_end).encode(encoding or written_in))
    imported(job, path)
    assert [(one.name, one.layer, one.north, one.east) for one in job.points("design")] == [
        ("Peñón", "Vértices", N, E)
    ]


def test_an_accent_is_the_same_however_it_is_encoded(job, tmp_path):
    composed, decomposed = "Moj\u00f3n", "Mojo\u0301n"
    (path := tmp_path / "a.csv").write_text(
        f"name,north,east\n{decomposed},{N},{E}\n{composed},{N + 1},{E}\n"
    )
    imported(job, path)
    assert [one.name for one in job.points("design")] == [composed, f"{composed}-2"]
    assert job.point(composed, "design").north == job.point(decomposed.upper(), "design").north == N
