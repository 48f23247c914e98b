"""The preconsolidation pressure by Casagrande (1936), Pacheco Silva (1970) and Becker et al. (1987)."""

from dataclasses import dataclass

import numpy as np

from femconsol.lab.findings import Line, NoValue, drawn, line, straight_line
from femconsol.lab.indices import Branch, VirginLine

METHODS = ("casagrande", "pacheco_silva", "becker")


@dataclass(frozen=True, kw_only=True)
class Preconsolidation:
    """The pressure by one method, or the `reason` why there is none."""

    pressure: float | None = None
    ocr: float | None = None
    reason: str | None = None
    lines: tuple[Line, ...] = drawn()


def require_bend(loading: Branch, virgin: VirginLine) -> None:
    if len(loading.stress) < 4:
        raise NoValue(
            f"too few points: {len(loading.stress)} of first loading, and 4 are needed to place the bend"
        )
    if virgin.first == 0 or loading.slopes[: virgin.first].min() > 0.75 * virgin.slope:
        raise NoValue("the curve has no bend within the stresses that were applied")


def _found(loading: Branch, pressure: float, *lines: Line) -> Preconsolidation:
    if not 0.999 * loading.stress[0] <= pressure <= loading.stress[-1]:
        raise NoValue("the construction ends outside the stresses that were applied")
    return Preconsolidation(pressure=float(pressure), lines=lines)


def casagrande(loading: Branch, virgin: VirginLine, sharpest: float | None) -> Preconsolidation:
    """Curvature and angles depend on the scale of the plot: here the virgin line falls at 45°."""
    from scipy.interpolate import CubicSpline

    logs = np.log10(loading.stress)
    curve = CubicSpline(logs, loading.void_ratio / virgin.slope, bc_type="natural")
    if sharpest is None:
        places = logs[: virgin.first + 1]
        bend = places[np.argmin(curve(places, 2) / (1 + curve(places, 1) ** 2) ** 1.5)]
    elif loading.stress[0] <= sharpest <= loading.stress[-1]:
        bend = np.log10(sharpest)
    else:
        raise NoValue("--max-curvature lies outside the stresses that were applied")
    level, tangent = virgin.slope * float(curve(bend)), float(curve(bend, 1))
    bisector = virgin.slope * np.tan(np.arctan(tangent) / 2)
    meets = bend + (virgin.void_ratio(10**bend) - level) / (virgin.slope + bisector)
    run = np.array([0, max(meets - bend, 0) + 0.5])
    return _found(
        loading,
        10**meets,
        line("greatest curvature", 10**bend, level),
        line("horizontal", 10 ** (bend + run), [level, level]),
        line("tangent", 10 ** (bend + run), level + virgin.slope * tangent * run),
        line("bisector", 10 ** (bend + run), level + bisector * run),
        line("σ'p", 10**meets, virgin.void_ratio(10**meets)),
    )


def pacheco_silva(loading: Branch, virgin: VirginLine, initial: float) -> Preconsolidation:
    """Along the initial void ratio to the virgin line, down to the curve, and across to the line again."""
    from scipy.interpolate import PchipInterpolator

    logs = np.log10(loading.stress)
    corner = (virgin.intercept - initial) / virgin.slope
    if not logs[0] <= corner <= logs[-1]:
        raise NoValue("the virgin line reaches the initial void ratio outside the stresses that were applied")
    level = float(PchipInterpolator(logs, loading.void_ratio)(corner))
    pressure = 10 ** ((virgin.intercept - level) / virgin.slope)
    path = line(
        "construction",
        [loading.stress[0], 10**corner, 10**corner, pressure],
        [initial, initial, level, level],
    )
    return _found(loading, pressure, path, line("σ'p", pressure, level))


def becker(loading: Branch, virgin: VirginLine, initial: float) -> Preconsolidation:
    """Work per initial volume against stress, on linear axes: where the lines before and after yield meet."""
    stress = loading.stress
    work = np.append(
        0, np.cumsum((stress[1:] + stress[:-1]) / 2 * -np.diff(loading.void_ratio) / (1 + initial))
    )
    last_stiff = max(int(np.argmax(loading.slopes > virgin.slope / 2)), 1)
    after = slice(virgin.first, virgin.last + 1)
    stiff, stiff_start = straight_line(stress[: last_stiff + 1], work[: last_stiff + 1])
    soft, soft_start = straight_line(stress[after], work[after])
    if soft <= stiff:
        raise NoValue("the work does not grow faster after the bend than before it")
    pressure = (stiff_start - soft_start) / (soft - stiff)
    early, late = np.array([0, 1.6 * pressure]), np.array([0.7 * pressure, stress[virgin.last]])
    return _found(
        loading,
        pressure,
        line("work", stress, work),
        line("before yield", early, stiff_start + stiff * early),
        line("after yield", late, soft_start + soft * late),
        line("σ'p", pressure, stiff_start + stiff * pressure),
    )
