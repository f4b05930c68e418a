"""Rows of cells from a text file, whatever parts them."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO

from fieldgeo.errors import FormatError
from fieldgeo.language import say
from fieldgeo.text import text_pieces

Row = tuple[int, list[str]]  # the line's number, and its cells

MAX_LINE_CHARACTERS = 65_536
HEAD_ROWS = 200  # in which the header, or the first point, must come
SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES)

_SECONDS = r"\d{1,2}(?:[.,]\d+)?(?:[\"″”]|'')?"
_SPACED_CELL = re.compile(
    r'"([^"]*)"(?!\S)|('
    rf"[-+]?\d{{1,3}}[°º]? \d{{1,2}}['′’]? {_SECONDS} ?[NSEWO](?!\S)"
    rf"|[-+]?\d{{1,3}}[°º] ?\d{{1,2}}['′’] ?{_SECONDS}(?: ?[NSEWO])?(?!\S)"
    r"|\S+(?: \([^()\s]*\))?)"
)


def row_error(name: str, row: int, problem: str | Exception) -> FormatError:
    return FormatError(say("{file}, row {row}: {problem}", file=name, row=row, problem=problem))


def _lines(file: IO[bytes], name: str) -> Iterator[str]:
    count, rest = 0, ""
    for piece in itertools.chain(text_pieces(file), [""]):
        if "\0" in piece:
            raise FormatError(say("{file}: not a text table; save it as CSV or XLSX", file=name))
        lines = io.StringIO(rest + piece, newline="\n").readlines()
        if max(map(len, lines), default=0) > MAX_LINE_CHARACTERS:
            row = count + next(at for at, line in enumerate(lines, 1) if len(line) > MAX_LINE_CHARACTERS)
            raise row_error(
                name, row, say("longer than the limit of {limit} characters", limit=MAX_LINE_CHARACTERS)
            )
        rest = lines.pop() if piece and not lines[-1].endswith("\n") else ""
        count += len(lines)
        yield from lines


def _split(lines: Iterable[str], delimiter: str, name: str, width: int = 0) -> Iterator[Row]:
    if delimiter == SPACES:
        for number, line in enumerate(lines, 1):
            cells = [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
            # In aligned columns, a single space is inside a name.
            aligned = re.split(r"\s{2,}|\t", line.strip()) if len(cells) > width else ()
            yield number, list(aligned) if width and len(aligned) == width else cells
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise row_error(name, start, say('a quotation mark (") is not closed, or text follows it')) from None


def text_rows(
    file: IO[bytes], name: str, opens_table: Callable[[list[str]], bool]
) -> tuple[Iterator[Row], str]:
    """The rows and their delimiter, which is the one under which some early row opens the table."""
    lines = _lines(file, name)
    head = list(itertools.islice(lines, HEAD_ROWS))
    if not "".join(head).strip():
        raise FormatError(say("{file}: the file is empty", file=name))
    openings = []
    for delimiter in _DELIMITERS:
        with suppress(FormatError, StopIteration):
            number, cells = next(row for row in _split(head, delimiter, name) if opens_table(row[1]))
            # A title such as "Norte y Este, faja 2" can pass for a header that is parted by spaces.
            openings.append(
                (delimiter == SPACES, number, _DELIMITERS.index(delimiter), delimiter, len(cells))
            )
    *_, delimiter, width = min(openings, default=(",", 0))
    return _split(itertools.chain(head, lines), delimiter, name, width), delimiter
