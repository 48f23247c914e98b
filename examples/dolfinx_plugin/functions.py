"""Take displacement and pore pressure as DOLFINx functions, at a time that was not asked for beforehand.

python functions.py
"""

from pathlib import Path

import femconsol

result = femconsol.run(Path(__file__).parents[1] / "strip_footing.toml", report=False)
displacement, pressure = result.functions("45 day")

import ufl  # noqa: E402  (DOLFINx finds MPI only after femconsol.run or mpi4py has loaded it)
from dolfinx import fem  # noqa: E402

# The functions are in metres and pascals, on the half of the ground that was meshed.
local = fem.assemble_scalar(fem.form(-ufl.div(displacement) * ufl.dx))
volume_lost = 2 * pressure.function_space.mesh.comm.allreduce(local)
print(f"after 45 days the ground has lost {volume_lost:.4f} m^3 of water for each metre of footing")
