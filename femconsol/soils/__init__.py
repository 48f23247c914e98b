"""Constitutive laws of the soil skeleton, and all that a plugin needs: arrays in, arrays out."""

from femconsol.arrays import Array
from femconsol.soils.protocol import DelayedCreep, Response, SoilModel
from femconsol.soils.registry import register_soil_model, soil_model, soil_model_names
from femconsol.tables import Compressibility, Length, Number, Rate, Stress, Table, Time, UnitWeight, Velocity

__all__ = [
    "Array",
    "Compressibility",
    "DelayedCreep",
    "Length",
    "Number",
    "Rate",
    "Response",
    "SoilModel",
    "Stress",
    "Table",
    "Time",
    "UnitWeight",
    "Velocity",
    "register_soil_model",
    "soil_model",
    "soil_model_names",
]
