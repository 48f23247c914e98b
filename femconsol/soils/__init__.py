"""Constitutive laws of the soil skeleton: arrays in, arrays out. Plugins implement `SoilModel`."""

from femconsol.soils.protocol import Array, Response, SoilModel
from femconsol.soils.registry import register_soil_model, soil_model, soil_model_names

__all__ = ["Array", "Response", "SoilModel", "register_soil_model", "soil_model", "soil_model_names"]
