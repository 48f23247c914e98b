"""The soil for which Xie & Leo (2004) solved finite-strain consolidation in closed form:

    (1 + e)/(1 + e0) = exp(-mv (σ' - σ'0))        k/k0 = ((1 + e)/(1 + e0))²

It is a complete plugin. The fields are the layer's keys; the methods are `femconsol.soils.SoilModel`.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from femconsol.soils import Array, Compressibility, Number, Response, Table


class ExponentialSoil(Table):
    """Soil whose volume falls by the same fraction for each equal rise of effective stress."""

    vertical_only: ClassVar[bool] = True

    compressibility: Compressibility = Field(gt=0, description="mv, relative to the current volume.")
    void_ratio: Number = Field(gt=0, description="Void ratio at rest.")

    def at_rest(self, vertical_stress: Array, components: int) -> tuple[Array, Array]:
        # The law has no memory, so the stress at rest is all of its state.
        return vertical_stress[:, None].copy(), vertical_stress[:, None].copy()

    def update(self, strain: Array, state: Array, dt: float) -> Response:
        volume = np.where(strain < 1, 1 - strain, np.nan)
        stress = state - np.log(volume) / self.compressibility
        tangent = 1 / (self.compressibility * volume)
        return Response(stress, tangent[:, :, None], state)

    def permeability_factor(self, volume_strain: Array) -> tuple[Array, Array]:
        volume = 1 - volume_strain
        return volume**2, -2 * volume

    def outputs(self, strain: Array, stress: Array, state: Array) -> dict[str, Array]:
        return {"void_ratio": (1 + self.void_ratio) * (1 - strain[:, 0]) - 1}
