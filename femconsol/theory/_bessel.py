"""Modified Bessel functions without their exponential growth, for any argument with a positive real part."""

import numpy as np
from scipy import special

from femconsol.theory._inversion import Complex

# Beyond about 1e9 scipy gives NaN; two asymptotic terms are exact to rounding well before that.
_LARGE = 1e8


def scaled_i(order: int, z: Complex) -> Complex:
    """I(z) exp(−z)."""
    large = abs(z) > _LARGE
    near, far = np.where(large, 1, z), np.where(large, z, 1)
    limit = (1 - (4 * order**2 - 1) / (8 * far)) / np.sqrt(2 * np.pi * far)
    return np.where(large, limit, special.ive(order, near) * np.exp(-1j * near.imag))


def scaled_k(order: int, z: Complex) -> Complex:
    """K(z) exp(z)."""
    large = abs(z) > _LARGE
    limit = (1 + (4 * order**2 - 1) / (8 * z)) * np.sqrt(np.pi / (2 * z))
    return np.where(large, limit, special.kve(order, np.where(large, 1, z)))
