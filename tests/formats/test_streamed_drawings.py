"""Drawings are read a piece at a time: nothing is lost at the seams, and what must be held whole has a limit."""

import json
import zipfile

import ezdxf
import pytest
import shapefile

from fieldgeo import FieldgeoError, progress, text
from fieldgeo.formats.maps.readers import read_drawings

POINT = {"type": "Point", "coordinates": [-68.58, -31.68]}


def read(path, content=None):
    if content is not None:
        path.write_text(content)
    (drawing,) = read_drawings(path)
    return drawing


@pytest.mark.parametrize("piece_bytes", [4, 7, 50, 1000])
@pytest.mark.parametrize("layout", [{}, {"indent": 2, "sort_keys": True}, {"ensure_ascii": False}])
def test_geojson_is_the_same_wherever_its_pieces_end(tmp_path, monkeypatch, piece_bytes, layout):
    monkeypatch.setattr(text, "_PIECE_BYTES", piece_bytes)
    names = [f'Mojón "{number}" ]}}, 𝛼' for number in range(9)]
    features = [
        {"type": "Feature", "properties": {"name": name, "ok": True}, "geometry": POINT} for name in names
    ]
    whole = {"count": 1.25e-10, "type": "FeatureCollection", "features": features}
    whole["crs"] = {"properties": {"name": "EPSG:4221"}}
    drawing = read(tmp_path / "a.geojson", json.dumps(whole, **layout))
    assert [(one.name[:-2], one.east, one.north) for one in drawing.points] == [
        (name[:-2], -68.58, -31.68) for name in names
    ]
    assert (drawing.prj, drawing.is_geographic) == ("EPSG:4221", False)


@pytest.mark.parametrize(
    "ending", ["", ",", ",]}", "]", "]} x", "\n{}]}", ',\n{"type": tru}]}', "],}", "], 1: 2}"]
)
def test_broken_geojson_is_refused_at_the_line_that_python_names(tmp_path, ending):
    content = (
        '{"type": "FeatureCollection", "features": [\n' + ",\n".join([json.dumps(POINT)] * 4000) + ending
    )
    with pytest.raises(json.JSONDecodeError) as expected:
        json.loads(content)
    with pytest.raises(FieldgeoError, match=f"line {expected.value.lineno}: not valid JSON"):
        read(tmp_path / "a.geojson", content)


def test_kml_folders_name_the_layers_of_thousands_of_placemarks(tmp_path):
    mark = (
        "<Placemark><name>{}</name><Point><coordinates> -68.5 , -31.5,\n0 </coordinates></Point></Placemark>"
    )
    marks = "".join(map(mark.format, range(3000)))
    track = "<Placemark><Track>" + "<when/>" * 3 + "</Track></Placemark>"
    inner = f"<Folder><name>b</name>{mark.format('x')}</Folder><Folder>{mark.format('y')}</Folder>"
    drawing = read(
        tmp_path / "plano.kml",
        f"<kml><Document><name>no</name><Folder><name>a</name>{marks}{inner}</Folder>{track}{mark.format('z')}</Document></kml>",
    )
    assert [(one.name, one.layer) for one in drawing.points] == [
        *((str(number), "a") for number in range(3000)),
        *[("x", "b"), ("y", "a"), ("z", "plano")],
    ]
    assert {(one.east, one.north) for one in drawing.points} == {(-68.5, -31.5)}
    assert drawing.skipped == {"Track": 1}


def test_gpx_routes_and_segments_keep_their_own_points(tmp_path):
    def points(tag, lats):
        return "".join(f'<{tag} lat="{lat}" lon="1"><name>no</name><ele>5</ele></{tag}>' for lat in lats)

    segments = "".join(f"<trkseg>{points('trkpt', lats)}</trkseg>" for lats in ([3, 4, 5], [6, 7]))
    content = (
        f"<gpx><rte><name>r</name>{points('rtept', [1, 2])}</rte><trk><name>t</name>{segments}</trk></gpx>"
    )
    shapes = read(tmp_path / "a.gpx", content).shapes
    assert [(one.name, one.layer, [vertex[0] for vertex in one]) for one in shapes] == [
        ("r", "routes", [1, 2]),
        ("t", "tracks", [3, 4, 5]),
        ("t", "tracks", [6, 7]),
    ]


@pytest.mark.parametrize("version, form", [("R12", "asc"), ("R2018", "asc"), ("R2000", "bin")])
def test_only_a_dxfs_model_space_comes_in(tmp_path, version, form):
    document = ezdxf.new(version)
    document.layout().add_point((1, 1))
    document.layout().add_polyline2d([(1, 1), (2, 2)])
    document.layout().add_3dface([(0, 0), (1, 0), (1, 1)])
    document.modelspace().add_3dface([(0, 0), (1, 0), (1, 1)])
    document.modelspace().add_point((5, 6), {"layer": "Peñón"})
    document.modelspace().add_polyline2d([(3, 3), (4, 4)])
    document.saveas(tmp_path / "a.dxf", fmt=form)
    drawing = read(tmp_path / "a.dxf")
    assert [(one.east, one.north, one.layer) for one in drawing.points] == [(5, 6, "Peñón")]
    assert [[vertex[:2] for vertex in shape] for shape in drawing.shapes] == [[(3, 3), (4, 4)]]
    assert drawing.skipped == {"3DFACE": 1}


