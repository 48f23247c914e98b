"""Terzaghi's layer, its approximations and ramp loads, against plain series and published tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from femconsol.theory import empirical, olson, subrahmaniam, superposition, terzaghi

TIMES = np.logspace(-8, 2, 21)
ROOTS = (np.arange(30_000) + 0.5) * np.pi
ENDS = {"uniform": (1, 1), "increasing": (0, 1), "decreasing": (1, 0)}


@pytest.mark.parametrize("drainage", ["top", "base", "both"])
@pytest.mark.parametrize("initial", ENDS)
def test_terzaghi_equals_its_fourier_series_at_every_time(initial, drainage):
    depths = np.array([0, 1e-4, 0.03, 0.4, 0.5, 0.9, 1 - 1e-4, 1])
    top, base = ENDS[initial][:: -1 if drainage == "base" else 1]
    roots = np.arange(1, 60_000) * np.pi if drainage == "both" else ROOTS
    sizes = 2 * (top - base * np.cos(roots)) / roots + 2 * (base - top) * np.sin(roots) / roots**2
    decay = np.exp(-np.outer(TIMES / (4 if drainage == "both" else 1), roots**2)) * sizes
    shapes = np.sin(np.outer(roots, 1 - depths if drainage == "base" else depths))
    keys = {"initial": initial, "drainage": drainage}
    assert_allclose(terzaghi.pore_pressure(depths, TIMES[:, None], **keys), decay @ shapes, atol=1e-11)
    mean = decay @ ((1 - np.cos(roots)) / roots) / ((top + base) / 2)
    assert_allclose(terzaghi.mean_degree(TIMES, **keys), 1 - mean, rtol=0, atol=1e-13)


def test_terzaghi_keeps_relative_accuracy_at_both_ends():
    assert terzaghi.mean_degree(1e-8) == pytest.approx(np.sqrt(4e-8 / np.pi), rel=1e-13, abs=0)
    assert terzaghi.mean_degree(1e-8, initial="increasing") == pytest.approx(2e-8, rel=1e-13, abs=0)
    assert terzaghi.pore_pressure(1, 100) == pytest.approx(
        4 / np.pi * np.exp(-25 * np.pi**2), rel=1e-12, abs=0
    )
    assert terzaghi.mean_degree([0, np.inf]).tolist() == [0, 1]
    assert terzaghi.pore_pressure(0, [0, np.inf]).tolist() == [1, 0]


def test_the_customary_time_factors():
    degrees = np.arange(1, 10) / 10
    uniform = [0.0079, 0.0314, 0.0707, 0.1257, 0.1967, 0.2864, 0.4029, 0.5672, 0.8481]
    sinusoidal = [0.0427, 0.0904, 0.1446, 0.2070, 0.2809, 0.3714, 0.4880, 0.6523, 0.9332]
    assert_allclose(terzaghi.time_factor_for(degrees), uniform, atol=5e-5)
    assert_allclose(terzaghi.time_factor_for(degrees, initial="sinusoidal"), sinusoidal, atol=5e-5)
    assert_allclose(terzaghi.time_factor_for([0.5, 0.9], depth=1), [0.3787, 1.0311], atol=5e-5)


def test_a_sinusoidal_pressure_keeps_its_shape():
    depths = np.linspace(0, 1, 9)
    got = terzaghi.pore_pressure(depths, 0.2809, initial="sinusoidal", drainage="both")
    assert_allclose(got, np.sin(np.pi * depths) / 2, atol=1e-4)


@given(st.floats(-8, 0.7), st.sampled_from([*ENDS, "sinusoidal"]))
def test_the_inverse_returns_the_time(exponent, initial):
    degree = terzaghi.mean_degree(10**exponent, initial=initial)
    assert terzaghi.time_factor_for(degree, initial=initial) == pytest.approx(10**exponent, rel=1e-9, abs=0)


def test_the_empirical_formulas_are_close_and_inverse_to_each_other():
    assert_allclose(empirical.mean_degree(TIMES), terzaghi.mean_degree(TIMES), atol=1e-3)
    degrees = np.linspace(0, 0.999, 200)
    assert_allclose(empirical.mean_degree(empirical.time_factor_for(degrees)), degrees, atol=1e-12)


# T; exact and approximate U; exact and approximate mid-plane pressure. Nine misprints are corrected.
TABLE_ONE = """
.004 .0714 .0731 1 1          .008 .1009 .1033 1 1          .012 .1236 .1265 1 1
.020 .1598 .1633 1 1          .028 .1889 .1932 1 1          .036 .2141 .2191 .9996 1
.048 .2472 .2530 .9974 1      .060 .2764 .2829 .9922 1      .072 .3028 .3098 .9828 1
.083 .3251 .3328 .9716 1      .1 .3562 .3512 .9493 .9731    .15 .4370 .4275 .8642 .8588
.2 .5041 .4945 .7723 .7582    .25 .5622 .5541 .6854 .6688   .3 .6132 .6063 .6068 .5905
.35 .6582 .6526 .5367 .5205   .4 .6973 .6934 .4745 .4599    .5 .7640 .7615 .3708 .3581
.6 .8156 .8141 .2897 .2793    .7 .8559 .8554 .2264 .2170    .8 .8874 .8872 .1769 .1691
.9 .9119 .9121 .1382 .1319    1 .9313 .9316 .1080 .1026     2 .9942 .9944 .0092 .0084
"""


def test_subrahmaniams_table_as_corrected():
    time, *columns = np.array(TABLE_ONE.split(), dtype=float).reshape(-1, 5).T
    got = [module.mean_degree(time) for module in (terzaghi, subrahmaniam)]
    got += [module.pore_pressure(0.5, time, drainage="both") for module in (terzaghi, subrahmaniam)]
    assert_allclose(got, columns, rtol=0, atol=0.00075)


@pytest.mark.parametrize("time", [0.01, 0.08, 0.1, 1])
def test_subrahmaniams_degree_is_the_area_of_his_isochrone(time):
    pressures = subrahmaniam.pore_pressure((np.arange(2000) + 0.5) / 2000, time)
    assert 1 - pressures.mean() == pytest.approx(subrahmaniam.mean_degree(time), abs=1e-6)
    assert subrahmaniam.time_factor_for(subrahmaniam.mean_degree(time)) == pytest.approx(time)


@pytest.mark.parametrize("ramp", [1e-4, 0.5, 30])
def test_olson_equals_his_series(ramp):
    time, depths = TIMES[:, None], np.array([0.001, 0.3, 1])
    terms = (np.exp(-(ROOTS**2) * np.maximum(time - ramp, 0)) - np.exp(-(ROOTS**2) * time)) / ramp
    degree = np.minimum(TIMES / ramp, 1) - terms @ (2 / ROOTS**4)
    assert_allclose(olson.mean_degree(TIMES, ramp), degree, rtol=0, atol=1e-10)
    pressure = terms * 2 / ROOTS**3 @ np.sin(np.outer(ROOTS, depths))
    assert_allclose(olson.pore_pressure(depths, time, ramp), pressure, rtol=0, atol=1e-13 / ramp * 1e2)


def test_olsons_check_value_limits_and_inverse():
    assert olson.mean_degree([0, 1, np.inf], 0.5) == pytest.approx([0, 0.86439, 1], abs=5e-6)
    assert olson.time_factor_for(0.86439, 0.5) == pytest.approx(1, abs=1e-4)
    assert olson.mean_degree(1, 1e-12) == pytest.approx(terzaghi.mean_degree(1), abs=1e-12)


def test_taylors_half_time_rule_errs_by_a_tenth_at_worst():
    time, ramp = np.linspace(0, 4, 81)[:, None], np.array([0.01, 0.5, 2, 4])
    worst = abs(olson.half_time_degree(time, ramp) - olson.mean_degree(time, ramp)).max(axis=0)
    assert worst[2] == pytest.approx(0.10, abs=0.005)
    assert worst[0] < 1e-3


@given(st.lists(st.tuples(st.sampled_from([0, 0.01, 0.7]), st.integers(-9, 9)), min_size=1, max_size=5))
def test_superposition_of_any_history_solves_the_equation_of_one_decaying_mode(steps):
    rows = np.array(steps, dtype=float)
    rows[:, 0] = rows[:, 0].cumsum()
    pressure = rows[0, 1]
    for duration, rise in np.diff(rows, axis=0):
        pressure = pressure * np.exp(-duration) + rise * (-np.expm1(-duration) / duration if duration else 1)
    got = superposition.response(lambda age: np.exp(-age), rows, rows[-1, 0] + np.array([0, 1, np.inf]))
    assert_allclose(got, [pressure, pressure / np.e, 0], atol=1e-9)


def test_superposition_is_zero_before_the_first_row():
    assert superposition.response(lambda age: np.exp(-age), [[1, 5]], [0.5, 1]) == pytest.approx([0, 5])
