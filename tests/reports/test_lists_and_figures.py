import csv
import io
import re
import zipfile

import ezdxf
import numpy as np
import pytest

from fieldgeo.operations.job_export import Export, export_job
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.jobs import Jobs
from tests.support import proj
from tests.support.program import fieldgeo, peer
from tests.support.staked_lot import EAST, NORTH, measured

SHED = ("G1", "G2", "G3", "G4")


def test_the_list_has_five_columns_and_a_row_for_each_standing_point(lot):
    lot.store(measured("=1+1", NORTH, EAST, code="@SUM(A1)"))
    lines = fieldgeo("job", "export", "-", "--format", "points").stdout.splitlines()
    assert lines[:2] == ["name,north,east,height,code", "M1,6495520.0110,2539759.9920,622.0200,"]
    assert lines[-1] == "'=1+1,6495700.0000,2539900.0000,624.0000,'@SUM(A1)"
    assert [line.split(",")[0] for line in lines[1:-1]] == [
        one.name for one in lot.measurements()[:-1] if one.name != "1a"
    ]
    design = fieldgeo("job", "export", "-", "--format", "points-es", "--only", "design").stdout.splitlines()
    assert (design[1], len(design)) == ("M1;6495520,0000;2539760,0000;622,0000;", 6)


@pytest.mark.parametrize(
    "form, system", [("points", "ci69:gk2"), ("points-es", "posgar07:utm19s"), ("points", "wgs84:geo")]
)
def test_a_downloaded_list_names_its_system_and_imports_back_to_the_same_ground(
    lot, home, tmp_path, form, system
):
    lot.store(measured("=1+1", NORTH, EAST, code="@SUM(A1)"))
    reply = export_job.function(Situation("es"), Export(format=form, system=system)).for_page()
    archive, stem = zipfile.ZipFile(io.BytesIO(reply.body)), f"finca-points-{system.replace(':', '-')}"
    assert archive.namelist() == [f"{stem}.csv", f"{stem}.system.toml"]
    archive.extractall(tmp_path)
    fieldgeo("job", "new", "other", "--system", "ci69:gk2")
    assert f"read as {system}" in fieldgeo("job", "import", tmp_path / f"{stem}.csv").stdout
    imported = Jobs(home).open("other").points("design")
    assert [point.name for point in imported] == [one.name for one in lot.measurements() if one.name != "1a"]
    for point in imported:
        one = lot.measurement(point.name)
        assert (point.north, point.east, point.height) == pytest.approx(
            (one.north, one.east, one.height), abs=0.002
        )
        assert point.code == one.code


def test_a_list_gives_no_system_to_another_table_of_its_stem(lot, tmp_path):
    (tmp_path / "plano.txt").write_text("name,north,east\n1,6495700,2539900\n")
    flags = "--format", "points", "--system", "posgar07:gk2"
    assert (
        "plano.txt would be read in another"
        in fieldgeo("job", "export", tmp_path / "plano.csv", *flags, status=1).stderr
    )
    fieldgeo("job", "export", tmp_path / "plano.dxf", "--system", "posgar07:gk2")
    assert "read as ci69:gk2" in fieldgeo("job", "import", tmp_path / "plano.txt", "--dry-run").stdout


def test_notes_come_after_all_released_columns_and_only_when_there_is_one(lot, tmp_path):
    headings, *rows = csv.reader(io.StringIO(fieldgeo("job", "export", "-", "--only", "stored").stdout))
    assert rows[0][-1] == "Mojón de hormigón con chapa, en buen estado. Por Calle 11, 200 m al oeste."
    assert '"note": "Mojón de' in fieldgeo("job", "export", "-", "--format", "geojson").stdout
    fieldgeo("job", "edit", "M1", "--note", "")
    assert [
        *fieldgeo("job", "export", "-", "--only", "stored").stdout.splitlines()[0].split(","),
        "note",
    ] == headings


def test_figures_are_polylines_in_a_dxf_of_another_system(lot, tmp_path):
    fieldgeo("job", "export", tmp_path / "out.dxf", "--system", "posgar07:gk2", "--only", "stored")
    plan = ezdxf.readfile(tmp_path / "out.dxf").modelspace()
    ((shed,), (fence,)) = plan.query("LWPOLYLINE"), plan.query("POLYLINE")
    assert (shed.dxf.layer, shed.closed, fence.dxf.layer, fence.is_closed) == (
        "figures-GALPON",
        True,
        "figures-ALAMBRADO",
        False,
    )
    to_posgar = proj.pipeline(proj.faja(2, "WGS84"))
    expected = [to_posgar(one.lat, one.lon, 0.0)[1::-1] for one in map(lot.measurement, SHED)]
    assert np.array(shed.get_points("xy")) == pytest.approx(np.array(expected), abs=1e-3)
    assert [vertex.z for vertex in fence.points()] == pytest.approx([624, 624.2, 624, 624, 624, 624])
    fieldgeo("job", "export", tmp_path / "map.dxf", "--only", "design")
    assert "figures" not in (tmp_path / "map.dxf").read_text(errors="replace")


@pytest.mark.parametrize("suffix", ["geojson", "kml"])
def test_gdal_reads_figures_as_lines_and_polygons(lot, tmp_path, suffix):
    fieldgeo("job", "export", path := tmp_path / f"out.{suffix}", "--system", "posgar07:gk2")
    listing = peer("ogrinfo", "-al", "-q", path)
    shapes = dict(
        re.findall(r"(?is)\bname \(String\) = ([^\n]+).*?\n  ((?:POINT|LINESTRING|POLYGON) [^\n]+)", listing)
    )
    assert (shapes["Alambrado"].split()[0], shapes["Galpón"].split()[0]) == ("LINESTRING", "POLYGON")
    corners = map(lot.measurement, ("G1", "G4", "G3", "G2", "G1"))  # anticlockwise
    expected = [angle for one in corners for angle in (one.lon, one.lat)]
    assert list(map(float, re.findall(r"-[\d.]+", shapes["Galpón"]))) == pytest.approx(expected, abs=1e-9)
