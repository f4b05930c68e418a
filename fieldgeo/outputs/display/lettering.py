"""Text as masks. Outline fonts turn to mush at 7 pixels, so the small panels have a pixel font."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Protocol

import ttf_opensans
from PIL import Image, ImageDraw, ImageFont

_ACCENTED = {"Á": "A´", "É": "E´", "Í": "I´", "Ó": "O´", "Ú": "U´", "Ü": "U¨", "Ñ": "N˜"}


@dataclass(frozen=True, slots=True)
class Lettered:
    mask: Image.Image
    baseline: int  # from the mask's top


class Lettering(Protocol):
    def small(self, text: str, squeeze: bool = False) -> Lettered: ...

    def large(self, text: str, width: int, height: int) -> Lettered:
        """As large as fits `width`, with capitals at most `height` tall."""


class PixelLettering:
    """An accented capital stands a row higher than the rest, or it would look like a small letter."""

    _CAPITALS = 7
    _ACCENT_ROWS = 3  # over a large capital, with the gap under it

    def small(self, text: str, squeeze: bool = False) -> Lettered:
        glyphs = [_glyph(character) for character in text]
        rows = max((glyph.height for glyph in glyphs), default=self._CAPITALS + 1)
        mask = Image.new("L", (max(sum(glyph.width + 1 for glyph in glyphs) - 1, 1), rows))
        left = 0
        for glyph in glyphs:
            mask.paste(glyph, (left, rows - glyph.height))
            left += glyph.width + 1
        return Lettered(mask, rows - 1)

    def large(self, text: str, width: int, height: int) -> Lettered:
        plain = "".join(_ACCENTED.get(character, character)[0] for character in text)
        above = 0 if plain == text else self._ACCENT_ROWS
        # At these heights every horizontal stroke comes out equally thick.
        tall = next((rows for rows in (14, 12) if above + rows <= height), None)
        if tall is None:
            return self.small(text)
        mask = self.small(plain).mask
        whole = Image.new("L", (mask.width, above + tall + 1))
        capitals = mask.crop((0, 0, mask.width, self._CAPITALS))
        whole.paste(capitals.resize((mask.width, tall), Image.Resampling.NEAREST), (0, above))
        whole.paste(mask.crop((0, self._CAPITALS, mask.width, mask.height)), (0, above + tall))
        left = 0
        for character, glyph in zip(text, map(_glyph, plain), strict=True):
            if character in _ACCENTED:
                accent = _glyph(_ACCENTED[character][1])
                whole.paste(accent, (left + (glyph.width - accent.width + 1) // 2, 0))
            left += glyph.width + 1
        if 2 * whole.width <= width:
            whole = whole.resize((2 * whole.width, whole.height), Image.Resampling.NEAREST)
        return Lettered(whole, above + tall)


@cache
def _sheet() -> dict[str, Image.Image]:
    """In the sheet each character stands above its own columns of pixels."""
    glyphs = {" ": Image.new("L", (2, 8))}
    for block in Path(__file__).with_name("pixel_font.txt").read_text(encoding="utf-8").split("\n\n"):
        heading, *rows = block.splitlines()
        for columns in re.finditer(r"\S+", rows[0]):
            pixels = bytes(255 * (pixel == "#") for row in rows for pixel in row[slice(*columns.span())])
            glyphs[heading[columns.start()]] = Image.frombytes("L", (len(columns[0]), len(rows)), pixels)
    return glyphs


def _glyph(character: str) -> Image.Image:
    sheet = _sheet()
    return sheet.get(character) or sheet.get(unicodedata.normalize("NFD", character)[0]) or sheet["?"]


class OutlineLettering:
    _CAPITAL_HEIGHT = 0.72  # of the font size
    _MOST_STRETCH = 1.6  # seven-digit figures fill the width first, and gain by being taller

    def small(self, text: str, squeeze: bool = False) -> Lettered:
        return _outline(text, _font(17 if squeeze else 20, "SemiBold"))

    def large(self, text: str, width: int, height: int) -> Lettered:
        # Open Sans' digits are equally wide, so a figure keeps its size as it changes.
        size = int(min(height / self._CAPITAL_HEIGHT, 100 * width / _font(100, "Bold").getlength(text)))
        plain = _outline(text, _font(size, "Bold"))
        stretch = min(height / (size * self._CAPITAL_HEIGHT), self._MOST_STRETCH)
        mask = plain.mask.resize((min(plain.mask.width, width), round(plain.mask.height * stretch)))
        return Lettered(mask, round(plain.baseline * stretch))


@lru_cache(maxsize=12)
def _font(size: int, weight: str) -> ImageFont.FreeTypeFont:
    path = Path(ttf_opensans.__file__).with_name("ttf") / f"OpenSans-{weight}.ttf"
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _outline(text: str, font: ImageFont.FreeTypeFont) -> Lettered:
    ascent, descent = font.getmetrics()
    mask = Image.new("L", (int(font.getlength(text)) + 1, ascent + descent))
    ImageDraw.Draw(mask).text((0, ascent), text, 255, font, "ls")
    return Lettered(mask, ascent)