def dxf_text(**sections):
    return (
        "".join(f"0\nSECTION\n2\n{name}\n{body}0\nENDSEC\n" for name, body in sections.items()) + "0\nEOF\n"
    )


def test_dxf_blocks_may_follow_the_entities(tmp_path):
    blocks = "0\nBLOCK\n2\nA\n10\n0\n20\n0\n0\nLINE\n10\n0\n20\n0\n11\n50\n21\n0\n0\nENDBLK\n"
    drawing = read(tmp_path / "a.dxf", dxf_text(ENTITIES="0\nINSERT\n2\nA\n10\n1\n20\n2\n", BLOCKS=blocks))
    assert [vertex[:2] for vertex in drawing.shapes[0]] == [(2, 1), (2, 51)]


def test_dxf_texts_name_points_that_have_gone_to_disk(tmp_path):
    places = [f"10\n{20 * (number % 70)}\n20\n{20 * (number // 70)}\n" for number in range(4500)]
    points = "".join(f"0\nPOINT\n{place}" for place in places)
    texts = "".join(f"0\nTEXT\n{place}1\nñ{number}\n" for number, place in reversed(list(enumerate(places))))
    (path := tmp_path / "a.dxf").write_text(dxf_text(ENTITIES=points + texts), "cp1252")
    drawing = read(path)
    assert [one.name for one in drawing.points] == [f"ñ{number}" for number in range(4500)]
    assert drawing.labels == []


def test_an_edited_shapefile_is_read_by_its_index(shared):
    drawing = read(shared / "cases/maps/edited-shrunk.shp")
    assert [one.name for one in drawing.shapes] == ["Lote 1", "Lote 2", "Lote 3", "Lote 4"]


@pytest.mark.parametrize("suffixes", [("shp", "shx", "dbf"), ("shp", "dbf")])
def test_a_zipped_shapefile_reports_its_progress(tmp_path, suffixes):
    with shapefile.Writer(tmp_path / "a.shp") as file:
        file.field("name", "C")
        for number in range(6000):
            file.point(number, 1)
            file.record(f"M{number}")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix in suffixes:
            archive.write(tmp_path / f"a.{suffix}", f"plano/A.{suffix.upper()}")
    heard = []
    with progress.listening(lambda *said: heard.append(said)):
        drawing = read(tmp_path / "a.zip")
    assert [(one.name, one.east) for one in drawing.points] == [
        (f"M{number}", number) for number in range(6000)
    ]
    assert heard[0][1] < 1 and heard[-1] == ("Reading A.SHP", 1)


def long_line(path):
    with shapefile.Writer(path) as file:
        file.field("name", "C")
        file.line([[(0, 0)] * 320_000])
        file.record("")


def zip_of(count, name):
    def write(path):
        with zipfile.ZipFile(path, "w") as archive:
            for number in range(count):
                archive.writestr(f"{number}{name}", "")

    return write


def binary_dxf(path):
    with path.open("wb") as file:
        file.write(b"AutoCAD Binary DXF\r\n\x1a\0")
        file.truncate(51 * 10**6)


@pytest.mark.parametrize(
    "name, content, words",
    [
        ("a.geojson", lambda: '{"features": [[' + "0.123456789," * 500_000 + "0]]}", "limit of 5 MB"),
        ("a.kml", lambda: "<kml><Placemark><description>" + "x" * 5_100_000, "limit of 5 MB"),
        (
            "a.dxf",
            lambda: dxf_text(ENTITIES="0\nLINE\n" + "10\n1\n" * 120_001),
            "120000 vertices",
        ),
        ("a.dxf", lambda: dxf_text(BLOCKS="0\nBLOCK\n2\nA\n" + "0\nPOINT\n" * 200_001), "purge"),
        ("a.dxf", lambda: "0\n" + "x" * 2_000_000 + "EOF", "not a readable DXF"),
    ],
)
def test_text_that_cannot_be_held_is_refused(tmp_path, name, content, words):
    with pytest.raises(FieldgeoError, match=words):
        read(tmp_path / name, content())


@pytest.mark.parametrize(
    "name, write, words",
    [
        ("a.shp", long_line, "limit of 5 MB"),
        ("a.dxf", binary_dxf, "save it as ASCII"),
        ("a.zip", zip_of(501, ".kml"), "limit of 500 drawings"),
        ("a.zip", zip_of(4100, "x" * 1000), "too many files"),
    ],
)
def test_a_file_that_cannot_be_held_is_refused(tmp_path, name, write, words):
    write(tmp_path / name)
    with pytest.raises(FieldgeoError, match=words):
        read(tmp_path / name)


def test_a_flipped_byte_in_a_zip_is_no_coordinate(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.dxf", dxf_text(ENTITIES="0\nPOINT\n10\n2539915\n20\n6495730\n") + "\n" * 100)
    path.write_bytes(path.read_bytes().replace(b"2539915", b"2539916"))
    with pytest.raises(FieldgeoError, match="damaged"):
        read(path)
