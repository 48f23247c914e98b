"""report.html of a run."""

from os import PathLike
from pathlib import Path

from femconsol.report.page import Chapter, page
from femconsol.report.style import panels
from femconsol.results import Result


def write_report(result: Result, path: str | PathLike[str]) -> None:
    """Write the report of a run as one HTML file that works offline."""
    figure, (axes,) = panels()
    axes.plot(result.times, result.settlement())
    axes.set(xlabel=f"Time [{result.units['time']}]", ylabel=f"Settlement [{result.units['settlement']}]")
    summary = result.summary
    text = page(
        summary["title"],
        [Chapter("Histories", [figure])],
        warnings=summary["warnings"],
        failure=summary["failure"],
    )
    Path(path).write_text(text, encoding="utf-8")
