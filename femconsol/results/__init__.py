"""What a run gives: histories, lines and fields, written to a folder and read back."""

from femconsol.results.result import LineResult, Result, Section
from femconsol.results.storage import load_result

__all__ = ["LineResult", "Result", "Section", "load_result"]
