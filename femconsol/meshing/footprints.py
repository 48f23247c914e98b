"""Outlines of loads in plan, and the cell size that the distance from them allows in 3-D."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from femconsol.case import Load
from femconsol.case.domain import Domain, default_probes, local_loads
from femconsol.meshing.sizing import Sizing

_MOST_SPOTS = 30

SizeField = Callable[[float, float, float], float]


def edge_size(sizing: Sizing, load: Load) -> float:
    """Tetrahedra are as small along an edge as across it, so they are graded less deeply than in 2-D."""
    if sizing.case.analysis.mesh_size is not None:
        return sizing.case.analysis.mesh_size
    longest = max(size for size in load.half_sizes if math.isfinite(size))
    scale = max(min(*load.half_sizes, 1.5 * sizing.domain.depth), longest / 20)
    return float(scale * (0.25 * 0.5**sizing.level if load.is_plate else 0.4 * 0.7**sizing.level))


def _clipped(outline: NDArray[np.float64], domain: Domain) -> NDArray[np.float64]:
    """A convex outline cut at the model's lower planes; the case keeps it within the upper ones."""
    for axis, low in enumerate(domain.lower):
        kept = []
        for here, after in zip(outline, np.roll(outline, -1, axis=0), strict=True):
            near, far = (
                0.0 if abs(gap) < 1e-9 * np.ptp(outline) else gap
                for gap in (here[axis] - low, after[axis] - low)
            )
            if near >= 0:
                kept.append(np.where((np.arange(2) == axis) & (near == 0), low, here))
            if near * far < 0:
                kept.append(here + (after - here) * near / (near - far))
        outline = np.array(kept).reshape(-1, 2)
    return outline


def rectangle(
    centre: tuple[float, float], halves: tuple[float, float], domain: Domain
) -> NDArray[np.float64]:
    low = np.maximum(np.subtract(centre, halves), domain.lower)
    high = np.minimum(np.add(centre, halves), domain.upper)
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])])[: 4 if (high > low).all() else 0]


def outlines(sizing: Sizing) -> list[NDArray[np.float64]]:
    """Polygons that the surface mesh must follow."""
    found = []
    for load in local_loads(sizing.case):
        if load.radius is None:
            crest = [] if load.crest_width is None else [(load.crest_width / 2, np.inf)]
            found += [rectangle(load.centre, halves, sizing.domain) for halves in (load.half_sizes, *crest)]
            if load.crest_width == 0:
                found.append(
                    rectangle(
                        (load.x + load.half_sizes[0] / 2, 0), (load.half_sizes[0] / 2, np.inf), sizing.domain
                    )
                )
            continue
        sides = 4 * max(4, math.ceil(2 * load.radius / edge_size(sizing, load) - 1e-6))
        angles = 2 * np.pi * np.arange(sides) / sides
        # The polygon has the circle's area, which leaves an error of the fourth order in its side.
        radius = load.radius * math.sqrt(angles[1] / math.sin(angles[1]))
        corners = load.centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        found.append(_clipped(np.minimum(corners, sizing.domain.upper), sizing.domain))
    return [outline for outline in found if len(outline) >= 3]


def size_field(sizing: Sizing) -> SizeField:
    """Cell size at x, y and depth. Plain floats, since gmsh calls it for every trial point."""
    if (fixed := sizing.case.analysis.mesh_size) is not None:
        return lambda x, y, depth: fixed
    case, domain, slope = sizing.case, sizing.domain, 0.7 * 0.85**sizing.level
    loads = local_loads(case)
    edges = [(load.x, load.y, *load.half_sizes, load.radius, edge_size(sizing, load)) for load in loads]
    # Little happens far away, so cells may grow faster there.
    far = max(0.4 * domain.depth, 2 * min(max(min(load.half_sizes) for load in loads), domain.depth))
    spots: list[tuple[float, float, float, float]] = []

    def grown(first: float, distance: float) -> float:
        return first + slope * (distance + 1.4 * max(distance - far, 0))

    def size(x: float, y: float, depth: float) -> float:
        smallest = math.inf
        for centre_x, centre_y, half_x, half_y, radius, edge in edges:
            if radius:
                gap = math.hypot(x - centre_x, y - centre_y) - radius
            else:
                out_x, out_y = abs(x - centre_x) - half_x, abs(y - centre_y) - half_y
                gap = math.hypot(out_x, out_y) if out_x > 0 and out_y > 0 else max(out_x, out_y)
            smallest = min(smallest, grown(edge, math.hypot(gap, depth)))
        for spot_x, spot_y, spot_depth, first in spots:
            smallest = min(smallest, grown(first, math.hypot(x - spot_x, y - spot_y, depth - spot_depth)))
        return smallest

    # The error is judged at the probes, and a few small cells there do most for it.
    probes = case.probes[:_MOST_SPOTS] or default_probes(case)
    watched = np.array([(*loads[0].centre, 0.0), *map(domain.position, probes)])
    least = 0.9 * min(edge[-1] for edge in edges)
    spots += [(x, y, -z, max(0.26 * size(x, y, -z), least)) for x, y, z in domain.folded(watched)[0].tolist()]
    return size
