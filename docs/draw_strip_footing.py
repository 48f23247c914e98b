"""Draw images/strip_footing.png, the README's picture: python docs/draw_strip_footing.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import femconsol
from femconsol.report.history_plots import draw_curves, time_axis
from femconsol.report.run_plots import contours_of
from femconsol.report.scene import Scene
from femconsol.report.style import INK, picture, styled, titled

docs = Path(__file__).resolve().parent
result = femconsol.run(docs.parent / "examples/strip_footing.toml")

figure = Figure(figsize=(11, 3.9), layout="constrained")
grid = figure.add_gridspec(2, 2, width_ratios=(1.7, 1))
section, settlement, pressure = (
    styled(figure.add_subplot(at)) for at in (grid[:, 0], grid[0, 1], grid[1, 1])
)

contours = contours_of(result, Scene.of(result))
contours.draw(section, int(np.abs(contours.times - 2.5).argmin()))
section.set(xlim=(-9, 9), box_aspect=10 / 18)
section.plot(0, 2, "o", color="white", markeredgecolor=INK)
section.set_title(f"Strip footing, 100 kPa: {section.get_title().lower()}", fontsize=11, pad=9)
for axes, column, place, label in (
    (settlement, "centre.settlement", "centre of the footing", "Settlement [m]"),
    (pressure, "below.excess_pore_pressure", "2 m below it", "Pore pressure [kPa]"),
):
    draw_curves(axes, result, {column: place})
    time_axis(axes, result.times, "day")
    titled(axes, "", "Time [day]" * (axes is pressure), label)
settlement.invert_yaxis()
pressure.annotate("Mandel–Cryer rise", (1.5, 49), (0.02, 25), fontsize=9, arrowprops={"arrowstyle": "->"})
figure.align_ylabels([settlement, pressure])
(docs / "images/strip_footing.png").write_bytes(picture(figure, "png", dpi=140))
