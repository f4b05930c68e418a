"""Weighted linear least squares by SVD, a point at a time: nothing here is as large as n × n."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldgeo.errors import FieldgeoError
from fieldgeo.formats.tables.point_table import Floats
from fieldgeo.language import say

Flags = NDArray[np.bool_]

_SINGULAR = 1e-9  # of the largest singular value, once the columns have equal lengths
_UNCHECKED = 1e-7  # redundancy under which the other points say nothing about this one


class FitError(FieldgeoError):
    """These points cannot give that fit."""


@dataclass(frozen=True, slots=True)
class Design:
    """Axis 0 is the point, axis 1 is north, east and up."""

    slopes: Floats  # metres per unit of each parameter, which are on axis 2
    used: Flags
    weights: Floats  # one per point

    def scaled(self, values: Floats) -> Floats:
        """Weighted, and zero where not used."""
        return np.where(self.used, values, 0.0) * np.sqrt(self.weights)[:, None]


class Adjustment:
    """Solves for `observed`. When that holds residuals already, the solution is zero and the rest describes them."""

    def __init__(self, design: Design, observed: Floats) -> None:
        count, _, unknowns = design.slopes.shape
        matrix = (design.slopes * design.scaled(np.ones((count, 3)))[..., None]).reshape(-1, unknowns)
        rows = design.used.reshape(-1)
        lengths = np.linalg.norm(matrix, axis=0)
        self.freedom = int(rows.sum()) - unknowns
        if self.freedom < 0 or not lengths.all():
            raise FitError(say("there are too few points for that many parameters"))
        basis, singular, directions = np.linalg.svd(matrix[rows] / lengths, full_matrices=False)
        if singular[-1] < _SINGULAR * singular[0]:
            raise FitError(
                say("the points lie so that they do not determine the parameters; spread them out")
            )
        self._root = directions.T / singular / lengths[:, None]  # its square is the cofactor matrix
        self._basis = np.zeros((count, 3, unknowns))
        self._basis[design.used] = basis
        self.design = design

        weighted = design.scaled(observed)
        projected = basis.T @ weighted[design.used]
        self.solution: Floats = self._root @ projected
        self.weighted_residuals: Floats = weighted - self._basis @ projected
        self.square_sum = float((self.weighted_residuals**2).sum())

    @property
    def sigma0(self) -> float | None:
        return (self.square_sum / self.freedom) ** 0.5 if self.freedom else None

    @property
    def cofactors(self) -> Floats:
        cofactors: Floats = self._root @ self._root.T
        return cofactors

    def redundancy(self) -> Floats:
        """Each point's 3 × 3 block of the residuals' cofactor matrix; the identity on axes not used."""
        blocks: Floats = np.eye(3) - self._basis @ self._basis.transpose(0, 2, 1)
        return blocks

    def left_out_errors(self) -> Floats | None:
        """What each point's residual would be had it not been in the fit; None if some point is indispensable."""
        blocks = self.redundancy()
        if np.linalg.eigvalsh(blocks).min() < _UNCHECKED:
            return None
        errors = np.linalg.solve(blocks, self.weighted_residuals[..., None])[..., 0]
        return np.asarray(errors / np.sqrt(self.design.weights)[:, None], float)
