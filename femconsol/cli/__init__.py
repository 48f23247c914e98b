"""The `femconsol` command. Each subcommand is one module, imported only when it is used."""

import importlib
import sys

from femconsol.errors import AnalysisError, InputError, suggestion

COMMANDS = {
    "run": "Solve a case.",
    "new": "Write a commented starting case.",
    "check": "Validate a case and draw it, without solving.",
    "mesh": "Write the mesh of a case.",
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
        from importlib.metadata import version

        print(f"femconsol {version('femconsol')}")
    elif name in COMMANDS:
        app = importlib.import_module(f"femconsol.cli.{name}").app
        app.pretty_exceptions_enable = False
        app(args=arguments[1:], prog_name=f"femconsol {name}")
    else:
        raise InputError(f"unknown command '{name}'; {suggestion(name, COMMANDS)}")


def main() -> None:
    try:
        _dispatch(sys.argv[1:])
    except (InputError, AnalysisError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
