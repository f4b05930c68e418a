"""A file of cartography and those beside it, in a folder or in a zip, opened to be read piece by piece."""

import io
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from fieldgeo.errors import FormatError
from fieldgeo.language import say
from fieldgeo.progress import report

_BUFFER_BYTES = 131_072
_SHORT_BYTES = 100_000


class Member(NamedTuple):
    size: int
    open: Callable[[], IO[bytes]]


class Source:
    def __init__(self, name: str, members: Mapping[str, Member], own: Member) -> None:
        """`members` are by their names in small letters."""
        self._path, self._members, self._own = PurePosixPath(name), members, own
        self.size = own.size

    def open(self) -> IO[bytes]:
        """Reading it reports progress."""
        return io.BufferedReader(_Reporting(self._own, self._path.name), _BUFFER_BYTES)

    def companion(self, suffix: str) -> Member | None:
        return self._members.get(str(self._path.with_suffix(suffix)).lower())

    def short_companion(self, suffix: str) -> bytes | None:
        if (member := self.companion(suffix)) is None:
            return None
        with member.open() as file:
            return file.read(_SHORT_BYTES)


class _Reporting(io.RawIOBase):
    def __init__(self, member: Member, name: str) -> None:
        self._size, self._stage = member.size, say("Reading {file}", file=name)
        self._file: IO[bytes] = io.BytesIO()  # to be closed, should the opening fail
        self._file = member.open()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        report(self._stage, min(self._file.tell() / max(self._size, 1), 1.0))
        return len(data)

    def close(self) -> None:
        self._file.close()
        super().close()


def over_the_limit(name: str, limit_bytes: int) -> FormatError:
    return FormatError(
        say("{file}: larger than the limit of {limit} MB", file=name, limit=limit_bytes // 10**6)
    )


def feature_too_large(name: str, limit_bytes: int) -> FormatError:
    """Features are read one at a time, each of them whole."""
    return FormatError(
        say(
            "{file}: one of its features is larger than the limit of {limit} MB; split it or simplify it",
            file=name,
            limit=limit_bytes // 10**6,
        )
    )
