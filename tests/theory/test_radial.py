"""Radial flow, drain design and the Mandel–Cryer bodies, against eigenfunction series and quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import j0, j1, jn_zeros, y0, y1

from femconsol.theory import barron, cryer, de_leeuw, drains, hansbo, mandel, scott, terzaghi

TIMES = np.logspace(-8, 2, 11)


def roots_of(function, step, count):
    grid = (np.arange(8 * count) + 0.01) * step / 8
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    low, high = grid[changes], grid[changes + 1]
    sign = np.sign(function(low))
    for _ in range(50):
        middle = (low + high) / 2
        same = np.sign(function(middle)) == sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return low


@pytest.mark.parametrize(
    ("inverse", "keys", "radius", "mean", "local"),
    [
        (scott.time_factor_for, {"strain": "free"}, 0, [0.0631, 0.3344], [0.2005, 0.4796]),
        (scott.time_factor_for, {"strain": "equal"}, 0, [0.0866, 0.2878], [0.1733, 0.3745]),
        (barron.time_factor_for, {"spacing_ratio": 20}, 0.55, [0.1928, 0.6578], [0.1913, 0.6564]),
        (
            barron.time_factor_for,
            {"spacing_ratio": 20, "strain": "equal"},
            0.55,
            [0.1953, 0.6487],
            [0.1945, 0.648],
        ),
    ],
)
def test_the_time_factors_of_the_rowe_cell(inverse, keys, radius, mean, local):
    assert_allclose(inverse([0.5, 0.9], **keys), mean, atol=5e-5)
    assert_allclose(inverse([0.5, 0.9], radius=radius, **keys), local, atol=5e-5)


def test_scott_equals_its_bessel_series():
    roots, radii = jn_zeros(0, 20_000), np.array([0, 0.5, 0.9999, 1])
    decay = np.exp(-np.outer(TIMES, roots**2))
    assert_allclose(scott.mean_degree(TIMES), 1 - decay @ (4 / roots**2), rtol=0, atol=1e-12)
    series = decay * 2 / (roots * j1(roots)) @ j0(np.outer(roots, radii))
    assert_allclose(scott.pore_pressure(radii, TIMES[:, None]), series, atol=1e-10)


@pytest.mark.parametrize("n", [1.2, 20, 500])
def test_barron_equals_its_bessel_series(n):
    def shape(root, r):
        return j0(root * r) * y1(root) - y0(root * r) * j1(root)

    roots = roots_of(lambda root: shape(root, 1 / n), np.pi / (1 - 1 / n), 10_000)
    slope = (j1(roots / n) * y1(roots) - y1(roots / n) * j1(roots)) / n
    sizes = -slope / roots / ((shape(roots, 1) ** 2 - slope**2) / 2)
    decay = np.exp(-4 * np.outer(TIMES, roots**2)) * sizes
    mean = decay @ (-slope / roots) * 2 / (1 - n**-2)
    assert_allclose(barron.mean_degree(TIMES, n), 1 - mean, rtol=0, atol=1e-10)
    radii = np.array([1 / n, 1.001 / n, 0.9, 1])
    assert_allclose(
        barron.pore_pressure(radii, TIMES[:, None], n), decay @ shape(roots[:, None], radii), atol=1e-9
    )


def test_equal_strain_pressures_average_to_the_degree():
    inward = quad(lambda r: 2 * r * barron.pore_pressure(r, 0.1, 5, strain="equal"), 0.2, 1)[0] / 0.96
    assert inward == pytest.approx(1 - barron.mean_degree(0.1, 5, strain="equal"))
    outward = quad(lambda r: 2 * r * scott.pore_pressure(r, 0.1, strain="equal"), 0, 1)[0]
    assert outward == pytest.approx(1 - scott.mean_degree(0.1, strain="equal"))


def test_hansbos_factor_is_the_mean_head_of_steady_flow_through_the_smear():
    def head(r):
        return quad(lambda x: (4 if x < 0.15 else 1) * (1 / x - x), 0.05, r, points=[min(r, 0.15)])[0]

    mean = quad(lambda r: 2 * r * head(r), 0.05, 1, points=[0.15])[0] / (1 - 0.05**2)
    assert hansbo.drain_factor(20, smear_extent=3, smear_ratio=4) == pytest.approx(mean)
    assert hansbo.drain_factor(20) == pytest.approx(2.25387, abs=5e-6)
    slender = hansbo.drain_factor(1e5, smear_extent=3, smear_ratio=4, well_resistance=2, depth=0.5)
    assert slender == pytest.approx(np.log(1e5 / 3) + 4 * np.log(3) - 0.75 + np.pi * 0.75 * 2)


@pytest.mark.parametrize("well", [0, 0.01, 1, 100])
def test_exact_well_resistance_equals_zeng_and_xies_series(well):
    roots = (np.arange(50_000) + 0.5) * np.pi
    soil = hansbo.drain_factor(20)
    ideal = np.exp(-8 * TIMES / soil)
    lag = np.exp(-8 * TIMES[:, None] / (soil + 2 * np.pi * well * (1 - 1 / 400) / roots**2)) - ideal[:, None]
    keys = {"well_resistance": well, "exact": True}
    assert_allclose(1 - hansbo.mean_degree(TIMES, 20, **keys), ideal + lag @ (2 / roots**2), atol=1e-9)
    local = ideal + lag @ (2 / roots * np.sin(0.6 * roots))
    assert_allclose(1 - hansbo.mean_degree(TIMES, 20, depth=0.6, **keys), local, atol=1e-9)
    assert hansbo.mean_degree(hansbo.time_factor_for(0.9, 20, **keys), 20, **keys) == pytest.approx(0.9)


def test_hansbos_well_resistance_is_the_limit_of_the_exact_one():
    keys = {"spacing_ratio": 20, "well_resistance": 1e-3}
    assert_allclose(
        hansbo.mean_degree(TIMES, **keys), hansbo.mean_degree(TIMES, exact=True, **keys), atol=1e-6
    )


@given(st.floats(0.6, 4), st.sampled_from(["square", "triangular"]), st.floats(0, 2))
def test_the_spacing_found_gives_the_degree_asked_for(spacing, pattern, well):
    drain = {"smear_extent": 2.5, "smear_ratio": 3, "well_resistance": well}
    cell, vertical = drains.influence_radius(spacing, pattern), terzaghi.mean_degree(0.01)
    degree = drains.combined_degree(vertical, hansbo.mean_degree(0.5 / (2 * cell) ** 2, cell / 0.03, **drain))
    found = drains.spacing_for(
        degree, 0.25, ch=2, drain_radius=0.03, pattern=pattern, vertical_degree=vertical, **drain
    )
    assert found == pytest.approx(spacing)


def test_drain_geometry_and_carrillos_rule():
    assert drains.influence_radius(1, "triangular") == pytest.approx(0.525, abs=5e-4)
    assert drains.influence_radius(1, "square") == pytest.approx(0.564, abs=5e-4)
    assert drains.band_radius(0.1, 0.004) == pytest.approx(0.0331, abs=5e-5)
    assert drains.combined_degree(0.2, 0.5) == pytest.approx(0.6)


@pytest.mark.parametrize("nu", [0, 0.3, 0.45])
def test_mandel_equals_his_series(nu):
    roots = roots_of(lambda a: np.sin(a) - 2 * (1 - nu) / (1 - 2 * nu) * a * np.cos(a), np.pi, 20_000)
    decay = np.exp(-np.outer(TIMES, roots**2)) * np.sin(roots) / (roots - np.sin(roots) * np.cos(roots))
    places = np.array([0, 0.5, 0.9999])
    series = decay @ (np.cos(np.outer(roots, places)) - np.cos(roots)[:, None])
    assert_allclose(mandel.pore_pressure(places, TIMES[:, None], nu), series, atol=1e-9)
    assert_allclose(mandel.mean_degree(TIMES, nu), 1 - decay @ np.cos(roots) / (0.5 - nu), atol=1e-9)


@pytest.mark.parametrize("nu", [0, 0.3, 0.45])
def test_cryer_and_de_leeuw_equal_their_series_at_the_centre(nu):
    eta, times = (1 - nu) / (1 - 2 * nu), TIMES[4:]
    x = roots_of(lambda x: (1 - eta * x**2 / 2) * np.sin(x) - x * np.cos(x), np.pi, 400)
    sizes = eta * (np.sin(x) - x) / (eta * x * np.cos(x) / 2 + (eta - 1) * np.sin(x))
    assert_allclose(cryer.pore_pressure(0, times, nu), np.exp(-np.outer(times, x**2)) @ sizes, atol=1e-9)
    x = roots_of(lambda x: j1(x) - eta * x * j0(x), np.pi, 400)
    sizes = (1 - j0(x)) / ((eta * x**2 / 2 - 1 + 1 / (2 * eta)) * j0(x))
    assert_allclose(de_leeuw.pore_pressure(0, times, nu), np.exp(-np.outer(times, x**2)) @ sizes, atol=1e-9)


@pytest.mark.parametrize(("body", "dimensions"), [(de_leeuw, 2), (cryer, 3)])
def test_the_load_is_shared_between_the_water_and_the_skeleton(body, dimensions):
    mean = quad(lambda r: dimensions * r ** (dimensions - 1) * body.pore_pressure(r, 0.05, 0.2), 0, 1)[0]
    assert body.mean_degree(0.05, 0.2) == pytest.approx(1 - mean)
    assert body.time_factor_for(1 - mean, 0.2) == pytest.approx(0.05)
    assert body.pore_pressure(0, [0, np.inf], 0.2) == pytest.approx([1, 0], abs=1e-12)
