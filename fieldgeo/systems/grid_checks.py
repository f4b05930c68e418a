"""Grids and geoids are checked against the checksum that was taken when they came in.

One in `grids/` lies in a folder that is named by its checksum. One elsewhere, which the service is told to use,
gets a record and a copy in `grids/` when it is first seen.
"""

import json
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fieldgeo import notices
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import LITTLE_ROOM_BYTES, free_bytes, home, replacing
from fieldgeo.kept_files import Copy, forget_copy, keep_copy, last_good, set_aside
from fieldgeo.language import either, say
from fieldgeo.systems.grid_content import GTX_HEADER_BYTES, PIECE_BYTES, Content, DamagedGridError, content_of

FOLDER = "grids"
_CHECKSUM = re.compile("[0-9a-f]{16}")
_GUESSED = -1  # in place of a record's time


class _Record(NamedTuple):
    checksum: str
    size: int
    overruled: str  # the checksum of a file in its place that the user has turned down
    modified_ns: int


def is_kept(path: Path) -> bool:
    return path.parent.parent.name == FOLDER and _CHECKSUM.fullmatch(path.parent.name) is not None


def is_sound(kept: Path) -> bool:
    try:
        return content_of(kept).checksum == kept.parent.name
    except DamagedGridError:
        return False


def checksum_of_grid(path: Path) -> str:
    return content_of(path).checksum


def sound_copy(path: Path) -> Path:
    """The file itself or, if it is damaged, the box's copy of it. Raises DamagedGridError with neither."""
    if is_kept(path):
        if not is_sound(path):
            raise _damaged(path)
    elif record := _record_of(path):
        path = _as_recorded(path, record)
    if has_hole(path):
        raise hole_error(path)
    return path


def has_hole(path: Path) -> bool:
    """A lone stretch of zeros, which is the damage that can be seen without a checksum."""
    return content_of(path).has_hole


def hole_error(path: Path) -> DamagedGridError:
    return DamagedGridError(
        say("{path}: a stretch of it is all zeros, so it is damaged; copy it again", path=path)
    )


def vouch_for(path: Path) -> None:
    """Call it when the service has loaded the file. From then on, damage to it is noticed."""
    if is_kept(path) or sound_copy(path) != path:
        return
    content = content_of(path)
    with suppress(FieldgeoError, OSError):
        _write_record(path, content, "")
        if free_bytes(home()) > content.size + LITTLE_ROOM_BYTES:
            kept_copy(path)


def doubt_if_unrecorded(path: Path) -> None:
    """With no record of it, a kept grid of its name and size but of other content may be what it once was."""
    with suppress(FieldgeoError, OSError):
        if was_seen(path):
            return
        content = content_of(path)
        namesakes = [one / path.name for one in (home() / FOLDER).glob("*") if (one / path.name).is_file()]
        alike = [one.parent.name for one in namesakes if one.stat().st_size == content.size]
        if alike and content.checksum not in alike:
            keep_copy(path, Copy(json.dumps([alike[0], content.size, ""]).encode(), _GUESSED))


def kept_copy(path: Path) -> Path:
    """Its place under the state folder. Filed by content, so that a later grid of the same name changes no datum."""
    source = sound_copy(path)
    return _filed(source, path.name).relative_to(home())


def mend_from(original: Path, kept: Path) -> None:
    """If the one is what the other is a damaged copy of."""
    with suppress(FieldgeoError, OSError):
        if is_kept(kept) and not is_sound(kept) and checksum_of_grid(original) == kept.parent.name:
            _filed(original, kept.name)
            notices.post(
                say(
                    "The box's copy of {name} was damaged, and is made again from {file}",
                    name=kept.name,
                    file=original,
                )
            )


def was_seen(path: Path) -> bool:
    return is_kept(path) or _record_of(path) is not None


