"""TOML files that a user may edit, so that a change is not always damage. Each keeps its last good copy."""

import errno
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from fieldgeo import notices
from fieldgeo.errors import DamagedFileError, FieldgeoError
from fieldgeo.files import replacing
from fieldgeo.kept_files import (
    Copy,
    differs_in_one_byte,
    is_in_home,
    keep_copy,
    last_good,
    place_of_copy,
    set_aside,
)
from fieldgeo.language import joined, say
from fieldgeo.text import decoded
from fieldgeo.toml_table import MAX_FILE_BYTES, Table

Value = TypeVar("Value")
OnChange = Callable[
    [Path, str], None
]  # for what could be an edit or damage; it is given the lines that have gone

_SECTOR_BYTES = 512
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def mention_change(path: Path, lines: str) -> None:
    notices.post(
        say(
            "{file} no longer says “{lines}”. If nobody edited it, it is damaged: check it",
            file=path.name,
            lines=lines,
        )
    )


def read_users_file(
    path: Path, interpret: Callable[[Table], Value], on_slight_change: OnChange = mention_change
) -> Value:
    """A datum or a profile. Only one in the state folder has a copy, and one that has gone was removed on purpose."""
    if not (is_in_home(path) and path.is_file()):
        return interpret(Table.read(path))
    try:
        return read_with_copy(path, interpret, on_slight_change)
    except DamagedFileError:
        raise
    except FieldgeoError as error:
        if (found := _as_it_is(path)) and (not found.data or has_debris(found.data)):
            raise DamagedFileError(say("{file} is damaged, and has no good copy", file=path)) from None
        raise DamagedFileError(joined([error])) from None


def read_with_copy(
    path: Path, interpret: Callable[[Table], Value], on_slight_change: OnChange = mention_change
) -> Value:
    """Damage gives the last good copy, with a notice. A mistake in an edit stays an error."""
    found, copy = _as_it_is(path), last_good(path)
    if found is None:
        return interpret(Table.read(path))  # which says why it cannot be read
    if copy and found.data != copy.data and _is_surely_damaged(found, copy):
        return _from_copy(path, copy, interpret)
    try:
        value = interpret(Table.parsed(decoded(found.data), path) if found.data else Table.read(path))
    except DamagedFileError:  # of a grid that it names
        raise
    except FieldgeoError:
        if copy and (has_debris(found.data) or differs_in_one_byte(found.data, copy.data)):
            return _from_copy(path, copy, interpret)
        raise
    if copy and (lines := _lines_lost_slightly(found.data, copy.data)):
        on_slight_change(path, lines)
    keep_copy(path, found)
    return value


def has_debris(data: bytes) -> bool:
    """Whether it holds what no editor writes."""
    return _CONTROL_CHARACTER.search(text := decoded(data)) is not None or "\xff\xff" in text


def _as_it_is(path: Path) -> Copy | None:
    """Empty when it has gone or the card cannot give it. None when it is no file to keep a copy of."""
    try:
        if path.exists() and not path.is_file():
            return None
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
            return Copy(data, os.fstat(file.fileno()).st_mtime_ns) if len(data) <= MAX_FILE_BYTES else None
    except OSError as error:
        return Copy(b"", 0) if error.errno in (errno.ENOENT, errno.EIO) else None


def _is_surely_damaged(found: Copy, copy: Copy) -> bool:
    """An edit changes the file's time, and does not leave it cut short inside a line or at the end of a sector."""
    if found.modified_ns == copy.modified_ns:
        return True
    if not copy.data.startswith(found.data):
        return False
    length = len(found.data)
    is_between_lines = found.data.endswith(b"\n") or copy.data[length:].startswith((b"\n", b"\r"))
    return length % _SECTOR_BYTES == 0 or (copy.data.endswith(b"\n") and not is_between_lines)


def _from_copy(path: Path, copy: Copy, interpret: Callable[[Table], Value]) -> Value:
    """Outside the state folder nothing is written: the file is its owner's."""
    notice = say(
        "{file} is damaged, so its last good copy is used; to mend it, copy {copy} over it",
        file=path,
        copy=place_of_copy(path),
    )
    if is_in_home(path):
        with suppress(FieldgeoError, OSError):
            if path.exists():
                set_aside(path, stays=True)
            with replacing(path) as file:
                file.write(copy.data)
            keep_copy(path, Copy(copy.data, path.stat().st_mtime_ns))
            notice = say("{file} was damaged, and has come back from its last good copy", file=path.name)
    notices.post(notice)
    return interpret(Table.parsed(decoded(copy.data), path))


def _lines_lost_slightly(data: bytes, before: bytes) -> str:
    if not (differs_in_one_byte(data, before) or before.startswith(data)):
        return ""
    kept = set(_settings_in(data))
    return "; ".join(line for line in _settings_in(before) if line not in kept)[:200]


def _settings_in(data: bytes) -> list[str]:
    lines = (line.partition("#")[0].strip() for line in decoded(data).splitlines())
    return [line for line in lines if line]
