"""Error control: solve on finer and finer rungs until two in a row agree within the tolerance."""

from dataclasses import dataclass, field

import numpy as np

from femconsol.analysis.levels import Rung, companions, fixed_rung, ladder
from femconsol.analysis.modelling import Modeller
from femconsol.analysis.solution import Array, Controls, Solution
from femconsol.case.time_scales import requested_times, time_scales
from femconsol.fem.capacity import fits
from femconsol.fem.discretisation import Discretisation
from femconsol.fem.gauges import Gauges, probe_positions


@dataclass
class Outcome:
    model: Discretisation
    rung: Rung
    solution: Solution
    probes: dict[str, Array]
    errors: dict[str, float] = field(default_factory=dict)
    """Estimated error of settlement and of pore pressure; empty where there was nothing to compare with."""
    worst: str = ""
    """Where and when the estimate is largest."""
    stopped_by: str = ""
    """What ended the refinement, if not success."""
    trail: list[dict[str, float | None]] = field(default_factory=list)

    @property
    def estimate(self) -> float | None:
        return max(self.errors.values()) if self.errors else None


def _solve(
    modeller: Modeller,
    rung: Rung,
    model: Discretisation,
    before: Outcome | None,
    controls: Controls,
    rough: bool,
) -> Outcome:
    case = modeller.case
    controls.progress(f"degree {rung.degree}, {model.unknowns:,} unknowns", None)
    probes = before.probes if before else probe_positions(model)
    times = requested_times(case) if case.output.times else None
    if times is None and before and before.solution.failure is None:
        times = before.solution.times
    scales = time_scales(case, float(np.max(model.upper - model.lower)) if case.has_own_mesh else None)
    solution: Solution
    if case.is_linear:
        from femconsol.analysis.linear import LinearSolution

        solution = LinearSolution(Gauges(model, probes), times, scales, controls)
    else:
        from femconsol.analysis.stepped import SteppedSolution

        solution = SteppedSolution(Gauges(model, probes), times, scales, controls, rough)
    step: dict[str, float | None] = {
        "refinement": rung.refinement,
        "degree": rung.degree,
        "unknowns": model.unknowns,
        "change": None,
    }
    return Outcome(model, rung, solution, probes, trail=[*(before.trail if before else []), step])


def _compare(outcome: Outcome, other: Outcome, safety: float = 1.0) -> None:
    """Set the estimate of `outcome` from its difference to another solution."""
    case, solutions = outcome.model.case, (outcome.solution, other.solution)
    times, *rows = np.intersect1d(solutions[0].times, solutions[1].times, return_indices=True)
    if len(times) == 0:
        return
    count, gaps = len(outcome.probes), {}
    for name, whole in (("settlement", "settlement"), ("excess_pore_pressure", "mean_excess_pore_pressure")):
        own, theirs = (
            np.column_stack([s.probes[name][:, :count], s.totals[whole]])[at]
            for s, at in zip(solutions, rows, strict=True)
        )
        if name == "settlement":
            # Before water has left, a column has not settled at all: zero is no scale for an error.
            final = abs(outcome.solution.figures["final_settlement"] or 0)
            scale = max(
                np.abs(own).max(), 1e-3 * final, 1e-12 * np.ptp([outcome.model.lower, outcome.model.upper])
            )
        else:
            loads = [history.peak for history in case.stress_histories]
            moved = len(case.histories) > len(loads) or not loads
            stresses = [own, outcome.solution.probes["total_stress_change_zz"]] if moved else []
            scale = max([*loads, *(np.abs(stress).max() for stress in stresses)], default=0) or 1.0
        gaps[name] = np.nan_to_num(np.abs(own - theirs) / scale, nan=np.inf)
    outcome.errors = {
        name: safety * float(gap.max()) + outcome.solution.time_error for name, gap in gaps.items()
    }
    name = max(gaps, key=outcome.errors.__getitem__)
    row, column = np.unravel_index(gaps[name].argmax(), gaps[name].shape)
    place, units = (
        [*(f"at probe '{probe}'" for probe in outcome.probes), "of the whole model"][column],
        case.result_units,
    )
    outcome.worst = f"{name.replace('_', ' ')} {place} at {times[row] / units.sizes[2]:.4g} {units.time}"
    outcome.trail[-1]["change"] = float(gaps[name].max())


