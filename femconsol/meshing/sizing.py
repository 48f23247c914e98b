"""How small cells must be, and where: at the edges of loads, and where water has only begun to leave."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femconsol.case import Case, Load
from femconsol.case.domain import Domain, domain_of, drain_walls, local_loads
from femconsol.case.time_scales import time_scales


class Mark(NamedTuple):
    """A coordinate that the mesh must follow, with the size of the cell on either side of it."""

    position: float
    below: float = np.inf
    above: float = np.inf


@dataclass(frozen=True)
class Sizing:
    """The sizes of one level of refinement. Each level cuts the error several times."""

    case: Case
    domain: Domain
    level: float
    fronts: tuple[tuple[float, float], ...]
    """√(c t) at the earliest time of interest, sideways and downward, in each layer."""

    @classmethod
    def of(cls, case: Case, level: float) -> "Sizing":
        scales = time_scales(case)
        fronts = tuple(
            (across, down) for across, down in np.sqrt(np.multiply(scales.diffusivities, scales.early))
        )
        return cls(case, domain_of(case), level, fronts)

    @property
    def shrink(self) -> float:
        return float(0.75**self.level)

    @property
    def growth(self) -> float:
        """Ratio of the sizes of neighbouring cells."""
        return 1 + 1.8 * self.shrink

    def front_cell(self, front: float) -> float:
        return max(1.1 * front * 0.7**self.level, 1e-8 * self.domain.depth)

    def corner_cell(self, scale: float, singular: bool = False) -> float:
        """Size at a corner, on a feature of this scale. Where stress is `singular` error falls only as size."""
        size = 0.03 * 0.3**self.level if singular else 0.25 * 0.4**self.level
        return min(scale, self.domain.depth) * max(size, 1e-7)

    def edge_cell(self, load: Load) -> float:
        if load.crest_width is not None:
            toe = load.half_sizes[0]
            return 2 * self.corner_cell(max(toe - load.crest_width / 2, toe / 10))
        return self.corner_cell(min(load.half_sizes), load.is_plate)

    def horizontal_marks(self, axis: int) -> list[Mark]:
        case, domain = self.case, self.domain
        front = self.front_cell(min(across for across, _ in self.fronts))
        side = min(front if case.conditions["side"].drained else np.inf, self._side_corner())
        marks = [
            Mark(domain.upper[axis], side),
            Mark(domain.lower[axis], above=np.inf if domain.mirrored[axis] else side),
        ]
        for load in local_loads(case):
            halves = [
                load.half_sizes[axis],
                *([load.crest_width / 2] if load.crest_width is not None and axis == 0 else []),
            ]
            size = self.edge_cell(load)
            marks += [Mark(load.centre[axis] + way * half, size, size) for half in halves for way in (-1, 1)]
        if (drain := case.drain) and drain.zone:
            size = 2 * self.corner_cell(drain.zone.half_sizes[axis])
            marks += [
                Mark(drain.zone.centre[axis] + way * drain.zone.half_sizes[axis], size, size)
                for way in (-1, 1)
            ]
            size = min(front, drain.cell_radius * self.shrink)
            marks += [Mark(wall, size, size) for wall in drain_walls(case, domain)]
        elif drain:
            smear = front / np.sqrt(max(drain.smear_ratio or 1, 1))
            marks.append(
                Mark(drain.well_radius, above=min(smear, drain.well_radius * self.shrink, self._tip_cell()))
            )
            marks += [Mark(drain.smear_radius)] if drain.smear_radius else []
        return [mark for mark in marks if domain.lower[axis] <= mark.position <= domain.upper[axis]]

    def _side_corner(self) -> float:
        """A side that is not a roller meets the base, and any plate, in a singular corner."""
        conditions = self.case.conditions
        supports = {conditions[name].support for name in ("top", "base", "side")}
        slides = conditions["side"].support == "roller" and not conditions["side"].displacement
        if (
            self.case.vertical_strain_only
            or slides
            or ("fixed" not in supports and len(self.case.layers) == 1)
        ):
            return np.inf
        return self.corner_cell(min(self.domain.upper)) / 2

    def _tip_cell(self) -> float:
        drain = self.case.drain
        if drain is None or drain.depth is None or drain.depth >= self.domain.depth * (1 - 1e-9):
            return np.inf
        if drain.zone is None:
            return self.corner_cell(8 * drain.well_radius, singular=True)
        return self.corner_cell(drain.cell_radius)

    def front_marks(self) -> list[Mark]:
        """Heights at which pressure changes sharply all across the model."""
        case, conditions = self.case, self.case.conditions
        cells = [self.front_cell(down) for _, down in self.fronts]
        marks = [
            Mark(0.0, below=cells[0] if conditions["top"].drained else np.inf),
            Mark(-self.domain.depth, above=cells[-1] if conditions["base"].drained else np.inf),
        ]
        for depth, (upper, lower) in zip(self.domain.interfaces[1:], pairwise(cells), strict=False):
            marks.append(Mark(-depth, lower, upper))
        if profile := case.ground.initial_excess_pore_pressure:
            for depth in profile.depths[profile.depths[0] == 0 :]:
                size = min(cells) * (0.1 if profile.depths.count(depth) > 1 else 2)
                marks.append(Mark(-depth, size, size))
        if case.drain and case.drain.depth:
            size = min(self._tip_cell(), min(cells) if case.drain.zone else np.inf)
            marks.append(Mark(-case.drain.depth, size, size))
        if not case.is_linear:
            # Stiffness follows the stress at rest, which has a kink at the water table and is least on top.
            marks += [
                Mark(-case.ground.water_table),
                Mark(0.0, below=0.1 * (case.layers[0].thickness or 0) * self.shrink**2),
            ]
        return [mark for mark in marks if -self.domain.depth <= mark.position <= 0]

    def vertical_marks(self) -> list[Mark]:
        case, marks = self.case, self.front_marks()
        if case.geometry.type == "column":
            return marks
        corner = self._side_corner()
        marks += [Mark(-depth, corner, corner) for depth in self.domain.interfaces]
        marks += [Mark(0.0, below=self.edge_cell(load)) for load in local_loads(case)]
        if case.drain and (case.drain.discharge_capacity or case.analysis.theory == "biot"):
            marks.append(Mark(0.0, below=2 * self.corner_cell(case.drain.cell_radius)))
        return marks
