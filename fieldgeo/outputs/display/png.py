"""The screen as a picture file."""

from pathlib import Path

from fieldgeo.outputs.display.screen_picture import LAYOUTS, draw_screen
from fieldgeo.outputs.display.screens import Screen


class PngFile:
    def __init__(self, path: Path, size: str) -> None:
        self._path, self._layout = path, LAYOUTS[size]
        self._draft = path.with_name(f".{path.name}.part")
        self._shown = b""

    def show(self, screen: Screen, beat: int) -> None:
        image = draw_screen(screen, self._layout, beat)
        if (pixels := image.tobytes()) != self._shown:
            # Renamed into place, so that a viewer never reads half a picture.
            image.save(self._draft, "PNG", compress_level=1)
            self._draft.replace(self._path)
            self._shown = pixels

    def close(self) -> None:
        self._draft.unlink(missing_ok=True)
