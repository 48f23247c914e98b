"""Linear soil without time steps: the responses to all load patterns, from one factorisation a window."""

from itertools import pairwise

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from femconsol.analysis.meter import SETTLEMENTS, Meter
from femconsol.analysis.response import PRESCRIBED, Response
from femconsol.analysis.solution import Array, Controls
from femconsol.case.history import STEP
from femconsol.case.time_scales import TimeScales
from femconsol.fem.drainage import drainage_of
from femconsol.fem.gauges import Gauges
from femconsol.fem.loading import Pattern, check_confined, initial_pressure, patterns_of
from femconsol.fem.operators import Operators
from femconsol.fem.solving import method_for
from femconsol.fem.supports import supports_of
from femconsol.solvers.blocks import Blocks, diagonal_of, product, total
from femconsol.solvers.constraints import Constraints
from femconsol.solvers.linear import LinearSolver
from femconsol.solvers.modes import Lanczos, Modes
from femconsol.solvers.steady import steady_pressure
from femconsol.timing import timed

_DECADES_A_WINDOW = 4.5
_MOST_VECTORS = 200
_SHARE_OF_TOLERANCE = 0.1


class Superposition:
    """`rough` marks a solve that serves only the error estimate of another."""

    def __init__(self, gauges: Gauges, scales: TimeScales, controls: Controls, rough: bool) -> None:
        self._model = model = gauges.model
        self._supports = supports_of(model, held_otherwise=controls.add_terms is not None)
        self._drainage = drainage_of(model)
        patterns = patterns_of(model, self._supports, self._drainage)
        self._operators = Operators(model, controls.add_terms)
        self._method = method_for(model)
        self._meter = Meter(gauges, self._operators, self._drainage)
        # Unconverged modes magnify rounding. Where more solves cost little beside the rest, or the mesh is
        # given, go on until results repeat to 1e-8 on any number of ranks.
        analysis = model.case.analysis
        given = model.domain is None or analysis.mesh_size is not None or analysis.refinement is not None
        thorough = not rough and self._method.hierarchy is None and (given or model.kinematics.dimension < 3)
        self._allowed = min(_SHARE_OF_TOLERANCE * analysis.tolerance, 1e-6 if thorough else 1)
        self.effort = {"factorisations": 0, "solves": 0, "iterations": 0}
        self.time_error = self.water_at_stake = 0.0
        self.responses: list[Response] = []
        try:
            loads = self._start(patterns, scales.early)
            count = max(1, int(np.ceil(np.log10(scales.slow / scales.early) / _DECADES_A_WINDOW)))
            for index, span in enumerate(pairwise(np.geomspace(scales.early, scales.slow, count + 1))):
                controls.progress("solving", index / count)
                self._add_window(loads, *span, last=index == count - 1)
        finally:
            self._operators.close()

    def _constraints(self, free_pressure: NDArray[np.bool_]) -> Constraints:
        return Constraints(self._supports.free, self._supports.projector, free_pressure)

    def _solver(self, blocks: Blocks, free_pressure: NDArray[np.bool_], symmetric: bool) -> LinearSolver:
        self.effort["factorisations"] += 1
        constraints = self._constraints(free_pressure)
        return LinearSolver(blocks, constraints, self._operators.schur, self._method, symmetric=symmetric)

    def _finish(self, solver: LinearSolver, solves: int) -> None:
        self.effort["solves"] += solves
        self.effort["iterations"] = max(self.effort["iterations"], solver.iterations)
        solver.close()

    def _is_confined(self) -> bool:
        """Whether a uniform pressure moves nothing and stores nothing, so that it cannot be found undrained."""
        model, wet = self._model, self._drainage.wet
        push = self._operators.undrained.times(model.joined(pressure=wet))
        left = self._constraints(wet).restrict(push)
        sizes = total(
            model.comm, [np.abs(part).sum() for part in (push, left[: model.split], left[model.split :])]
        )
        return bool(sizes[1] < 1e-10 * sizes[0] and sizes[2] == 0)

    def _is_sealed(self) -> bool:
        conductance, drainage = self._operators.conductance, self._drainage
        leak = np.abs(product(conductance, drainage.wet.astype(float))) > 1e-9 * diagonal_of(conductance)
        return not self._model.comm.allreduce(int((drainage.wet != drainage.free).any() or leak.any()))

    def _start(self, patterns: list[Pattern], early: float) -> list[tuple[Array, Array]]:
        """Find the undrained states. Returns F of each pattern, and F less what the prescribed values answer."""
        model, operators, drainage = self._model, self._operators, self._drainage
        self.sealed, confined = self._is_sealed(), self._is_confined()
        pushed = [model.joined(pattern.prescribed[: model.split]) for pattern in patterns]
        if confined:
            check_confined(model, patterns, self.sealed)
        lifts = [
            push
            + model.joined(
                pressure=steady_pressure(
                    operators.conductance, drainage.free, pattern.prescribed[model.split :], self._method
                )
            )
            for pattern, push in zip(patterns, pushed, strict=True)
        ]
        # The solvers overwrite the held rows of K, so whatever needs them comes first.
        rights = [
            pattern.force - operators.undrained.times(push)
            for pattern, push in zip(patterns, pushed, strict=True)
        ]
        answered = [operators.flowing.times(lift) for lift in lifts]
        states = [model.joined() for _ in patterns]
        if not confined and model.comm.allreduce(sum(right.any() for right in rights)):
            # Equal strain fixes only the mean pressure at each depth; a trace of flow evens it out.
            evened = model.case.analysis.theory == "equal_strain"
            blocks = operators.shifted(1e-7 * early) if evened else operators.undrained
            solver = self._solver(blocks, drainage.wet, symmetric=True)
            states = [push + solver.solve(right) for push, right in zip(pushed, rights, strict=True)]
            self._finish(solver, len(states))
        histories, forces = [pattern.history for pattern in patterns], [pattern.force for pattern in patterns]
        if operators.flowing is not operators.undrained:
            forces = [
                force + model.joined(pressure=product(operators.flowing.pp, state[model.split :]))
                for force, state in zip(forces, states, strict=True)
            ]
        if (initial := initial_pressure(model, drainage)) is not None:
            state = model.joined(pressure=initial)
            rows = (STEP, state, model.joined(), operators.flowing.times(state), model.joined())
            for column, entry in zip((histories, states, lifts, forces, answered), rows, strict=True):
                column.append(entry)  # type: ignore[attr-defined]
        for history, state, lift, force in zip(histories, states, lifts, forces, strict=True):
            self.responses.append(
                Response(history, [state, lift], [self._meter.read(state, force), self._meter.read(lift)])
            )
        return [(force, force - part) for force, part in zip(forces, answered, strict=True)]

    def _add_window(self, loads: list[tuple[Array, Array]], early: float, late: float, last: bool) -> None:
        if not loads:
            return
        operators, shift = self._operators, 1.5 * early * (late / early) ** 0.35
        blocks = operators.shifted(shift)
        solver = self._solver(blocks, self._drainage.free, symmetric=operators.flowing is operators.undrained)
        lags = np.append(np.geomspace(early, late * (100 if last else 1), 40), [np.inf] * last)
        solves = 0
        for response, (force, load) in zip(self.responses, loads, strict=True):
            with timed("modes"):
                lanczos = Lanczos(solver.solve, operators.conductance, shift, load, self.sealed)
                readings = [self._meter.read(lanczos.basis[0], force)]
                response.windows.append((late, self._converged(lanczos, response, readings, lags)))
            response.vectors += lanczos.basis
            response.readings += readings
            solves += len(readings)
        self._finish(solver, solves)
        blocks.pp.destroy()

    def _converged(self, lanczos: Lanczos, response: Response, readings: list[Array], lags: Array) -> Modes:
        """Add vectors until pressure everywhere, and settlement at the gauges, stop changing at these lags."""
        model, variation = self._model, sum(abs(change.size) for change in response.history.changes())
        allowed = self._allowed / variation
        undrained, lift = (vector[model.split :] for vector in response.vectors[:2])
        reach = np.maximum.reduce(
            [np.abs(part) for part in (undrained, lift, lanczos.basis[0][model.split :])]
        )
        stake = total(model.comm, diagonal_of(self._operators.schur) @ reach)
        self.water_at_stake = max(self.water_at_stake, stake)
        # Pressure at a singular corner is unbounded, so the scale may not exceed the loads.
        loads = [history.peak for history in model.case.stress_histories]
        pressure_scale = (
            min(model.comm.allreduce(reach.max(initial=0), MPI.MAX), max(loads, default=np.inf)) or 1.0
        )
        least = 1e-2 * model.largest_displacement(lanczos.basis[0])
        before = np.zeros((len(lags), 0))
        while not lanczos.exhausted:
            for _ in range(3):
                lanczos.grow()
            readings += map(self._meter.read, lanczos.basis[len(readings) :])
            weights, table = lanczos.modes().step(lags), np.array(readings)[:, SETTLEMENTS]
            step = weights - np.pad(before, ((0, 0), (0, weights.shape[1] - before.shape[1])))
            pressures = np.abs(step @ np.array([vector[model.split :] for vector in lanczos.basis]))
            reached = np.abs(weights @ table + response.readings[PRESCRIBED][SETTLEMENTS]).max()
            change = max(
                model.comm.allreduce(pressures.max(initial=0), MPI.MAX) / pressure_scale,
                np.abs(step @ table).max() / (max(reached, least) or 1.0),
            )
            if not lanczos.exhausted and (change <= allowed or len(readings) > _MOST_VECTORS):
                self.time_error = max(self.time_error, change * variation)
                lanczos.conserve(self._drainage.free.astype(float))
            before = weights
        readings += map(self._meter.read, lanczos.basis[len(readings) :])
        return lanczos.modes()
