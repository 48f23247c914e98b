"""Points along a line, with cells that grow geometrically away from marks."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from femconsol.meshing.sizing import Mark


def merged(marks: list[Mark]) -> list[Mark]:
    """Marks in order, those that differ only by rounding made one."""
    ordered = sorted(marks)
    kept, rounding = ordered[:1], 1e-9 * (ordered[-1].position - ordered[0].position)
    for mark in ordered[1:]:
        last = kept[-1]
        if mark.position - last.position > rounding:
            kept.append(mark)
        else:
            kept[-1] = Mark(last.position, min(last.below, mark.below), min(last.above, mark.above))
    # The ends are the model's boundaries, which are found by their exact positions.
    return [*kept[:-1], kept[-1]._replace(position=ordered[-1].position)]


def _between(length: float, first: float, last: float, growth: float, largest: float) -> NDArray[np.float64]:
    """Inner points of (0, length) with equal shares of the integral of 1/size."""
    slope = np.log(growth)
    first, last = (min(size * slope / (growth - 1), largest) for size in (first, last))
    offsets = np.geomspace(min(first, last, length) / 8, length / 2, 400)
    samples = np.concatenate([[0], offsets, length - offsets[-2::-1], [length]])
    middles = (samples[1:] + samples[:-1]) / 2
    size = np.minimum(np.minimum(first + slope * middles, last + slope * (length - middles)), largest)
    count = np.concatenate([[0], np.cumsum(np.diff(samples) / size)])
    cells = max(1, int(np.ceil(count[-1] - 0.1234)))
    return np.interp(np.linspace(0, count[-1], cells + 1)[1:-1], count, samples)


def graded_points(marks: list[Mark], growth: float, largest: float) -> NDArray[np.float64]:
    marks = merged(marks)
    positions, below, above = np.array(marks).T
    points = [positions]
    for index, (start, end) in enumerate(pairwise(positions)):
        # A small cell beyond a mark still bounds the size here, so that a mark close to it leaves no gap.
        first = (above + (growth - 1) * (start - positions))[: index + 1].min()
        last = (below + (growth - 1) * (positions - end))[index + 1 :].min()
        points.append(start + _between(end - start, first, last, growth, largest))
    return np.sort(np.concatenate(points))


def even_points(marks: list[Mark], size: float) -> NDArray[np.float64]:
    positions = [mark.position for mark in merged(marks)]
    spans = (np.linspace(a, b, int(np.ceil((b - a) / size - 1e-9)) + 1) for a, b in pairwise(positions))
    return np.unique(np.concatenate(list(spans)))
