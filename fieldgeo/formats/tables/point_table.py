"""A point table, read a batch at a time so that its length costs no memory."""

import itertools
import math
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from fieldgeo import progress
from fieldgeo.errors import FormatError
from fieldgeo.formats.archives import ZIP_MAGIC
from fieldgeo.formats.numbers import Marks, marks_in, read_angle, read_number
from fieldgeo.formats.scratch import scratch_folder
from fieldgeo.formats.tables import headers
from fieldgeo.formats.tables.delimited import HEAD_ROWS, SPACES, row_error, text_rows
from fieldgeo.language import Text, either, os_reason, say, say_as

Floats = NDArray[np.float64]

MAX_COLUMNS = 256
_BATCH_ROWS = 2000
_BATCH_CHARACTERS = 4_000_000
_PLAIN_COLUMN = {mark: re.compile(rf"[-0-9{mark}\n ]*") for mark in ".,"}
_FIGURE = re.compile(r"\W{0,3}[NSEWO]?\s?\W?\d")
_UNITS_ROW = re.compile(
    r"[\W_]*(?:(?:m|mts?|metros|metres|meters|deg|grados|gms|dms)\b[\W_]*)*", re.IGNORECASE
)
_GUARDED = re.compile(r"'(?=\s*[-=+@])")  # the apostrophe that keeps a spreadsheet from running text
_TOO_MANY_CELLS = {
    ",": say("is a decimal comma outside quotes?"),
    SPACES: say("put names with spaces in quotes"),
}


@dataclass(frozen=True, slots=True)
class Reading:
    """What the user said about a table's form."""

    columns: str | None = None
    decimal: str | None = None  # the mark itself
    sheet: str | None = None
    columns_flag: str = "--columns"  # as messages should name it


@dataclass(frozen=True, slots=True)
class Batch:
    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


