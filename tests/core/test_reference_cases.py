"""The reference cases that are kept beside the checkout, where they are present."""

import subprocess
import sys

import pytest
from core.cases import BIN

LINEAR = "terzaghi olson_ramp two_layers strip strip_smooth_base circle square mandel"
CELLS = "scott_free_strain barron_equal_strain drain_smear_well_resistance"


@pytest.mark.parametrize("name", f"{LINEAR} {CELLS}".split())
def test_it_holds(shared, name):
    call = [sys.executable, shared / "acceptance" / "check.py", "--command", str(BIN / "femconsol"), name]
    done = subprocess.run(call, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stdout
