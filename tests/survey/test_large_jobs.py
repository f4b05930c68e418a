"""Jobs of many pages: what goes in and comes out is the same as for a small one, in memory that does not grow."""

import csv
import errno
import io
import json
import math
import re
import tempfile
import tracemalloc
import zipfile
from xml.etree import ElementTree

import ezdxf
import pytest

from fieldgeo import FieldgeoError, load_system, progress, toml_table
from fieldgeo.formats import scratch, spool
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.operations import job_export, job_map
from fieldgeo.operations.job_import import Import, import_cartography
from fieldgeo.operations.situation import Situation
from fieldgeo.reports.job_export import export
from fieldgeo.survey import job as job_module
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.job_copy import copy_into
from fieldgeo.survey.jobs import Jobs
from fieldgeo.survey.map_import import Request, import_file
from tests.support import proj
from tests.support.drawings import CORNERS, measurement
from tests.support.memory import tracing

N, E = CORNERS[0]
HERE = Situation("en", job="finca")


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    """So that some hundred points take every path that a million do."""
    monkeypatch.setattr(spool, "_PAGE_PLACES", 40)
    monkeypatch.setattr(job_module, "_PAGE_ROWS", 30)
    monkeypatch.setattr(scratch, "_IN_MEMORY_BYTES", 1000)


def table(folder, names, file="puntos.csv"):
    rows = (f"{name},{N + at},{E + at % 7},600,poste {at}\n" for at, name in enumerate(names))
    (folder / file).write_text("name,north,east,height,code\n" + "".join(rows))
    return folder / file


def numbered(count):
    return [f"M{at}" for at in range(count)]


def road(job, vertices, bulge=0.0, is_closed=False):
    drawing = Drawing("camino.dxf")
    places = ((N + 2 * at, E + at % 2, math.nan, bulge) for at in range(vertices))
    drawing.add_shape("eje", "ejes", places, is_closed=is_closed)
    job.add([(drawing, True)])


def exported(job, form, system=None):
    export(file := io.BytesIO(), job, form, system, None, "en")
    return file.getvalue()


def test_names_are_settled_across_pages_and_imports(job, tmp_path):
    import_file(job, table(tmp_path, ["Mojón", "P2"], "antes.csv"), Request())
    path = table(tmp_path, ["", "", *["MOJON"] * 100, "p1", "mojon-103", "MOJON"])
    wanted = ["P3", "P4", *(f"MOJON-{at}" for at in range(2, 102)), "p1", "mojon-103", "MOJON-102"]

    preview = import_cartography.function(HERE, Import(file=str(path), dry_run=True)).for_page()
    assert ([one[0] for one in preview.sample], preview.points, preview.layers) == (
        wanted[:8],
        105,
        ["puntos"],
    )
    assert preview.warnings == [("renamed", {"count": 101})]
    assert job.counts()["design"] == 2

    import_file(job, path, Request())
    assert [one.name for one in job.points("design")[2:]] == wanted


def test_every_page_is_mended_and_transformed(job, tmp_path):
    angles = [(-31.68 + at / 1e4, -68.58) for at in range(200)]
    features = {"type": "MultiPoint", "coordinates": angles}  # the wrong way round
    (tmp_path / "a.geojson").write_text(json.dumps(features))
    import_file(job, tmp_path / "a.geojson", Request(swap_axes=True))
    for point, (lat, lon) in zip(job.points("design"), angles, strict=True):
        assert (point.north, point.east) == pytest.approx(proj.ci69(2)(lat, lon, 0)[:2], abs=0.001)


@pytest.mark.parametrize(
    "stage", ["Placing it in the job's system", "Checking the names", "Saving to the job"]
)
def test_an_import_stopped_half_way_leaves_nothing(job, tmp_path, home, stage):
    path, before, while_working = table(tmp_path, numbered(300)), set(home.rglob("*")), set()

    def stop(reached, share):
        if reached == stage and share > 0.5:
            while_working.update(one for one in home.rglob("*") if not one.name.endswith("-journal"))
            raise KeyboardInterrupt

    with progress.listening(stop), pytest.raises(KeyboardInterrupt):
        import_file(job, path, Request())
    assert while_working == before  # so a kill leaves no file either
    assert (job.counts()["design"], job.imports()) == (0, {})


def test_a_line_too_long_to_hold_is_refused(job, monkeypatch):
    monkeypatch.setattr("fieldgeo.formats.maps.drawing.MAX_LINE_VERTICES", 100)
    road(job, 100)
    with pytest.raises(FieldgeoError, match="more than the limit of 100 vertices; split it"):
        road(job, 101)


def test_a_full_disk_is_named(job, tmp_path, monkeypatch):
    def refuse(*arguments, **settings):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    with pytest.raises(FieldgeoError, match=r"cannot write .*home: .*(full|space)"):
        import_file(job, table(tmp_path, numbered(300)), Request())