def put_back(given: Path, in_use: list[Path], check: Callable[[Path], None]) -> list[str]:
    """Mends, with a file that the user gives, each kept grid that it is the original of, whatever it is called.

    It also takes the place of a damaged grid outside `grids/` that has its name or its checksum, once `check` has
    read it. Returns the names of those mended.
    """
    content = content_of(given)
    kept = {*(home() / FOLDER / content.checksum).glob("[!.]*"), *filter(is_kept, in_use)}
    mended = [one for one in kept if one.parent.name == content.checksum and not is_sound(one)]
    for path in mended:
        _filed(given, path.name)
    for path in {*in_use, *filter(was_seen, [given.resolve()])}:
        record = _record_of(path)
        is_meant = path.name == given.name or (record is not None and record.checksum == content.checksum)
        if is_meant and not is_kept(path) and not _reads(path, check):
            copy = _filed(given, path.name)
            try:
                check(copy)
            except FieldgeoError:
                if not (record and record.checksum == content.checksum):
                    copy.unlink()
                raise
            forget_copy(path)  # so that a running service sees a new record
            _write_record(path, content, _checksum_if_readable(path))
            mended.append(path)
    return sorted({path.name for path in mended})


def _reads(path: Path, check: Callable[[Path], None]) -> bool:
    try:
        check(path)
    except FieldgeoError:
        return False
    return True


def _damaged(path: Path) -> DamagedGridError:
    problem = (
        say("the grid {name} is damaged", name=path.name)
        if path.exists()
        else say("the grid {name} is missing", name=path.name)
    )
    remedy = either(
        terminal=say("restore a backup, or give its file again with: fieldgeo recover grid FILE"),
        page=say("choose its file again, or restore a backup"),
    )
    return DamagedGridError(problem + "; " + remedy)


def _as_recorded(path: Path, record: _Record) -> Path:
    checksum = _checksum_if_readable(path)
    if checksum == record.checksum:
        return path
    copy = home() / FOLDER / record.checksum / path.name
    is_guessed = record.modified_ns == _GUESSED
    if is_guessed or (checksum != record.overruled and _may_be_a_new_file(path, record)):
        if content_of(path).size != record.size:  # damage that leaves a readable grid leaves its size
            return path
        problem = say(
            "the grid {name} is not the one that came in: it is damaged, or was replaced", name=path.name
        )
        remedy = either(
            terminal=say("say which to use with: fieldgeo recover grid FILE"),
            page=say("choose the file that is to be used"),
        )
        raise DamagedGridError(problem + "; " + remedy)
    if not is_sound(copy):
        raise _damaged(path)
    if checksum != record.overruled:
        notices.post(say("{file} is damaged or missing, so the box's own copy of it is used", file=path))
    return copy


def _may_be_a_new_file(path: Path, record: _Record) -> bool:
    """A card's damage does not change a file's time, except when it cuts the file short."""
    try:
        content = content_of(path)
        if content.has_hole or path.stat().st_mtime_ns == record.modified_ns:
            return False
        with path.open("rb") as file:
            if not any(file.read(GTX_HEADER_BYTES)):
                return False
    except (DamagedGridError, OSError):
        return False
    return not _is_start_of(path, home() / FOLDER / record.checksum / path.name)


def _is_start_of(path: Path, whole: Path) -> bool:
    try:
        with path.open("rb") as file, whole.open("rb") as other:
            pieces = iter(lambda: file.read(PIECE_BYTES), b"")
            return all(piece == other.read(len(piece)) for piece in pieces)
    except OSError:
        return False


def _filed(source: Path, name: str) -> Path:
    place = home() / FOLDER / checksum_of_grid(source) / name
    if not is_sound(place):
        if place.exists():
            set_aside(place, stays=True)
        with source.open("rb") as original, replacing(place, make_folder=True) as copy:
            shutil.copyfileobj(original, copy)
    return place


def _record_of(path: Path) -> _Record | None:
    if (copy := last_good(path)) is None:
        return None
    checksum, size, overruled = json.loads(copy.data)
    return _Record(checksum, size, overruled, copy.modified_ns)


def _write_record(path: Path, content: Content, overruled: str) -> None:
    modified_ns = path.stat().st_mtime_ns if path.exists() else 0
    keep_copy(path, Copy(json.dumps([content.checksum, content.size, overruled]).encode(), modified_ns))


def _checksum_if_readable(path: Path) -> str:
    try:
        return content_of(path).checksum
    except DamagedGridError:
        return "none"
