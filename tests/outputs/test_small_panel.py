"""The 128×64 panel, pixel by pixel."""

import itertools
import unicodedata

import pytest

from fieldgeo.outputs.display.lettering import PixelLettering
from fieldgeo.outputs.display.screen_picture import LAYOUTS, draw_screen
from fieldgeo.outputs.display.screens import Guide, Screen, Tone

# Every row has a comma or a descender, which is what reaches the row below.
DETAILS = (("Cota 625,000 m", "1,2 gjpy"), ("Rec ±1,5m", "Datum ±1,5m"))
NORTH_EAST = (("N", "6495726,087"), ("E", "2539914,080"))
XYZ = (("X", "2000000,000"), ("Y", "-5000000,000"), ("Z", "-3300000,000"))


def bands(picture):
    """The heights of the runs of rows that have anything lit."""
    width, height = picture.size
    lit = [picture.crop((0, row, width, row + 1)).getbbox() is not None for row in range(height)]
    return [len(list(run)) for is_lit, run in itertools.groupby(lit) if is_lit]


@pytest.mark.parametrize("figures", [NORTH_EAST, XYZ])
@pytest.mark.parametrize("warnings", [(), ("Sin correcciones",)])
def test_an_empty_row_parts_each_line_from_the_next(figures, warnings):
    screen = Screen("ci69", "faja 2", Tone.GOOD, "RTK fija", figures, details=DETAILS, warnings=warnings)
    lines = bands(draw_screen(screen, LAYOUTS["128x64"], 0).crop((20, 0, 128, 54 if warnings else 64)))
    assert len(lines) == 1 + len(figures) + len(DETAILS)
    assert figures is XYZ or min(lines[1:3]) >= 12  # north and east stay large


@pytest.mark.parametrize(("warnings", "count"), [((), 6), (("Sin correcciones",), 5)])
def test_the_same_while_staking(warnings, count):
    guide = Guide("Mojón 7/1", "12,00m", "Corte 0,12", 30.0, True, None, False)
    screen = Screen("ci69", "faja 2", Tone.GOOD, "RTK fija", details=DETAILS, warnings=warnings, guide=guide)
    assert (
        len(bands(draw_screen(screen, LAYOUTS["128x64"], 0).crop((50, 0, 128, 54 if warnings else 64))))
        == count
    )


@pytest.mark.parametrize("capital", "ÁÉÍÓÚÜÑ")
def test_an_accented_capital_is_a_capital_with_a_mark_above_it(capital):
    lettering, plain = PixelLettering(), unicodedata.normalize("NFD", capital)[0]
    _, letter = bands(lettering.small(capital).mask)
    assert letter > bands(lettering.small("o").mask)[0]
    accent, letter = bands(lettering.large(capital, 100, 20).mask)
    assert (accent, [letter]) == (2, bands(lettering.large(plain, 100, 20).mask))
