import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from femconsol.soils import _exponential
from femconsol.theory import terzaghi

PLUGIN = Path(__file__).resolve().parents[2] / "examples" / "exponential_soil_plugin"


def test_example_plugin_installs_and_gives_xie_and_leos_solution(tmp_path):
    source, site, out = shutil.copytree(PLUGIN, tmp_path / "source"), tmp_path / "site", tmp_path / "out"
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, source], check=True
    )
    command = [Path(sys.executable).with_name("femconsol"), "run", PLUGIN / "slurry.toml", "--out", out]
    subprocess.run(
        [*command, "--no-report", "--no-fields"], env=os.environ | {"PYTHONPATH": str(site)}, check=True
    )

    header, *rows = (line.split(",") for line in (out / "history.csv").read_text().splitlines())
    time, settlement, pressure = (
        np.array([float(row[header.index(name)]) for row in rows])
        for name in ("time [day]", "surface.settlement [m]", "base.excess_pore_pressure [kPa]")
    )
    time_factor, final = 2.5e-8 * 86400 * time / 10**2, 10 * -np.expm1(-0.4)
    assert len(time) == 5
    assert np.abs(settlement - final * terzaghi.mean_degree(time_factor)).max() < 1e-3 * final
    exact = np.log1p(np.expm1(0.4) * terzaghi.pore_pressure(1.0, time_factor)) / 4e-3
    assert np.abs(pressure - exact).max() < 1e-3 * 100


def test_verify_runs_the_same_law_as_the_plugin():
    # The package keeps a copy: verify must work without the plugin, and the plugin's folder by itself.
    assert Path(_exponential.__file__).read_text() == (PLUGIN / "exponential_soil.py").read_text()
