"""The plain list that CAD reads: name, north, east, cota and code, and nothing else."""

import math
from collections.abc import Iterable
from typing import IO

from fieldgeo.formats.tables.table_writer import Column, Figures, write_table
from fieldgeo.geometry.shapes import Point
from fieldgeo.survey.measurement import Measurement
from fieldgeo.systems.system import System

LIST_FORMS = {"points": "csv", "points-es": "excel-es"}  # with the kind of table that each is


def write_point_list(
    file: IO[bytes], form: str, system: System, pages: Iterable[list[Point] | list[Measurement]]
) -> None:
    decimals = 10 if system.axes[0] == "lat" else 4

    def columns(points: list[Point] | list[Measurement]) -> list[Column]:
        return [
            [one.name for one in points],
            Figures([one.north for one in points], decimals),
            Figures([one.east for one in points], decimals),
            Figures([math.nan if one.height is None else one.height for one in points]),
            [one.code for one in points],
        ]

    write_table(file, LIST_FORMS[form], ["name", *system.axes[:2], "height", "code"], map(columns, pages))
