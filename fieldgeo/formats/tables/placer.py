"""Puts a table's points on the Earth, and catches axes that are swapped or unnamed."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fieldgeo.errors import FieldgeoError, FormatError, OutsideDomainError
from fieldgeo.formats.tables.headers import COORDINATES, role_word
from fieldgeo.formats.tables.point_table import Batch, Floats, PointTable
from fieldgeo.geodesy.maths import METRES_PER_DEGREE
from fieldgeo.language import Text, either, joined, say
from fieldgeo.systems.area import Area
from fieldgeo.systems.datum_comparison import family_of
from fieldgeo.systems.heights import Heights
from fieldgeo.systems.named_systems import datum_files, load_system, system_of
from fieldgeo.systems.system import AutomaticZoneSystem, System

_INSIDE, _OUTSIDE_AREA, _NOWHERE = range(3)
_DIAGNOSED_PER_BATCH = 50
_LOWEST_M, _HIGHEST_M = -2000, 50_000
MEASURED_HEADINGS = ("measured_lat", "measured_lon")
_SAME_PLACE_M = 0.05


@dataclass(frozen=True, slots=True)
class Placed:
    """Points in WGS84. Heights that are not known are NaN."""

    lat: Floats
    lon: Floats
    ellipsoidal_height: Floats
    working_height: Floats  # the ellipsoidal height, or what stood in for it
    height: Floats  # levelled, without the source's vertical correction
    outside_area: np.ndarray
    is_measured: np.ndarray  # a job's stored point, which belongs to the ground and not to a map


class Placer:
    """`areas` are where the points are expected, besides the area of the table's own datum.

    `is_stated` means that the system is the table's own word, which its measured positions must then bear out.
    """

    def __init__(
        self,
        table: PointTable,
        system: System,
        areas: Iterable[Area | None] = (),
        geoid: Path | None = None,
        *,
        is_stated: bool = False,
    ) -> None:
        self.table, self.system = table, system
        self._has_measured = is_stated and all(one in table.headings for one in MEASURED_HEADINGS)
        self.heights = Heights(system.datum, None if system.datum.vertical else geoid)
        self._areas = [area for area in (system.datum.area, *areas) if area]
        self._stated: dict[str, System] = {"": system}
        self.is_geocentric = system.axes[0] == "x"
        self.columns = self._find_columns()

    def read(self, batch: Batch, role: str) -> Floats:
        if role not in self.columns:
            return np.full(len(batch.lines), np.nan)
        values = self.table.numbers(batch, self.columns[role], role)
        if role.endswith("height") and (wild := (values < _LOWEST_M) | (values > _HIGHEST_M)).any():
            index = int(wild.argmax())
            problem = say(
                "{role} {value:.12g} is not a height in metres", role=role_word(role), value=values[index]
            )
            raise self.table.error(batch, index, problem)
        return values

    def place(self, batch: Batch) -> Placed:
        first, second, third = (self.read(batch, axis) for axis in self.system.axes)
        height = self.read(batch, "height")
        is_known = ~np.isnan(third)
        # Without its ellipsoidal height, a point's cota stands in: 25 m of error there moves it 1 mm.
        working = np.where(is_known, third, np.nan_to_num(height))
        lat, lon, working = self._to_wgs84(batch, first, second, working)
        if not self.system.shift.moves_heights:
            is_known[:] = False
        if self.heights.needs_ellipsoidal or self.system.datum.vertical:
            base = height - self.heights.gap(lat, lon, working, np)
            if self.heights.needs_ellipsoidal:
                found = ~is_known & ~np.isnan(base)
                local = np.where(
                    found, self.system.shift.from_wgs84(lat, lon, base, np)[3], np.nan_to_num(height)
                )
                lat, lon, working = self._to_wgs84(batch, first, second, np.where(is_known, third, local))
                is_known |= found
            else:
                height = base

        expected = np.all([area.contains(lat, lon) for area in self._areas] or [lat == lat], axis=0)
        for index in np.flatnonzero(~expected)[:_DIAGNOSED_PER_BATCH]:
            if slip := self._slip(float(first[index]), float(second[index])):
                raise self.table.error(batch, index, self._out_of_place(first[index], second[index], slip))
        area = self.system.datum.area
        outside = ~area.contains(lat, lon) if area else np.zeros(len(lat), bool)
        is_measured = self._check_measured(batch, lat, lon)
        return Placed(lat, lon, np.where(is_known, working, np.nan), working, height, outside, is_measured)

    def _check_measured(self, batch: Batch, *angles: Floats) -> np.ndarray:
        """Which rows say where they were measured. Raises if one is not there."""
        is_measured = np.full(len(batch.lines), self._has_measured)
        for heading, placed in zip(MEASURED_HEADINGS, angles, strict=True) if self._has_measured else ():
            for index, cell in enumerate(batch.columns[self.table.headings.index(heading)]):
                if not (match := re.fullmatch(r"(-?[0-9]{1,3})[.,]([0-9]+)", cell.strip())):
                    is_measured[index] = False
                    continue
                last_digit = 10.0 ** -len(match[2])  # a spreadsheet may have rounded it
                gap = abs(float(f"{match[1]}.{match[2]}") - placed[index]) - last_digit
                if gap * METRES_PER_DEGREE > _SAME_PLACE_M:
                    problem = either(
                        terminal=say(
                            "in {datum} it is not at its {heading}; the datum or the row has"
                            " changed since the export, so name the system with --from",
                            datum=self.system.datum.name,
                            heading=heading,
                        ),
                        page=say(
                            "the table or its datum has changed since the export:"
                            " say below which system it is in"
                        ),
                    )
                    raise self.table.error(batch, index, problem)
        return is_measured

    def _to_wgs84(self, batch: Batch, *values: Floats) -> tuple[Floats, Floats, Floats]:
        names = self.table.labels(batch, "system")
        results = np.empty((3, len(names)))
        for name in dict.fromkeys(names):
            rows = (
                np.flatnonzero(np.array(names) == name) if "system" in self.columns else np.arange(len(names))
            )
            system = self._system_of_row(batch, int(rows[0]), name)
            try:
                point = system.to_wgs84(*(value[rows] for value in values))
            except OutsideDomainError as error:
                index = int(rows[error.index or 0])
                first, second = float(values[0][index]), float(values[1][index])
                reason = self._slip(first, second) or error.reason
                raise self.table.error(batch, index, self._out_of_place(first, second, reason)) from None
            results[:, rows] = point.lat, point.lon, point.ellipsoidal_height
        return results[0], results[1], results[2]

    def _system_of_row(self, batch: Batch, index: int, name: str) -> System:
        """The table's system, with the zone that the row's `system` cell names."""
        if name not in self._stated:
            datum, _, grid = name.lower().partition(":")
            is_own = datum == self.system.datum.name
            if not (is_own or datum in datum_files()):
                return self.system
            try:
                stated = system_of(self.system.datum, grid or None) if is_own else load_system(name.lower())
            except FieldgeoError as error:
                raise self.table.error(batch, index, error) from None
            grid = self.system.grid_name
            is_its_zone = isinstance(self.system, AutomaticZoneSystem) and stated.grid_name.startswith(grid)
            is_same_grid = is_its_zone or stated.grid_name == grid or stated.axes != self.system.axes
            if family_of(stated.datum) != family_of(self.system.datum) or not is_same_grid:
                problem = say(
                    "its system column says {stated}, not {system}; correct one of the two",
                    stated=name,
                    system=self.system.name,
                )
                raise self.table.error(batch, index, problem)
            self._stated[name] = (
                system_of(self.system.datum, stated.grid_name) if is_its_zone else self.system
            )
        return self._stated[name]

    def _find_columns(self) -> dict[str, int]:
        roles, axes = dict(self.table.roles), self.system.axes
        if not self.is_geocentric:
            if axes[0] not in roles and "x" in roles:
                roles.update(self._settle_x_and_y(roles))
            if "z" in roles and "height" not in roles and not self.table.looks_geocentric():
                roles["height"] = roles["z"]
        if not all(axis in roles for axis in axes if axis != "ellipsoidal_height"):
            found = joined(role_word(role) for role in COORDINATES if role in roles)
            wanted = (
                say("x and y and z")
                if self.is_geocentric
                else say("{first} and {second}", first=role_word(axes[0]), second=role_word(axes[1]))
            )
            raise FormatError(
                say(
                    "{file}: it has {found}, but {system} has {wanted};"
                    " is the system right? Latitude and longitude go with :geo",
                    file=self.table.name,
                    found=found,
                    system=self.system.name,
                    wanted=wanted,
                )
            )
        return {role: roles[role] for role in (*axes, "height", "name", "code", "system") if role in roles}

    def _settle_x_and_y(self, roles: dict[str, int]) -> dict[str, int]:
        """X is north in Argentina and east in Uruguay, so only the figures can tell."""
        table, (first_axis, second_axis, _) = self.table, self.system.axes
        if self.table.looks_geocentric():
            raise FormatError(
                say(
                    "{file}: x, y and z look geocentric; write the system as {datum}:xyz",
                    file=table.name,
                    datum=self.system.datum.name,
                )
            )
        sample = Batch(table.first.lines[:20], [cells[:20] for cells in table.first.columns])
        verdicts, failures = {}, []
        for one, other in (("x", "y"), ("y", "x")):
            try:
                firsts = table.numbers(sample, roles[one], first_axis).tolist()
                seconds = table.numbers(sample, roles[other], second_axis).tolist()
                verdicts[one, other] = min(map(self._verdict, firsts, seconds))
            except FormatError as error:
                verdicts[one, other] = _NOWHERE
                failures.append(error)
        if len(failures) == 2:
            raise failures[0]
        if len(set(verdicts.values())) == 1:
            raise FormatError(
                self._why_unsettled(roles["x"], roles["y"], is_nowhere=_NOWHERE in verdicts.values())
            )
        one, other = min(verdicts, key=verdicts.__getitem__)
        return {first_axis: roles[one], second_axis: roles[other]}

    def _why_unsettled(self, x: int, y: int, *, is_nowhere: bool) -> Text:
        one, other = self._listing(x, y), self._listing(y, x)
        remedy = either(
            terminal=say("use {flag} {one} or {other}", flag=self.table.columns_flag, one=one, other=other),
            page=say("give its columns below, as {one} or {other}", one=one, other=other),
        )
        values = {
            "file": self.table.name,
            "axis": role_word(self.system.axes[0]),
            "system": self.system.name,
            "remedy": remedy,
        }
        if is_nowhere:
            return say(
                "{file}: X and Y do not say which is {axis}, and neither order lies in {system}; {remedy}",
                **values,
            )
        return say(
            "{file}: X and Y do not say which is {axis}, and both orders lie in {system}; {remedy}", **values
        )

    def _listing(self, first: int, second: int) -> str:
        """`--columns` for this table, with its two axes in these columns."""
        names = {column: role for role, column in self.table.roles.items()}
        names.update({first: self.system.axes[0], second: self.system.axes[1]})
        return ",".join(names.get(column, "-").replace("z", "height") for column in range(max(names) + 1))

    def _verdict(self, first: float, second: float) -> int:
        system = next(reversed(self._stated.values()))
        try:
            lat, lon, _ = system.inverse(first, second, 0.0, math)
        except OutsideDomainError:
            return _NOWHERE
        return _INSIDE if all(area.contains(lat, lon) for area in self._areas) else _OUTSIDE_AREA

    def _out_of_place(self, first: float, second: float, reason: str) -> Text:
        one, other, _ = map(role_word, self.system.axes)
        return say(
            "{one} {first:.12g}, {other} {second:.12g} is out of place for {system}; {reason}",
            one=one,
            first=first,
            other=other,
            second=second,
            system=self.system.name,
            reason=reason,
        )

    def _slip(self, first: float, second: float) -> str:
        """A common mistake whose undoing puts the point where it is expected."""
        if self.is_geocentric:
            return ""
        one, other, _ = self.system.axes
        if self._verdict(second, first) == _INSIDE:
            listing = self._listing(self.columns[other], self.columns[one])
            values = {"one": role_word(one), "other": role_word(other), "listing": listing}
            return either(
                terminal=say(
                    "{one} and {other} look swapped (use {flag} {listing})",
                    flag=self.table.columns_flag,
                    **values,
                ),
                page=say("{one} and {other} look swapped (its columns would be {listing})", **values),
            )
        if one == "lat" and _INSIDE in (
            self._verdict(-abs(first), -abs(second)),
            self._verdict(first, -abs(second)),
        ):
            return say("south and west must be negative, or marked S and W")
        if self.system.grid_name.startswith("gk") and 0 < second < 1e6:
            return say("east lacks its leading faja digit")
        faja = f"gk{second // 1e6:.0f}"
        if self.system.grid_name[:-1] == "gk" and faja != self.system.grid_name and 1e6 < second < 8e6:
            system = f"{self.system.datum.name}:{faja}"
            return say("east is in faja {faja} (write the system as {system})", faja=faja[2:], system=system)
        return ""
