"""A report's tables, which fit both an A4 sheet and a phone."""

from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from fieldgeo.reports.html_page import Html, tag


class Column(NamedTuple):
    """`on_phone` says where its cell goes when a row wraps. At most four coordinates fit across."""

    heading: str
    kind: Literal["figure", "word", "long"] = "figure"  # a long text may break anywhere
    on_phone: Literal["above", "across", "below"] = "across"


def name_column(heading: str) -> Column:
    return Column(heading, "long", "above")


def table(
    columns: Sequence[Column], rows: Iterable[Sequence[str]], marked: Collection[int] = (), group: int = 0
) -> Html:
    """`marked` are the rows that stand out. Each `group` of rows is kept on one sheet of paper."""
    lines = [_row("td", columns, cells, is_marked=at in marked) for at, cells in enumerate(rows)]
    if group:
        bodies = [tag("tbody", *lines[at : at + group], class_="group") for at in range(0, len(lines), group)]
    else:
        bodies = [tag("tbody", *lines)]
    head = tag("thead", _row("th", columns, [column.heading for column in columns], is_marked=False))
    across = sum(column.on_phone == "across" for column in columns)
    return tag("table", head, *bodies, class_="rows", style=f"--across: {100 // across}%")


def _row(kind: str, columns: Sequence[Column], cells: Sequence[str], *, is_marked: bool) -> Html:
    tags = []
    for column, cell in zip(columns, cells, strict=True):
        heading = column.heading if column.on_phone == "below" and cell else ""
        tags.append(tag(kind, cell, class_=f"{column.kind} {column.on_phone}", data_heading=heading))
    return Html(tag("tr", *tags, class_="marked" if is_marked else "") + "\n")


def facts(entries: Iterable[tuple[str, str]]) -> Html:
    rows = (Html(tag("tr", tag("th", label), tag("td", value)) + "\n") for label, value in entries)
    return tag("table", *rows, class_="facts")
