"""Time, memory and iterations of the square footing as it grows, on one rank and on two.

    python -m benchmarks.scaling [NAME ...]

It takes about fifteen minutes for all, and updates scaling.json.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import problems
from benchmarks.solvers import femconsol as driver

RESULTS = Path(__file__).with_name("scaling.json")
PROGRAMS = Path(sys.executable).parent
CRUST = """\
[[layers]]
thickness = 1
young_modulus = 1e6
poisson_ratio = 0.3
permeability = 1e-4

"""


class Run(NamedTuple):
    refinement: float
    solver: str
    ranks: int
    crust: bool = False
    """A top layer 100 times stiffer and 10,000 times more permeable than the clay."""


RUNS = {
    "direct-1": Run(8.3, "direct", 1),
    "direct-2": Run(8.3, "direct", 2),
    "iterative-1": Run(8.3, "iterative", 1),
    "iterative-2": Run(8.3, "iterative", 2),
    "crust-small": Run(4, "iterative", 2, crust=True),
    "crust": Run(8.3, "iterative", 2, crust=True),
    "million": Run(12.3, "auto", 2),
}


def _peaks(process: int) -> dict[int, float]:
    """The peak resident gigabytes of a process and of all below it."""
    found = {}
    with suppress(OSError, IndexError):
        found[process] = (
            int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024e-9
        )
        for child in Path(f"/proc/{process}/task/{process}/children").read_text().split():
            found |= _peaks(int(child))
    return found


def measure(run: Run, folder: Path) -> dict[str, Any]:
    square, case = problems.PROBLEMS["square"], folder / "case.toml"
    command = driver.prepare(square, {"tolerance": 0.003}, folder, PROGRAMS)
    keys = {"degree": 2, "refinement": run.refinement, "solver": run.solver, "estimate_error": False}
    fixed = "".join(f"analysis.{key} = {json.dumps(value)}\n" for key, value in keys.items())
    case.write_text(fixed + case.read_text().replace("[[layers]]", CRUST * run.crust + "[[layers]]"))
    start, peaks = time.perf_counter(), {}
    launched = [PROGRAMS / "mpiexec", "-n", str(run.ranks), *command]
    with subprocess.Popen(launched, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peaks |= _peaks(process.pid)
            time.sleep(0.1)
    seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"{run} ended with status {process.returncode}")
    summary = json.loads((folder / "out" / "summary.json").read_text())
    return {
        **run._asdict(),
        "unknowns": summary["unknowns"],
        "seconds": round(seconds, 1),
        "gigabytes": round(sum(peaks.values()), 2),
        **summary["effort"],
        "error": None
        if run.crust
        else problems.error(driver.collect(square, folder), problems.truth(square)),
        "water_balance": summary["water_balance"],
        "profile": {
            name: round(spent, 1) for name, spent in summary["seconds"].items() if spent >= 0.01 * seconds
        },
    }


def main() -> None:
    names = sys.argv[1:] or list(RUNS)
    if unknown := [name for name in names if name not in RUNS]:
        sys.exit(f"no run is named {unknown[0]}; choose from {', '.join(RUNS)}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            found = measure(RUNS[name], Path(scratch))
        print(name, found, flush=True)
        stored = json.loads(RESULTS.read_text()) if RESULTS.exists() else {"format_version": 1}
        RESULTS.write_text(json.dumps(stored | {name: found}, indent=1) + "\n")


if __name__ == "__main__":
    main()
