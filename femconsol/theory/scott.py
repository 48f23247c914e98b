"""Radial flow outward to the drained rim of a cylinder that strains vertically only (Scott 1963).

T = ch t/R², and `radius` is r/R. The `strain` is "free" (flexible top) or "equal" (rigid top).
"""

import numpy as np
from numpy.typing import ArrayLike

from femconsol.theory._arguments import Array, choice, elapsed, fraction, target_degree, together
from femconsol.theory._bessel import scaled_i
from femconsol.theory._inversion import Complex, first_time, step_response

__all__ = ["mean_degree", "pore_pressure", "time_factor_for"]

STRAINS = ("free", "equal")


def mean_drainage(s: Complex) -> Complex:
    """s times the transform of the mean degree in free strain."""
    root = np.sqrt(s)
    return 2 * scaled_i(1, root) / (root * scaled_i(0, root))


def local_drainage(s: Complex, radius: Array) -> Complex:
    """s times the transform of 1 − u/u0 in free strain."""
    root = np.sqrt(s)
    return np.exp(root * (radius - 1)) * scaled_i(0, root * radius) / scaled_i(0, root)


def mean_degree(time_factor: ArrayLike, *, strain: str = "free") -> Array:
    """Mean degree of consolidation U."""
    time = elapsed(time_factor)
    if choice("strain", strain, STRAINS) == "equal":
        return -np.expm1(-8 * time)
    return np.clip(step_response(mean_drainage, time), 0, 1) * (time > 0)


def pore_pressure(radius: ArrayLike, time_factor: ArrayLike, *, strain: str = "free") -> Array:
    """Excess pore pressure over the mean load. In equal strain it starts as a parabola, at 2 on the axis."""
    place, time = together(radius=fraction("radius", radius), time_factor=elapsed(time_factor))
    if choice("strain", strain, STRAINS) == "equal":
        return 2 * (1 - place**2) * np.exp(-8 * time)
    return 1 - np.clip(step_response(lambda s: local_drainage(s, place), time), 0, 1) * (time > 0)


def time_factor_for(degree: ArrayLike, *, radius: ArrayLike | None = None, strain: str = "free") -> Array:
    """T at which the mean degree, or 1 − u/load at `radius`, is `degree`."""
    degree = target_degree(degree)
    if radius is None:
        return first_time(lambda time: mean_degree(time, strain=strain), degree)
    degree, place = together(degree=degree, radius=fraction("radius", radius))
    return first_time(lambda time: 1 - pore_pressure(place, time, strain=strain), degree)
