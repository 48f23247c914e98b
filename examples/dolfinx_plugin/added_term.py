"""Add a term to the weak forms: a top that leaks through a thin, clogged filter.

The filter passes a flow of (k / thickness) p / γw, which is one more term in the conductance.

    python added_term.py
"""

from typing import Any

import femconsol

case = femconsol.Case(
    geometry=femconsol.Geometry(type="column"),
    layers=[femconsol.Layer(thickness="2 m", compressibility="0.2 m^2/MN", permeability="1e-9 m/s")],
    loads=[femconsol.Load(type="uniform", pressure="100 kPa")],
    boundaries={"top": femconsol.Boundary(drainage="impermeable")},
)


def leaky_top(forms: Any) -> None:
    test, trial = forms.conductance.arguments()
    leakance = 1e-11 / 0.02 / 9810  # SI, like everything in the forms
    forms.conductance += leakance * trial * test * forms.weight * forms.ds("top")


result = femconsol.run(case, add_terms=leaky_top)
print(f"through the filter, t90 = {result.summary['t90']:.1f} days")
