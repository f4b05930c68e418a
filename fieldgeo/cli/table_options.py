"""Options of the commands that read or write point tables."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fieldgeo.cli import usage
from fieldgeo.cli.options import Parsed
from fieldgeo.formats.tables.headers import roles_listed
from fieldgeo.formats.tables.point_table import Reading
from fieldgeo.language import say

_MARKS = {"point": ".", "comma": ","}

COLUMNS = Parsed("LIST", lambda text: roles_listed(text) and text)
COLUMNS_HELP = say("What the columns are: PNEZD, PENZD, or a list such as name,lat,lon.")
decimal_option = usage.option(
    "--decimal", type=click.Choice(list(_MARKS)), help=say("[default: as the figures show]")
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    command = usage.option("--sheet", help=say("Which sheet of a workbook."))(command)
    return usage.option("--columns", type=COLUMNS, help=COLUMNS_HELP)(decimal_option(command))


def decimal_mark(name: str | None) -> str | None:
    return _MARKS.get(name or "")


def reading(columns: str | None, decimal: str | None, sheet: str | None) -> Reading:
    return Reading(columns, decimal_mark(decimal), sheet)


def table_form(form: str | None, output: Path | None) -> str:
    return form or ("xlsx" if output and output.suffix.lower() == ".xlsx" else "csv")
