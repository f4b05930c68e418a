"""A point table from one system to another, a batch at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from fieldgeo.errors import OutsideDomainError
from fieldgeo.formats.tables import headers
from fieldgeo.formats.tables.placer import Placed, Placer
from fieldgeo.formats.tables.point_table import Batch, Floats, PointTable
from fieldgeo.formats.tables.table_writer import Column, Figures, angle_column
from fieldgeo.language import say
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.system import System, ZoneSystem


class Conversion:
    def __init__(
        self,
        table: PointTable,
        source: System,
        target: System,
        geoid: Path | None = None,
        *,
        as_dms: bool = False,
        is_stated: bool = False,
    ) -> None:
        self.rows = 0
        self.warnings: Counter[str] = Counter()
        self._table, self._target, self._as_dms = table, target, as_dms
        self._placer = placer = Placer(table, source, [target.datum.area], geoid, is_stated=is_stated)
        self._heights = heights = Heights(target.datum, geoid)
        has_height = "height" in placer.columns
        has_ellipsoidal = (has_height and placer.heights.needs_ellipsoidal) or (
            source.shift.moves_heights and source.axes[2] in placer.columns
        )
        self._levels = (
            has_ellipsoidal if heights.needs_ellipsoidal else has_height and bool(target.datum.vertical)
        )
        is_geocentric = target.axes[0] == "x"
        optional = {
            "height": has_height or self._levels,
            "height_source": self._levels,
            "ellipsoidal_height": has_ellipsoidal and target.shift.moves_heights and not is_geocentric,
            "code": "code" in placer.columns,
        }
        self._own = [
            *(["name"] if "name" in placer.columns else []),
            *target.axes[: 3 if is_geocentric else 2],
            *(heading for heading, is_wanted in optional.items() if is_wanted),
        ]
        ours = {"warnings", *(["height_source"] if self._levels else [])}
        # A cota that is computed anew from a measured height cannot be had back, so it passes through as well.
        is_replaced = self._levels and heights.needs_ellipsoidal and source.axes[2] in placer.columns
        taken = {column for role, column in placer.columns.items() if not (role == "height" and is_replaced)}
        self._passed = [
            column
            for column, heading in enumerate(table.headings)
            if column not in taken and heading not in ours
        ]
        self._is_levelled_alike = (
            heights.source("") == placer.heights.source("") and not target.datum.vertical
        )
        self.headings = [*self._own, *map(self._passed_heading, self._passed), "system", "warnings"]

    def _passed_heading(self, column: int) -> str:
        """Coordinates that pass through are not in the system that the row will name."""
        heading = self._table.headings[column]
        is_coordinate = column in (at for role, at in self._table.roles.items() if role in headers.NUMERIC)
        return f"source_{heading}" if is_coordinate or heading in ("datum_accuracy", *self._own) else heading

    def batches(self, on_progress: Callable[[], None] = lambda: None) -> Iterator[list[Column]]:
        for batch in self._table.batches():
            on_progress()
            self.rows += len(batch.lines)
            yield self._converted(batch, self._placer.place(batch))

    def _converted(self, batch: Batch, placed: Placed) -> list[Column]:
        table, target = self._table, self._target
        is_unknown = np.isnan(placed.ellipsoidal_height)
        if target.axes[0] == "x" and is_unknown.any():
            problem = say("x, y and z need an ellipsoidal height; add that column, or give --geoid")
            raise table.error(batch, int(is_unknown.argmax()), problem)
        try:
            point = target.from_wgs84(placed.lat, placed.lon, placed.working_height)
            height = placed.height
            if self._levels:
                height = self._heights.levelled(placed.lat, placed.lon, placed.ellipsoidal_height, height, np)
        except OutsideDomainError as error:
            problem = say("no place in {system}: {reason}", system=target.name, reason=error.reason)
            raise table.error(batch, error.index or 0, problem) from None

        # From a cota to the ellipsoid and back by one geoid, nothing was levelled.
        is_given = np.full(len(height), self._levels and self._is_levelled_alike)
        if is_given.any():
            is_given = np.isnan(self._placer.read(batch, self._placer.system.axes[2]))
            height = np.where(is_given, placed.height, height)
        values: dict[str, Floats] = {axis: getattr(point, axis) for axis in target.axes}
        values["height"] = height
        if "ellipsoidal_height" in values:
            values["ellipsoidal_height"][is_unknown] = np.nan
        columns: list[Column] = []
        for heading in self._own:
            if heading in ("lat", "lon"):
                columns.append(angle_column(values[heading].tolist(), heading, as_dms=self._as_dms))
            elif heading in values:
                columns.append(Figures(values[heading].tolist()))
            elif heading == "height_source":
                sources = np.where(is_given, "table", self._heights.source("table"))
                columns.append(np.where(np.isnan(height), "", sources).tolist())
            else:
                columns.append(table.labels(batch, heading))
        systems = [point.system] * len(height) if isinstance(point.system, str) else point.system.tolist()
        passed = (table.texts(batch, column) for column in self._passed)
        return [
            *columns,
            *passed,
            systems,
            self._warning_cells(batch, placed, np.isnan(height) & ~is_unknown),
        ]

    def _warning_cells(self, batch: Batch, placed: Placed, lacks_height: np.ndarray) -> list[str]:
        target, area = self._target, self._target.datum.area
        flags = {
            "outside-datum-area": placed.outside_area
            | (area is not None and ~area.contains(placed.lat, placed.lon))
        }
        if isinstance(target, ZoneSystem):
            flags["outside-grid-zone"] = ~target.zone.covers(placed.lon)
        if self._levels and self._heights.geoid:
            flags["outside-geoid"] = lacks_height
        headings = self._table.headings
        cells = (
            list(batch.columns[headings.index("warnings")])
            if "warnings" in headings
            else [""] * len(batch.lines)
        )
        if "outside-geoid" in flags and "warnings" in headings:  # an earlier geoid's no longer holds
            cells = [" ".join(cell.replace("outside-geoid", "").split()) for cell in cells]
        for code, rows in flags.items():
            for index in np.flatnonzero(rows):
                self.warnings[code] += 1
                if code not in cells[index]:
                    cells[index] = f"{cells[index]} {code}".lstrip()
        return cells
