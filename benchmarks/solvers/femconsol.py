"""femconsol as a user runs it: given only a tolerance, it also meshes and estimates its error."""

import csv
from pathlib import Path
from typing import Any

from benchmarks import problems
from benchmarks.problems import Answer, Problem

TITLE = "femconsol"
PACKAGES = ()


def prepare(problem: Problem, setting: dict[str, Any], folder: Path, programs: Path) -> list[str | Path]:
    width = 2 * problems.HALF_WIDTH
    geometry, load = {
        "strip": ("plane_strain", f'type = "strip", width = {width}'),
        "circle": ("axisymmetric", f'type = "circle", radius = {problems.HALF_WIDTH}'),
        "square": ("3d", f'type = "rectangle", width = {width}, length = {width}'),
    }[problem.name]
    extent = problem.extent if problem.dimension == 2 else [problem.extent] * 2
    (folder / "case.toml").write_text(f"""\
units = {{ length = "m", stress = "kPa", time = "s" }}
geometry = {{ type = "{geometry}", extent = {extent} }}
ground.water_unit_weight = {problems.WATER_UNIT_WEIGHT}
loads = [{{ {load}, pressure = {problems.PRESSURE} }}]
probes = [{{ name = "centre", depth = 0 }}, {{ name = "below", depth = {problems.PROBE_DEPTH} }}]
analysis.tolerance = {setting["tolerance"]}
output.times = {list(problems.TIMES)}

[[layers]]
name = "clay"
model = "elastic"
thickness = {problems.THICKNESS}
young_modulus = {problems.YOUNG_MODULUS}
poisson_ratio = {problems.POISSON_RATIO}
permeability = {problems.PERMEABILITY}
""")
    return [programs / "femconsol", "run", "case.toml", "--out", "out", "--no-report", "--no-fields"]


def collect(problem: Problem, folder: Path) -> Answer:
    with (folder / "out" / "history.csv").open(newline="", encoding="utf-8") as file:
        rows = {float(row["time [s]"]): row for row in csv.DictReader(file)}
    columns = ("centre.settlement [m]", "below.excess_pore_pressure [kPa]")
    return Answer(*([float(rows[time][column]) for time in problems.TIMES] for column in columns))
