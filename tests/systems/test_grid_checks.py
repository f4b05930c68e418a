"""A damaged grid is refused, or its sound copy is used."""

import math
import shutil
import struct

import numpy as np
import pytest

from fieldgeo.systems.geoid_files import load_geoid
from fieldgeo.systems.grid_checks import kept_copy, vouch_for
from fieldgeo.systems.grid_content import DamagedGridError
from fieldgeo.systems.ntv2 import read_ntv2
from tests.support.damage import WAYS, damage, set_aside_in
from tests.support.datums import gtx_file, undulation


def gtx_of(path, values):
    path.write_bytes(
        struct.pack(">4d2i", -33, -70, 0.01, 0.01, *values.shape) + values.astype(">f4").tobytes()
    )
    return path


def test_zeros_are_seen_at_first_sight_in_a_geoid_but_a_masked_sea_is_no_damage(tmp_path):
    values = np.full((300, 300), 25.0)
    damage(path := gtx_of(tmp_path / "hole.gtx", values), "hole")
    with pytest.raises(DamagedGridError, match="all zeros"):
        load_geoid(path)
    values[:100], values[:, 200:] = 0, 0
    assert load_geoid(gtx_of(tmp_path / "coast.gtx", values)).undulation(-31, -69, math) == 25
    assert load_geoid(gtx_of(tmp_path / "flat.gtx", values * 0)).undulation(-31, -69, math) == 0


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("egm96_15_downsampled.gtx", load_geoid),
        ("ar_ign_GEOIDE-Ar16.tif", load_geoid),
        ("BETA2007.gsb", read_ntv2),
    ],
)
def test_real_grids_pass_and_are_refused_with_4_kb_of_zeros(shared, tmp_path, name, read):
    read(path := shutil.copyfile(shared / "grids" / name, tmp_path / name))
    damage(path, "hole")
    with pytest.raises(DamagedGridError):
        read(path)


@pytest.mark.parametrize("keeps_time", [True, False])
@pytest.mark.parametrize("way", WAYS)
def test_a_geoid_that_the_service_has_seen_gives_its_own_figures_or_none(tmp_path, way, keeps_time):
    vouch_for(path := gtx_file(tmp_path))
    damage(path, way, keeps_time)
    if way in ("flipped", "hole") and not keeps_time:  # so small a one could be another geoid
        with pytest.raises(DamagedGridError, match="not the one that came in"):
            load_geoid(path)
    else:
        assert load_geoid(path).undulation(-32, -68.5, math) == pytest.approx(undulation(-32, -68.5))


@pytest.mark.parametrize("way", WAYS)
def test_a_kept_grid_is_refused_until_it_comes_in_again(tmp_path, home, way):
    kept = home / kept_copy(original := gtx_file(tmp_path))
    damaged = damage(kept, way)
    with pytest.raises(DamagedGridError, match=r"the grid geoid\.gtx is damaged"):
        load_geoid(kept)
    kept_copy(original)
    assert kept.read_bytes() == original.read_bytes() and set_aside_in(home) == [damaged]
