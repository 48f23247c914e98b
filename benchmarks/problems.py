"""The three footing problems and the measure of error. Units are kN, m and s."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femconsol.theory import finite_layer, loads

YOUNG_MODULUS, POISSON_RATIO = 1e4, 0.3
PERMEABILITY, WATER_UNIT_WEIGHT = 1e-8, 10.0
MOBILITY = PERMEABILITY / WATER_UNIT_WEIGHT
THICKNESS, HALF_WIDTH, PRESSURE, PROBE_DEPTH = 10.0, 2.0, 100.0, 2.0
TIMES = (1e4, 1e5, 1e6, 1e7, 1e8)


class Problem(NamedTuple):
    name: str
    dimension: int
    extent: float


class Answer(NamedTuple):
    """At each of TIMES: the centre's settlement, and the excess pressure PROBE_DEPTH below it."""

    settlements: Sequence[float]
    pressures: Sequence[float]


PROBLEMS = {
    problem.name: problem
    for problem in (Problem("strip", 2, 30.0), Problem("circle", 2, 30.0), Problem("square", 3, 20.0))
}


def truth(problem: Problem) -> Answer:
    """Biot's solution by transforms, between the same roller walls as the models."""
    constrained = YOUNG_MODULUS * (1 - POISSON_RATIO) / ((1 + POISSON_RATIO) * (1 - 2 * POISSON_RATIO))
    layer = finite_layer.Layer(
        thickness=THICKNESS,
        young_modulus=YOUNG_MODULUS,
        poisson_ratio=POISSON_RATIO,
        cv=MOBILITY * constrained,
    )
    width, extent = 2 * HALF_WIDTH, problem.extent
    load = {
        "strip": loads.Strip(width, pressure=PRESSURE, extent=extent),
        "circle": loads.Circle(HALF_WIDTH, pressure=PRESSURE, extent=extent),
        "square": loads.Rectangle(width, width, pressure=PRESSURE, extent=(extent, extent)),
    }[problem.name]
    return Answer(layer.settlement(load, TIMES), layer.pore_pressure(load, TIMES, depth=PROBE_DEPTH))


def error(answer: Answer, exact: Answer) -> float:
    """The worst over time, of settlement over final settlement and of pressure over load."""
    misses = np.abs(np.subtract(answer, exact)) / [[exact.settlements[-1]], [PRESSURE]]
    return float(misses.max())
