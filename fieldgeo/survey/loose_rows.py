"""The rows in the pages of a damaged SQLite file, read without its header, schema or tree.

SQLite's own way in goes through those, so that one lost page can hide a whole table. The layout is that of
https://www.sqlite.org/fileformat2.html.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

PAGE_BYTES = 4096  # SQLite's default, which every job has
_TABLE_LEAF = 13
_FILE_HEADER_BYTES = 100
_MOST_LOCAL = PAGE_BYTES - 35
_LEAST_LOCAL = (PAGE_BYTES - 12) * 32 // 255 - 23
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}  # by serial type
_CONSTANTS = {0: None, 8: 0, 9: 1}
_FLOAT = 7
_WIPE = bytes(64)  # more zeros together than a row's figures have

Value = int | float | str | bytes | None


class LooseRow(NamedTuple):
    rowid: int
    values: list[Value]
    is_near_zeros: bool  # a wiped stretch may reach into it


class _Pages:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.count = -(-os.fstat(descriptor).st_size // PAGE_BYTES)

    def __getitem__(self, number: int) -> bytes:
        """From 1. What the card cannot give is zeros."""
        data = b""
        with suppress(OSError):
            data = os.pread(self._descriptor, PAGE_BYTES, (number - 1) * PAGE_BYTES)
        return data.ljust(PAGE_BYTES, b"\0")

    def freed(self) -> set[int]:
        """They may still hold rows as they once were."""
        found: set[int] = set()
        trunk = int.from_bytes(self[1][32:36])
        while 1 < trunk <= self.count and trunk not in found:
            page = self[trunk]
            leaves = int.from_bytes(page[4:8])
            if page[0] or leaves > PAGE_BYTES // 4 - 2:  # no trunk, so the header is wrong
                break
            found |= {trunk, *struct.unpack_from(f">{leaves}I", page, 8)}
            trunk = int.from_bytes(page[:4])
        return found


def loose_rows(path: Path) -> Iterator[LooseRow]:
    """Of every table. A cell that makes no sense is given with no values."""
    with path.open("rb") as file:
        pages = _Pages(file.fileno())
        freed = pages.freed()
        for number in range(1, pages.count + 1):
            page, start = pages[number], _FILE_HEADER_BYTES if number == 1 else 0
            if page[start] != _TABLE_LEAF or number in freed:
                continue
            page += pages[number + 1][: len(_WIPE)]  # to see a wipe that begins in its last bytes
            cells = min(int.from_bytes(page[start + 3 : start + 5]), (PAGE_BYTES - start - 8) // 2)
            for place in struct.unpack_from(f">{cells}H", page, start + 8):
                try:
                    yield _row_at(pages, page, place)
                except (ValueError, IndexError, struct.error):
                    yield LooseRow(0, [], True)


def _row_at(pages: _Pages, page: bytes, place: int) -> LooseRow:
    size, at = _varint(page, place)
    rowid, at = _varint(page, at)
    if not place or size > pages.count * PAGE_BYTES:
        raise ValueError
    local = size
    if size > _MOST_LOCAL:
        local = _LEAST_LOCAL + (size - _LEAST_LOCAL) % (PAGE_BYTES - 4)
        local = local if local <= _MOST_LOCAL else _LEAST_LOCAL
    payload, following = bytearray(page[at : at + local]), page[at + local : at + local + 4]
    while len(payload) < size:
        if not 1 < (number := int.from_bytes(following)) <= pages.count:
            raise ValueError
        overflow = pages[number]
        following = overflow[:4]
        payload += overflow[4 : 4 + size - len(payload)]
    beyond = page[at + local :][: len(_WIPE) - 1]
    return LooseRow(rowid, _values(bytes(payload)), _WIPE in payload + beyond)


def _values(payload: bytes) -> list[Value]:
    header_end, at = _varint(payload, 0)
    values: list[Value] = []
    body = header_end
    while at < header_end:
        kind, at = _varint(payload, at)
        if kind in _CONSTANTS:
            values.append(_CONSTANTS[kind])
            continue
        if kind in (10, 11):
            raise ValueError
        length = 8 if kind == _FLOAT else _INTEGER_BYTES.get(kind, (kind - 12) // 2)
        data, body = payload[body : body + length], body + length
        if kind == _FLOAT:
            values.append(struct.unpack(">d", data)[0])
        elif kind in _INTEGER_BYTES:
            values.append(int.from_bytes(data, signed=True))
        else:
            values.append(data.decode() if kind % 2 else data)
    if body != len(payload):
        raise ValueError
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends. No number in a job needs the ninth byte."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError
