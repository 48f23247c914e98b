"""Biot's equations in plain DOLFINx: degree 2/1, backward Euler, MUMPS. It does not use femconsol.

Steps are equal between outputs, so the matrix is factored only once for each output.
"""

import json
from pathlib import Path
from types import SimpleNamespace

from mpi4py import MPI

# isort: split
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from petsc4py import PETSc

job = SimpleNamespace(**json.loads(Path("job.json").read_text()))
dimension, counts = len(job.lines), [len(lines) - 1 for lines in job.lines]
up = dimension - 1
if dimension == 2:
    ground = mesh.create_unit_square(MPI.COMM_SELF, *counts, mesh.CellType.quadrilateral)
else:
    ground = mesh.create_unit_cube(MPI.COMM_SELF, *counts, mesh.CellType.hexahedron)
for axis, lines in enumerate(job.lines):
    ground.geometry.x[:, axis] = np.interp(ground.geometry.x[:, axis], np.linspace(0, 1, len(lines)), lines)

displacements = basix.ufl.element("Lagrange", ground.basix_cell(), 2, shape=(dimension,))
pressures = basix.ufl.element("Lagrange", ground.basix_cell(), 1)
space = fem.functionspace(ground, basix.ufl.mixed_element([displacements, pressures]))


def facets_at(axis: int, *levels: float) -> np.ndarray:
    return mesh.locate_entities_boundary(
        ground, up, lambda x: np.isclose(x[axis, :, None], levels).any(axis=1)
    )


def zero(part: fem.FunctionSpace, facets: np.ndarray) -> fem.DirichletBC:
    return fem.dirichletbc(0.0, fem.locate_dofs_topological(part, up, facets), part)


conditions = [zero(space.sub(1), facets_at(up, 0))]
conditions += [zero(space.sub(0).sub(axis), facets_at(up, -job.thickness)) for axis in range(dimension)]
conditions += [zero(space.sub(0).sub(axis), facets_at(axis, 0, job.lines[axis][-1])) for axis in range(up)]
loaded = mesh.locate_entities_boundary(
    ground, up, lambda x: np.isclose(x[up], 0) & (x[:up] < job.half_width + 1e-9).all(axis=0)
)

radius = ufl.SpatialCoordinate(ground)[0]
weight = radius if job.axisymmetric else 1


def hoop(field: ufl.Argument) -> ufl.core.expr.Expr:
    return field[0] / radius if job.axisymmetric else 0


def dilation(field: ufl.Argument) -> ufl.core.expr.Expr:
    return ufl.div(field) + hoop(field)


shear = job.young_modulus / (2 + 2 * job.poisson_ratio)
lame = 2 * shear * job.poisson_ratio / (1 - 2 * job.poisson_ratio)
(u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
step = fem.Constant(ground, 1.0)
dx = ufl.dx(degree=4)
ds = ufl.ds(domain=ground, subdomain_data=mesh.meshtags(ground, up, np.sort(loaded), 1), subdomain_id=1)
work = 2 * shear * (ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v)) + hoop(u) * hoop(v))
work += (lame * dilation(u) - p) * dilation(v)
flow = step * job.mobility * ufl.inner(ufl.grad(p), ufl.grad(q))
left = fem.form((work - dilation(u) * q - flow) * weight * dx)

# The right-hand side is the load plus a fixed matrix times the last solution.
memory = petsc.assemble_matrix(fem.form(-dilation(u) * q * weight * dx))
memory.assemble()
load = petsc.assemble_vector(fem.form(-job.pressure * v[up] * weight * ds))
right, state = load.copy(), fem.Function(space)
held = np.concatenate([condition.dof_indices()[0] for condition in conditions])

matrix = petsc.create_matrix(left)
solver = PETSc.KSP().create(MPI.COMM_SELF)
solver.setOperators(matrix)
solver.setType("preonly")
solver.getPC().setType("cholesky")
solver.getPC().setFactorSolverType("mumps")
solver.setErrorIfNotConverged(True)


def dof_on_axis(part: fem.FunctionSpace, depth: float) -> int:
    def is_there(x: np.ndarray) -> np.ndarray:
        return np.isclose(x[up], -depth) & np.isclose(x[:up], 0).all(axis=0)

    return fem.locate_dofs_topological(part, 0, mesh.locate_entities(ground, 0, is_there)).item()


ground.topology.create_connectivity(0, dimension)
centre, probe = dof_on_axis(space.sub(0).sub(up), 0), dof_on_axis(space.sub(1), job.probe_depth)
rows = []
for interval in np.diff([0, *job.times]):
    step.value = interval / job.steps
    matrix.zeroEntries()
    petsc.assemble_matrix(matrix, left, bcs=conditions)
    matrix.assemble()
    for _ in range(job.steps):
        memory.multAdd(state.x.petsc_vec, load, right)
        right.array[held] = 0
        solver.solve(right, state.x.petsc_vec)
    rows.append([-state.x.array[centre], state.x.array[probe]])
Path("answer.json").write_text(json.dumps(rows))
