"""The choice of linear solver for Newton's method."""

from typing import Any, Protocol

import numpy as np

from femconsol.fem.nonlinear.balance import Balance
from femconsol.fem.nonlinear.layout import DISPLACEMENT, PRESSURE, Layout
from femconsol.fem.supports import Supports
from femconsol.solvers.blocks import Vector
from femconsol.solvers.constraints import Constraints
from femconsol.solvers.newton_banded import BandedJacobian
from femconsol.solvers.newton_matrix import SparseJacobian, matrix_with


class Jacobian(Protocol):
    iterations: int

    def factor(self, entries: Vector, constraints: Constraints) -> None: ...

    def solve(self, right: Vector) -> Vector: ...

    def close(self) -> None: ...


def jacobian_for(balance: Balance, supports: Supports, compliance: Vector) -> Jacobian:
    """`compliance` at the points is only for scaling and preconditioning."""
    points, model, layout = balance.points, balance.points.model, balance.points.layout
    mass = balance.pressure_mass(points.weights * compliance)
    nothing = np.zeros(layout.cell_unknowns[DISPLACEMENT].shape)
    diagonal = layout.assembled(nothing, np.einsum("cii->ci", mass))[layout.split :]
    options = model.case.analysis.petsc_options
    if model.kinematics.dimension == model.comm.size == 1 and supports.projector is None and not options:
        heights = [
            model.node_positions(space)[:, 0] for space in (model.displacement_space, model.pressure_space)
        ]
        return BandedJacobian(balance.pattern(), np.concatenate(heights), diagonal)
    matrix = matrix_with(balance.pattern(), layout.owned, model.comm)
    return SparseJacobian(matrix, _widened(supports.projector, layout), diagonal, options)


def _widened(projector: Any | None, layout: Layout) -> Any | None:
    if projector is None:
        return None
    starts, columns, entries = projector.getValuesCSR()
    displacements, pressures = np.split(layout.numbers[: layout.owned], [layout.split])
    rows, columns = np.repeat(displacements, np.diff(starts)), layout.global_numbers(DISPLACEMENT, columns)
    matrix = matrix_with(
        (np.append(rows, pressures), np.append(columns, pressures)), layout.owned, layout.comm
    )
    matrix.setValuesCOO(np.append(entries, np.ones(len(pressures))))
    return matrix
