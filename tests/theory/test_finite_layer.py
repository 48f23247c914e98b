"""The layer by transforms, against its limits, known elastic solutions and the equations themselves."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erfc, j0, j1, jn_zeros

from femconsol.theory import settlement, terzaghi
from femconsol.theory.finite_layer import Layer
from femconsol.theory.loads import Circle, Rectangle, Strip


def unit_layer(poisson_ratio=0.3, **keys):
    keys = {"thickness": 1, "cv": 1} | keys
    return Layer(young_modulus=2 + 2 * poisson_ratio, poisson_ratio=poisson_ratio, **keys)


@pytest.mark.parametrize(
    ("name", "load", "base"),
    [
        ("strip", Strip(4, pressure=100, extent=30), "rough"),
        ("strip_smooth_base", Strip(4, pressure=100, extent=30), "smooth"),
        ("circle", Circle(2, pressure=100, extent=30), "rough"),
        ("square", Rectangle(4, 4, pressure=100, extent=(20, 20)), "rough"),
    ],
)
def test_the_reference_cases_to_their_last_digit(shared, name, load, base):
    reference = json.loads((shared / "acceptance" / "cases" / f"{name}.json").read_text())
    layer = Layer(thickness=10, young_modulus=1e4, poisson_ratio=0.3, cv=1e-5 * 0.7 / 0.52, base=base)
    settlements, pressures = (column["values"] for column in reference["columns"].values())
    assert_allclose(layer.settlement(load, reference["times"]), settlements, rtol=0, atol=5.1e-7)
    assert_allclose(layer.pore_pressure(load, reference["times"], depth=2), pressures, rtol=0, atol=5.1e-4)


@pytest.mark.parametrize(
    ("load", "base", "drainage"),
    [
        (Strip(200), "rough", "top"),
        (Circle(2, extent=2), "smooth", "both"),
        (Rectangle(2, 4, extent=(1, 2)), "smooth", "base"),
    ],
)
def test_a_wide_load_gives_terzaghi(load, base, drainage):
    layer, times = unit_layer(base=base, drainage=drainage), np.array([0, 1e-8, 1e-3, 0.3, 100, np.inf])
    factors, depths = times * (4 if drainage == "both" else 1), np.array([[0], [1e-4], [0.4], [1]])
    assert_allclose(layer.settlement(load, times, x=0.5), terzaghi.mean_degree(factors) / 3.5, atol=1e-9)
    expected = terzaghi.pore_pressure(depths, factors, drainage=drainage)
    assert_allclose(layer.pore_pressure(load, times, depth=depths), expected, atol=1e-8)


def test_a_small_circle_gives_mcnamee_and_gibsons_half_space():
    layer, times = unit_layer(0.0, thickness=2000), np.array([1e-8, 1e-4, 0.01, 1, 10])
    half_space = np.sqrt(times / np.pi) * -np.expm1(-1 / (4 * times)) + erfc(1 / np.sqrt(4 * times)) / 2
    assert_allclose(
        layer.settlement(Circle(1), times) - layer.settlement(Circle(1), 0), half_space, atol=1e-6
    )


@pytest.mark.parametrize("load", [Circle(1), Rectangle(2, 3)])
def test_the_trough_of_a_deep_layer_is_boussinesqs(load):
    x = np.array([0, 0.5, 0.999, 1, 1.001, 3])
    trough = unit_layer(thickness=1000).settlement(load, np.inf, x=x)
    half_space = settlement.immediate(load, young_modulus=2.6, poisson_ratio=0.3, x=x)
    assert_allclose(trough - trough[0], half_space - half_space[0], atol=1e-7)


@pytest.mark.parametrize("shape", ["strip", "circle"])
def test_a_smooth_base_between_walls_against_its_elastic_series(shape):
    x = np.array([0, 0.15, 0.9, 2])
    if shape == "strip":
        load, mean, k = Strip(0.8, extent=2), 0.2, np.arange(1, 40_000) * np.pi / 2
        waves = np.sin(0.4 * k) / k * np.cos(np.outer(x, k))
    else:
        load, mean, k = Circle(0.4, extent=2), 0.04, jn_zeros(1, 40_000) / 2
        waves = 0.2 * j1(0.4 * k) / (k * j0(2 * k) ** 2) * j0(np.outer(x, k))
    waves *= np.exp(-36 * (k / k[-1]) ** 8)
    compliance = np.tanh(k) ** 2 / (k * (np.tanh(k) + k * (1 - np.tanh(k) ** 2)))
    expected = [waves @ compliance / 2, 0.7 * waves @ compliance + mean / 3.5]
    assert_allclose(unit_layer(base="smooth").settlement(load, [[0], [np.inf]], x=x), expected, atol=1e-9)


def test_the_pressure_at_the_first_instant_is_harmonic_and_then_rises():
    layer, load, step = unit_layer(), Strip(0.4), 2e-3
    x, depth = 0.1 + step * np.array([0, 1, -1, 0, 0]), 0.2 + step * np.array([0, 0, 0, 1, -1])
    pressure = layer.pore_pressure(load, 0, x=x, depth=depth)
    assert abs(pressure @ [-4, 1, 1, 1, 1]) < 1e-3 * abs(pressure @ [-2, 1, 1, 0, 0])
    assert layer.pore_pressure(load, 1e-3, x=0.1, depth=0.2) > 1.03 * pressure[0]


def test_a_long_rectangle_is_a_strip_and_far_walls_do_not_matter():
    layer, times = unit_layer(), [0, 0.01, 1]
    strip = layer.settlement(Strip(0.5), times, x=-0.3, depth=0.1)
    assert_allclose(layer.settlement(Rectangle(100, 0.5), times, y=0.3, depth=0.1), strip, atol=1e-10)
    assert_allclose(layer.settlement(Strip(0.5, extent=30), times, x=0.3, depth=0.1), strip, atol=1e-10)


def test_the_degree_has_an_inverse_and_ignores_units():
    layer = unit_layer()
    scaled = Layer(thickness=1000, young_modulus=7, poisson_ratio=0.3, cv=4)
    times = layer.time_for(Circle(0.3), [0, 0.5])
    assert_allclose(scaled.degree(Circle(300, pressure=-5), times * 1e6 / 4), [0, 0.5], atol=1e-8)
