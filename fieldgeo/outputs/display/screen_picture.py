"""A screen as pixels: one layout, with the measures of each size of panel."""

from dataclasses import dataclass

from PIL import Image

from fieldgeo.outputs.display.lettering import Lettered, Lettering, OutlineLettering, PixelLettering
from fieldgeo.outputs.display.pointer import draw_pointer
from fieldgeo.outputs.display.screens import Guide, Pair, Screen, Tone
from fieldgeo.service.messages import Invitation

_TONES = {Tone.GOOD: "#35e06b", Tone.FAIR: "#ffd21f", Tone.BAD: "#ff5a4f"}
_BEATS_PER_WARNING = 4


@dataclass(frozen=True, slots=True)
class Layout:
    size: tuple[int, int]
    mode: str
    lettering: Lettering
    line_height: int
    baseline: int  # from the top of a line
    gap: int
    margin: int
    warning_lines: int


LAYOUTS = {
    "128x64": Layout((128, 64), "1", PixelLettering(), 9, baseline=8, gap=2, margin=0, warning_lines=1),
    "240x240": Layout(
        (240, 240), "RGB", OutlineLettering(), 30, baseline=22, gap=12, margin=4, warning_lines=2
    ),
}


def draw_screen(screen: Screen, layout: Layout, beat: int) -> Image.Image:
    """`beat` counts half seconds. It moves a mark, so that a panel left frozen gives itself away."""
    canvas = _Canvas(layout)
    height, line = layout.size[1] - 1, layout.line_height  # the last row is for descenders
    if screen.invitation:
        canvas.invitation(screen.invitation, screen.datum)
        return canvas.image
    canvas.title(screen)

    warnings = screen.warnings
    room = 1 if screen.guide else layout.warning_lines
    if len(warnings) > room:
        first = beat // _BEATS_PER_WARNING % len(warnings)
        warnings = (warnings * 2)[first : first + room]
    bottom = height - line * (len(screen.details) + len(warnings))
    if screen.alarm:
        canvas.alarm(screen.alarm, line + 2, bottom - 2)
    elif screen.guide:
        canvas.guide(screen.guide, line, bottom, beat)
    else:
        canvas.figures(screen.figures, line, bottom)
        canvas.heartbeat(line, beat)
    for index, pair in enumerate(screen.details):
        canvas.pair(pair, bottom + index * line)
    for index, warning in enumerate(reversed(warnings), 1):
        canvas.warning(warning, height - index * line)
    return canvas.image


