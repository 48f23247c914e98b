"""Meshes that are a product of graded lines: every 1-D and 2-D model, and 3-D ones without local loads.

Their cells may be thousands of times wider than thick, which is what a drained face needs.
"""

import numpy as np
from numpy.typing import NDArray

from femconsol.meshing.box import named_box
from femconsol.meshing.grading import even_points, graded_points
from femconsol.meshing.ground_mesh import CellType, GroundMesh
from femconsol.meshing.sizing import Sizing

CELL_TYPES: tuple[CellType, ...] = ("interval", "quadrilateral", "hexahedron")


def _drains_sideways(sizing: Sizing) -> bool:
    side = sizing.case.conditions.get("side")
    return side is not None and side.drained


def grid_lines(sizing: Sizing) -> list[NDArray[np.float64]]:
    domain, size = sizing.domain, sizing.case.analysis.mesh_size
    marks = [*(sizing.horizontal_marks(axis) for axis in range(len(domain.upper))), sizing.vertical_marks()]
    if size is not None:
        return [even_points(line, size) for line in marks]
    largest = [*np.subtract(domain.upper, domain.lower), domain.depth * sizing.shrink / 2.5]
    if not sizing.case.is_linear and (sizing.case.geometry.type == "drain_cell" or _drains_sideways(sizing)):
        # The front where clay yields stays sharp all the way across.
        largest[:-1] = [width * sizing.shrink**0.5 / 4.6 for width in largest[:-1]]
    return [graded_points(line, sizing.growth, most) for line, most in zip(marks, largest, strict=True)]


def tensor_mesh(sizing: Sizing) -> GroundMesh:
    lines = grid_lines(sizing)
    shape = [len(line) for line in lines]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))
    numbers = np.arange(len(points)).reshape(shape)
    # DOLFINx counts a cell's corners with x changing fastest.
    steps = [corner[::-1] for corner in np.ndindex(*[2] * len(lines))]
    corners = [
        numbers[tuple(slice(k, n - 1 + k) for k, n in zip(step, shape, strict=True))] for step in steps
    ]
    cells = np.stack(corners, axis=-1).reshape(-1, len(steps))
    return named_box(sizing.case, sizing.domain, points, CELL_TYPES[len(lines) - 1], cells)
