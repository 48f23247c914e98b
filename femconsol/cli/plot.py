"""femconsol plot"""

from pathlib import Path
from typing import Annotated

import typer

from femconsol import report
from femconsol.results import load_result

app = typer.Typer(add_completion=False)


@app.command()
def plot(
    results: Annotated[Path, typer.Argument(help="The folder that a run wrote.")],
    out: Annotated[Path | None, typer.Option(help="Folder for the pictures. Default: RESULTS/plots.")] = None,
    format: Annotated[str, typer.Option(help="png or svg.")] = "png",
    probe: Annotated[list[str] | None, typer.Option(help="A probe to draw; may be repeated.")] = None,
    time: Annotated[str | None, typer.Option(help='Time of the contours, such as "30 day".')] = None,
) -> None:
    """Save the plots of a run as PNG or SVG files."""
    result = load_result(results)
    figures = report.run_figures(result, probes=probe or None, time=time)
    for path in report.save_figures(figures, out or results / "plots", format):
        print(path)
    if result.section is None and len(result.times):
        print("For the mesh and the contours too, run the case without --no-report.")
