"""The Jacobian of a small, slender model on one rank, by LAPACK's banded LU with partial pivoting.

A column takes thousands of factorisations of a few hundred unknowns, where a sparse solver's overhead is
ten times the arithmetic.
"""

import numpy as np
from scipy.linalg import lapack

from femconsol.solvers.blocks import Vector
from femconsol.solvers.constraints import Constraints
from femconsol.solvers.newton_matrix import Pattern
from femconsol.solvers.stepping import NotConverged
from femconsol.timing import timed


class BandedJacobian:
    """For constraints with no projector. Unknowns are taken in the order of their `positions`."""

    iterations = 0

    def __init__(self, pattern: Pattern, positions: Vector, schur_diagonal: Vector) -> None:
        self._rows, self._columns = (part.astype(np.intp) for part in pattern)
        self._order, self._schur = np.argsort(positions, kind="stable"), schur_diagonal
        self._place = np.argsort(self._order)
        offsets = self._place[self._rows] - self._place[self._columns]
        self.reach = int(np.abs(offsets).max())
        self._height = 3 * self.reach + 1
        self._slots = self._place[self._columns] * self._height + 2 * self.reach + offsets
        self._on_diagonal = np.flatnonzero(offsets == 0)

    @timed("factorisation")
    def factor(self, entries: Vector, constraints: Constraints) -> None:
        free, size = np.append(constraints.free_displacement, constraints.free_pressure), len(self._order)
        pivots = np.abs(np.bincount(self._rows[self._on_diagonal], entries[self._on_diagonal], size))
        pivots[size - len(self._schur) :] += self._schur
        self._scaling = free / np.sqrt(np.where(pivots > 0, pivots, 1))
        scaled = entries * self._scaling[self._rows] * self._scaling[self._columns]
        band = np.bincount(self._slots, scaled, size * self._height).reshape(size, self._height).T
        band[2 * self.reach] += ~free[self._order]
        self._factors, self._pivots, status = lapack.dgbtrf(band, self.reach, self.reach, overwrite_ab=True)
        if status:
            raise NotConverged

    @timed("solves")
    def solve(self, right: Vector) -> Vector:
        ordered = (right * self._scaling)[self._order]
        solution, _ = lapack.dgbtrs(self._factors, self.reach, self.reach, ordered, self._pivots)
        return np.asarray(solution[self._place] * self._scaling)

    def close(self) -> None:
        pass
