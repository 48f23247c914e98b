"""Sets of facets, with their normals and their nodes."""

from dataclasses import dataclass
from typing import Any

import basix
import numpy as np
import ufl
from dolfinx.mesh import exterior_facet_indices
from numpy.typing import NDArray

from femconsol.case import Load
from femconsol.fem.discretisation import Discretisation, in_plan, summed_over_ranks


@dataclass(frozen=True)
class Facets:
    """Those on this rank, each by a cell that it bounds and its number in that cell."""

    model: Discretisation
    cells: NDArray[np.int32]
    sides: NDArray[np.int32]

    @classmethod
    def named(cls, model: Discretisation, name: str) -> "Facets":
        return cls._numbered(model, model.tagged.boundaries.get(name, []))

    @classmethod
    def outer(cls, model: Discretisation) -> "Facets":
        return cls._numbered(model, exterior_facet_indices(model.mesh.topology))

    @classmethod
    def _numbered(cls, model: Discretisation, numbers: Any) -> "Facets":
        topology = model.mesh.topology
        of_cells = topology.connectivity(topology.dim, topology.dim - 1).array
        chosen = np.isin(of_cells, numbers)
        every = cls.every(model)
        return every.where(chosen[: len(every.cells)])

    @classmethod
    def every(cls, model: Discretisation) -> "Facets":
        cells, sides = np.indices(
            (model.cell_count, len(basix.topology(model.mesh.basix_cell())[-2])), np.int32
        )
        return cls(model, cells.ravel(), sides.ravel())

    @classmethod
    def under(cls, model: Discretisation, load: Load) -> "Facets":
        facets = cls.named(model, load.on)
        return facets.where(load.intensity(in_plan(facets.corners.mean(axis=1))) > 0)

    def where(self, chosen: NDArray[np.bool_]) -> "Facets":
        return Facets(self.model, self.cells[chosen], self.sides[chosen])

    def count(self) -> int:
        return int(self.model.comm.allreduce(len(self.cells)))

    def any_inside(self) -> bool:
        """Whether any of them, on any rank, has soil on both sides."""
        topology = self.model.mesh.topology
        of_cells = topology.connectivity(topology.dim, topology.dim - 1)
        numbers = of_cells.array[of_cells.offsets[self.cells] + self.sides]
        return bool(
            self.model.comm.allreduce(int(not np.isin(numbers, exterior_facet_indices(topology)).all()))
        )

    @property
    def corners(self) -> NDArray[np.float64]:
        geometry = self.model.mesh.geometry
        local = np.array(basix.topology(self.model.mesh.basix_cell())[-2])[self.sides]
        return np.asarray(geometry.x[geometry.dofmaps[0][self.cells[:, None], local], : geometry.dim])

    @property
    def normals(self) -> NDArray[np.float64]:
        """Outward and of unit length."""
        corners = self.corners
        edges = corners[:, 1:] - corners[:, :1]
        if corners.shape[2] == 3:
            normals = np.cross(edges[:, 0], edges[:, 1])
        else:
            normals = edges[:, 0, ::-1] * (1, -1) if corners.shape[2] == 2 else np.ones((len(corners), 1))
        normals *= np.sign(
            np.einsum("fi,fi->f", normals, corners[:, 0] - self.model.cell_centres[self.cells])
        )[:, None]
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def nodes(self, space: Any) -> NDArray[np.int32]:
        """(facets, nodes on each), numbered on this rank."""
        layout, topology = space.dofmap.dof_layout, basix.topology(self.model.mesh.basix_cell())
        closures = np.array(
            [layout.entity_closure_dofs(len(topology) - 2, side) for side in range(len(topology[-2]))]
        )
        return np.asarray(space.dofmap.list[self.cells[:, None], closures[self.sides]])

    def node_sums(self, space: Any, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """At each owned node, the sum of the (facets, n) values of the facets that meet there."""
        nodes = space.dofmap.index_map
        sums = np.zeros((nodes.size_local + nodes.num_ghosts, values.shape[1]))
        np.add.at(sums, self.nodes(space), values[:, None])
        return summed_over_ranks(space, sums)[: nodes.size_local]

    def touched(self, space: Any) -> NDArray[np.bool_]:
        """Which owned nodes lie on them."""
        return np.asarray(self.node_sums(space, np.ones((len(self.cells), 1)))[:, 0] > 0)

    @property
    def ds(self) -> Any:
        """The measure over them; multiply by the model's `weight` too."""
        entities = np.column_stack([self.cells, self.sides]).ravel()
        data = [(1, np.ascontiguousarray(entities, np.int32))]
        return ufl.Measure("ds", self.model.mesh, 1, {"quadrature_degree": 2 * self.model.degree}, data)
