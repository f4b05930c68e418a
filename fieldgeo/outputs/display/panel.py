"""Real panels, through luma's drivers."""

import sys
from types import ModuleType
from typing import Any

from fieldgeo.outputs.display.screen_picture import LAYOUTS, draw_screen
from fieldgeo.outputs.display.screens import Screen
from fieldgeo.outputs.display.wiring import Wiring


class Panel:
    def __init__(self, kind: str, wiring: Wiring) -> None:
        self._layout = LAYOUTS["240x240" if kind == "st7789" else "128x64"]
        self._shown = b""
        self._bus = _open_bus(kind, wiring)
        try:
            self._driver = _open_driver(kind, self._bus, wiring.rotate // 90)
        except BaseException:
            self._bus.cleanup()
            raise

    def show(self, screen: Screen, beat: int) -> None:
        image = draw_screen(screen, self._layout, beat)
        if (pixels := image.tobytes()) != self._shown:
            self._driver.display(image)
            self._shown = pixels

    def close(self) -> None:
        self._bus.cleanup()


def _open_bus(kind: str, wiring: Wiring) -> Any:
    if wiring.bus == "i2c":
        from luma.core.interface.serial import i2c

        return i2c(port=1 if wiring.port is None else wiring.port, address=wiring.address)

    from fieldgeo.outputs.display.spi_bus import SpiBus

    if kind == "st7789":
        return SpiBus(wiring, mode=3, hertz=32_000_000, has_backlight=True)  # boards without CS need mode 3
    return SpiBus(wiring, mode=0, hertz=4_000_000, has_backlight=False)


def _open_driver(kind: str, bus: Any, quarter_turns: int) -> Any:
    _import_luma_without_cbor()
    if kind == "st7789":
        from luma.lcd.device import st7789

        return _without_exit_hook(st7789, bus, rotate=quarter_turns, backlight=bus.backlight)

    from luma.oled import device

    return _without_exit_hook(getattr(device, kind), bus, rotate=quarter_turns)


def _import_luma_without_cbor() -> None:
    """luma imports cbor2, a megabyte, only to save and load fonts of its own, which no screen here uses."""
    if "cbor2" in sys.modules:
        return
    sys.modules["cbor2"] = ModuleType("cbor2")
    try:
        import luma.core.bitmap_font  # noqa: F401
    finally:
        del sys.modules["cbor2"]


def _without_exit_hook(driver: Any, bus: Any, **settings: Any) -> Any:
    """luma registers an exit hook for each driver it starts, even one that fails.

    Retrying a loose panel would pile them up, and at exit they would write to closed buses.
    """
    import atexit
    from types import SimpleNamespace

    from luma.core import device

    device.atexit = SimpleNamespace(register=lambda hook: None)
    try:
        return driver(bus, **settings)
    finally:
        device.atexit = atexit
