"""Text files as editors really save them."""

import codecs
import io
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fieldgeo.errors import DefinitionError
from fieldgeo.language import joined, os_reason, say

LENIENT_UTF8 = "fieldgeo-cp1252"  # an error handler for decoding
_PIECE_BYTES = 131_072
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes reveal: a byte-order mark, or UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:64]
    even, odd = sample[0::2], sample[1::2]
    if len(sample) >= 8 and 0 not in even and odd.count(0) > 0.8 * len(odd):
        return "utf-16-le"
    if len(sample) >= 8 and 0 not in odd and even.count(0) > 0.8 * len(even):
        return "utf-16-be"
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(LENIENT_UTF8, _as_windows_1252)


def text_pieces(file: IO[bytes]) -> Iterator[str]:
    """The text, with Unix line ends. Bytes that are not UTF-8 are read as Windows-1252."""
    data = file.read(_PIECE_BYTES)
    encoding = marked_encoding(data) or "utf-8"
    errors = LENIENT_UTF8 if encoding.startswith("utf-8") else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    while True:
        # Files joined end to end keep their byte-order marks, and DOS editors end a file with Ctrl-Z.
        if text := decoder.decode(data, final=not data).replace("\ufeff", "").replace("\x1a", ""):
            yield text
        if not data:
            return
        data = file.read(_PIECE_BYTES)


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise DefinitionError(joined([path, os_reason(error)], ": ")) from None
    if len(data) > max_bytes:
        raise DefinitionError(
            say(
                "{path}: larger than the limit of {limit} kB for such a file",
                path=path,
                limit=max_bytes // 1000,
            )
        )
    return decoded(data)


def folded(name: str) -> str:
    """Without case or accents, however they are encoded; but ñ stays apart from n."""
    if name.isascii() and "\0" not in name:  # an import asks this of a million names
        return name.lower()
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", name).casefold().replace("ñ", "\0"))
    return "".join(c for c in letters if not unicodedata.combining(c)).replace("\0", "ñ")


def decoded(data: bytes) -> str:
    return "".join(text_pieces(io.BytesIO(data)))
