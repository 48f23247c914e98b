import csv
import runpy
import sys
from pathlib import Path

STUDY = Path(__file__).parents[2] / "examples" / "pseudo_theory_study" / "study.py"


def test_the_pseudo_theory_comes_right_as_poissons_ratio_nears_a_half(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["study.py", "--quick", "--out", str(tmp_path)])
    runpy.run_path(str(STUDY), run_name="__main__")
    assert (tmp_path / "pseudo_theory_error.png").read_bytes().startswith(b"\x89PNG")
    for shape in ("strip", "circle"):
        zero, nearly_half = csv.DictReader((tmp_path / shape / "sweep.csv").read_text().splitlines())
        for column in ("pseudo.t90_error [-]", "biot.below.pressure_rise [-]"):
            assert 0 < float(nearly_half[column]) < float(zero[column]) / 4