def _obstacle(modeller: Modeller, rung: Rung, unknowns: float) -> str:
    limit = modeller.case.analysis.max_unknowns
    if not modeller.can_build(rung):
        return "a DOLFINx mesh is used as it is; pass a finer one"
    if unknowns > limit:
        return f"the next level would pass the size limit of {limit:,} unknowns; raise analysis.max_unknowns"
    if not fits(modeller.size(rung), modeller.comm):
        return "the next level would not fit in the memory; run on more machines, or raise the tolerance"
    return ""


def _at_fixed_rung(modeller: Modeller, rung: Rung, controls: Controls) -> Outcome:
    case, model = modeller.case, modeller.model(rung)
    outcome = _solve(modeller, rung, model, None, controls, rough=False)
    outcome.stopped_by = "the case fixes the mesh; refine it, or remove mesh_size and refinement"
    if case.analysis.estimate_error:
        other = companions(case, rung)[0]
        finer = other.degree > rung.degree
        if finer and (obstacle := _obstacle(modeller, other, modeller.size(other).unknowns)):
            outcome.stopped_by = obstacle
        else:
            companion = _solve(modeller, other, modeller.model(other), outcome, controls, rough=True)
            outcome.trail = companion.trail[::-1]
            _compare(outcome, companion, safety=2.0 if finer else 1.0)
    return outcome


def refined(modeller: Modeller, controls: Controls) -> Outcome:
    case = modeller.case
    if (rung := fixed_rung(case)) is not None:
        return _at_fixed_rung(modeller, rung, controls)
    rungs, start = ladder(case)
    while start > 0 and modeller.size(rungs[start + 1]).unknowns > case.analysis.max_unknowns:
        start -= 1
    alone = bool(_obstacle(modeller, rungs[start + 1], 1.5 * modeller.size(rungs[start + 1]).unknowns))
    outcome = _solve(modeller, rungs[start], modeller.model(rungs[start]), None, controls, rough=not alone)
    for rung in rungs[start + 1 :]:
        # The prediction spares meshing a hopeless rung; the true count decides a close one.
        outcome.stopped_by = _obstacle(modeller, rung, modeller.size(rung).unknowns / 1.5)
        if outcome.stopped_by:
            return outcome
        model = modeller.model(rung)
        outcome.stopped_by = _obstacle(modeller, rung, model.unknowns)
        if outcome.stopped_by:
            return outcome
        before, outcome = outcome, _solve(modeller, rung, model, outcome, controls, rough=False)
        _compare(outcome, before, rung.safety)
        change, earlier = outcome.trail[-1]["change"], before.trail[-1]["change"]
        if change and earlier and change > earlier / 2:
            # What is left of a series that shrinks slowly is more than its last term.
            _compare(outcome, before, safety=min(change / max(earlier - change, 1e-300), 3))
        if outcome.solution.failure and before.solution.failure:
            outcome.stopped_by = "the analysis failed on two meshes in a row"
            return outcome
        if (
            not outcome.solution.failure
            and not before.solution.failure
            and (outcome.estimate or 0) <= case.analysis.tolerance
        ):
            return outcome
        changes = [step["change"] or np.inf for step in outcome.trail[-4:]]
        if len(changes) == 4 and min(changes[1:]) > 0.7 * changes[0]:
            outcome.stopped_by = (
                "refining no longer helps, as at a singular point; move that probe off the corner or edge"
            )
            return outcome
    outcome.stopped_by = "the finest level was reached; raise the tolerance"
    return outcome
