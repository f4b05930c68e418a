"""Scans of every kind become the tiles that Pillow, holding the whole picture, would cut."""

import io
import itertools
import struct
import zlib

import numpy as np
import pytest
import pyvips
import tifffile
from PIL import Image

from fieldgeo import FieldgeoError, progress
from fieldgeo.formats.maps.readers import read_drawings


def tiles_of(path):
    path.with_suffix(".wld").write_text("1 0 0 -1 2539900 6495700")
    tiles = read_drawings(path)[0].sheet.tiles
    return {key: Image.open(io.BytesIO(jpeg)) for key, jpeg in tiles.items()}


def shades(width, height):
    """No two places look alike."""
    x, y = np.meshgrid(np.linspace(0, 255, width), np.linspace(0, 255, height))
    return Image.fromarray(np.dstack([x, y, 128 + 100 * np.sin(x / 20) * np.cos(y / 20)]).astype(np.uint8))


def assert_alike(tile, expected, within=2):
    assert tile.size == expected.size
    assert (
        np.abs(np.asarray(tile.convert("RGB"), float) - np.asarray(expected.convert("RGB"))).mean() < within
    )


@pytest.mark.parametrize(
    "size, levels", [((2049, 2101), 3), ((1024, 1024), 1), ((1025, 301), 2), ((1, 1), 1)]
)
def test_each_level_halves_the_one_before(tmp_path, size, levels):
    whole, shares = shades(*size), []
    whole.save(tmp_path / "a.tif")
    with progress.listening(lambda stage, share: shares.append(share)):
        tiles = tiles_of(tmp_path / "a.tif")
    assert shares == sorted(shares) and 0 <= shares[0] <= shares[-1] < 1
    for level in range(levels):
        for left, top in itertools.product(*(range(0, side, 1024) for side in whole.size)):
            box = left, top, min(left + 1024, whole.width), min(top + 1024, whole.height)
            assert_alike(tiles.pop((level, left // 1024, top // 1024)), whole.crop(box))
        whole = whole.reduce(2)
    assert tiles == {}


@pytest.mark.parametrize(
    "name, mode, options",
    [
        ("a.jpg", "RGB", {}),
        ("a.jpg", "L", {"progressive": True}),
        (
            "a.jpg",
            "RGB",
            {"exif": b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0"},
        ),  # on its side
        ("ñ [1].png", "P", {}),
        ("a.png", "1", {}),
        ("a.tif", "1", {"compression": "group4"}),
        ("a.tif", "P", {"compression": "packbits"}),
        ("a.tif", "RGB", {"compression": "tiff_lzw"}),
        ("a.tif", "YCbCr", {"compression": "jpeg"}),
        ("a.tif", "F", {}),
        ("a.tif", "I", {}),
        ("a.jpg", "RGB", {"format": "PNG"}),  # under the wrong name
    ],
)
def test_kinds_of_picture(tmp_path, name, mode, options):
    picture = shades(300, 200).convert(mode, dither=Image.Dither.NONE)
    picture.save(tmp_path / name, **options)
    assert_alike(tiles_of(tmp_path / name)[0, 0, 0], picture, 4)


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("bands", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [8, 16])
def test_what_is_clear_becomes_white_paper(tmp_path, name, bands, bits):
    opaque = shades(300, 200).convert("L" if bands < 3 else "RGB")
    expected, pixels = opaque.copy(), np.atleast_3d(opaque)
    if bands % 2 == 0:
        pixels = np.dstack([pixels, np.full((200, 300), 255, np.uint8)])
        pixels[:96, :, -1] = 0
        expected.paste("white", (0, 0, 300, 96))
    spaces = ("b-w", "srgb") if bits == 8 else ("grey16", "rgb16")
    pixels = pixels if bits == 8 else pixels.astype(np.uint16) * 257
    pyvips.Image.new_from_array(pixels, interpretation=spaces[bands > 2]).write_to_file(tmp_path / name)
    assert_alike(tiles_of(tmp_path / name)[0, 0, 0], expected)


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_printers_inks(tmp_path, name):
    picture = Image.new("CMYK", (96, 32))
    picture.paste((0, 255, 255, 0), (32, 0, 64, 32))
    picture.paste((0, 0, 0, 255), (64, 0, 96, 32))
    picture.save(tmp_path / name)
    seen = np.asarray(tiles_of(tmp_path / name)[0, 0, 0])[16, 16::32]
    assert np.allclose(seen, [(255, 255, 255), (255, 0, 0), (0, 0, 0)], 0, 45)  # ink is duller than light


def test_an_infrared_band_is_no_transparency(tmp_path):
    picture = shades(300, 200)
    bands = np.dstack([picture, np.zeros((200, 300), np.uint8)])
    tifffile.imwrite(tmp_path / "a.tif", bands, photometric="rgb", extrasamples=["unspecified"])
    assert_alike(tiles_of(tmp_path / "a.tif")[0, 0, 0], picture)


def test_grain_does_not_swell_the_tiles(tmp_path):
    grain = np.random.default_rng(12).integers(0, 2, (1024, 1024), np.uint8) * 255
    Image.fromarray(grain).save(tmp_path / "a.tif")
    assert len(tiles_of(tmp_path / "a.tif")[0, 0, 0].fp.getvalue()) < 0.36 * grain.size


@pytest.mark.parametrize(
    "name, options",
    [
        ("a.jpg", {}),
        ("a.jpg", {"interlace": True}),
        ("a.png", {}),
        ("a.png", {"interlace": True}),
        ("a.tif", {}),
    ],
)
@pytest.mark.parametrize("kept", [0, 0.5, 0.97])
def test_a_cut_picture_is_refused(tmp_path, name, options, kept):
    pyvips.Image.new_from_array(np.asarray(shades(600, 400))).write_to_file(
        path := tmp_path / name, **options
    )
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(FieldgeoError, match="not a whole PNG, JPEG or TIFF"):
        tiles_of(path)


@pytest.mark.parametrize("name, options", [("a.png", {}), ("a.tif", {"compression": "tiff_adobe_deflate"})])
def test_zeros_inside_a_picture_are_refused(tmp_path, name, options):
    shades(600, 400).save(path := tmp_path / name, **options)
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(bytes(4096))
    with pytest.raises(FieldgeoError, match="not a whole PNG, JPEG or TIFF"):
        tiles_of(path)


@pytest.mark.parametrize("form", ["GIF", "WEBP", "PPM"])
def test_no_other_decoder_is_reached(tmp_path, form):
    shades(30, 20).save(tmp_path / "a.png", form)
    with pytest.raises(FieldgeoError, match="not a whole PNG, JPEG or TIFF"):
        tiles_of(tmp_path / "a.png")


def png_header(path, width, height, interlaced=False):
    Image.new("RGB", (8, 8)).save(path, "PNG")
    data, header = path.read_bytes(), b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, interlaced)
    path.write_bytes(data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:])


def progressive_header(path):
    Image.new("RGB", (8, 8)).save(path, "JPEG", progressive=True)
    start = b"\xff\xc2\0\x11\x08"
    path.write_bytes(
        path.read_bytes().replace(start + b"\0\x08\0\x08", start + struct.pack(">2H", 7016, 9933))
    )


def single_strip_header(path):
    tifffile.imwrite(path, np.zeros((200, 200, 3), np.uint8), compression="zlib", rowsperstrip=200)
    with tifffile.TiffFile(path, mode="r+") as file:
        claims = {
            "ImageWidth": 9933,
            "ImageLength": 7016,
            "RowsPerStrip": 7016,
            "StripByteCounts": 120_000_000,
        }
        for tag, value in claims.items():
            file.pages.first.tags[tag].overwrite(value, dtype="I")
    with path.open("r+b") as file:
        file.truncate(121_000_000)


@pytest.mark.parametrize(
    "write, words",
    [
        (lambda path: png_header(path, 10_001, 10_000), "100 million pixels"),
        (lambda path: png_header(path, 16_001, 100), "16000 pixels across"),
        (lambda path: png_header(path, 9933, 7016, interlaced=True), "PNG that is not interlaced"),
        (progressive_header, "JPEG that is not progressive"),
        (lambda path: tifffile.imwrite(path, np.zeros((9, 9)), compression="zstd"), "with ZSTD"),
        (single_strip_header, "TIFF in small strips"),
        (lambda path: path.open("wb").truncate(451 * 10**6), "limit of 450 MB"),
    ],
)
def test_one_that_would_not_fit_is_refused_by_its_header_alone(tmp_path, write, words):
    write(tmp_path / "a.png")
    with pytest.raises(FieldgeoError, match=words):
        tiles_of(tmp_path / "a.png")
