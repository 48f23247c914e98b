"""The named regions and boundaries of a mesh that fills the box of a layered case."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from femconsol.case import Case
from femconsol.case.domain import Domain, drain_walls
from femconsol.meshing.ground_mesh import CellType, GroundMesh

MIRROR = "symmetry"
"""The boundary on mirror planes and on the axis of revolution."""

FACET_CORNERS: dict[CellType, list[tuple[int, ...]]] = {
    "interval": [(0,), (1,)],
    "triangle": list(combinations(range(3), 2)),
    "tetrahedron": list(combinations(range(4), 3)),
    "quadrilateral": [(0, 1), (0, 2), (1, 3), (2, 3)],
    "hexahedron": [(0, 1, 2, 3), (0, 1, 4, 5), (0, 2, 4, 6), (1, 3, 5, 7), (2, 3, 6, 7), (4, 5, 6, 7)],
}


def region_names(case: Case) -> list[str]:
    """The region that each layer fills, in the user's mesh or in one made for the case."""
    return [layer.region or layer.name or f"layers[{index + 1}]" for index, layer in enumerate(case.layers)]


def named_box(
    case: Case, domain: Domain, points: NDArray[np.float64], cell_type: CellType, cells: NDArray[np.int64]
) -> GroundMesh:
    facets = cells[:, FACET_CORNERS[cell_type]].reshape(-1, len(FACET_CORNERS[cell_type][0]))

    def on_planes(planes: list[tuple[int, float]], deepest: float = np.inf) -> NDArray[np.int64]:
        chosen = np.zeros(len(facets), bool)
        for axis, position in planes:
            close = np.abs(points[:, axis] - position) <= 1e-12 * np.abs(points[:, axis]).max()
            chosen |= (close & (-points[:, -1] <= deepest * (1 + 1e-9)))[facets].all(axis=1)
        found = facets[chosen]
        return found[np.unique(np.sort(found), axis=0, return_index=True)[1]]

    boundaries = {"top": on_planes([(-1, 0.0)]), "base": on_planes([(-1, -domain.depth)])}
    if domain.upper:
        inner = list(enumerate(domain.lower))
        boundaries["side"] = on_planes(
            [*enumerate(domain.upper), *(p for p in inner if not domain.mirrored[p[0]])]
        )
        boundaries[MIRROR] = on_planes([plane for plane in inner if domain.mirrored[plane[0]]])
    if case.drain is not None and "drain" in case.conditions:
        walls = drain_walls(case, domain) if case.has_drain_walls else [case.drain.well_radius]
        boundaries["drain"] = on_planes([(0, wall) for wall in walls], case.drain.depth or np.inf)
    layer = np.searchsorted(domain.interfaces, -points[cells, -1].mean(axis=1)) - 1
    regions = {name: np.flatnonzero(layer == index) for index, name in enumerate(region_names(case))}
    return GroundMesh(
        points, cell_type, cells, regions, {name: at for name, at in boundaries.items() if len(at)}
    )
