"""Pictures as cameras and programs write them, and what a job keeps of them."""

import io
import random

import pytest
from PIL import Image

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats import photo as photo_format
from fieldgeo.formats.photo import kept_photo
from fieldgeo.survey import photos
from fieldgeo.survey.deletions import delete_from
from fieldgeo.survey.jobs import Jobs
from tests.support.backups import said
from tests.support.drawings import measurement

ORIENTATION, GPS = 0x0112, 0x8825


def marked(size=(400, 300)):
    """White, with the first quarter of its data black."""
    image = Image.new("RGB", size, "white")
    image.paste("black", (0, 0, size[0] // 2, size[1] // 2))
    return image


def dark_corners(jpeg):
    image = Image.open(io.BytesIO(jpeg), formats=["JPEG"]).convert("L")
    right, bottom = image.width - 5, image.height - 5
    corners = {
        "top left": (5, 5),
        "top right": (right, 5),
        "bottom left": (5, bottom),
        "bottom right": (right, bottom),
    }
    return [name for name, place in corners.items() if image.getpixel(place) < 128]


# Where the first row and column belong, from the Exif standard's table.
@pytest.mark.parametrize(
    ("orientation", "corner", "size"),
    [
        (1, "top left", (1600, 1200)),
        (2, "top right", (1600, 1200)),
        (3, "bottom right", (1600, 1200)),
        (6, "top right", (1200, 1600)),
        (8, "bottom left", (1200, 1600)),
    ],
)
def test_a_phones_photo_is_shrunk_turned_upright_and_loses_its_tags(tmp_path, orientation, corner, size):
    tags = Image.Exif()
    tags[ORIENTATION] = orientation
    tags.get_ifd(GPS)[1] = "S"
    marked((4000, 3000)).save(tmp_path / "a.jpg", exif=tags)
    kept = Image.open(io.BytesIO(jpeg := kept_photo(tmp_path / "a.jpg")))
    assert (dark_corners(jpeg), kept.size, dict(kept.getexif())) == ([corner], size, {})


def test_other_kinds_of_picture_look_the_same(tmp_path):
    see_through = Image.new("RGBA", (400, 300), (0, 0, 0, 0))
    see_through.paste((0, 0, 0, 255), (0, 0, 200, 150))
    deep = Image.new("I;16", (400, 300), 60_000)
    deep.paste(Image.new("I;16", (200, 150), 5000))
    pictures = {
        "grey.jpg": (marked().convert("L"), {}),
        "print.jpg": (marked().convert("CMYK"), {}),
        "web.jpg": (marked(), {"progressive": True}),
        "two views.jpg": (marked(), {"format": "MPO", "save_all": True, "append_images": [marked((40, 30))]}),
        "png named.jpg": (marked(), {"format": "PNG"}),
        "palette.png": (marked().convert("P"), {}),
        "see-through.png": (see_through, {}),
        "16 bits.png": (deep, {}),
    }
    for name, (image, options) in pictures.items():
        image.save(tmp_path / name, **options)
        assert dark_corners(kept_photo(tmp_path / name)) == ["top left"], name


def test_noise_is_kept_within_the_limit(tmp_path):
    Image.frombytes("RGB", (1600, 1600), random.Random(1).randbytes(3 * 1600**2)).save(
        tmp_path / "a.jpg", quality=95
    )
    assert len(kept_photo(tmp_path / "a.jpg")) <= 1_000_000 < (tmp_path / "a.jpg").stat().st_size


def test_what_is_no_whole_picture_or_too_large_is_refused(tmp_path, monkeypatch):
    Image.effect_noise((400, 300), 50).save(path := tmp_path / "a.jpg")
    whole = path.read_bytes()
    Image.new("1", (5000, 5000)).save(tmp_path / "large.png")
    for content, words in (
        (b"", "not a whole"),
        (b"<svg onload='x'/>", "not a whole"),
        (whole[: len(whole) // 2], "not a whole"),
        (b"\0\0\0\x18ftypheic" + bytes(99), "HEIC"),
        ((tmp_path / "large.png").read_bytes(), "16.5 million pixels"),
    ):
        path.write_bytes(content)
        with pytest.raises(FieldgeoError, match=f"a.jpg: .*{words}"):
            kept_photo(path)
    monkeypatch.setattr(photo_format, "MAX_FILE_BYTES", 1000)
    path.write_bytes(whole)
    with pytest.raises(FieldgeoError, match="MB for a photo"):
        kept_photo(path)


def test_photos_from_the_command_line(job, tmp_path):
    job.store(measurement("M1"))
    marked().save(first := tmp_path / "a.jpg")
    marked().rotate(180).save(second := tmp_path / "b.png")
    assert "no stored point" in said("job", "photo", "add", "M2", first, status=1)
    said("job", "photo", "add", "m1", first, second)
    said("job", "edit", "M1", "--name", "Hito")
    assert said("job", "photo", "list").split()[-2:] == ["Hito", "2"]
    assert "photos 1 to 2" in said("job", "photo", "delete", "Hito", status=1)
    said("job", "photo", "delete", "Hito", "1")
    said("job", "photo", "save", "Hito", "-o", saved := tmp_path / "saved.jpg")
    assert dark_corners(saved.read_bytes()) == ["bottom right"]
    said("job", "undo")
    said("job", "photo", "save", "Hito", "1", "-o", saved)
    assert dark_corners(saved.read_bytes()) == ["top left"]

    (marks := tmp_path / "marks.csv").write_text("M1")
    assert "is no photo" in said("job", "photo", "save", "Hito", "1", "-o", marks, status=1)
    assert "is a job" in said("job", "export", job.path, "--format", "geojson", status=1)
    assert (marks.read_text(), job.counts()["stored"]) == ("M1", 1)


def test_no_id_shows_another_points_or_jobs_photo(job, home, monkeypatch):
    other = Jobs(home).create("other", job.system, "2026-01-01")
    for one in (job, other):
        one.store(measurement("M1"))
    (here, _), (there, _) = photos.add_photo(job, "M1", b"here"), photos.add_photo(other, "M1", b"there")
    assert (photos.photo(job, here), photos.photo(job, there), photos.photo(other, here)) == (
        b"here",
        None,
        None,
    )
    monkeypatch.setattr(photos, "MAX_OF_POINT", 1)
    with pytest.raises(FieldgeoError, match="at most 1 photos"):
        photos.add_photo(job, "M1", b"one too many")
    delete_from(job, ["M1"], "stored")
    job.store(measurement("M1"))
    assert (photos.photos_of(job, "M1"), photos.photo(job, here)) == ([], None)
