"""All that differs between column, plane strain, axisymmetry and 3-D, so that each form is written once."""

import math
from dataclasses import dataclass
from typing import Any

import ufl

_ROOT_HALF = math.sqrt(0.5)


@dataclass(frozen=True)
class Kinematics:
    """Displacement points along the coordinates, the last of which is up."""

    dimension: int
    revolved: bool
    vertical_only: bool
    """Displacement has one component, upward, although water may flow in every direction."""

    @property
    def components(self) -> int:
        return 1 if self.vertical_only else self.dimension

    @property
    def strain_names(self) -> tuple[str, ...]:
        """z is vertical; y is out of the plane, or around the axis."""
        return ("zz", "xx", "yy", "xz", "yz", "xy")[: {1: 1, 2: 4, 3: 6}[self.components]]

    def strain_terms(self, gradient: Any, hoop: Any) -> list[Any]:
        """Compression positive, shears times √2, as soil models take them. Serves UFL and numpy alike."""
        if self.vertical_only:
            return [-gradient[0, self.dimension - 1]]
        if self.dimension == 2:
            normal, pairs = [gradient[1, 1], gradient[0, 0], hoop], [(0, 1)]
        else:
            normal, pairs = [gradient[2, 2], gradient[0, 0], gradient[1, 1]], [(0, 2), (1, 2), (0, 1)]
        return [-term for term in normal] + [
            -_ROOT_HALF * (gradient[i, j] + gradient[j, i]) for i, j in pairs
        ]

    def strain(self, displacement: Any) -> Any:
        radius = ufl.SpatialCoordinate(ufl.domain.extract_unique_domain(displacement))[0]
        hoop = displacement[0] / radius if self.revolved else ufl.zero()
        return ufl.as_vector(self.strain_terms(ufl.grad(displacement), hoop))

    def volume_strain(self, displacement: Any) -> Any:
        strain = self.strain(displacement)
        return sum(strain[index] for index in range(min(len(strain), 3)))

    def outward(self, displacement: Any, normal: Any) -> Any:
        if self.vertical_only:
            return displacement[0] * normal[self.dimension - 1]
        return ufl.dot(displacement, normal)

    def weight(self, mesh: Any) -> Any:
        return 2 * math.pi * ufl.SpatialCoordinate(mesh)[0] if self.revolved else 1
