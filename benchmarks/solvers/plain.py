"""The baseline: what a researcher would write by hand in DOLFINx, on the peers' grid."""

import json
from pathlib import Path
from typing import Any

from benchmarks import problems
from benchmarks.grid import grid_lines
from benchmarks.problems import Answer, Problem

TITLE = "plain DOLFINx"
PACKAGES = ()


def prepare(problem: Problem, setting: dict[str, Any], folder: Path, programs: Path) -> list[str | Path]:
    job = {name.lower(): value for name, value in vars(problems).items() if isinstance(value, float)} | {
        "lines": [own.tolist() for own in grid_lines(problem, setting["cells"])],
        "axisymmetric": problem.name == "circle",
        "times": problems.TIMES,
        "steps": setting["steps"],
    }
    (folder / "job.json").write_text(json.dumps(job))
    return [programs / "python", "-P", Path(__file__).with_name("plain_program.py")]


def collect(problem: Problem, folder: Path) -> Answer:
    return Answer(*zip(*json.loads((folder / "answer.json").read_text()), strict=True))
