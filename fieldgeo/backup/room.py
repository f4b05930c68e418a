"""Room on the disk."""

from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import free_bytes
from fieldgeo.language import say

SPARE_BYTES = 10_000_000  # a restore leaves this much, so that points can still be stored


def require_room(folder: Path, needed_bytes: int) -> None:
    if (free := free_bytes(folder)) < needed_bytes:
        raise FieldgeoError(
            say(
                "this needs {needed:.1f} MB on the disk, and {free:.1f} MB are free; make room, or empty the bin",
                needed=needed_bytes / 1e6,
                free=free / 1e6,
            )
        )
