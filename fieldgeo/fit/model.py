"""What a method hands back, and what the same says once it is judged."""

import math
from dataclasses import dataclass, field

from fieldgeo.fit.adjustment import Adjustment, Design
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.language import Text
from fieldgeo.systems.datum import Datum

MethodTable = dict[str, str | float | list[float] | dict[str, float]]


@dataclass(frozen=True, slots=True)
class Model:
    tables: dict[str, MethodTable]  # the datum file's shift, plane or vertical
    parameters: dict[str, float]
    design: Design
    to_parameters: Floats | None = None  # how `parameters` change with the design's unknowns, if they differ
    notes: list[Text] = field(default_factory=list)
    chose_its_terms: bool = False


@dataclass(frozen=True, slots=True)
class Fit:
    method: str
    datum: Datum  # has no area yet
    model: Model
    adjustment: Adjustment
    residuals: Floats  # known minus transformed: north, east, up; NaN where not compared
    left_out: Floats | None  # the same, each point by a fit that lacked it

    @property
    def left_out_rms_m(self) -> float | None:
        if self.left_out is None:
            return None
        used = self.model.design.used
        axes = slice(0, 2) if used[:, 0].any() else slice(2, 3)
        return math.sqrt((self.left_out[:, axes] ** 2).sum() / used[:, axes.start].sum())
