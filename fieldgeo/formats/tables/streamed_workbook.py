"""openpyxl's reader and writer, made to fit a small board.

Even in its read-only mode it holds every distinct text, and some hundred bytes for each row that it has passed.
In its write-only mode it drafts the sheet in /tmp, which may be memory, and where a killed process leaves it.
"""

import tempfile
import zipfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from openpyxl.cell.read_only import EMPTY_CELL, ReadOnlyCell
from openpyxl.cell.text import Text as RichText
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from fieldgeo import progress
from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.scratch import memory_then_disk, scratch_folder, writing_scratch
from fieldgeo.language import say

MAX_FORMATTING_BYTES = 3_000_000  # of a part that openpyxl reads whole, at some forty times its size
_MAX_ROW_ELEMENTS = 100_000  # Excel's 16,384 columns, each with its value and formula


def _elements(source: IO[bytes], tag: str) -> Iterator[Any]:
    """Each element of that tag, whole. Nothing else stays in memory."""
    wanted, ancestors, inner = f"{{{SHEET_MAIN_NS}}}{tag}", list[Any](), 0
    for event, element in import_extra("defusedxml.ElementTree", "xlsx").iterparse(source, ("start", "end")):
        if event == "start":
            ancestors.append(element)
            if inner or element.tag == wanted:
                inner += 1
            if max(inner, len(ancestors)) > _MAX_ROW_ELEMENTS:
                raise ValueError(tag)
            continue
        ancestors.pop()
        if element.tag == wanted:
            yield element
            inner = 0
        if ancestors and not inner:
            del ancestors[-1][:]


class _SharedTexts:
    """The texts that cells refer to by number."""

    def __init__(self) -> None:
        self._file, self._starts = memory_then_disk(self), array("I", [0])

    def read(self, source: IO[bytes], name: str, size: int) -> None:
        for count, element in enumerate(_elements(source, "si")):
            if count % 10_000 == 0:
                progress.report(say("Reading {file}", file=name), source.tell() / size)
            is_plain = len(element) == 1 and element[0].tag.endswith("}t")
            text = (
                (element[0].text or "") if is_plain else cast(RichText, RichText.from_tree(element)).content
            )
            encoded = text.replace("x005F_", "").encode()  # as openpyxl does
            self._starts.append(self._starts[-1] + self._file.write(encoded))
        self._file.flush()

    def __getitem__(self, index: int) -> str:
        start, end = self._starts[index : index + 2]
        self._file.seek(start)
        return self._file.read(end - start).decode()


class StreamedSheet:
    def __init__(self, book: Any, archive: zipfile.ZipFile, path: str, texts: _SharedTexts) -> None:
        self.parent = book  # where openpyxl's cells look for their formats
        self._archive, self._path, self._texts = archive, path, texts
        self._bytes_read = 0

    def share_read(self) -> float:
        return self._bytes_read / self._archive.getinfo(self._path).file_size

    def rows(self) -> Iterator[list[Any]]:
        """The cells of each row from the first, empty rows too."""
        book, last = self.parent, 0
        with self._archive.open(self._path) as source:
            parser = WorkSheetParser(
                source,
                self._texts,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            )
            for element in _elements(source, "row"):
                number, cells = parser.parse_row(element)
                parser.row_dimensions.clear()
                self._bytes_read = source.tell()
                if number > last:
                    yield from ([] for _ in range(last + 1, number))
                    yield self._by_column(cells)
                    last = number

    def _by_column(self, cells: list[dict[str, Any]]) -> list[Any]:
        found = {cell["column"]: ReadOnlyCell(cast(Any, self), **cell) for cell in cells}
        return [found.get(column, EMPTY_CELL) for column in range(1, max(found, default=0) + 1)]


class _Archive(zipfile.ZipFile):
    """openpyxl takes the workbook's index and its styles with `read`, and parses each whole."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        super().__init__(file)
        self._name = name

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        part = name if isinstance(name, zipfile.ZipInfo) else self.getinfo(name)
        if part.file_size > MAX_FORMATTING_BYTES:
            raise FormatError(
                say(
                    "{file}: its styles or named ranges pass the limit of {limit} MB; save the sheet as CSV",
                    file=self._name,
                    limit=MAX_FORMATTING_BYTES // 10**6,
                )
            )
        return super().read(name, pwd)


def streamed_sheets(file: IO[bytes], name: str) -> dict[str, StreamedSheet]:
    """By their titles."""
    reader: Any = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.archive = archive = _Archive(file, name)
    reader.read_manifest()
    reader.read_workbook()
    apply_stylesheet(archive, reader.wb)
    texts = _SharedTexts()
    if part := reader.package.find(SHARED_STRINGS):
        member = archive.getinfo(part.PartName[1:])
        with archive.open(member) as source, writing_scratch():
            texts.read(source, name, member.file_size)
    return {
        sheet.name: StreamedSheet(reader.wb, archive, relation.target, texts)
        for sheet, relation in reader.parser.find_sheets()
        if relation.target in reader.valid_files and "chartsheet" not in relation.Type
    }


class _NamelessDraft(WorksheetWriter):
    def cleanup(self) -> None:
        """There is no name to remove."""


@contextmanager
def drafted_in_scratch(sheet: Any) -> Iterator[None]:
    """Around the filling of a write-only sheet, and the saving of its workbook."""
    with tempfile.TemporaryFile(dir=scratch_folder()) as draft:
        sheet._writer = _NamelessDraft(sheet, f"/dev/fd/{draft.fileno()}")  # openpyxl wants a path
        sheet._writer.write_top()
        yield
