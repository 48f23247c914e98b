"""Soil consolidation by finite elements, to a stated accuracy.

Names are imported on first use, so that the closed forms and the laboratory tools start without DOLFINx.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

# Ranks that each start a thread for every core fight over the cores. This works only before numpy loads.
if not {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"} & os.environ.keys():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

if TYPE_CHECKING:
    from femconsol.case import (
        Analysis,
        Boundary,
        Case,
        Drain,
        Geometry,
        Ground,
        Layer,
        Line,
        Load,
        Output,
        Probe,
        Units,
        load_case,
    )
    from femconsol.errors import AnalysisError, InputError
    from femconsol.results import Result, load_result
    from femconsol.running import DolfinxMesh, run
    from femconsol.studies import Comparison, Sweep, Verification, compare, sweep, verify

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "AnalysisError",
    "Boundary",
    "Case",
    "Comparison",
    "DolfinxMesh",
    "Drain",
    "Geometry",
    "Ground",
    "InputError",
    "Layer",
    "Line",
    "Load",
    "Output",
    "Probe",
    "Result",
    "Sweep",
    "Units",
    "Verification",
    "compare",
    "load_case",
    "load_result",
    "run",
    "sweep",
    "verify",
]
_HOMES = {
    "errors": ("AnalysisError", "InputError"),
    "results": ("Result", "load_result"),
    "running": ("DolfinxMesh", "run"),
    "studies": ("Comparison", "Sweep", "Verification", "compare", "sweep", "verify"),
}


def __getattr__(name: str) -> Any:
    if name in ("lab", "report", "soils", "theory"):
        return importlib.import_module(f"femconsol.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'femconsol' has no attribute '{name}'")
    home = next((module for module, names in _HOMES.items() if name in names), "case")
    return getattr(importlib.import_module(f"femconsol.{home}"), name)


def __dir__() -> list[str]:
    return __all__
