"""Where a scanned sheet comes to lie."""

import math

import pytest
from PIL import Image

from fieldgeo import load_system
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.map_import import Request, import_file
from tests.support import proj

NORTH, EAST = 6495801.0, 2539739.0


def imported(job, tmp_path, world, **request):
    Image.new("L", (400, 200)).save(tmp_path / "hoja.png")
    (tmp_path / "hoja.pgw").write_text("\n".join(map(str, world)))
    return import_file(job, tmp_path / "hoja.png", Request(**request))


@pytest.mark.parametrize("world", [(2, 0, 0, -2, NORTH, EAST), (0, 2, -2, 0, NORTH, EAST)])
def test_mending_swapped_axes_never_mirrors_it(job, tmp_path, world):
    corners = imported(job, tmp_path, world, swap_axes=True).drawings[0].sheet.corners
    assert [(one.north - NORTH, one.east - EAST) for one in corners] == [(1, -1), (1, 799), (-399, -1)]


def test_one_that_the_grid_would_bend_says_by_how_much(job, tmp_path):
    def warnings(degrees):
        step = degrees / 400
        world = step, 0, 0, -step, -68.7 + step / 2, -31.6 - step / 2
        return dict(imported(job, tmp_path, world, source=load_system("wgs84:geo")).warnings)

    assert "bent" not in warnings(0.01)
    places = [(-31.6, -68.7), (-31.6, -68.3), (-31.8, -68.7), (-31.8, -68.3)]
    first, right, below, fourth = (proj.ci69(2)(*place, 0)[:2] for place in places)
    drawn = [one + other - corner for corner, one, other in zip(first, right, below, strict=True)]
    assert warnings(0.4)["bent"] == {"metres": round(math.dist(drawn, fourth))}


def test_a_second_copy_is_warned_of_until_the_first_is_taken_out(job, tmp_path):
    world = 2, 0, 0, -2, EAST, NORTH
    assert imported(job, tmp_path, world).warnings == []
    assert imported(job, tmp_path, world).warnings == [("again", {"file": "hoja.png"})]
    delete_from(job, [], "design", "hoja.png")
    assert imported(job, tmp_path, world).warnings == []
    assert len(job.sheets()) == 1
