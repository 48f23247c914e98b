"""Classical solutions and hand methods, one family to a module. They need numpy and scipy only."""

import importlib
from types import ModuleType

__all__ = [
    "barron",
    "compression_index",
    "cryer",
    "davis_raymond",
    "de_leeuw",
    "drains",
    "empirical",
    "finite_layer",
    "hansbo",
    "layered",
    "loads",
    "mandel",
    "olson",
    "scott",
    "settlement",
    "subrahmaniam",
    "superposition",
    "terzaghi",
    "xie_leo",
]


def __getattr__(name: str) -> ModuleType:
    # Loaded on first use, so that a run which needs one formula does not wait for scipy.
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
