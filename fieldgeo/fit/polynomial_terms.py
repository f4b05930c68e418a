"""Polynomials whose degree and terms the data must earn."""

from dataclasses import dataclass

import numpy as np

from fieldgeo.fit.adjustment import Adjustment, Design, FitError, Flags
from fieldgeo.fit.significance import chance_between, chance_of
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.language import say

Term = tuple[int, int, int]  # the axis that it corrects, the power of U, the power of V

MAX_DEGREE = 9
MAX_POINT_TERMS = 300_000  # points times terms, each of which takes some 200 bytes to adjust
_DEGREE_LEVEL, _TERM_LEVEL = 0.01, 0.05
_SPARE_POINTS = 2


def term_count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


@dataclass(frozen=True, slots=True)
class Surface:
    """`observed` as polynomials in u and v, which lie within ±1."""

    u: Floats
    v: Floats
    units: Floats  # metres per unit of a coefficient, by point and axis
    observed: Floats
    used: Flags
    weights: Floats

    def _check_size(self, terms: list[Term]) -> None:
        if len(self.u) * len(terms) > MAX_POINT_TERMS:
            raise FitError(
                say(
                    "a polynomial of {terms} terms takes up to {limit} points; use fewer, or give a lower --degree",
                    terms=len(terms),
                    limit=MAX_POINT_TERMS // len(terms),
                )
            )

    def adjusted(self, terms: list[Term]) -> Adjustment:
        self._check_size(terms)
        slopes = np.zeros((len(self.u), 3, len(terms)))
        for column, (axis, i, j) in enumerate(terms):
            slopes[:, axis, column] = self.units[:, axis] * self.u**i * self.v**j
        return Adjustment(Design(slopes, self.used, self.weights), self.observed)

    def chosen_terms(self, axes: tuple[int, ...], kept_degree: int, degree: int | None) -> list[Term]:
        """Terms up to `kept_degree` always stay. A given `degree` is taken whole."""
        if degree is not None:
            return _terms(axes, degree)
        part = Surface(
            self.u, self.v, self.units, self.observed, self.used & np.isin(range(3), axes), self.weights
        )
        points, best = int(part.used[:, axes[0]].sum()), kept_degree
        standing = part.adjusted(_terms(axes, best))
        for trial in range(kept_degree + 1, MAX_DEGREE + 1):
            # A symmetric field can skip a degree, so one failure does not end the search.
            if trial > best + 2 or points < term_count(trial) + (_SPARE_POINTS if trial > 1 else 1):
                break
            part._check_size(_terms(axes, trial))  # which must not end the search in silence
            try:
                richer = part.adjusted(_terms(axes, trial))
            except FitError:
                break
            if chance_between(standing, richer) < (_DEGREE_LEVEL if trial > 1 else _TERM_LEVEL):
                best, standing = trial, richer
        return _pruned(_terms(axes, best), standing, kept_degree)


def _terms(axes: tuple[int, ...], degree: int) -> list[Term]:
    return [
        (axis, i, total - i) for axis in axes for total in range(degree + 1) for i in range(total, -1, -1)
    ]


def _pruned(terms: list[Term], adjustment: Adjustment, kept_degree: int) -> list[Term]:
    """Backward elimination. Fixing a coefficient at zero updates the solution, with no need to solve again."""
    solution, cofactors = adjustment.solution, adjustment.cofactors
    square_sum, freedom = adjustment.square_sum, adjustment.freedom
    while optional := [at for at, (_, i, j) in enumerate(terms) if i + j > kept_degree]:
        gains = solution**2 / cofactors.diagonal()
        weakest = min(optional, key=gains.__getitem__)
        if chance_of(gains[weakest], 1, square_sum, freedom) < _TERM_LEVEL:
            break
        kept = np.arange(len(terms)) != weakest
        pull = cofactors[weakest] / cofactors[weakest, weakest]
        solution = (solution - pull * solution[weakest])[kept]
        cofactors = (cofactors - np.outer(pull, cofactors[weakest]))[kept][:, kept]
        square_sum, freedom = square_sum + gains[weakest], freedom + 1
        terms = terms[:weakest] + terms[weakest + 1 :]
    return terms


def polynomial_tables(
    terms: list[Term], solution: Floats, keys: tuple[str, ...]
) -> tuple[dict[str, dict[str, float]], dict[str, float]]:
    """The datum file's tables, and the same coefficients as parameters."""
    tables: dict[str, dict[str, float]] = {}
    parameters = {}
    for (axis, i, j), value in zip(terms, solution.round(10).tolist(), strict=True):
        tables.setdefault(keys[axis], {})[f"{i}{j}"] = parameters[keys[axis].replace("_", f"_{i}{j}_")] = (
            value
        )
    return tables, parameters
