import sys
from importlib import resources

import pytest

import femconsol
from femconsol import cli

COARSE = {"degree": 2, "refinement": 0, "estimate_error": False}
CLAY = {"name": "clay", "thickness": 10, "young_modulus": 1e4, "poisson_ratio": 0.3, "permeability": 1e-4}


@pytest.fixture(scope="session")
def case_of():
    """A quick case: a column of clay under 100 kPa, with tables replaced."""

    def build(**tables):
        usual = {
            "units": {"length": "m", "stress": "kPa", "time": "day"},
            "geometry": {"type": "column"},
            "layers": [CLAY],
            "loads": [{"type": "uniform", "pressure": 100}],
            "analysis": COARSE,
        }
        return femconsol.Case(**usual | tables)

    return build


@pytest.fixture(scope="session")
def strip_folder(case_of, tmp_path_factory):
    case = case_of(
        geometry={"type": "plane_strain", "extent": 30},
        loads=[{"type": "strip", "width": 4, "pressure": 100}],
        analysis={"degree": 3, "refinement": 0},
        output={"times": [0, 0.3, 3, 30, 300, 3000]},
    )
    folder = tmp_path_factory.mktemp("strip")
    femconsol.run(case, folder, fields=False)
    return folder


@pytest.fixture(scope="session")
def strip(strip_folder):
    return femconsol.load_result(strip_folder)


@pytest.fixture(scope="session")
def template():
    return lambda kind: resources.files("femconsol.cli") / "templates" / f"{kind}.toml"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Type a command in an empty folder; gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def typed(*words):
        monkeypatch.setattr(sys, "argv", ["femconsol", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code, "".join(capsys.readouterr())

    return typed
