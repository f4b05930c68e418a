"""What one job holds. Each call is a transaction of its own, so threads and processes can share it."""

import itertools
import json
import math
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

from fieldgeo import progress
from fieldgeo.formats.maps.drawing import Drawing, Sheet
from fieldgeo.geometry.shapes import EVERYWHERE, Box, Point, Shape
from fieldgeo.language import Text, say
from fieldgeo.survey.figure_rows import add_to_figure, figure_row, figure_shape, open_figure_row
from fieldgeo.survey.job_file import JobError, JobFile
from fieldgeo.survey.job_rows import (
    POINT_COLUMNS,
    SHAPE_COLUMNS,
    TileRow,
    insert_import,
    insert_portion,
    insert_stored,
    shape_in,
    stored_row,
    stored_rows,
)
from fieldgeo.survey.measurement import STORED, Measurement
from fieldgeo.survey.names import name_uniquely, point_names
from fieldgeo.text import folded

_PAGE_ROWS = 2000
_PAGE_BYTES = 500_000  # of vertices or tiles
_SIMILAR_NAMES = 6
_SAVING = say("Saving to the job")
# SQLite would otherwise go through a million design points to find the few that were measured.
_MEASURED_POINTS = "measurements CROSS JOIN points ON point = id WHERE deleted IS NULL"  # not a message


class Import(NamedTuple):
    file: str
    is_on_map: bool  # its figures were the map's own, rather than transformed


def _first_page(rows: Iterable[tuple[Any, ...]]) -> tuple[list[tuple[Any, ...]], int]:
    """The first rows without their ids, and the last of those ids."""
    page, size, last_id = [], 0, 0
    for row in rows:
        page.append(row[1:])
        last_id = row[0]
        if isinstance(row[-1], bytes):
            size += len(row[-1])
        if len(page) == _PAGE_ROWS or size > _PAGE_BYTES:
            break
    return page, last_id


