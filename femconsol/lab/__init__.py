"""From laboratory files to soil parameters. Interpreting a test does not load the finite-element models."""

from femconsol.lab.compression import interpret_compression
from femconsol.lab.crs import interpret_crs
from femconsol.lab.incremental import interpret_cv, interpret_rowe
from femconsol.lab.layers import layer_block
from femconsol.lab.reading.table import read_table

__all__ = [
    "interpret_compression",
    "interpret_crs",
    "interpret_cv",
    "interpret_rowe",
    "layer_block",
    "read_table",
]
