"""The screen in a terminal: redrawn in place, or one line a second when the output is a pipe or a log."""

import os
import sys

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from fieldgeo.outputs.display.screens import Guide, Pair, Screen, Tone

_STYLES = {Tone.GOOD: "green", Tone.FAIR: "yellow", Tone.BAD: "red"}
_ARRIVED, _ALARM, _WARNING = "bold green", "bold reverse red", "reverse yellow"  # not a message
_WIDTH = 34


def _line(pair: Pair, style: str = "") -> Text:
    left, right = pair
    return Text(f"{left} {right:>{max(_WIDTH - len(left) - 1, 0)}}", style)


def _way(guide: Guide) -> Pair:
    arrow = "↑↗→↘↓↙←↖"[round(guide.angle / 45) % 8]
    sign = "●" if guide.has_arrived else f"◎ {arrow}" if guide.nearness is not None else arrow
    return sign + " (N↑)" * (guide.is_north_up and not guide.has_arrived), guide.distance


def _panel(screen: Screen) -> Panel:
    lines: list[RenderableType] = [_line((f"{screen.datum} {screen.zone}", screen.fix)), ""]
    lines += [_line(figure, "bold") for figure in screen.figures]
    if guide := screen.guide:
        lines += [
            _line((guide.target, guide.note)),
            _line(_way(guide), _ARRIVED if guide.has_arrived else "bold"),
        ]
    if screen.invitation:
        lines += [Text(screen.invitation.link), Text(screen.invitation.code, "bold")]
    if screen.alarm:
        lines += [Text(screen.alarm.center(_WIDTH), _ALARM)]
    lines += ["", *map(_line, screen.details)]
    lines += [_line((f"! {warning}", ""), _WARNING) for warning in screen.warnings]
    return Panel(Group(*lines), border_style=_STYLES[screen.tone], width=_WIDTH + 4)


class LiveTerminal:
    def __init__(self) -> None:
        # A stream of its own: a thread stuck inside sys.stdout would stop Python from exiting.
        self._stream = os.fdopen(
            os.dup(sys.stdout.fileno()), "w", encoding=sys.stdout.encoding, errors="replace"
        )
        self._live = Live(
            console=Console(file=self._stream),
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._live.start()

    def show(self, screen: Screen, beat: int) -> None:
        self._live.update(_panel(screen), refresh=True)

    def close(self) -> None:
        self._live.stop()
        self._stream.close()


class PlainTerminal:
    def __init__(self) -> None:
        self._shown: tuple[str, int] | None = None

    def show(self, screen: Screen, beat: int) -> None:
        if (shown := (screen.alarm, beat // 2)) == self._shown:
            return
        self._shown = shown
        parts = [f"{screen.datum} {screen.zone}", screen.alarm, *map(" ".join, screen.figures), screen.fix]
        parts += [screen.guide.target, *_way(screen.guide), screen.guide.note] if screen.guide else []
        parts += [screen.invitation.link] if screen.invitation else []
        parts += [text for pair in screen.details for text in pair] + [
            f"! {text}" for text in screen.warnings
        ]
        line = " | ".join(filter(None, parts)) + "\n"
        os.write(sys.stdout.fileno(), line.encode(sys.stdout.encoding, "replace"))

    def close(self) -> None:
        """Nothing is held."""