def test_memory_does_not_grow_with_the_job(job, tmp_path, home, monkeypatch):
    monkeypatch.setattr(toml_table, "MAX_FILE_BYTES", 20_000)  # a read takes it all, and would hide the rest

    def peak_of(work):
        with tracing():
            work()
            return tracemalloc.get_traced_memory()[1]

    def peaks(name, count):
        one, drawing = Jobs(home).create(name, job.system, ""), Drawing("a")
        copy = Jobs(home).create(f"{name} copy", load_system("posgar07:gk2"), "")

        def fill():
            for at in range(count):
                drawing.add_point(f"{at:060}", N + at, E, None)
            one.add([(drawing, True)])

        with (tmp_path / "out").open("wb") as file:
            exports = [
                lambda form=form: export(file, one, form, None, None, "en")
                for form in ("csv", "kml", "geojson")
            ]
            return [peak_of(work) for work in (fill, lambda: copy_into(one, copy, None), *exports)]

    peaks("first", 1)  # the imports
    few, many = peaks("few", 100), peaks("many", 1500)
    # The points alone would take over 300 bytes each.
    assert all(large - small < 1500 * 80 for small, large in zip(few, many, strict=True)), (few, many)


def test_each_format_has_every_point_and_line(job, tmp_path):
    import_file(job, table(tmp_path, numbered(100)), Request())
    road(job, 50)
    import_file(job, table(tmp_path, ["otro"], "otros.csv"), Request())
    import_file(job, table(tmp_path, ["último"]), Request())
    job.store(measurement("S"))
    names = [*numbered(100), "otro", "último", "S"]

    rows = list(csv.DictReader(io.StringIO(exported(job, "csv").decode())))
    assert [row["name"] for row in rows] == names
    assert (rows[99]["north"], rows[99]["fix"], rows[-1]["fix"]) == (f"{N + 99:.4f}", "", "rtk-fixed")
    features = json.loads(exported(job, "geojson"))["features"]
    assert [one["properties"]["name"] for one in features] == [*names, "eje"]
    folders = ElementTree.fromstring(exported(job, "kml")).iterfind(".//{*}Folder")
    assert [(one.findtext("{*}name"), len(one) - 1) for one in folders] == [
        ("puntos", 101),
        ("otros", 1),
        ("stored", 1),
        ("ejes", 1),
    ]
    text = exported(job, "dxf").decode("cp1252")
    document = ezdxf.read(io.StringIO(text))
    assert [one.dxf.text for one in document.query("TEXT")] == names
    assert len(document.query("LWPOLYLINE")[0]) == 50
    next_handle = int(re.search(r"HANDSEED\n  5\n(\w+)", text)[1], 16)
    assert all(int(one.dxf.handle, 16) < next_handle for one in document.modelspace())
    assert not document.audit().has_fixes


def test_a_large_download_comes_from_a_file(job, tmp_path, monkeypatch):
    monkeypatch.setattr(job_export, "_SENT_FROM_MEMORY_BYTES", 1000)
    import_file(job, table(tmp_path, numbered(100)), Request())
    reply = job_export.export_job.function(HERE, job_export.Export(format="csv")).for_page()
    with zipfile.ZipFile(reply.body) as archive:
        assert archive.namelist() == ["finca.csv", "finca.datum.toml"]
        assert archive.read("finca.csv") == exported(job, "csv")


def test_a_point_can_be_stored_during_an_export_but_a_deletion_stops_it(job, tmp_path):
    import_file(job, table(tmp_path, numbered(100)), Request())
    with progress.listening(lambda stage, share: job.store(measurement())):
        assert exported(job, "csv").count(b",design,") == 100

    def delete(stage, share):
        if 0 < share < 0.5:
            delete_from(job, [], "design", "puntos.csv")

    with progress.listening(delete), pytest.raises(FieldgeoError, match="was changed meanwhile"):
        exported(job, "csv")


def test_a_map_too_large_for_a_phone_says_so_and_comes_whole_by_parts(job, tmp_path, monkeypatch):
    monkeypatch.setattr(job_map, "MOST_POINTS", 60)
    import_file(job, table(tmp_path, numbered(400)), Request())
    whole = job_map.get_map.function(HERE, job_map.MapPart())
    assert ([one[0] for one in whole.points], whole.left_out) == (numbered(400)[::8], 350)

    part = job_map.get_map.function(HERE, job_map.MapPart(job_map.Window(N + 300, N + 349, E - 1, E + 9)))
    assert ([one[0] for one in part.points], part.left_out) == (numbered(350)[300:], 0)


@pytest.mark.parametrize("bulge", [0.0, 0.3])
def test_the_pieces_of_a_long_line_keep_its_vertex_numbers(job, monkeypatch, bulge):
    monkeypatch.setattr(job_map, "MOST_VERTICES", 1900)
    road(job, 2050, bulge, is_closed=not bulge)
    assert job_map.get_map.function(HERE, job_map.MapPart()).left_out > 0

    part = job_map.get_map.function(HERE, job_map.MapPart(job_map.Window(N + 4090, N + 4100, E - 5, E + 5)))
    norths = {
        line.first + at: part.origin[1] + millimetres / 1000
        for line in part.shapes
        for at, millimetres in enumerate((line.corners or line.path)[1::2])
    }
    assert part.left_out == 0
    assert max(norths) == 2049
    assert norths == pytest.approx({index: N + 2 * index for index in norths}, abs=0.001)