class PointTable:
    def __init__(self, file: IO[bytes], name: str, reading: Reading) -> None:
        self.name, self.columns_flag = name, reading.columns_flag
        self.path = Path(path) if isinstance(path := getattr(file, "name", None), str) else None
        self._listed = headers.roles_listed(reading.columns) if reading.columns else None
        magic, size = file.read(4), file.seek(0, os.SEEK_END)
        file.seek(0)
        if magic == ZIP_MAGIC:
            from fieldgeo.formats.tables.workbook import workbook_rows

            self._rows, self._share_read = workbook_rows(file, name, reading.sheet, self._opens_table)
            self._delimiter = ""
        else:
            self._rows, self._delimiter = text_rows(file, name, self._opens_table)
            self._share_read = lambda: file.tell() / size
        self.headings, self.roles = self._find_layout()
        self._batches = self._read_batches()
        first = next(self._batches, None)
        if first is None:
            raise FormatError(say("{file}: it has a header but no points", file=name))
        self.first = first
        self._marks = self._find_marks(reading.decimal)

    def batches(self) -> Iterator[Batch]:
        """Can be run once."""
        yield self.first
        for batch in self._batches:
            progress.report(say("Reading {file}", file=self.name), self._share_read())
            yield batch

    def error(self, batch: Batch, index: int, problem: str | Exception) -> FormatError:
        return row_error(self.name, batch.lines[index], problem)

    def texts(self, batch: Batch, column: int) -> Sequence[str]:
        cells = batch.columns[column]
        if "'" in "".join(cells):
            return [cell[1:] if _GUARDED.match(cell) else cell for cell in cells]
        return cells

    def labels(self, batch: Batch, role: str) -> list[str]:
        if role not in self.roles:
            return [""] * len(batch.lines)
        return list(map(str.strip, self.texts(batch, self.roles[role])))

    def numbers(self, batch: Batch, column: int, role: str) -> Floats:
        """Read as `role`. Only heights may be empty, and are then NaN."""
        cells, is_angle = batch.columns[column], role in ("lat", "lon")
        marks = self._marks.get(column) or Marks(".")
        values = _plain_numbers(cells, marks)
        if values is None:
            read = partial(read_angle, role=role) if is_angle else partial(read_number, marks=marks)
            values = np.empty(len(cells))
            for index, cell in enumerate(cells):
                try:
                    values[index] = read(cell)
                except ValueError as error:
                    problem = say_as(
                        "a cell under its column",
                        "{role} {problem}",
                        role=headers.role_word(role),
                        problem=error,
                    )
                    raise self.error(batch, index, problem) from None
                if math.isnan(values[index]) and role in headers.COORDINATES:
                    problem = say(
                        "{role} is empty; fill it in, or delete the row", role=headers.role_word(role)
                    )
                    raise self.error(batch, index, problem)
        return -abs(values) if headers.is_negative_by_heading(self.headings[column], role) else values

    def looks_geocentric(self) -> bool:
        try:
            x, y, z = (self.numbers(self.first, self.roles[axis], "height")[0] for axis in "xyz")
        except (FormatError, KeyError):
            return False
        return bool(abs(z) > 10_000 and abs(math.hypot(x, y, z) - 6_368_000) < 30_000)

    def _opens_table(self, cells: list[str]) -> bool:
        return headers.is_header(cells) if self._listed is None else self._is_point(cells, all)

    def _is_point(self, cells: list[str], quantifier: Callable[[Iterable[object]], bool]) -> bool:
        columns = [column for role, column in (self._listed or {}).items() if role in headers.COORDINATES]
        return quantifier(at < len(cells) and _FIGURE.match(cells[at]) for at in columns)

    def _find_layout(self) -> tuple[list[str], dict[str, int]]:
        above: list[str] = []
        for line, cells in itertools.islice(self._rows, HEAD_ROWS):
            if len(_trimmed(cells)) > MAX_COLUMNS:
                raise row_error(
                    self.name, line, say("more than the limit of {limit} columns", limit=MAX_COLUMNS)
                )
            # With --columns, a first point that is half damaged must not be passed over as a title.
            is_damaged = self._is_point(cells, any) and len(re.findall(r"\d{4}", "".join(cells))) > 1
            if self._opens_table(cells) or (is_damaged and not cells[0].startswith("#")):
                break
            above = cells if any(map(str.strip, cells)) else above
        else:
            raise FormatError(self._why_no_layout())
        if self._listed is None:
            try:
                return [cell.strip() for cell in _trimmed(cells)], headers.roles_in(cells, self.columns_flag)
            except FormatError as error:
                raise FormatError(say("{file}: {error}", file=self.name, error=error)) from None
        self._rows = itertools.chain([(line, cells)], self._rows)
        listed = max(self._listed.values()) + 1
        if len(_trimmed(above)) >= listed and not self._is_point(above, any):
            return [cell.strip() for cell in _trimmed(above)], self._listed
        is_spaced_code = self._delimiter == SPACES and self._listed.get("code") == listed - 1
        width = listed if is_spaced_code else max(listed, len(_trimmed(cells)))
        return [f"column{number}" for number in range(1, width + 1)], self._listed

    def _why_no_layout(self) -> Text:
        file, flag = self.name, self.columns_flag
        if self._listed:
            return either(
                terminal=say(
                    "{file}: no row has figures where {flag} puts the coordinates", file=file, flag=flag
                ),
                page=say("{file}: no row has figures where the columns below put the coordinates", file=file),
            )
        return either(
            terminal=say(
                "{file}: no header names the coordinates (north and east, norte and este,"
                " lat and lon, or x and y); without a header give {flag}, such as PNEZD or name,lat,lon",
                file=file,
                flag=flag,
            ),
            page=say("{file} has no header: say below what its columns are", file=file),
        )

    def _read_batches(self) -> Iterator[Batch]:
        width = len(self.headings)
        probe = min(column for role, column in self.roles.items() if role in headers.COORDINATES)
        lines: list[int] = []
        rows: list[list[str]] = []
        characters = 0
        for line, cells in self._rows:
            is_plain = len(cells) == width and cells[probe][-1:].isdigit() and cells[0][:1] != "#"
            if is_plain or (cells := self._mended(line, cells)):
                lines.append(line)
                rows.append(cells)
                characters += len("".join(cells))
            if len(rows) == _BATCH_ROWS or characters > _BATCH_CHARACTERS:
                yield Batch(lines, list(zip(*rows, strict=True)))
                lines, rows, characters = [], [], 0
        if rows:
            yield Batch(lines, list(zip(*rows, strict=True)))

    def _mended(self, line: int, cells: list[str]) -> list[str]:
        """A row cut or filled to the header's width; or nothing, for one that holds no point."""
        cells, width = _trimmed(cells), len(self.headings)
        if (
            _UNITS_ROW.fullmatch("".join(f"{cell[:20]} " for cell in cells))
            or [*map(str.strip, cells)] == self.headings
        ):
            return []
        # A comment has a space after its mark, or no figures; #12 is a point's name.
        first = cells[0].lstrip()
        if first.startswith(("#", "//")) and (first[1:2].isspace() or not any(map(_FIGURE.match, cells[1:]))):
            return []
        if len(cells) > width:
            last_is_text = all(at < width - 1 for role, at in self.roles.items() if role in headers.FIGURES)
            # When the name has a space too, what lands under the coordinates is no figure, or no place.
            if self._delimiter == SPACES and last_is_text and not _FIGURE.match(cells[width - 1]):
                return [*cells[: width - 1], " ".join(cells[width - 1 :])]
            remedy = _TOO_MANY_CELLS.get(self._delimiter) or say("add the heading")
            problem = say(
                "{cells} cells under {headings} headings; {remedy}",
                cells=len(cells),
                headings=width,
                remedy=remedy,
            )
            raise row_error(self.name, line, problem)
        return cells + [""] * (width - len(cells))

    def _find_marks(self, decimal: str | None) -> dict[int, Marks]:
        """A column that does not show its decimal mark takes that of the others."""
        columns = {
            at: self.first.columns[at][:500] for role, at in self.roles.items() if role in headers.FIGURES
        }
        if decimal:
            return dict.fromkeys(columns, Marks(decimal, "," if decimal == "." else "."))
        whole = marks_in(itertools.chain(*columns.values()))
        if whole.decimal is None:
            has_commas = self._delimiter != "," and any("," in "".join(cells) for cells in columns.values())
            whole = Marks("," if has_commas else ".")
        own = {at: marks_in(cells) for at, cells in columns.items()}
        return {at: marks if marks.decimal else whole for at, marks in own.items()}


def _trimmed(cells: list[str]) -> list[str]:
    length = len(cells)
    while length and not cells[length - 1].strip():
        length -= 1
    return cells[:length]


def _plain_numbers(cells: Sequence[str], marks: Marks) -> Floats | None:
    """The whole column at once, when it has only digits and its own decimal mark."""
    text = "\n".join(cells)
    pattern = _PLAIN_COLUMN.get(marks.decimal or "")
    if pattern and pattern.fullmatch(text) and text.count("\n") == len(cells) - 1:
        with suppress(ValueError):
            words = text.replace(",", ".").split("\n") if marks.decimal == "," else cells
            return np.fromiter(map(float, words), float, len(cells))
    return None


@contextmanager
def opened(path: str | Path) -> Iterator[IO[bytes]]:
    """A file that can be rewound, even when it is standard input (`-`) or a pipe."""
    with ExitStack() as files:
        try:
            file: IO[bytes] = sys.stdin.buffer if path == "-" else files.enter_context(Path(path).open("rb"))
        except OSError as error:
            raise FormatError(say("{file}: {error}", file=path, error=os_reason(error))) from None
        if not file.seekable():
            copy = files.enter_context(tempfile.TemporaryFile(dir=scratch_folder()))
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            file = copy
        yield file
