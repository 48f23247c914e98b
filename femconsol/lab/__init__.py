"""From laboratory files to soil parameters. Only virtual tests and fits load the finite-element models."""

from femconsol.lab.compression import interpret_compression
from femconsol.lab.crs import interpret_crs
from femconsol.lab.fitting.fit import fit
from femconsol.lab.incremental import interpret_cv, interpret_rowe
from femconsol.lab.layers import layer_block
from femconsol.lab.reading.table import read_table
from femconsol.lab.virtual import simulate_crs, simulate_oedometer, simulate_rowe

__all__ = [
    "fit",
    "interpret_compression",
    "interpret_crs",
    "interpret_cv",
    "interpret_rowe",
    "layer_block",
    "read_table",
    "simulate_crs",
    "simulate_oedometer",
    "simulate_rowe",
]
