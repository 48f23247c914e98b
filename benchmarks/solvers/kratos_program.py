"""The timed Kratos process: its own analysis stage, led through the steps of job.json."""

import json
from pathlib import Path

import KratosMultiphysics as kratos
import KratosMultiphysics.LinearSolversApplication  # registers sparse_lu
from KratosMultiphysics.GeoMechanicsApplication.geomechanics_analysis import GeoMechanicsAnalysis

job = json.loads(Path("job.json").read_text())
model = kratos.Model()
analysis = GeoMechanicsAnalysis(model, kratos.Parameters(json.dumps(job["project"])))
analysis.Initialize()
solver, ground = analysis._GetSolver(), model["model"]
solver.solving_strategy.SetRebuildLevel(2)  # the matrix changes with the step's length
upward = job["project"]["solver_settings"]["domain_size"] - 1

rows = []
for number, (end, wanted) in enumerate(job["steps"], 1):
    ground.ProcessInfo[kratos.STEP] = number
    ground.CloneTimeStep(end)
    analysis.InitializeSolutionStep()
    if not solver.SolveSolutionStep():
        raise SystemExit(f"step {number} failed")
    analysis.FinalizeSolutionStep()
    if wanted:
        movement = ground.GetNode(job["centre"]).GetSolutionStepValue(kratos.DISPLACEMENT)[upward]
        rows.append([movement, ground.GetNode(job["probe"]).GetSolutionStepValue(kratos.WATER_PRESSURE)])
analysis.Finalize()
Path("answer.json").write_text(json.dumps(rows))
