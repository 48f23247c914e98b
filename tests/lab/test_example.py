import runpy
import tomllib
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "examples/laboratory_to_field"


def test_the_example_finds_the_soil_that_made_its_data():
    found = runpy.run_path(str(FOLDER / "laboratory_to_field.py"))
    clay, fitted = found["clay"], found["fit"].parameters
    assert clay == tomllib.loads((FOLDER / "fill.toml").read_text())["layers"][1]
    # The true values are those in make_data.py.
    assert (clay["compression_index"], clay["recompression_index"]) == pytest.approx((0.6, 0.06), rel=0.01)
    assert (clay["creep_index"], clay["permeability_index"]) == pytest.approx((0.02, 0.8), rel=0.15)
    assert [each.value for each in fitted.values()] == pytest.approx([3e-9, 0.66], rel=0.02, abs=0)
