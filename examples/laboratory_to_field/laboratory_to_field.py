"""From an oedometer test to the settlement of a fill, and then to a better forecast from its monitoring.

All data here are synthetic (make_data.py). The steps are:
1. interpret the test, and turn it into a layer;
2. predict the settlement of the fill in fill.toml with that layer;
3. adjust the clay's permeability and compression index to the first 18 months of readings, and predict again.

Run it with `python laboratory_to_field.py`; docs/laboratory.md gives the same steps as commands.
"""

import tomllib
from pathlib import Path

import femconsol
from femconsol import lab

HERE = Path(__file__).parent

test = lab.interpret_compression(
    HERE / "oedometer.csv", height="20 mm", void_ratio=1.6, specific_gravity=2.7, in_situ_stress="30 kPa"
)
block = lab.layer_block(test, name="clay", thickness="8 m")
print(block)

(clay,) = tomllib.loads(block)["layers"]
case = femconsol.load_case(HERE / "fill.toml").with_values({"layers.clay": clay})
from_laboratory = femconsol.run(case)

fit = lab.fit(
    case, HERE / "monitoring.csv", vary=["layers.clay.permeability", "layers.clay.compression_index"]
)
for key, found in fit.parameters.items():
    print(f"{key}: {found.start:.3g} -> {found.value:.3g} ({found.low:.3g} to {found.high:.3g}) {found.unit}")
from_monitoring = femconsol.run(fit.case)

print("\nSettlement [m]   from the laboratory   after the fit")
for days, before, after in zip(
    from_laboratory.times,
    from_laboratory.settlement("plate"),
    from_monitoring.settlement("plate"),
    strict=True,
):
    print(f"{days / 365.25:8.1f} years {before:21.3f} {after:15.3f}")