class Job(JobFile):
    """A job may hold millions of design points and lines, so whatever goes through them all does it by pages."""

    def counts(self) -> dict[str, int]:
        # The last condition lets SQLite count in the index of names.
        points = "SELECT count(*) FROM points WHERE kind = ? AND deleted IS NULL AND kind != 'label'"
        query = f"SELECT ({points}), (SELECT count(*) FROM shapes WHERE deleted IS NULL), ({points})"
        design, shapes, stored = self._rows(query, "design", "stored")[0]
        return {"design": design, "shapes": shapes, "stored": stored}

    def points(self, kind: str, most: int = -1) -> list[Point]:
        query = f"SELECT {POINT_COLUMNS} FROM points WHERE kind = ? AND deleted IS NULL ORDER BY id LIMIT ?"
        return [Point(*row) for row in self._rows(query, kind, most)]

    def shapes(self, most: int = -1) -> list[Shape]:
        query = f"SELECT {SHAPE_COLUMNS} FROM shapes WHERE deleted IS NULL ORDER BY id LIMIT ?"
        return list(map(shape_in, self._rows(query, most)))

    def design_texts(self) -> list[str]:
        """Those of `code` and `layer` that some design point has."""
        query = "SELECT 1 FROM points WHERE kind = 'design' AND deleted IS NULL AND {} != '' LIMIT 1"
        return [column for column in ("code", "layer") if self._rows(query.format(column))]

    def imports(self) -> dict[int, Import]:
        """By their number."""
        rows = self._rows("SELECT id, file, is_on_map FROM imports ORDER BY id")
        return {number: Import(file, bool(is_on_map)) for number, file, is_on_map in rows}

    def point_pages(
        self, kind: str, stage: Text | None = None, within: Box = EVERYWHERE
    ) -> Iterator[tuple[int, list[Point]]]:
        """The design points or the labels, some at a time, with the number of their import."""
        condition = "kind = ? AND deleted IS NULL AND north BETWEEN ? AND ? AND east BETWEEN ? AND ?"
        for rows in self._pages("points", f"import, {POINT_COLUMNS}", condition, (kind, *within), stage):
            for origin, alike in itertools.groupby(rows, itemgetter(0)):
                yield origin, [Point(*row[1:]) for row in alike]

    def shape_pages(self, stage: Text | None = None) -> Iterator[tuple[int, list[Shape]]]:
        """Some at a time, with the number of their import."""
        for rows in self._pages("shapes", f"import, {SHAPE_COLUMNS}", "deleted IS NULL", (), stage):
            # The rows go before the caller's work begins, since one line can weigh 32 MB.
            shapes = [(row[0], shape_in(row[1:])) for row in rows]
            rows.clear()
            for origin, alike in itertools.groupby(shapes, itemgetter(0)):
                yield origin, [shape for _, shape in alike]

    def tiles(self) -> Iterator[TileRow]:
        # The plus keeps SQLite going by rowid, where it would otherwise sort the pictures for each page.
        condition = "+import IN (SELECT import FROM sheets WHERE deleted IS NULL)"
        for rows in self._pages("tiles", "import, level, across, down, jpeg", condition):  # not a message
            yield from rows

    def _pages(
        self,
        table: str,
        columns: str,
        condition: str,
        values: tuple[object, ...] = (),
        stage: Text | None = None,
    ) -> Iterator[list[tuple[Any, ...]]]:
        """Each page is a short transaction, so that a point can be stored meanwhile.

        Rows added since it began are left out, and a deletion that would leave half a drawing is an error.
        """
        query = f"SELECT count(*), max(rowid) FROM {table} WHERE {condition}"
        (total, last), done, after = self._rows(query, *values)[0], 0, 0
        query = f"SELECT rowid, {columns} FROM {table} WHERE rowid > ? AND rowid <= ? AND {condition} ORDER BY rowid"
        while total and after < last:
            if stage:
                progress.report(stage, min(done / total, 1.0))
            with (
                self.transaction() as database,
                closing(database.execute(query, (after, last, *values))) as rows,
            ):
                page, after = _first_page(rows)
            if not page:
                break
            done += len(page)
            yield page
        if done != total:
            raise self.changed_meanwhile()

    def changed_meanwhile(self) -> JobError:
        return JobError(say("the job {job} was changed meanwhile; try again", job=self.name))

    def files(self) -> list[str]:
        """The imported files of which something remains."""
        kept = " UNION ".join(
            f"SELECT import FROM {table} WHERE deleted IS NULL" for table in ("points", "shapes", "sheets")
        )
        return [file for (file,) in self._rows(f"SELECT DISTINCT file FROM imports WHERE id IN ({kept})")]

    def sheets(self) -> dict[int, Sheet]:
        """By the number of their import, and without their tiles."""
        rows = self._rows("SELECT import, width, height, corners FROM sheets WHERE deleted IS NULL")
        return {
            row[0]: Sheet(row[1], row[2], [Point("", *corner) for corner in json.loads(row[3])], {})
            for row in rows
        }

    def tile(self, sheet: int, level: int, across: int, down: int) -> bytes | None:
        query = "SELECT jpeg FROM tiles WHERE import = ? AND level = ? AND across = ? AND down = ?"
        return next((bytes(row[0]) for row in self._rows(query, sheet, level, across, down)), None)

    def measurements(self) -> list[Measurement]:
        with self.transaction() as database:
            return [one for _, one in stored_rows(database, "deleted IS NULL ORDER BY point")]

    def measurement(self, name: str) -> Measurement | None:
        with self.transaction() as database:
            found = stored_row(database, name)
        return found[1] if found else None

    def height_sources(self) -> frozenset[str]:
        query = f"SELECT DISTINCT height_source FROM {_MEASURED_POINTS}"
        return frozenset(source for (source,) in self._rows(query) if source)

    def point(self, name: str, kind: str) -> Point | None:
        query = f"SELECT {POINT_COLUMNS} FROM points WHERE kind = ? AND key = ? AND deleted IS NULL AND kind != 'label'"
        return next((Point(*row) for row in self._rows(query, kind, folded(name))), None)

    def shape(self, name: str) -> Shape | None:
        """A line of the design, else a figure.

        A figure comes as `stored:NAME`, so that what is staked on it is not taken for the map's own.
        """
        query = f"SELECT {SHAPE_COLUMNS} FROM shapes WHERE key = ? AND deleted IS NULL"
        with self.transaction() as database:
            if row := database.execute(query, [folded(name)]).fetchone():
                return shape_in(row)
            figure = figure_row(database, name.removeprefix(STORED))
            shape = figure_shape(database, figure) if figure else None
        return None if shape is None else replace(shape, name=STORED + shape.name)

    def similar_names(self, name: str) -> list[str]:
        names = (
            "SELECT name FROM points WHERE kind != 'label' AND deleted IS NULL"
            " UNION ALL SELECT name FROM shapes WHERE deleted IS NULL"
            " UNION ALL SELECT name FROM figures WHERE deleted IS NULL"
        )
        query = f"SELECT name FROM ({names}) ORDER BY instr(lower(name), ?) = 0, length(name), name LIMIT ?"
        # A design point, a stored point and a line may share a name.
        rows = self._rows(query, name.lower()[:3], 3 * _SIMILAR_NAMES)
        return list(dict.fromkeys(row[0] for row in rows))[:_SIMILAR_NAMES]

    def nearest(self, north: float, east: float) -> tuple[str, float] | None:
        """The name of the nearest design point or vertex, and the distance to it."""
        square = "(north - ?1) * (north - ?1) + (east - ?2) * (east - ?2)"
        gaps = "max(south_edge - ?1, ?1 - north_edge, west_edge - ?2, ?2 - east_edge, 0)"
        with self.transaction() as database:
            query = f"SELECT name, {square} FROM points WHERE kind = 'design' AND deleted IS NULL ORDER BY 2 LIMIT 1"
            name, least = database.execute(query, [north, east]).fetchone() or (None, math.inf)
            least = math.sqrt(least)
            for number, gap in database.execute(
                f"SELECT id, {gaps} FROM shapes WHERE deleted IS NULL ORDER BY 2", [north, east]
            ):
                if gap > least:
                    break
                shape = shape_in(
                    database.execute(f"SELECT {SHAPE_COLUMNS} FROM shapes WHERE id = ?", [number]).fetchone()
                )
                distance, index = min(
                    (math.hypot(vertex[0] - north, vertex[1] - east), at)
                    for at, vertex in enumerate(shape, 1)
                )
                if distance < least - 0.001 and not shape.is_circle:  # a named point on a corner is preferred
                    name, least = f"{shape.name}/{index}", distance
        return None if name is None else (name, least)

    def add(self, drawings: Sequence[tuple[Drawing, bool]], *, dry_run: bool = False) -> int:
        """All or nothing. The drawings get their final names. Returns how many had to be renamed."""
        renamed = name_uniquely(
            [drawing for drawing, _ in drawings],
            itertools.chain.from_iterable(
                self._pages("points", "key", "kind = 'design' AND deleted IS NULL")
            ),
            (
                key
                for table in ("shapes", "figures")
                for page in self._pages(table, "key", "deleted IS NULL")
                for key in page
            ),
        )
        if dry_run:
            return renamed
        with self.transaction(writes=True) as database:
            try:
                for drawing, is_on_map in drawings:
                    origin = insert_import(database, drawing.name, is_on_map)
                    for portion in drawing.portions(_SAVING):
                        insert_portion(database, origin, portion)
            except sqlite3.IntegrityError:  # a program that did not wait its turn has taken a name
                raise self.changed_meanwhile() from None
        return renamed

    def store(self, *measurements: Measurement) -> list[Measurement]:
        """On disk when it returns. A name that is taken gets a suffix. A survey point joins the open figure."""
        stored = []
        with self.transaction(writes=True) as database:
            names, figure = point_names(database, "stored"), open_figure_row(database)
            for one in measurements:
                stored.append(replace(one, name=names.claim(one.name, "S")))
                number = insert_stored(database, stored[-1])
                if figure and one.purpose == "survey":
                    add_to_figure(database, figure.id, number)
        return stored
