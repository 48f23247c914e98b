"""Linear algebra and time integration on operators. Nothing here knows of soil."""

# The MPI library is found only if mpi4py has loaded it before PETSc asks for it.
from mpi4py import MPI  # noqa: F401
