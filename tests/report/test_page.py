"""report.html: whole, offline, and with users' text left as text."""

import base64
import csv
import dataclasses
import json
import os
import shutil
import subprocess
import sys
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import femconsol
from femconsol.report.page import Chapter, TextTable, page
from femconsol.report.run_page import run_page
from femconsol.report.style import literal, picture


class Parsed(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append((self.tags[-1][0] if self.tags else "", data))

    def within(self, tag):
        return [text for owner, text in self.texts if owner == tag and text.strip()]

    @property
    def drawn(self):
        sources = [attributes["src"] for tag, attributes in self.tags if tag == "img"]
        return [word for source in sources for word in words_of(base64.b64decode(source.partition(",")[2]))]


def words_of(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


@pytest.fixture(scope="module")
def strip_page(strip_folder):
    return (strip_folder / "report.html").read_text(encoding="utf-8")


def test_report_is_one_small_file_with_every_part(strip_page, strip):
    parsed = Parsed(strip_page)
    assert parsed.within("h2") == ["Model", "Histories", "Contours", "Profiles", "Accuracy", "Inputs"]
    assert {"Mesh", "Settlement", "Pore pressure", "Isochrones", "Settlement trough"} <= set(parsed.drawn)
    assert f"{strip.summary['final_settlement']:.4g} m" in parsed.within("dd")
    assert f"{100 * strip.error_estimate:.2g} %" in parsed.within("dd")
    links = [value for _, given in parsed.tags for key, value in given.items() if key in ("src", "href")]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert len(strip_page) < 1e6


def test_listed_inputs_are_the_case(strip_page, strip):
    assert tomllib.loads(Parsed(strip_page).within("pre")[0]) == strip.summary["case"]


def test_users_text_stays_text_in_page_plots_and_csv(case_of, tmp_path):
    title = '</title></pre><script>alert("x")</script><!-- $\\frac{ & {{ 7*7 }}'
    probes = ["=1+1", "<b>$x^2$</b>", "_$\\bad{$", "粘土"]
    layer, line = '"><i>$5$', "@SUM(A1)$$"
    case = case_of(
        title=title,
        probes=[{"name": name, "depth": 2 * count} for count, name in enumerate(probes)],
        lines=[{"name": line, "start": {"depth": 0}, "end": {"depth": 10}}],
    ).with_values({"layers.1.name": layer})
    femconsol.run(case, tmp_path, fields=False)
    parsed = Parsed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert parsed.within("h1") == [title]
    assert {*probes, layer} <= set(parsed.within("td"))
    tags = [tag for tag, _ in parsed.tags]
    assert tags.count("script") == 2 and not {"b", "i"} & set(tags)
    drawn = [word.lstrip("\u200b") for word in parsed.drawn]
    assert all(drawn.count(name) == 3 for name in probes)  # the model, and the legends of two histories
    assert {layer, f"Isochrones, {line}"} <= set(drawn)
    for name in ("history.csv", "lines.csv"):
        with (tmp_path / name).open(encoding="utf-8") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@"))]
    assert "=1+1.settlement" in femconsol.load_result(tmp_path).history


@given(st.text("<>&\"'{}%/ab!-", min_size=1))
def test_any_text_comes_back_from_a_page(text):
    table = TextTable(text, [text], [[text]], [text])
    parsed = Parsed(page(text, [Chapter(text, [table, text])], key_figures={text: text}, subtitle=text))
    for tag in ("h1", "h2", "h3", "th", "td", "dt", "dd"):
        assert parsed.within(tag) == [text]
    assert parsed.within("p") == [text] * 3


@settings(max_examples=25)
@given(st.text("$\\^_{}<&a", min_size=1, max_size=12))
def test_any_text_is_drawn_as_typed(text):
    figure = Figure()
    figure.text(0, 0, literal(text))
    assert [word.lstrip("\u200b") for word in words_of(picture(figure, "svg"))] == [text]


def test_failed_run_without_rows_says_so_and_shows_its_model(strip):
    figures = dict.fromkeys(["immediate_settlement", "final_settlement", "t50", "t90", "error_estimate"])
    ending = {"failure": "the soil fails <here>", "warnings": ["take care"], "tolerance_met": None}
    failed = dataclasses.replace(
        strip,
        history={name: values[:0] for name, values in strip.history.items()},
        summary=strip.summary | figures | ending,
        lines={},
        section=None,
    )
    parsed = Parsed(run_page(failed))
    assert {" the soil fails <here>", " take care"} <= set(parsed.within("b"))
    assert parsed.within("dd") == ["not estimated"]
    assert "clay" in parsed.drawn and "Settlement" not in parsed.drawn


def test_a_fault_in_a_drawing_is_told_and_costs_no_results(case_of, tmp_path, monkeypatch):
    monkeypatch.setattr("femconsol.report.run_page.drawings", lambda scene: 1 / 0)
    femconsol.run(case_of(), tmp_path, fields=False)
    (warning,) = femconsol.load_result(tmp_path).summary["warnings"]
    assert "report.html could not be drawn (ZeroDivisionError" in warning


def test_result_shows_itself_in_a_notebook_without_its_soil_model(strip):
    case = strip.summary["case"]
    case = case | {"layers": [case["layers"][0] | {"model": "not_installed"}]}
    frame = Parsed(dataclasses.replace(strip, summary=strip.summary | {"case": case})._repr_html_())
    ((tag, attributes),) = frame.tags
    inside = Parsed(attributes["srcdoc"])
    assert tag == "iframe" and "Settlement" in inside.drawn
    assert any("not installed here" in note for note in inside.within("p"))


def test_importing_the_package_loads_nothing_heavy():
    code = (
        "import sys, femconsol.report; sys.exit(bool({'matplotlib', 'dolfinx', 'numpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


# For each time: the clock, and the colour 2 m under the load. The drawing is centred and starts 10 px down.
SLIDE = """<script>
const seen = [], slider = document.getElementById("time"), canvas = document.getElementById("section");
for (let frame = 0; frame <= slider.max; frame++) {
  slider.value = frame;
  slider.dispatchEvent(new Event("input"));
  const pixel = canvas.getContext("2d").getImageData(canvas.width / 2, 10 + 0.2 * (canvas.height - 52), 1, 1);
  seen.push([document.getElementById("clock").textContent, [...pixel.data]]);
}
document.body.innerHTML = "<samp>" + JSON.stringify(seen) + "</samp>";
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="no chromium")
def test_slider_colours_a_probe_by_its_history(strip_page, strip, tmp_path):
    (tmp_path / "page.html").write_text(strip_page + SLIDE, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    browser = ["chromium", *flags.split(), f"--user-data-dir={tmp_path}", (tmp_path / "page.html").as_uri()]
    shown = subprocess.run(browser, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(Parsed(shown).within("samp")[0])
    data = json.loads(Parsed(strip_page).within("script")[0])
    assert [clock for clock, _ in seen] == [f"{time:g} day" for time in strip.times]
    palette = [[round(255 * part) for part in to_rgb(colour)] for colour in data["colours"]]
    bands = np.array([palette.index(pixel[:3]) for _, pixel in seen])
    levels, pressure = np.array(data["levels"]), strip["below.excess_pore_pressure"]
    assert ((levels[bands] - 1 < pressure) & (pressure < levels[bands + 1] + 1)).all()
    assert len(set(bands)) >= 3
