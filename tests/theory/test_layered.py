"""Layered and nonlinear columns, against finite volumes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import eigh

from femconsol.theory import davis_raymond, terzaghi, xie_leo
from femconsol.theory.layered import Profile

TIMES = np.array([0, *np.logspace(-8, 2, 11), np.inf])


@pytest.mark.parametrize("drainage", ["top", "base", "both"])
def test_three_layers_against_finite_volumes(drainage):
    thickness, cv, mv = np.array([[1, 3, 2], [5, 0.5, 2], [1e-3, 4e-3, 2e-4]])
    cell, storage = np.repeat(thickness / 150, 150), np.repeat(mv * thickness / 150, 150)
    half = cell / 2 / np.repeat(cv * mv, 150)
    links = np.array(
        [(drainage != "base") / half[0], *1 / (half[1:] + half[:-1]), (drainage != "top") / half[-1]]
    )
    flow = np.diag(links[1:] + links[:-1]) - np.diag(links[1:-1], 1) - np.diag(links[1:-1], -1)
    rates, modes = eigh(flow, np.diag(storage))
    times = np.array([0.3, 2, 20])
    pressure = np.exp(-np.outer(times, rates)) * (storage @ modes) @ modes.T

    profile = Profile(thickness=thickness, cv=cv, compressibility=mv, drainage=drainage)
    assert_allclose(profile.pore_pressure(cell.cumsum() - cell / 2, times[:, None]), pressure, atol=2e-4)
    assert_allclose(profile.mean_degree(times), 1 - pressure @ storage / storage.sum(), atol=5e-5)
    assert_allclose(profile.mean_degree(times, by="pore_pressure"), 1 - pressure @ cell / 6, atol=5e-5)
    assert_allclose(profile.settlement(times, depth=2), (1 - pressure[:, 200:]) @ storage[200:], atol=1e-6)
    assert_allclose(profile.time_for(profile.mean_degree(times)), times, rtol=1e-8)


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=6), st.sampled_from(["top", "base", "both"]))
def test_cutting_a_uniform_layer_changes_nothing(cuts, drainage):
    profile = Profile(thickness=np.divide(cuts, sum(cuts)), cv=1, compressibility=1, drainage=drainage)
    depths, factors = np.linspace(0, 1, 5)[:, None], TIMES * (4 if drainage == "both" else 1)
    assert_allclose(profile.mean_degree(TIMES), terzaghi.mean_degree(factors), atol=1e-11)
    expected = terzaghi.pore_pressure(depths, factors, drainage=drainage)
    assert_allclose(profile.pore_pressure(depths, TIMES), expected, atol=1e-10)


def test_a_huge_contrast_makes_a_layer_a_drain():
    profile = Profile(thickness=[1, 1], cv=[1e20, 1], compressibility=[1e-6, 1])
    assert_allclose(profile.settlement(TIMES, depth=1), terzaghi.mean_degree(TIMES), atol=1e-10)


def test_equivalent_thickness_is_exact_only_when_the_layers_match():
    times = np.logspace(-2, 1, 7)
    matched = Profile(thickness=[1, 2], cv=[1, 4], compressibility=[2, 1], drainage="both")
    assert_allclose(matched.equivalent_thickness_degree(times), matched.mean_degree(times), atol=1e-11)
    unmatched = Profile(thickness=[1, 2], cv=[1, 4], compressibility=[1, 10])
    assert abs(unmatched.equivalent_thickness_degree(times) - unmatched.mean_degree(times)).max() > 0.3


@pytest.mark.parametrize(
    ("module", "size", "strain", "conductance"),
    [
        # Stress from 1/3 to 4/3 of the load, strain in its logarithm, and k inverse to it.
        (davis_raymond, 4.0, lambda stress: np.log(1 + 3 * stress), lambda stress: 3 / (1 + 3 * stress)),
        # Per initial length, k/(1 + e) falls as 1 + e does.
        (xie_leo, 0.8, lambda stress: -np.expm1(-0.8 * stress), lambda stress: 0.8 * np.exp(-0.8 * stress)),
    ],
)
def test_nonlinear_layers_against_finite_volumes(module, size, strain, conductance):
    cells, times = 100, np.array([0.05, 0.3, 1])
    depths = (np.arange(cells) + 0.5) / cells

    def rate(_, pressure):
        padded = np.array([0, *pressure, pressure[-1]])
        flow = conductance(1 - (padded[1:] + padded[:-1]) / 2) * np.diff(padded) / np.diff([0, *depths, 1])
        return np.diff(flow) * cells / (strain(1 - pressure + 1e-20j).imag * 1e20)

    solved = solve_ivp(rate, (0, 1), np.ones(cells), "LSODA", times, rtol=1e-7, atol=1e-9, lband=1, uband=1)
    pressure = solved.y.T
    assert_allclose(module.pore_pressure(depths, times[:, None], size), pressure, atol=5e-4)
    assert_allclose(module.mean_degree(times, size), strain(1 - pressure).mean(1) / strain(1), atol=2e-4)
    by_pressure = module.mean_degree(times, size, by="pore_pressure")
    assert_allclose(by_pressure, 1 - pressure.mean(1), atol=2e-4)
    assert_allclose(module.time_factor_for(by_pressure, size, by="pore_pressure"), times, rtol=1e-9)
