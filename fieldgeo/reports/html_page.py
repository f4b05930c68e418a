"""A printable page that needs nothing but itself. Whatever is not `Html` is escaped."""

import html
import math
from collections.abc import Iterable, Sequence

from fieldgeo.language import number, speaking

_STYLE = """
body { font: 10.5pt/1.4 system-ui, sans-serif; color: #000; max-width: 180mm; margin: 1em auto; padding: 0 1em }
h1 { font-size: 17pt; margin: 0 0 .4em; overflow-wrap: anywhere }
h2 { font-size: 12pt; margin: 1.3em 0 .4em; border-bottom: 1px solid; break-after: avoid }
table { border-collapse: collapse; font-size: 8.8pt; font-variant-numeric: tabular-nums; margin: .4em 0 }
th, td { padding: .15em .5em; border-bottom: 1px solid #ccc; text-align: left }
td { max-width: 110mm; overflow-wrap: break-word }
.wide { overflow-x: auto }
.figure { text-align: right }
td.figure { white-space: nowrap }
.marked { font-weight: bold; background: #eee }
.alert { border: 2px solid; padding: .4em .7em; font-weight: bold }
pre { font-size: 8pt; white-space: pre-wrap; overflow-wrap: anywhere }
svg { width: 100%; max-height: 125mm; border: 1px solid #999; font-size: 13px }
.group td { border: 0 }
.group { border-bottom: 1px solid #999 }
tr, svg, .group { break-inside: avoid }
@page { size: A4; margin: 15mm }
"""  # not a message


class Html(str):
    """Markup that is safe as it stands."""

    __slots__ = ()


_DOCTYPE = "<!doctype html>\n"  # not a message
_META = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    '<meta http-equiv="Content-Security-Policy"'
    " content=\"default-src 'none'; style-src 'unsafe-inline'\">"  # not a message
)


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """A `Text` is put in the language of the moment.

    In an attribute's name, `_` stands for `-`, and a trailing one is dropped.
    """
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
        if value != ""
    )
    inner = "".join(part if isinstance(part, Html) else html.escape(str(part)) for part in content)
    return Html(f"<{name}{listed}>{inner}</{name}>")


def figure(value: float | None, language: str, decimals: int = 3) -> str:
    if value is None or math.isnan(value):
        return "–"
    with speaking(language):
        return number(value, f"z.{decimals}f")


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    figures: range = range(0),
    marked: Iterable[int] = (),
    group: int = 0,
) -> Html:
    """`figures` are the columns set to the right, and `marked` the rows that stand out.

    Each `group` of rows is kept on one sheet of paper.
    """
    marked = set(marked)

    def row(kind: str, cells: Sequence[str], is_marked: bool = False) -> Html:
        tags = (tag(kind, cell, class_="figure" * (at in figures)) for at, cell in enumerate(cells))
        return Html(tag("tr", *tags, class_="marked" * is_marked) + "\n")

    head = [tag("thead", row("th", headings))] if headings else []
    lines = [row("td", cells, at in marked) for at, cells in enumerate(rows)]
    size = group or len(lines) or 1
    bodies = (
        tag("tbody", *lines[at : at + size], class_="group" * bool(group))
        for at in range(0, len(lines), size)
    )
    return tag("div", tag("table", *head, *bodies), class_="wide")


def page(title: str, language: str, parts: Iterable[Html]) -> str:
    with speaking(language):
        head = tag("head", _META, tag("title", title), tag("style", Html(_STYLE)))
        body = tag("body", tag("h1", title), *(Html(part + "\n") for part in parts))
    return _DOCTYPE + tag("html", head, body, lang=language)
