"""Rows of cells from an XLSX workbook."""

import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any

from fieldgeo.errors import FieldgeoError, FormatError, import_extra, suggestion
from fieldgeo.formats.archives import open_archive
from fieldgeo.formats.numbers import Stored
from fieldgeo.formats.tables.delimited import HEAD_ROWS, Row
from fieldgeo.language import detail, either, joined, say

if TYPE_CHECKING:
    from fieldgeo.formats.tables.streamed_workbook import StreamedSheet

MAX_SHEET_ROWS = 1_048_576  # Excel's own


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except FieldgeoError:
        raise
    except Exception as error:  # noqa: BLE001 - openpyxl passes on whatever a damaged part raises
        raise FormatError(
            say(
                "{file}: not a readable workbook{detail}; save it as XLSX or CSV",
                file=name,
                detail=detail(str(error)[:80]),
            )
        ) from None


def workbook_rows(
    file: IO[bytes], name: str, sheet_name: str | None, opens_table: Callable[[list[str]], bool]
) -> tuple[Iterator[Row], Callable[[], float]]:
    """The rows of the sheet named, or of the only sheet that has points; and what share of them has been read."""
    open_archive(file, name)
    import_extra("defusedxml", "xlsx")  # openpyxl uses it when it is there
    import_extra("openpyxl", "xlsx")
    from fieldgeo.formats.tables.streamed_workbook import streamed_sheets

    warnings.filterwarnings("ignore", module="openpyxl")
    with _reading(name):
        sheets = streamed_sheets(file, name)
        first = next(iter(sheets))
    if sheet_name is None:
        with_points = [
            title
            for title, sheet in sheets.items()
            if any(opens_table(cells) for _, cells in itertools.islice(_rows(sheet, name), HEAD_ROWS))
        ]
        if len(with_points) > 1:
            remedy = either(
                terminal=say("choose with --sheet"), page=say("save the one you want as a file of its own")
            )
            raise FormatError(
                say(
                    "{file}: several sheets have points ({sheets}); {remedy}",
                    file=name,
                    sheets=joined(with_points),
                    remedy=remedy,
                )
            )
        sheet_name = next(iter(with_points), first)
    if sheet_name not in sheets:
        raise FormatError(
            say(
                "{file}: there is no sheet {sheet!r}; {suggestion}",
                file=name,
                sheet=sheet_name,
                suggestion=suggestion(sheet_name, sheets),
            )
        )
    return _rows(sheets[sheet_name], name), sheets[sheet_name].share_read


def _rows(sheet: "StreamedSheet", name: str) -> Iterator[Row]:
    with _reading(name):
        for number, cells in enumerate(sheet.rows(), 1):
            if number > MAX_SHEET_ROWS:
                raise FormatError(
                    say("{file}: the sheet has more than {limit} rows", file=name, limit=MAX_SHEET_ROWS)
                )
            yield number, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if value == int(value) and re.fullmatch("00+", cell.number_format):
        return str(int(value)).zfill(len(cell.number_format))  # the name 007, as the sheet shows it
    return Stored(int(value) if value == int(value) else f"{Decimal(repr(value)):f}")
