"""The finite-element cells against the Rowe cell's table, and zones of drains against the cell."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import femconsol

SEALED = {"top": {"drainage": "impermeable"}}
CYLINDER = {"type": "axisymmetric", "extent": 1}
OUTWARD = {
    "boundaries": SEALED | {"side": {"drainage": "drained"}},
    "probes": [{"name": "gauge", "depth": 1}],
}
INWARD = {
    "boundaries": SEALED,
    "drain": {"radius": 0.025, "influence_radius": 0.5},
    "probes": [{"name": "gauge", "x": 0.275, "depth": 1}],
}
DRAIN = {"radius": 0.04, "spacing": 1.5, "pattern": "triangular", "smear_radius": 0.12, "smear_ratio": 3}


@pytest.mark.parametrize(
    ("geometry", "tables", "theory", "factors"),
    [
        ("column", {"probes": OUTWARD["probes"]}, "biot", [0.1967, 0.8481, 0.3787, 1.0311]),
        (CYLINDER, OUTWARD, "free_strain", [0.0631, 0.3344, 0.2005, 0.4796]),
        (CYLINDER, OUTWARD, "equal_strain", [0.0866, 0.2878, 0.1733, 0.3745]),
        ("drain_cell", INWARD, "free_strain", [0.1928, 0.6578, 0.1913, 0.6564]),
        ("drain_cell", INWARD, "equal_strain", [0.1953, 0.6487, 0.1945, 0.6480]),
    ],
)
def test_the_time_factors_of_the_rowe_cell(clay_case, geometry, tables, theory, factors):
    times = {"from": 0.05, "to": 1.2, "per_decade": 200}
    case = clay_case(
        geometry, analysis={"theory": theory, "tolerance": 1e-3}, output={"times": times}, **tables
    )
    result = femconsol.run(case, report=False)
    at_gauge = np.interp([-50, -10], -result.excess_pore_pressure("gauge"), result.times)
    assert_allclose([result.summary["t50"], result.summary["t90"], *at_gauge], factors, rtol=0, atol=1e-3)


def degree_with_drains(clay_case, geometry, theory, **drain):
    clay = {"thickness": 10, "permeability": {"horizontal": 2e-3, "vertical": 1e-3}}
    tables = {"analysis": {"theory": theory}, "output": {"times": np.geomspace(0.01, 10, 19)}}
    result = femconsol.run(clay_case(geometry, clay, drain=DRAIN | drain, **tables), report=False)
    return result["degree_by_settlement"]


@pytest.mark.parametrize(("capacity", "allowed"), [(None, 0.005), (0.3, 0.015)])
def test_hirds_walls_consolidate_as_the_cell_does(clay_case, capacity, allowed):
    """The matching holds in equal strain, and spreads the well resistance evenly over the depth."""
    cell = degree_with_drains(clay_case, "drain_cell", "equal_strain", discharge_capacity=capacity)
    ground, zone = {"type": "plane_strain", "extent": 3 * 0.525037 * 1.5}, {"method": "hird"}
    walls = degree_with_drains(clay_case, ground, "equal_strain", discharge_capacity=capacity, zone=zone)
    assert_allclose(walls, cell, atol=allowed)


@pytest.mark.parametrize(("geometry", "capacity"), [("plane_strain", None), ("3d", 0.3)])
def test_chais_zone_consolidates_nearly_as_the_cell_does(clay_case, geometry, capacity):
    """Terzaghi's curve stands in for an exponential, which it can follow only to within a tenth."""
    cell = degree_with_drains(clay_case, "drain_cell", "biot", discharge_capacity=capacity)
    zone = degree_with_drains(
        clay_case, geometry, "biot", discharge_capacity=capacity, zone={"method": "chai"}
    )
    assert_allclose(zone, cell, atol=0.1)
    assert abs(zone - cell)[abs(cell - 0.55).argmin()] < 0.02
