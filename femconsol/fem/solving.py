"""The choice between factorising and iterating, for one discretisation."""

from femconsol.fem.discretisation import Discretisation
from femconsol.solvers.linear import Method


def method_for(model: Discretisation) -> Method:
    return Method(options=model.case.analysis.petsc_options)
