"""Pages and plots. Names are imported on first use, because matplotlib is slow to start."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from femconsol.report.comparison_page import comparison_figures
    from femconsol.report.lab_page import write_lab_report
    from femconsol.report.lab_plots import lab_figures
    from femconsol.report.run_page import write_report
    from femconsol.report.run_plots import run_figures
    from femconsol.report.saving import save_figures

__all__ = [
    "comparison_figures",
    "lab_figures",
    "run_figures",
    "save_figures",
    "write_lab_report",
    "write_report",
]
_HOMES = {
    "comparison_figures": "comparison_page",
    "lab_figures": "lab_plots",
    "run_figures": "run_plots",
    "save_figures": "saving",
    "write_lab_report": "lab_page",
    "write_report": "run_page",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'femconsol.report' has no attribute '{name}'")
    return getattr(importlib.import_module(f"femconsol.report.{_HOMES[name]}"), name)
