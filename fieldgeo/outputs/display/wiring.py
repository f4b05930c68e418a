"""How a display is connected: the settings of `--display-option`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from fieldgeo.errors import DefinitionError, suggestion
from fieldgeo.language import say


@dataclass(frozen=True, slots=True)
class Wiring:
    bus: str = "i2c"
    port: int | None = None  # the bus's number: 1 for I²C and 0 for SPI on a Raspberry Pi
    address: int = 0x3C
    cs: int = 0
    gpiochip: int = 0
    dc: int = 24
    reset: int = 25
    backlight: int = 18
    rotate: int = 0
    size: str = "240x240"


_SPI = ("port", "cs", "gpiochip", "dc", "reset", "rotate")
_OLED = ("bus", "address", *_SPI)
SETTINGS = {
    "ssd1306": _OLED,
    "sh1106": _OLED,
    "st7789": (*_SPI, "backlight"),
    "terminal": (),
    "png": ("size",),
}
_CHOICES = {"bus": ("i2c", "spi"), "size": ("240x240", "128x64"), "rotate": ("0", "90", "180", "270")}


def read_wiring(kind: str, options: Iterable[str]) -> Wiring:
    wiring = Wiring(bus="spi" if kind == "st7789" else "i2c")
    for option in options:
        key, _, text = option.lower().partition("=")
        if key not in SETTINGS[kind]:
            remedy = suggestion(key, SETTINGS[kind]) if SETTINGS[kind] else say("it takes none")
            raise DefinitionError(
                say("display {kind} has no option {key!r}; {remedy}", kind=kind, key=key, remedy=remedy)
            )
        choices = ("0", "180") if key == "rotate" and kind != "st7789" else _CHOICES.get(key)
        if choices and text not in choices:
            raise DefinitionError(
                say(
                    "display option {key} cannot be {value!r}; use one of {choices}",
                    key=key,
                    value=text,
                    choices=", ".join(choices),
                )
            )
        value: Any = text if key in ("bus", "size") else _whole_number(key, text)
        wiring = replace(wiring, **{key: value})
    return wiring


def _whole_number(key: str, text: str) -> int:
    try:
        if 0 <= (value := int(text, 16 if text.startswith("0x") else 10)) < 1024:
            return value
    except ValueError:
        pass
    raise DefinitionError(
        say(
            "display option {key} needs a small whole number, as in {key}=1, not {value!r}",
            key=key,
            value=text,
        )
    )
