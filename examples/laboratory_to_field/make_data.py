"""Writes the two synthetic records of this example. No real soil was tested, and no real fill was built.

The oedometer is a virtual test. The field is the case fill.toml with a clay that drains three times as fast as
the specimen, as layered clay often does, and is a tenth more compressible.
"""

from pathlib import Path

import numpy as np

import femconsol
from femconsol import lab

HERE = Path(__file__).parent
CLAY = {
    "name": "clay",
    "model": "oedometric",
    "unit_weight": "16.2 kN/m^3",
    "void_ratio": 1.6,
    "compression_index": 0.6,
    "recompression_index": 0.06,
    "creep_index": 0.02,
    "preconsolidation": "50 kPa",
    "permeability": "1e-9 m/s",
    "permeability_index": 0.8,
}

loads = [f"{load} kPa" for load in (20, 40, 80, 160, 320, 640, 160, 40)]
test = lab.simulate_oedometer(CLAY, loads=loads, per_decade=4).with_noise(0.0001)
test.columns["time [s]"] = test.columns["time [s]"].round(1)
test.columns["settlement [mm]"] = test.columns["settlement [mm]"].round(3)
(HERE / "oedometer.csv").write_text(test.as_csv())

days = np.arange(15, 541, 15)
field = {"layers.clay.permeability": "3e-9 m/s", "layers.clay.compression_index": 0.66}
case = femconsol.load_case(HERE / "fill.toml").with_values(
    field | {"output.times": [f"{day} day" for day in days]}
)
result, random = femconsol.run(case), np.random.default_rng(0)
plate = 1000 * result.settlement("plate") + random.normal(0, 3, len(days))
piezometer = result.excess_pore_pressure("piezometer") + random.normal(0, 0.5, len(days))
header = "# Synthetic readings under the fill\ntime [day],plate settlement [mm],piezometer excess pore pressure [kPa]"
np.savetxt(
    HERE / "monitoring.csv", np.c_[days, plate, piezometer], "%d,%.0f,%.1f", header=header, comments=""
)
