"""Workbooks as Excel and LibreOffice lay them out, with shared texts, which openpyxl itself does not write."""

import io
import tracemalloc
import zipfile

import openpyxl
import pytest

from fieldgeo.errors import FormatError
from fieldgeo.formats import scratch
from fieldgeo.formats.tables.workbook import workbook_rows
from tests.support.memory import tracing

_SPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_TEXTS_TYPE = (
    '<Override PartName="/xl/sharedStrings.xml"'
    ' ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/>'
)


def workbook(texts, rows, styles_padding=0):
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    if "sharedStrings" not in parts["[Content_Types].xml"]:
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(
            "</Types>", f"{_TEXTS_TYPE}</Types>"
        )
    parts["xl/sharedStrings.xml"] = f"<sst {_SPACE}>{''.join(texts)}</sst>"
    parts["xl/worksheets/sheet1.xml"] = (
        f"<worksheet {_SPACE}><sheetData>{''.join(rows)}</sheetData></worksheet>"
    )
    parts["xl/styles.xml"] += " " * styles_padding
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file


def row(number, text):
    cells = f'<c r="A{number}" t="s"><v>{text}</v></c><c r="C{number}"><v>{number}.5</v></c>'
    return f'<row r="{number}" ht="12.8" customHeight="false" hidden="false">{cells}</row>'


def rows_of(file):
    return workbook_rows(file, "a.xlsx", "Sheet", lambda cells: True)[0]


def test_cells_are_those_that_openpyxl_reads():
    texts = [
        "<si><t>Mojón &amp; poste</t></si>",
        "<si><r><rPr><b/></rPr><t>M</t></r><r><t>2</t></r></si>",
        "<si><t/></si>",
        '<si><t>M3</t><rPh sb="0" eb="1"><t>not shown</t></rPh></si>',
    ]
    file = workbook(texts, [row(2, 3), row(3, 0), row(6, 1), row(7, 2)])
    theirs = openpyxl.load_workbook(file).active.values
    assert [(number, cells or ["", "", ""]) for number, cells in rows_of(file)] == [
        (number, ["" if value is None else str(value) for value in values])
        for number, values in enumerate(theirs, 1)
    ]


def test_memory_does_not_grow_with_rows_or_texts(monkeypatch):
    monkeypatch.setattr(scratch, "_IN_MEMORY_BYTES", 1000)

    def peak(count):
        file = workbook(
            (f"<si><t>{at:060}</t></si>" for at in range(count)), (row(at + 1, at) for at in range(count))
        )
        with tracing():
            assert all(cells[0] == f"{number - 1:060}" for number, cells in rows_of(file))
            return tracemalloc.get_traced_memory()[1]

    peak(1)  # the imports
    assert peak(4000) - peak(1000) < 3000 * 50


def test_swollen_styles_are_refused_with_a_way_out():
    with pytest.raises(FormatError, match="limit of 3 MB; save the sheet as CSV"):
        rows_of(workbook([], [], styles_padding=3_000_000))
