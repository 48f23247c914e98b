"""The look that every plot shares, with users' text kept literal. Nothing here touches pyplot."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from femconsol.report.files import MARK

COLOURS = ["#1f6fb2", "#d9622b", "#2a9d6f", "#b0478f", "#c99a06", "#56a8dc", "#7a5c3e", "#6b6fd6"]
INK = "#22303c"


class Plot(Figure):
    """A figure that shows itself in Jupyter, which otherwise needs pyplot for that."""

    def _repr_png_(self) -> bytes:
        return picture(self, "png", dpi=100)


@contextmanager
def own_settings() -> Iterator[None]:
    """Sets aside the user's matplotlib settings, some of which would hand names to LaTeX or hide the labels."""
    defaults: Any = matplotlib.rcParamsDefault
    with matplotlib.rc_context({key: defaults[key] for key in defaults if key != "backend"}):
        yield


def literal(text: str, longest: int = 80) -> str:
    """Users' text for a title or label, which matplotlib then neither reads as mathematics nor hides."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    line = line if len(line) <= longest else line[: longest - 1] + "…"
    # A legend leaves out labels that begin with an underscore.
    return ("\u200b" if line.startswith("_") else "") + line.replace("$", r"\$")


def styled(axes: Axes) -> Axes:
    axes.set_prop_cycle(color=COLOURS)
    axes.set_axisbelow(True)
    axes.grid(color="#e4e8ec", linewidth=0.7)
    axes.tick_params(labelsize=9, color="#8a96a0", labelcolor=INK)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), color="#8a96a0")
    return axes


def panels(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = (5.2, 3.6)
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row; `size` is that of one panel, in inches."""
    figure = Plot(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [styled(axes) for axes in np.ravel(figure.subplots(rows, columns))]


def graph(right: float = 0.97) -> tuple[Figure, Axes]:
    """One panel with fixed margins, which draws in half the time that a measured layout takes."""
    figure = Plot(figsize=(5.2, 3.6))
    axes = styled(figure.add_axes((0.16, 0.14, right - 0.16, 0.77)))
    axes.ticklabel_format(scilimits=(-3, 6))
    axes.locator_params(nbins=6)
    return figure, axes


def titled(axes: Axes, title: str, across: str, upward: str) -> None:
    # A title at a stated height spares matplotlib a second layout of the ticks.
    axes.set_title(title, fontsize=11, y=1.0)
    axes.set(xlabel=across, ylabel=upward)


def legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    columns = 2 if len(labels) > 6 and max(map(len, labels)) < 20 else 1
    axes.legend(handles[:12], labels[:12], fontsize=8, edgecolor="none", ncols=columns)


def plain_ticks(low: float, high: float) -> list[float]:
    """Round values within a range."""
    ticks, slack = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high), 1e-9 * (high - low)
    return [float(tick) + 0.0 for tick in ticks if low - slack <= tick <= high + slack]


def log_x(axes: Axes) -> None:
    """A logarithmic axis with plain numbers. Call it once the curves are drawn."""
    axes.set_xscale("log")
    low, high = axes.dataLim.intervalx
    steps = (1, 2, 3, 5, 7) if high < 15 * low else (1, 2, 5) if high < 300 * low else (1,)
    axes.xaxis.set_major_locator(MaxNLocator(5) if high < 3 * low else LogLocator(subs=steps, numticks=9))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def picture(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    """The content of a 'png' or 'svg' file. In SVG the words stay words."""
    content = io.BytesIO()
    with (
        own_settings(),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "femconsol"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(
            content,
            format=kind,
            dpi=dpi,
            metadata={"Creator": MARK, "Date": None} if kind == "svg" else {"Software": MARK},
        )
    return content.getvalue()
