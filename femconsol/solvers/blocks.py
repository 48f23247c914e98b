"""Two-by-two block systems in displacement and pressure.

A vector is a numpy array of the entries that this rank owns: displacements first, then pressures.
"""

from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray
from petsc4py import PETSc

Vector = NDArray[np.float64]


def product(matrix: Any, vector: Vector, *, transpose: bool = False) -> Vector:
    columns, rows = matrix.createVecs()
    source, target = (rows, columns) if transpose else (columns, rows)
    source.array[:] = vector
    (matrix.multTranspose if transpose else matrix.mult)(source, target)
    result: Vector = target.array.copy()
    columns.destroy()
    rows.destroy()
    return result


def total(comm: Any, local: Any) -> Any:
    """The sum over ranks, with the same bits on each so that all take the same decisions."""
    if comm.size == 1:
        return local
    summed = np.array(local, dtype=float, order="C")
    comm.Reduce(MPI.IN_PLACE if comm.rank == 0 else summed, summed if comm.rank == 0 else None)
    comm.Bcast(summed)
    return summed[()]


def diagonal_of(matrix: Any) -> Vector:
    vector = matrix.getDiagonal()
    entries: Vector = vector.array.copy()
    vector.destroy()
    return entries


def scale(matrix: Any, left: Vector | None, right: Vector | None) -> None:
    """Multiply rows and columns in place."""
    columns, rows = matrix.createVecs()
    rows.array[:], columns.array[:] = (1.0 if factors is None else factors for factors in (left, right))
    matrix.diagonalScale(rows, columns)
    columns.destroy()
    rows.destroy()


def combination(first: Any, factor: float, second: Any) -> Any:
    """first + factor · second, as a new matrix."""
    result = first.copy()
    result.axpy(factor, second, PETSc.Mat.Structure.UNKNOWN_NONZERO_PATTERN)
    return result


def with_entries(like: Any, rows: tuple[NDArray[Any], NDArray[Any], Vector], kept: NDArray[np.bool_]) -> Any:
    """A matrix laid out like another, of the kept entries among compressed rows: starts, columns and values."""
    (starts, columns, values), places = rows, np.flatnonzero(kept)
    entries = (np.searchsorted(places, starts).astype(starts.dtype), columns[places], values[places])
    return PETSc.Mat().createAIJ(like.getSizes(), like.getBlockSizes(), csr=entries, comm=like.comm)


class Blocks(NamedTuple):
    """PETSc matrices. Consolidation has a positive `uu` and a negative or zero `pp`."""

    uu: Any
    up: Any
    pu: Any
    pp: Any

    @property
    def split(self) -> int:
        return int(self.uu.getLocalSize()[0])

    def times(self, vector: Vector) -> Vector:
        displacement, pressure = vector[: self.split], vector[self.split :]
        return np.concatenate(
            [
                product(self.uu, displacement) + product(self.up, pressure),
                product(self.pu, displacement) + product(self.pp, pressure),
            ]
        )
