"""Hand femconsol a DOLFINx mesh with its tags, on a communicator of your choice.

Each rank here solves its own model: a block of clay under a load, with a permeability that depends on the rank.

    mpiexec -n 2 python own_mesh.py
"""

import numpy as np
from mpi4py import MPI

import femconsol

from dolfinx import mesh as meshes  # isort: skip  (DOLFINx finds MPI only after mpi4py has loaded it)

mesh = meshes.create_rectangle(MPI.COMM_SELF, [(0, 0), (1, 2)], (2, 16), meshes.CellType.quadrilateral)
cells = np.arange(mesh.topology.index_map(2).size_local, dtype=np.int32)
sides = {
    "top": lambda x: np.isclose(x[1], 2),
    "base": lambda x: np.isclose(x[1], 0),
    "walls": lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 1),
}
found = [meshes.locate_entities_boundary(mesh, 1, marker) for marker in sides.values()]
facets, numbers = np.concatenate(found), np.repeat([1, 2, 3], [len(part) for part in found])
order = np.argsort(facets)
tagged = femconsol.DolfinxMesh(
    mesh,
    cell_tags=meshes.meshtags(mesh, 2, cells, 10),
    facet_tags=meshes.meshtags(mesh, 1, facets[order], numbers[order].astype(np.int32)),
    names={"clay": 10, "top": 1, "base": 2, "walls": 3},
)

permeability = f"{MPI.COMM_WORLD.rank + 1}e-9 m/s"
case = femconsol.Case(
    geometry=femconsol.Geometry(type="plane_strain"),
    layers=[
        femconsol.Layer(region="clay", young_modulus="5 MPa", poisson_ratio=0, permeability=permeability)
    ],
    loads=[femconsol.Load(type="uniform", pressure="100 kPa", on="top")],
    boundaries={
        "top": femconsol.Boundary(drainage="drained"),
        "base": femconsol.Boundary(support="fixed"),
        "walls": femconsol.Boundary(support="roller"),
    },
    output=femconsol.Output(times=["1 day", "10 day", "100 day"]),
)
result = femconsol.run(case, mesh=tagged)
print(f"k = {permeability}: t50 = {result.summary['t50']:.2f} days")
