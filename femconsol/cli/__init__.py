"""The `femconsol` command. Each subcommand is one module, imported only when it is used."""

import gc
import importlib
import os
import sys
import time
import traceback
from typing import NoReturn

from femconsol import __version__
from femconsol.errors import AnalysisError, InputError, suggestion

_PATIENCE = 30

COMMANDS = {
    "run": "Solve a case.",
    "new": "Write a commented starting case.",
    "check": "Validate a case and draw it, without solving.",
    "mesh": "Write the mesh of a case.",
    "plot": "Save the plots of a run as PNG or SVG.",
    "compare": "Set the shortcuts of practice beside the coupled answer.",
    "sweep": "Run a case over lists of values.",
    "verify": "Check this installation against the classical solutions.",
    "lab": "Interpret and simulate laboratory tests.",
    "fit": "Adjust keys of a case to measurements.",
    "schema": "Print the JSON Schema of a case file.",
    "doctor": "Check the compiler, MPI, gmsh and the solvers.",
}


def _usage() -> str:
    rows = "\n".join(f"  {name:<9}{purpose}" for name, purpose in COMMANDS.items())
    return f"Usage: femconsol COMMAND [--help]\n\nSoil consolidation by finite elements.\n\n{rows}"


def _dispatch(arguments: list[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name in ("--help", "-h"):
        print(_usage())
    elif name == "--version":
        print(f"femconsol {__version__}")
    elif name in COMMANDS:
        app = importlib.import_module(f"femconsol.cli.{name}").app
        app.pretty_exceptions_enable = False
        app(args=arguments[1:], prog_name=f"femconsol {name}")
    else:
        raise InputError(f"unknown command '{name}'; {suggestion(name, COMMANDS)}")


def _leave(message: str, status: int) -> NoReturn:
    """Say it once, and end every rank, also when only this one has met the fault."""
    launched = {"PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"} & os.environ.keys()
    if not launched and "mpi4py.MPI" not in sys.modules:
        print(message, file=sys.stderr)
        sys.exit(status)
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    if comm.rank == 0:
        print(message, file=sys.stderr, flush=True)
    others, deadline = comm.Ibarrier(), time.monotonic() + _PATIENCE
    while not others.Test():
        if time.monotonic() > deadline:
            if comm.rank > 0:
                print(message, file=sys.stderr, flush=True)
            comm.Abort(status)
        time.sleep(0.01)
    sys.exit(status)


def main() -> None:
    # Imports make a million small objects, and collecting among them costs a tenth of a short run.
    gc.set_threshold(200_000)
    try:
        _dispatch(sys.argv[1:])
    except (InputError, AnalysisError) as error:
        _leave(f"error: {error}", 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _leave("error: out of memory; raise the tolerance, or lower analysis.max_unknowns", 1)
    except Exception:
        _leave(
            f"{traceback.format_exc()}error: this is a fault in femconsol; please report it with the case", 1
        )
