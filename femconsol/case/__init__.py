"""What the user describes: validated, immutable, and in SI inside."""

from femconsol.case.boundary import Boundary
from femconsol.case.case import Case
from femconsol.case.drain import Drain, DrainZone
from femconsol.case.history import History
from femconsol.case.layer import Layer
from femconsol.case.load import Load
from femconsol.case.reading import load_case
from femconsol.case.request import Analysis, Line, Output, Probe
from femconsol.case.site import Geometry, Ground, Units

__all__ = [
    "Analysis",
    "Boundary",
    "Case",
    "Drain",
    "DrainZone",
    "Geometry",
    "Ground",
    "History",
    "Layer",
    "Line",
    "Load",
    "Output",
    "Probe",
    "Units",
    "load_case",
]
