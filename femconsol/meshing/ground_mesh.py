"""A whole mesh as plain arrays, before it is shared among ranks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

CellType = Literal["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"]


@dataclass(frozen=True)
class GroundMesh:
    """Coordinates are in metres, one column per dimension, and the last points up."""

    points: NDArray[np.float64]
    cell_type: CellType
    cells: NDArray[np.int64]
    """Nodes of each cell, in the order of DOLFINx's Lagrange element."""
    regions: dict[str, NDArray[np.int64]]
    """Indices of the cells in each named region."""
    boundaries: dict[str, NDArray[np.int64]]
    """Corner nodes of each facet of each named boundary, one row per facet."""
    order: int = 1
