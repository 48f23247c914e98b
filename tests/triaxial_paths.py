"""Modified Cam-clay's triaxial paths from an isotropic stress, in closed form, by stress ratio η = q/p."""

import math

import numpy as np
from soil_paths import CC, CR, E0

SINE = math.sin(math.radians(25))
CRITICAL = 6 * SINE / (3 - SINE)
ELASTIC, PLASTIC = CR / math.log(10) / (1 + E0), (CC - CR) / math.log(10) / (1 + E0)
RIGIDITY = 1.5 * (1 - 2 * 0.2) / (1 + 0.2) / ELASTIC  # G/p


def _since_yield(primitive, first_ratio):
    ratio = first_ratio + np.linspace(0, 0.995, 4000) * (CRITICAL - first_ratio)
    return ratio, primitive(ratio) - primitive(ratio[0])


def undrained(ocr):
    """Axial strain, p/p0 and q/p0 from first yield on."""
    power = PLASTIC / (PLASTIC + ELASTIC)

    def shear(ratio):
        scaled = ratio / CRITICAL
        angle = np.arctan(scaled)
        plastic = ELASTIC * power / CRITICAL * (np.log(np.abs((1 + scaled) / (1 - scaled))) - 2 * angle)
        return plastic + (ratio - 2 * power * (ratio - CRITICAL * angle)) / (3 * RIGIDITY)

    ratio, strain = _since_yield(shear, CRITICAL * math.sqrt(ocr - 1))
    pressure = (ocr / (1 + (ratio / CRITICAL) ** 2)) ** power
    return strain + ratio[0] / (3 * RIGIDITY), pressure, ratio * pressure


def drained(ocr):
    """Axial strain, volume strain and q/p0 from first yield on, at a constant cell pressure."""

    def plastic_shear(ratio):
        above, below = np.log(CRITICAL + ratio), np.log(np.abs(CRITICAL - ratio))
        by_ratio = (above - below - 2 * np.arctan(ratio / CRITICAL)) / CRITICAL
        by_pressure = (
            6 * np.log(3 - ratio) / (9 - CRITICAL**2) - above / (3 + CRITICAL) - below / (3 - CRITICAL)
        )
        return PLASTIC * (by_ratio + by_pressure)

    first = np.roots([3 / CRITICAL**2, ocr, 3 * (1 - ocr)]).max()
    ratio, shear = _since_yield(plastic_shear, first)
    pressure = 3 / (3 - ratio)
    volume = ELASTIC * np.log(pressure) + PLASTIC * np.log(pressure * (1 + (ratio / CRITICAL) ** 2) / ocr)
    return shear + np.log(pressure) / RIGIDITY + volume / 3, volume, ratio * pressure
