import sys
from pathlib import Path

import pytest

from femconsol import Case, cli

UNITS = {"length": "m", "stress": "kPa", "time": "day"}
COLUMN = """
units = { length = "m", stress = "kPa", time = "day" }
geometry = { type = "column" }
ground = { water_unit_weight = 10 }
layers = [{ name = "clay", thickness = 1, compressibility = 1e-4, permeability = 1e-3 }]
loads = [{ type = "uniform", pressure = 100 }]
"""


@pytest.fixture(scope="session")
def clay_case():
    """Cases on clay with cv = 1 m²/day and mv = 1e-4/kPa, under 100 kPa."""

    def build(geometry, clay=None, **tables):
        layer = {
            "name": "clay",
            "thickness": 1,
            "compressibility": 1e-4,
            "poisson_ratio": 0.3,
            "permeability": 1e-3,
        }
        usual = {"layers": [layer | (clay or {})], "loads": [{"type": "uniform", "pressure": 100}]}
        geometry = {"type": geometry} if isinstance(geometry, str) else geometry
        return Case(units=UNITS, geometry=geometry, ground={"water_unit_weight": 10}, **usual | tables)

    return build


@pytest.fixture
def column_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("column.toml").write_text(COLUMN)
    return "column.toml"


@pytest.fixture
def command(monkeypatch, capsys):
    """Exit status, output and error output of a femconsol command, run in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["femconsol", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run
