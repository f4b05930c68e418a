import pytest

from fieldgeo import FieldgeoError, load_system
from fieldgeo.systems.named_systems import CATALOGUE, load_datum

ZONDA = """\
format = 1
name = "zonda"
title = "Según mensura"
ellipsoid = "intl1924"
grid = "gk2"
area = { south = -32, north = -31, west = -69, east = -68 }

[shift]
method = "translation"
direction = "to-wgs84"
translation_m = [-148, 136, 90]
"""


@pytest.mark.parametrize("path", sorted(CATALOGUE.glob("*.toml")), ids=lambda path: path.stem)
def test_every_catalogue_file_loads_and_names_its_source(path):
    datum = load_datum(path.stem)
    assert datum.name == path.stem
    assert datum.source


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "z.toml").write_bytes(ZONDA.replace("\n", newline).encode(encoding))
    system = load_system(f"{tmp_path}/z.toml:gk2")
    assert system.from_wgs84(-31.68, -68.58, 650).north == pytest.approx(6495726.0872, abs=1e-4)
    assert (system.name, system.datum.title) == ("zonda:gk2", "Según mensura")


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('direction = "to-wgs84"', "", "shift.direction is missing; it has no default"),
        ("translation_m", "translation", "shift.translation is not a known key; did you mean translation_m"),
        ("title", "titel", "did you mean title"),
        ("format = 1", "format = 2", "upgrade"),
        ("format = 1", "", "format is missing"),
        ("[-148, 136, 90]", "[-148,5, 136, 90]", "3 numbers in brackets, with decimal points"),
        ("[-148, 136, 90]", "[nan, 136, 90]", "must be a number"),
        ("[-148, 136, 90]", "[-148000, 136000, 90000]", "check its unit"),
        ("intl1924", "intl", "ellipsoid cannot be 'intl'"),
        ('"intl1924"', "{ a_m = 6378.388, inverse_flattening = 297 }", "ellipsoid.a_m is 6378.388"),
        ("gk2", "faja2", "grid is wrong"),
        ("south = -32", "south = 32", "southern latitudes are negative"),
        ("west = -69, east = -68", "west = 69, east = 68", "western longitudes are negative"),
        ('"zonda"', '"../x"', "name must be"),
        ('"zonda"', "zonda", "not valid TOML.*line 2"),
        ('"zonda"', "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_names_its_fault(tmp_path, old, new, message):
    (tmp_path / "z.toml").write_text(ZONDA.replace(old, new))
    with pytest.raises(FieldgeoError, match=f"z.toml: .*{message}"):
        load_system(str(tmp_path / "z.toml"))
