"""Two folders of the state folder: `last-good/`, for copies of small files, and `damaged/`, which is never emptied."""

import hashlib
import itertools
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home, replacing, sync_folder
from fieldgeo.language import os_reason, say

LAST_GOOD = "last-good"
DAMAGED = "damaged"
# A comment, so that the copy of a TOML file can be put back by hand as it is.
_LAST_LINE = re.compile(rb"\n# (-?\d+) ([0-9a-f]{16})\n\Z")


class Copy(NamedTuple):
    data: bytes
    modified_ns: int  # of the original


def checksum_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def is_in_home(path: Path) -> bool:
    return path.resolve().is_relative_to(home().resolve())


def place_of_copy(path: Path) -> Path:
    place = path.resolve()
    if is_in_home(place):
        return home() / LAST_GOOD / place.relative_to(home().resolve())
    return home() / LAST_GOOD / "elsewhere" / f"{checksum_of(bytes(place))}-{place.name[-100:]}"


def last_good(path: Path) -> Copy | None:
    """None also when the copy is itself damaged."""
    try:
        content = place_of_copy(path).read_bytes()
    except OSError:
        return None
    last_line = _LAST_LINE.search(content)
    if last_line is None or checksum_of(content[: last_line.start(2)]) != last_line[2].decode():
        return None
    return Copy(content[: last_line.start()], int(last_line[1]))


def keep_copy(path: Path, copy: Copy) -> None:
    """Where it cannot be written, the earlier copy goes, since it would bring back what is no longer true."""
    if last_good(path) == copy:
        return
    content = copy.data + b"\n# %d " % copy.modified_ns
    try:
        with replacing(place_of_copy(path), make_folder=True) as file:
            file.write(content + checksum_of(content).encode() + b"\n")
    except FieldgeoError:
        forget_copy(path)


def forget_copy(path: Path) -> None:
    with suppress(OSError):
        place_of_copy(path).unlink()


def set_aside(path: Path, *, stays: bool = False) -> Path:
    """Returns its place in `damaged/`. With `stays` it is also left where it is, for the caller to replace."""
    folder = home() / DAMAGED
    places = (folder / f"{path.stem}-{number}{path.suffix}" for number in itertools.count(1))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        place = next(one for one in places if not one.exists())
        if not stays:
            path.rename(place)
        else:
            try:
                place.hardlink_to(path)  # it takes no room, and needs no sector to be readable
            except OSError:
                shutil.copy(path, place)
        sync_folder(folder)
    except OSError as error:
        raise FieldgeoError(
            say("cannot write {path}: {reason}", path=folder, reason=os_reason(error))
        ) from None
    return place


def differs_in_one_byte(one: bytes, other: bytes) -> bool:
    return len(one) == len(other) and sum(a != b for a, b in zip(one, other, strict=True)) == 1