class _Canvas:
    def __init__(self, layout: Layout) -> None:
        self.image = Image.new(layout.mode, layout.size)
        self._layout = layout
        self._small, self._large = layout.lettering.small, layout.lettering.large
        self._left, self._right = layout.margin, layout.size[0] - layout.margin
        self._width = self._right - self._left

    def _ink(self, colour: str) -> str:
        return "white" if self._layout.mode == "1" and colour != "black" else colour

    def _write(self, text: Lettered, left: int, baseline: int, colour: str = "white") -> None:
        self.image.paste(self._ink(colour), (left, baseline - text.baseline), text.mask)

    def _bar(self, top: int, bottom: int, colour: str) -> None:
        self.image.paste(self._ink(colour), (0, top, self._layout.size[0], bottom))

    def _fits(self, pair: Pair, squeeze: bool) -> bool:
        return self._small("  ".join(pair).strip(), squeeze).mask.width <= self._width

    def pair(self, pair: Pair, top: int, right_colour: str = "white") -> None:
        left, right = (self._small(text, not self._fits(pair, False)) for text in pair)
        self._write(left, self._left, top + self._layout.baseline)
        self._write(right, self._right - right.mask.width, top + self._layout.baseline, right_colour)

    def warning(self, text: str, top: int) -> None:
        self._bar(top, top + self._layout.line_height + 1, _TONES[Tone.FAIR])
        lettered = self._small(text, not self._fits((text, ""), False))
        self._write(
            lettered, self._left + 1, top + max(self._layout.baseline, _capital_height(lettered) + 1), "black"
        )

    def title(self, screen: Screen) -> None:
        """When space is short the datum's name is cut; the zone and the kind of fix never are."""
        datum, kept = screen.datum, len(screen.datum)
        while kept > 3 and not self._fits((f"{datum} {screen.zone}", screen.fix), True):
            kept -= 1
            # The end is kept too: it is what tells ci69-pocito from ci69-unlp.
            datum = f"{screen.datum[: kept // 2]}…{screen.datum[kept // 2 - kept :]}"
        self.pair((f"{datum} {screen.zone}", screen.fix), -1, _TONES[screen.tone])

    def figures(self, figures: tuple[Pair, ...], top: int, bottom: int) -> None:
        labels = [self._small(label) for label, _ in figures]
        room = self._width - max(label.mask.width for label in labels) - 3
        longest = max(len(value) for _, value in figures)
        pitch = (bottom - top + 1) // len(figures)  # the line below begins with an empty row
        for index, (label, (_, value)) in enumerate(zip(labels, figures, strict=True)):
            # A shorter figure gets less room, so that all come out about the same size.
            share = room if self._layout.mode == "1" else room * len(value) // longest
            figure = self._large(value, share, pitch - self._layout.gap)
            baseline = top + index * pitch + (pitch + _capital_height(figure) - 1) // 2
            self._write(label, self._left, baseline)
            self._write(figure, self._right - figure.mask.width, baseline)

    def guide(self, guide: Guide, top: int, bottom: int, beat: int) -> None:
        side = min(bottom - top - 1, self._width * 2 // 5)
        colour = _TONES[Tone.GOOD] if guide.has_arrived else "white"
        pointer = draw_pointer(guide, side, self._small("N"), smooth=self._layout.mode != "1")
        self.image.paste(self._ink(colour), (self._left, (top + bottom - side) // 2), pointer)
        self.heartbeat(top, beat)

        room, line = self._width - side - 4, self._layout.line_height
        if bottom - top < 3.5 * line:  # the name and the cut share a line, and the name gives way
            name = self._shortened(guide.target, room - self._small(guide.note, True).mask.width - 4)
            self._write(self._small(name, True), self._right - room, top + self._layout.baseline)
            self._at_right(self._small(guide.note, True), top + self._layout.baseline)
            top += line
        else:
            self._at_right(
                self._small(self._shortened(guide.target, room), True), top + self._layout.baseline
            )
            self._at_right(self._small(guide.note, True), bottom - line + self._layout.baseline)
            top, bottom = top + line, bottom - line
        figure = self._large(guide.distance, room, min(bottom - top - self._layout.gap, 2 * line))
        self._at_right(figure, (top + bottom + _capital_height(figure) + 1) // 2, colour)

    def invitation(self, invitation: Invitation, title: str) -> None:
        """On a wide panel the words go beside the QR code, and on a square one below it."""
        import segno

        width, height, line = *self._layout.size, self._layout.line_height
        is_wide = width > height
        rows = [
            list(row)
            for row in segno.make_qr(invitation.link, error="l").matrix_iter(border=1 if is_wide else 3)
        ]
        code = Image.frombytes(
            "L", (len(rows), len(rows)), bytes(255 * (not dark) for row in rows for dark in row)
        )
        side = (height if is_wide else height - 2 * line) // len(rows) * len(rows)
        self.image.paste(
            "white",
            (0 if is_wide else (width - side) // 2, 0),
            code.resize((side, side), Image.Resampling.NEAREST),
        )
        spaced = f"{invitation.code[:4]} {invitation.code[4:]}"
        host, colon, port = invitation.address.rpartition(":")
        texts = (
            [title.split()[0], spaced, "", *([host, colon + port] if colon else [port])]
            if is_wide
            else [spaced, invitation.address]
        )
        for index, text in enumerate(texts):
            lettered = (
                self._small(text, True) if is_wide or index else self._large(text, self._width, line - 8)
            )
            left = width - lettered.mask.width if is_wide else (width - lettered.mask.width) // 2
            self._write(
                lettered,
                left,
                (line if is_wide else height - 2 * line) + index * line + self._layout.baseline,
            )

    def _at_right(self, text: Lettered, baseline: int, colour: str = "white") -> None:
        self._write(text, self._right - text.mask.width, baseline, colour)

    def _shortened(self, text: str, width: int) -> str:
        """The end is kept, because that is where a vertex's or a station's number is."""
        while len(text) > 3 and self._small(text, True).mask.width > width:
            text = "…" + text[2:]
        return text

    def heartbeat(self, top: int, beat: int) -> None:
        dot = self._layout.line_height // 4
        left = self._left + beat % 3 * dot
        self.image.paste("white", (left, top, left + dot, top + dot))

    def alarm(self, text: str, top: int, bottom: int) -> None:
        self._bar(top, bottom, _TONES[Tone.BAD])
        word = self._large(text, self._width - 2, (bottom - top) * 3 // 5)
        left = (self._layout.size[0] - word.mask.width) // 2
        self._write(word, left, (top + bottom + _capital_height(word)) // 2, "black")


def _capital_height(text: Lettered) -> int:
    return text.baseline - (text.mask.getbbox() or (0, 0))[1]
