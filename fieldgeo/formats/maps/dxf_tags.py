"""A DXF file's tags, one at a time and still as bytes, whether it is text or binary."""

import io
import re
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import IO, Any

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.sources import Source
from fieldgeo.language import say
from fieldgeo.text import marked_encoding, text_pieces

MAX_BINARY_BYTES = 50_000_000  # ezdxf reads a binary file only whole
_BINARY = b"AutoCAD Binary DXF"
_PIECE_CHARACTERS = 131_072
_LONGEST_LINE = 1_000_000

Tag = tuple[int, bytes]  # a group code and its value


def check_whole(source: Source, name: str) -> None:
    with source.open() as file:
        if file.read(len(_BINARY)) == _BINARY and source.size > MAX_BINARY_BYTES:
            raise FormatError(
                say(
                    "{file}: a binary DXF has a limit of {limit} MB; save it as ASCII DXF",
                    file=name,
                    limit=MAX_BINARY_BYTES // 10**6,
                )
            )
        file.seek(max(source.size - 800, 0))
        if b"EOF" not in file.read().replace(b"\0", b""):
            raise FormatError(
                say("{file}: not a whole DXF file: it lacks its end; save or copy it again", file=name)
            )


def tags_of(file: IO[bytes]) -> Iterator[Tag]:
    from ezdxf.recover import bytes_loader

    head = file.read(64)
    file.seek(0)
    if head.startswith(_BINARY):
        return _binary_tags(file)
    lines: Any = SimpleNamespace(readline=partial(next, _lines(file, bool(marked_encoding(head))), b""))
    return ((tag.code, tag.value) for tag in bytes_loader(lines))


def _binary_tags(file: IO[bytes]) -> Iterator[Tag]:
    from ezdxf.lldxf.tagger import binary_tags_loader

    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    for code, value in binary_tags_loader(file.read(size)):
        yield code, _escaped(value.hex() if isinstance(value, bytes) else str(value)).encode()


def _lines(file: IO[bytes], is_unicode: bool) -> Iterator[bytes]:
    """Undoes what a text editor may have done. With a space after its name, ezdxf would pass an entity over."""
    if is_unicode:  # then the code page in its header no longer holds
        pieces: Iterator[str] = map(_escaped, text_pieces(file))
    else:
        pieces = iter(partial(io.TextIOWrapper(file, "latin-1").read, _PIECE_CHARACTERS), "")
    rest = b""
    for piece in pieces:
        *lines, rest = (rest + piece.encode("latin-1")).split(b"\n")
        if len(rest) > _LONGEST_LINE:
            raise ValueError("a line has no end")  # not a message
        yield from [line.rstrip(b" \t") + b"\n" for line in lines]
    yield rest.rstrip(b" \t")


def _escaped(text: str) -> str:
    if text.isascii():
        return text
    return re.sub(r"[^\0-\x7f]", lambda letter: f"\\U+{min(ord(letter[0]), 0xFFFD):04X}", text)
