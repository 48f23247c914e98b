"""Finite elements on DOLFINx: kinematics, weak forms, constraints, and sampling of fields."""

# The MPI library is found only if mpi4py has loaded it before DOLFINx and PETSc ask for it.
from mpi4py import MPI  # noqa: F401
