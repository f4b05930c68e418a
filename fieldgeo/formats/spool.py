"""A list too long for memory, kept on disk a page at a time."""

import hashlib
import os
import threading
import weakref
from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter
from typing import ClassVar, Generic, NamedTuple, TypeVar

from fieldgeo.formats.scratch import memory_then_disk, writing_scratch
from fieldgeo.geometry.shapes import Point, Shape

Item = TypeVar("Item", Point, Shape)

_PAGE_PLACES = 4000  # points or vertices


class _Extent(NamedTuple):
    start: int
    size: int
    digest: bytes


class _PageFile:
    """All of a process's spools share one, since a zip may hold more drawings than there can be open files."""

    _in_use: ClassVar["weakref.WeakSet[_PageFile]"] = weakref.WeakSet()

    def __init__(self) -> None:
        self._file = memory_then_disk(self)
        self._lock = threading.Lock()
        self._in_use.add(self)

    @classmethod
    def shared(cls) -> "_PageFile":
        return next(iter(cls._in_use), None) or cls()

    def write(self, page: bytes, earlier: _Extent | None = None) -> _Extent:
        """A page that is as it was `earlier` stays where it is."""
        digest = hashlib.sha1(page, usedforsecurity=False).digest()
        if earlier and earlier.digest == digest:
            return earlier
        with self._lock, writing_scratch():
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(page)
            self._file.flush()
        return _Extent(start, len(page), digest)

    def read(self, extent: _Extent) -> bytes:
        with self._lock:
            self._file.seek(extent.start)
            return self._file.read(extent.size)


class Spool(Generic[Item]):
    def __init__(self, kind: type[Item], items: list[Item] | None = None) -> None:
        self._kind: type[Item] = kind
        self._as_row = attrgetter(*(field.name for field in fields(kind)))
        self._file: _PageFile | None = None
        self._extents: list[_Extent] = []
        self._count_on_disk = 0
        self._in_memory: list[Item] = [] if items is None else items  # they follow those on disk
        self._places_in_memory = 0
        self._is_lent = items is not None  # then someone may hold the list, and change it

    def __len__(self) -> int:
        return self._count_on_disk + len(self._in_memory)

    def append(self, item: Item) -> None:
        if self._places_in_memory >= _PAGE_PLACES and not self._is_lent:
            self.put_aside()
        self._in_memory.append(item)
        self._places_in_memory += _places_in(item)

    def put_aside(self) -> None:
        """Frees its memory. A list that `whole` gave is no longer its own."""
        self._extents += map(self._write, _paged(self._in_memory))
        self._count_on_disk += len(self._in_memory)
        self._in_memory, self._places_in_memory, self._is_lent = [], 0, False

    def whole(self) -> list[Item]:
        """All of it as an ordinary list, which it then goes on being."""
        if self._extents:
            self._in_memory = [item for page in self.pages() for item in page]
            self._extents, self._count_on_disk = [], 0
        self._is_lent = True
        return self._in_memory

    def pages(self, *, keeps_changes: bool = False) -> Iterator[list[Item]]:
        """Changes to a page's items are written when the next is asked for, so run it to its end."""
        for index, extent in enumerate(self._extents):
            assert self._file
            import pickle  # here, to spare the running service its memory

            page = [self._kind(*row) for row in pickle.loads(self._file.read(extent))]
            yield page
            if keeps_changes:
                self._extents[index] = self._write(page, extent)
        yield from _paged(self._in_memory)

    def _write(self, page: list[Item], earlier: _Extent | None = None) -> _Extent:
        self._file = self._file or _PageFile.shared()
        import pickle  # here, to spare the running service its memory

        return self._file.write(pickle.dumps(list(map(self._as_row, page))), earlier)


def _places_in(item: Point | Shape) -> int:
    return len(item) if isinstance(item, Shape) else 1


def _paged(items: list[Item]) -> Iterator[list[Item]]:
    start = places = 0
    for end, item in enumerate(items, 1):
        places += _places_in(item)
        if places >= _PAGE_PLACES or end == len(items):
            yield items[start:end]
            start, places = end, 0
