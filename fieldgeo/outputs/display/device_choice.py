"""From the text of `--display` to a way of opening that device."""

import sys
from collections.abc import Callable, Iterable
from functools import partial

from fieldgeo.errors import DefinitionError, import_extra
from fieldgeo.files import typed_path
from fieldgeo.language import say
from fieldgeo.outputs.display.device import Device
from fieldgeo.outputs.display.wiring import SETTINGS, read_wiring


def device_opener(name: str, options: Iterable[str]) -> Callable[[], Device]:
    """Mistakes in the call are raised here; faults of the hardware, when the result is called."""
    kind, _, file = name.partition(":")
    if kind not in SETTINGS or bool(file) != (kind == "png"):
        raise DefinitionError(
            say("there is no display {name!r}; use ssd1306, sh1106, st7789, terminal or png:FILE", name=name)
        )
    wiring = read_wiring(kind, options)
    if kind == "terminal":
        from fieldgeo.outputs.display.terminal import LiveTerminal, PlainTerminal

        return LiveTerminal if sys.stdout.isatty() else PlainTerminal

    for module in ("PIL", "ttf_opensans", *(() if kind == "png" else ("luma.oled", "luma.lcd", "periphery"))):
        import_extra(module, "display")
    if kind == "png":
        from fieldgeo.outputs.display.png import PngFile

        path = typed_path(file)
        if path.exists() and not path.is_file():
            raise DefinitionError(
                say("{path} is not a plain file, so the picture cannot replace it", path=path)
            )
        return partial(PngFile, path, wiring.size)

    from fieldgeo.outputs.display.panel import Panel

    return partial(Panel, kind, wiring)
