"""One analysis, from a case to its result."""

from typing import Any

from mpi4py import MPI

from femconsol.analysis.levels import Rung
from femconsol.analysis.modelling import Modeller
from femconsol.analysis.refining import Outcome, refined
from femconsol.analysis.reporting import result_of
from femconsol.analysis.sections import line_positions
from femconsol.analysis.solution import Controls
from femconsol.case import Case
from femconsol.errors import AnalysisError
from femconsol.fem.tagged_mesh import TaggedMesh
from femconsol.results import Result


def analyse(case: Case, comm: Any, controls: Controls, mesh: TaggedMesh | None = None) -> Outcome:
    if controls.add_terms is not None and not case.is_linear:
        raise case.refusal("layers", "terms can be added to the forms of elastic soil in small strain only")
    modeller = Modeller(case, comm, mesh)
    if case.has_own_mesh and case.lines:
        line_positions(modeller.model(Rung(0, 2)))
    return refined(modeller, controls)


def solve(case: Case, comm: Any = None, *, lines: bool = False) -> Result:
    """Histories and summary only, with nothing written: for studies that solve many cases."""
    result = result_of(analyse(case, comm or MPI.COMM_WORLD, Controls()), lines=lines, section=False)
    if result.summary["failure"]:
        raise AnalysisError(result.summary["failure"], result)
    return result
