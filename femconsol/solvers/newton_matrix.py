"""A Jacobian that is refilled and factored many times, and so keeps its pattern and its analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc

from femconsol.errors import AnalysisError
from femconsol.solvers.blocks import Vector, diagonal_of, scale
from femconsol.solvers.constraints import Constraints
from femconsol.solvers.options import PREFIX, petsc_options
from femconsol.solvers.stepping import NotConverged
from femconsol.timing import timed

Pattern = tuple[NDArray[Any], NDArray[Any]]
_SHORT_OF_WORKSPACE = (-8, -9, -14, -17, -20)
_SUBSET = PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN


def matrix_with(pattern: Pattern, owned: int, comm: Any) -> Any:
    """An empty square matrix for `setValuesCOO`, which adds up entries that meet."""
    matrix = PETSc.Mat().create(comm)
    matrix.setSizes(((owned, None), (owned, None)))
    matrix.setType("aij")
    matrix.setPreallocationCOO(*(np.array(part, PETSc.IntType) for part in pattern))
    return matrix


class SparseJacobian:
    """LU by MUMPS. `projector` is that of the constraints, widened by the identity to whole vectors."""

    iterations = 0

    def __init__(
        self, matrix: Any, projector: Any | None, schur_diagonal: Vector, options: Mapping[str, Any]
    ) -> None:
        self._matrix, self._projector, self._schur = matrix, projector, schur_diagonal
        self._options, self._spare = options, 60
        self._ksp: Any = None
        self._projected: Any = None
        self._penalty: Any = None
        self._system: Any = None
        self._solution, self._right = matrix.createVecs()

    @timed("factorisation")
    def factor(self, entries: Vector, constraints: Constraints) -> None:
        self._constraints = constraints
        self._matrix.setValuesCOO(entries)
        system = self._matrix if self._projector is None else self._tied()
        free = np.append(
            constraints.free_displacement | (self._projector is not None), constraints.free_pressure
        )
        diagonal = system.getDiagonal()
        pivots = np.abs(diagonal.array)
        pivots[len(pivots) - len(self._schur) :] += self._schur
        self._scaling = free / np.sqrt(np.where(pivots > 0, pivots, 1))
        diagonal.array[:] = np.where(free, diagonal.array * self._scaling**2, 1)
        scale(system, self._scaling, self._scaling)
        system.setDiagonal(diagonal)
        diagonal.destroy()
        while status := self._factored(system):
            self._ksp.destroy()
            self._ksp = None
            if status == -13:
                raise AnalysisError('the factorisation ran out of memory; set analysis.solver = "iterative"')
            if status not in _SHORT_OF_WORKSPACE or self._spare > 1000:
                raise NotConverged
            self._spare *= 3

    def _tied(self) -> Any:
        """P'AP + (I - P)'D(I - P), with D from the first tangent since only its size matters."""
        self._projected = self._matrix.ptap(self._projector, result=self._projected)
        if self._system is None:
            excess = self._projector.copy()
            excess.shift(-1.0)
            scale(excess, np.sqrt(np.abs(diagonal_of(self._matrix))), None)
            self._penalty, self._system = excess.transposeMatMult(excess), self._projected.copy()
            self._system.axpy(1.0, self._penalty, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
            excess.destroy()
        else:
            self._system.zeroEntries()
            self._system.axpy(1.0, self._projected, _SUBSET)
            self._system.axpy(1.0, self._penalty, _SUBSET)
        return self._system

    def _factored(self, system: Any) -> int:
        """MUMPS's error code, or 0."""
        if self._ksp is None:
            self._ksp = PETSc.KSP().create(system.comm)
            self._ksp.setOptionsPrefix(PREFIX)
            self._ksp.setOperators(system)
            defaults = mumps_options(system.size[0], symmetric=False) | {"mat_mumps_icntl_14": self._spare}
            try:
                with petsc_options({**defaults, **self._options}):
                    self._ksp.setFromOptions()
                    self._ksp.setUp()
            except PETSc.Error as error:
                cure = "check analysis.petsc_options" if self._options else "the model may be too large"
                raise AnalysisError(
                    f"PETSc could not set up the solver (error {error.ierr}); {cure}"
                ) from None
        else:
            self._ksp.setOperators(system)
            self._ksp.setUp()
        preconditioner = self._ksp.getPC()
        if preconditioner.getType() == "lu" and preconditioner.getFactorSolverType() == "mumps":
            return min(int(preconditioner.getFactorMatrix().getMumpsInfog(1)), 0)
        return 0

    @timed("solves")
    def solve(self, right: Vector) -> Vector:
        """The solution with every prescribed value at zero."""
        self._right.array[:] = self._constraints.restrict(right) * self._scaling
        self._ksp.solve(self._right, self._solution)
        if self._ksp.getConvergedReason() < 0:
            raise NotConverged
        return self._constraints.project(self._solution.array_r * self._scaling)

    def close(self) -> None:
        parts = (self._ksp, self._matrix, self._projector, self._projected, self._penalty, self._system)
        for part in (*parts, self._solution, self._right):
            if part is not None:
                part.destroy()


def mumps_options(size, symmetric):
    return {
        "ksp_type": "preonly",
        "pc_type": "lu",
        "pc_factor_mat_solver_type": "mumps",
        "mat_mumps_icntl_6": 0,
        "mat_mumps_icntl_7": 5 if size > 10_000 else 2,
        "mat_mumps_icntl_8": 0,
        "mat_mumps_icntl_20": 0,
        "mat_mumps_cntl_1": 1e-4,
    }
