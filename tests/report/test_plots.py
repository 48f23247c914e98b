"""The figures of a run hold its numbers, whatever the model."""

import dataclasses
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import femconsol
from femconsol import InputError
from femconsol.report import run_figures, save_figures
from femconsol.report.run_page import run_page
from femconsol.report.scene import outlines
from femconsol.report.style import picture

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
ROOT = Path(__file__).resolve().parents[2]


def curves(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def key_of(figure):
    return {text.get_text() for legend in figure.legends for text in legend.get_texts()}


@pytest.fixture(scope="module")
def figures(strip):
    return run_figures(strip, time="70 hour")


def test_histories_hold_the_results_and_show_time_zero(figures, strip):
    drawn = curves(figures["pore_pressure"])
    history = np.column_stack([strip.times, strip["below.excess_pore_pressure"]])
    assert np.array_equal(drawn["below"], history[1:])
    assert any(np.array_equal(points, history[:2]) for points in drawn.values())
    axes = figures["pore_pressure"].axes[0]
    places = axes.transData.transform([(time, 0) for time in strip.times])[:, 0]
    assert axes.bbox.x0 < places[0] < places[1] and places[-1] < axes.bbox.x1
    assert np.diff(places[1:]) == pytest.approx(places[2] - places[1])  # the times are a decade apart
    assert np.array_equal(
        curves(figures["degree"])["by settlement"][:, 1], 100 * strip["degree_by_settlement"][1:]
    )


def test_depth_and_settlement_point_down(figures):
    names = ("model", "mesh", "settlement", "isochrones", "trough", "contours")
    assert all(figures[name].axes[0].yaxis_inverted() for name in names)


def test_contours_are_of_the_nearest_time_and_both_sides(figures):
    axes = figures["contours"].axes[0]
    assert axes.get_title().endswith("at 3 day")
    assert sum(axes.get_xlim()) == 0


def test_users_matplotlib_settings_do_not_reach_the_plots(figures, strip):
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        drawn = picture(run_figures(strip)["degree"], "png", 30)
    assert drawn == picture(figures["degree"], "png", 30)


def test_only_time_zero_in_a_sealed_column(case_of):
    result = femconsol.run(case_of(output={"times": [0]}, boundaries={"top": {"drainage": "impermeable"}}))
    result.history["degree_by_settlement"][:] = result.history["degree_by_pore_pressure"][:] = np.nan
    found = run_figures(result)
    assert "degree" not in found
    assert curves(found["pore_pressure"])["mean"] == pytest.approx(np.array([[0, 100]]))
    assert all(picture(found[name], "svg") for name in ("settlement", "isochrones", "contours"))
    assert ">nan<" not in run_page(result)


def test_one_time_many_probes_and_no_section(case_of):
    probes = [{"name": f"p{count}", "depth": count / 10} for count in range(60)]
    result = dataclasses.replace(femconsol.run(case_of(probes=probes, output={"times": [5]})), section=None)
    found = run_figures(result)
    assert not {"mesh", "contours"} & set(found)
    assert list(curves(found["pore_pressure"])) == [*(f"p{count}" for count in range(8)), "mean"]
    assert picture(found["pore_pressure"], "png").startswith(b"\x89PNG")
    assert list(curves(run_figures(result, probes=["p59"])["pore_pressure"])) == ["p59", "mean"]
    with pytest.raises(InputError, match="did you mean 'p59'"):
        run_figures(result, probes=["pp59"])


def test_clay_shows_its_compression_line_and_its_stages(template):
    quick = {"analysis.tolerance": 0.05, "analysis.estimate_error": False, "output.times": [1400, 2800, 4300]}
    found = run_figures(femconsol.run(femconsol.load_case(template("oedometer")).with_values(quick)))
    stress, voids = curves(found["void_ratio"])["middle"].T
    assert found["void_ratio"].axes[0].get_xscale() == "log"
    assert -np.diff(voids)[1] / np.diff(np.log10(stress))[1] == pytest.approx(0.5, rel=0.02)
    assert found["stages"].axes[0].get_xscale() == "linear"
    (load,) = curves(found["loading"]).values()
    assert np.interp([700, 2000, 3500], *load.T) == pytest.approx([25, 75, 175])


def test_own_mesh_shows_its_layers_supports_and_load():
    case = femconsol.load_case(ROOT / "examples/own_mesh.toml")
    found = run_figures(
        femconsol.run(case.with_values({"analysis.estimate_error": False, "analysis.degree": 2}))
    )
    assert {"clay", "fill (free-draining)", "roller", "drained"} <= key_of(found["model"])
    (arrows,) = (each for each in found["model"].axes[0].collections if hasattr(each, "U"))
    assert np.allclose(arrows.Y, 16) and np.allclose(arrows.U, 0) and (arrows.V < 0).all()
    assert picture(found["contours"], "svg")


@given(st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1), st.booleans())
def test_outlines_enclose_the_area_of_the_faces(squares, clockwise):
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)[:: -1 if clockwise else 1]
    loops = outlines(np.array([corners + square for square in sorted(squares)]))
    assert all(np.array_equal(loop[0], loop[-1]) for loop in loops)
    assert sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in map(np.transpose, loops)) == 2 * len(squares)


def test_saving_replaces_only_our_own_pictures(figures, tmp_path):
    chosen = {"loading": figures["loading"]}
    for kind in ("png", "SVG"):
        assert save_figures(chosen, tmp_path, kind) == save_figures(chosen, tmp_path, kind)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["loading.png", "loading.svg"]
    (tmp_path / "loading.png").write_text("mine")
    with pytest.raises(InputError, match="holds something else"):
        save_figures(chosen, tmp_path)
    assert (tmp_path / "loading.png").read_text() == "mine"
    with pytest.raises(InputError, match="png"):
        save_figures(chosen, tmp_path, "jpg")


def test_plot_command(command, strip_folder, tmp_path, figures):
    status, _ = command("plot", strip_folder, "--out", "pictures", "--format", "svg", "--time", "1 year")
    assert status == 0
    assert {path.stem for path in (tmp_path / "pictures").glob("*.svg")} == set(figures)
    assert "at 300 day" in (tmp_path / "pictures/contours.svg").read_text(encoding="utf-8")
    for words, cure in (
        (["nowhere"], "folder that a run wrote"),
        ([strip_folder, "--time", "3"], "has no unit"),
    ):
        status, said = command("plot", *words)
        assert status == 2 and cure in said
