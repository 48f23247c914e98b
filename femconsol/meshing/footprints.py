"""Outlines of loads in plan, for a 3-D mesh to follow."""

import math

import numpy as np
from numpy.typing import NDArray

from femconsol.case import Load
from femconsol.case.domain import Domain, local_loads
from femconsol.meshing.size_field import edge_size, rim_offsets
from femconsol.meshing.sizing import Sizing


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


def _polygon(sizing: Sizing, load: Load, radius: float) -> NDArray[np.float64]:
    sides = 4 * max(4, math.ceil(2 * (load.radius or 0) / edge_size(sizing, load) - 1e-6))
    angles = 2 * np.pi * np.arange(sides) / sides
    # The polygon has the circle's area, which leaves an error of the fourth order in its side.
    radius *= math.sqrt(angles[1] / math.sin(angles[1]))
    corners = load.centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return _clipped(np.minimum(corners, sizing.domain.upper), sizing.domain)


def outlines(sizing: Sizing) -> list[NDArray[np.float64]]:
    """Polygons that the surface mesh must follow."""
    found, domain = [], sizing.domain
    for load in local_loads(sizing.case):
        for offset in (0.0, *(way * rim for rim in rim_offsets(sizing, load) for way in (-1, 1))):
            across, along = np.add(load.half_sizes, offset)
            found.append(
                _polygon(sizing, load, across)
                if load.radius
                else rectangle(load.centre, (across, along), domain)
            )
        if load.crest_width is not None:  # each slope, which also marks the ridge where there is no crest
            middle, half = (load.half_sizes[0] + way * load.crest_width / 2 for way in (1, -1))
            found += [
                rectangle((load.x + way * middle / 2, 0), (half / 2, np.inf), domain) for way in (-1, 1)
            ]
    return [outline for outline in found if len(outline) >= 3]
