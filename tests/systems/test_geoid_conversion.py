"""A geoid is converted by rows, however its file is laid out."""

import io

import numpy as np
import pytest
import tifffile

from fieldgeo import FieldgeoError
from fieldgeo.systems.geoid_import import write_gtx
from tests.support.program import peer

VALUES = np.random.default_rng(12).uniform(10, 40, (150, 301)).round(3).astype(np.float32)
_KEYS = 1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326
TAGS = [(33550, "d", 3, (0.01, 0.01, 0)), (33922, "d", 6, (0, 0, 0, -70, -31, 0)), (34735, "H", 16, _KEYS)]


def converted(path):
    write_gtx(path, file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "layout",
    [{}, {"byteorder": ">"}, {"tile": (64, 48)}, {"compression": "lzw", "rowsperstrip": 7}, {"compression": "zlib", "predictor": 3, "tile": (32, 256)}],
)  # fmt: skip
def test_a_geotiff_becomes_gdals_gtx(tmp_path, layout):
    tifffile.imwrite(path := tmp_path / "a.tif", VALUES, extratags=TAGS, **layout)
    peer("gdal_translate", "-q", path, tmp_path / "a.gtx")
    ours, theirs = converted(path), (tmp_path / "a.gtx").read_bytes()
    assert ours[32:] == theirs[32:]
    assert np.allclose(*(np.frombuffer(one, ">f8", 4) for one in (ours, theirs)), 0, 1e-12)

    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(FieldgeoError, match="not a readable GeoTIFF"):
        converted(path)


def test_tiles_that_gdal_leaves_out_have_no_value(tmp_path):
    values = VALUES.copy()
    values[:16, :16] = -999
    tifffile.imwrite(tmp_path / "a.tif", values, extratags=TAGS)
    flags = "-q -a_nodata -999 -co SPARSE_OK=YES -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16"
    peer("gdal_translate", *flags.split(), tmp_path / "a.tif", tmp_path / "b.tif")
    values[:16, :16] = np.nan
    nodes = np.frombuffer(converted(tmp_path / "b.tif"), ">f4", offset=40)
    assert np.array_equal(nodes, values[::-1].ravel(), equal_nan=True)


def test_gravsoft_rows_span_the_pieces_that_are_read(tmp_path):
    np.savetxt(tmp_path / "a.gri", VALUES, "%.3f", header="-32.49 -31 -70 -67 0.01 0.01", comments="")
    assert converted(tmp_path / "a.gri")[40:] == VALUES[::-1].astype(">f4").tobytes()


def test_one_huge_compressed_strip_is_refused(tmp_path):
    values = np.zeros((2001, 2001), np.float32)
    tifffile.imwrite(tmp_path / "a.tif", values, extratags=TAGS, compression="zlib", rowsperstrip=2001)
    with pytest.raises(FieldgeoError, match="save it in tiles"):
        converted(tmp_path / "a.tif")
