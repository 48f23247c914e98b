"""The size of tetrahedra: small at the edges of loads and at the probes, and growing away from both."""

import math
from collections.abc import Callable

import numpy as np

from femconsol.case import Load
from femconsol.case.domain import default_probes, local_loads
from femconsol.meshing.sizing import Sizing

_MOST_PROBES = 30


def edge_size(sizing: Sizing, load: Load) -> float:
    """Tetrahedra are as small along an edge as across it, so they are graded less deeply than in 2-D."""
    if sizing.case.analysis.mesh_size is not None:
        return sizing.case.analysis.mesh_size
    longest = max(size for size in load.half_sizes if math.isfinite(size))
    scale = max(min(*load.half_sizes, 1.5 * sizing.domain.depth), longest / 20)
    return float(scale * 0.4 * 0.7**sizing.level)


def rim_offsets(sizing: Sizing, load: Load) -> list[float]:
    """Stress is infinite at the edge of a plate, so thin cells run along it, out to these distances."""
    if not load.is_plate or sizing.case.analysis.mesh_size is not None:
        return []
    widest = min(edge_size(sizing, load), 0.4 * min(load.half_sizes))
    return [widest * 0.05 * 0.6**sizing.level, widest * 0.3]


def _beyond_edge(x: float, y: float, footprint: tuple[float, ...]) -> float:
    """Distance in plan from the edge of a load; negative under it."""
    centre_x, centre_y, half_x, half_y, radius = footprint
    if radius:
        return math.hypot(x - centre_x, y - centre_y) - radius
    out_x, out_y = abs(x - centre_x) - half_x, abs(y - centre_y) - half_y
    return math.hypot(out_x, out_y) if out_x > 0 and out_y > 0 else max(out_x, out_y)


class SizeField:
    """Call it with x, y and depth. It uses plain floats, since gmsh calls it for every trial point."""

    def __init__(self, sizing: Sizing, squeezed: Callable[[float], float] = float) -> None:
        """`squeezed` takes a true depth to the depth in the body that gmsh meshes."""
        case, domain, loads = sizing.case, sizing.domain, local_loads(sizing.case)
        self._fixed, self._slope = case.analysis.mesh_size, 0.7 * 0.85**sizing.level
        self._edges = [
            ((*load.centre, *load.half_sizes, load.radius or 0), edge_size(sizing, load)) for load in loads
        ]
        # Little happens far away, so cells may grow faster there.
        self._far = max(
            0.4 * domain.depth, 2 * min(max(min(load.half_sizes) for load in loads), domain.depth)
        )
        self._spots: list[tuple[float, float, float, float]] = []
        probes = case.probes[:_MOST_PROBES] or default_probes(case)
        watched = domain.folded(np.array([(*loads[0].centre, 0.0), *map(domain.position, probes)]))[
            0
        ].tolist()
        spots = [spot for x, y, height in watched for spot in self._around(x, y, -height, 0.7**sizing.level)]
        self._spots = [(x, y, squeezed(depth), size) for x, y, depth, size in dict.fromkeys(spots)]

    def _around(
        self, x: float, y: float, depth: float, shrink: float
    ) -> list[tuple[float, float, float, float]]:
        """The error is judged at the probes, and a few small cells there do most for it."""
        footprint, edge = min(self._edges, key=lambda item: abs(_beyond_edge(x, y, item[0])))
        gap, usual = _beyond_edge(x, y, footprint), max(0.26 * self(x, y, depth), 0.9 * edge)
        close = max(0.4 * shrink * math.hypot(gap, depth), 0.15 * edge)
        spots = [(x, y, depth, min(usual, close, max(0.45 * shrink * depth or usual, 0.4 * usual)))]
        if close < 0.9 * edge:  # the error made at the edge spreads over the cells next to it
            step = 1e-6 * edge
            away = (
                np.array([_beyond_edge(x + step, y, footprint), _beyond_edge(x, y + step, footprint)]) - gap
            )
            foot_x, foot_y = ((x, y) - gap * away / (np.hypot(*away) or 1)).tolist()
            spots.append((foot_x, foot_y, 0.0, 0.7 * close))
        return spots

    def _grown(self, first: float, distance: float) -> float:
        return first + self._slope * (distance + 1.4 * max(distance - self._far, 0))

    def __call__(self, x: float, y: float, depth: float) -> float:
        return self._fixed or min(
            [
                self._grown(size, math.hypot(_beyond_edge(x, y, footprint), depth))
                for footprint, size in self._edges
            ]
            + [
                self._grown(size, math.hypot(x - at_x, y - at_y, depth - at))
                for at_x, at_y, at, size in self._spots
            ]
        )
