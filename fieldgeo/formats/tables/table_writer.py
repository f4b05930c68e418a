"""Tables out, as CSV or XLSX. Text stays text: no cell can become a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO, Any

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.numbers import Stored, dms_text
from fieldgeo.formats.tables.workbook import MAX_SHEET_ROWS
from fieldgeo.language import say

FORMS = ("csv", "excel-es", "xlsx")  # excel-es: semicolons, decimal commas and a byte-order mark

_FORMULA_START = re.compile(r"\0\s*[-=+@]|\0[\t\r]")
_SIGNED_NUMBER = re.compile(r"\s*[-+][\d.,]*\d\s*")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Figures:
    """NaN is written as an empty cell."""

    values: Sequence[float]
    decimals: int = 4


Column = Figures | Sequence[str]


def angle_column(degrees: Sequence[float], role: str, *, as_dms: bool) -> Column:
    return [dms_text(value, role) for value in degrees] if as_dms else Figures(degrees, 10)


def write_table(
    file: IO[bytes], form: str, headings: Sequence[str], batches: Iterable[Sequence[Column]]
) -> None:
    if form == "xlsx":
        _write_workbook(file, headings, batches)
        return
    is_spanish = form == "excel-es"
    delimiter, line_end = (";", "\r\n") if is_spanish else (",", "\n")
    file.write("\ufeff".encode() * is_spanish)
    for columns in _with_headings(headings, batches):
        text = io.StringIO()
        cells = [_figures(one, is_spanish) if isinstance(one, Figures) else _guarded(one) for one in columns]
        csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(zip(*cells, strict=True))
        file.write(text.getvalue().encode(errors="replace"))


def _with_headings(
    headings: Sequence[str], batches: Iterable[Sequence[Column]]
) -> Iterable[Sequence[Column]]:
    yield [[heading] for heading in headings]
    yield from batches


def _figures(column: Figures, decimal_comma: bool) -> list[str]:
    zero = f"{0:.{column.decimals}f}\n"
    text = (f"%.{column.decimals}f\n" * len(column.values)) % tuple(column.values)
    text = text.replace("nan", "").replace(f"-{zero}", zero)
    return (text.replace(".", ",") if decimal_comma else text).split("\n")[:-1]


def _guarded(cells: Sequence[str]) -> Sequence[str]:
    if not _FORMULA_START.search("\0" + "\0".join(cells)):
        return cells
    return [
        f"'{cell}" if _FORMULA_START.match(f"\0{cell}") and not _SIGNED_NUMBER.fullmatch(cell) else cell
        for cell in cells
    ]


def check_row_count(form: str, rows: int) -> None:
    if form == "xlsx" and rows > MAX_SHEET_ROWS:
        raise FormatError(say("a sheet holds at most {limit} rows; write CSV instead", limit=MAX_SHEET_ROWS))


def _write_workbook(file: IO[bytes], headings: Sequence[str], batches: Iterable[Sequence[Column]]) -> None:
    openpyxl = import_extra("openpyxl", "xlsx")
    from fieldgeo.formats.tables.streamed_workbook import drafted_in_scratch

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("points")
    for number in range(1, len(headings) + 1):
        sheet.column_dimensions[openpyxl.utils.get_column_letter(number)].width = 19

    def cells(column: Column) -> Iterable[Any]:
        for value in column.values if isinstance(column, Figures) else column:
            cell = openpyxl.cell.WriteOnlyCell(sheet)
            if isinstance(value, Stored):
                cell.value = float(value)
            elif isinstance(value, str):
                cell.value, cell.data_type = _NOT_IN_XML.sub(" ", value), "s"
            elif isinstance(column, Figures) and not math.isnan(value):
                cell.value, cell.number_format = round(value, column.decimals), f"{0:.{column.decimals}f}"
            yield cell

    rows = (
        row for columns in _with_headings(headings, batches) for row in zip(*map(cells, columns), strict=True)
    )
    with drafted_in_scratch(sheet):
        try:
            for count, row in enumerate(rows, 1):
                check_row_count("xlsx", count)
                sheet.append(row)
        except BaseException:
            sheet.close()
            raise
        book.save(file)
