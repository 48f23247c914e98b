"""Pages and plots. Names are imported on first use, because matplotlib is slow to start."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from femconsol.report.run_page import write_report

__all__ = ["write_report"]
_HOMES = {"write_report": "run_page"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'femconsol.report' has no attribute '{name}'")
    return getattr(importlib.import_module(f"femconsol.report.{_HOMES[name]}"), name)
