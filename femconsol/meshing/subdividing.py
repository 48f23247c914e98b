"""Uniform refinement. Children are cut from their parent's own map, so the body keeps its exact shape."""

import numpy as np

from femconsol.meshing.connectivity import add_nodes, cell_facets, find_facets
from femconsol.meshing.ground_mesh import GroundMesh
from femconsol.meshing.reference_cells import (
    FACET_TYPE,
    Indices,
    Reals,
    corner_count,
    linear_weights,
    node_positions,
    nodes_at,
    shape_functions,
)

# A tetrahedron's core is an octahedron, cut along one of three diagonals, each with a ring of four nodes.
_DIAGONALS = {(4, 9): (5, 6, 8, 7), (5, 8): (4, 7, 9, 6), (6, 7): (4, 5, 9, 8)}


def _children(shape: str) -> Indices:
    """Corners of the children among the parent's second-order nodes: [way of cutting, child, corner]."""
    if shape == "point":
        return np.zeros((1, 1, 1), dtype=np.int64)
    corners = node_positions(shape)[: corner_count(shape)]
    at_corners = nodes_at(shape, (corners[:, None] + corners) / 2).tolist()
    if shape == "triangle":
        return np.array([[*at_corners, [3, 4, 5]]])
    if shape == "tetrahedron":
        return np.array(
            [
                at_corners + [[*diagonal, ring[side], ring[side - 1]] for side in range(4)]
                for diagonal, ring in _DIAGONALS.items()
            ]
        )
    return np.array([at_corners])


def _ways_of_cutting(mesh: GroundMesh, points: Reals, parents: Indices) -> Indices:
    if mesh.cell_type != "tetrahedron":
        return np.zeros(len(parents), dtype=np.int64)
    # The shortest diagonal stops shapes from worsening under repeated refinement.
    ends = points[parents[:, list(_DIAGONALS)]]
    return np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1).argmin(axis=1)


def subdivide(mesh: GroundMesh) -> GroundMesh:
    """Halve every edge. With n = 2^dimension, cell i becomes cells n·i to n·i + n - 1."""
    shape, points, parents = mesh.cell_type, mesh.points, mesh.cells
    midway = linear_weights(shape)[corner_count(shape) :]
    if mesh.order == 1:
        points, parents = add_nodes(shape, points, parents, midway @ points[parents])
    tables, ways = _children(shape), _ways_of_cutting(mesh, points, parents)
    _, count, corners = tables.shape
    cells = np.take_along_axis(parents, tables[ways].reshape(len(parents), -1), axis=1).reshape(-1, corners)

    if mesh.order == 2:
        dimension = points.shape[1]
        positions = np.empty((len(parents), count * len(midway), dimension))
        for way, table in enumerate(tables):
            reference = (midway @ node_positions(shape)[table]).reshape(-1, dimension)
            positions[ways == way] = shape_functions(shape, 2, reference)[0] @ points[parents[ways == way]]
        points, cells = add_nodes(shape, points, cells, positions.reshape(len(cells), -1, dimension))

    facets, pieces = cell_facets(shape, parents, order=2), _children(FACET_TYPE[shape])[0]
    boundaries = {
        name: facets[rows][:, pieces].reshape(-1, pieces.shape[1])
        for name, rows in find_facets(shape, parents, mesh.boundaries).items()
    }
    regions = {name: (count * own[:, None] + np.arange(count)).ravel() for name, own in mesh.regions.items()}
    return GroundMesh(points, shape, cells, regions, boundaries, mesh.order)
