"""Register a callback, which gets the accepted solution at each snapshot time: here, to follow the peak.

python callback.py
"""

from pathlib import Path
from typing import Any

import femconsol

case = femconsol.load_case(Path(__file__).parents[1] / "strip_footing.toml")
peaks = {}


def record_peak(time: float, displacement: Any, pressure: Any) -> None:
    ranks = pressure.function_space.mesh.comm
    peaks[time] = max(ranks.allgather(pressure.x.array.max(initial=0))) / 1000


femconsol.run(case.with_values({"output.times": ["1 day", "10 day", "100 day"]}), callback=record_peak)
for day, peak in peaks.items():
    print(f"day {day:g}: the excess pore pressure peaks at {peak:.1f} kPa")
