"""femconsol new and femconsol check."""

import re

import pytest

import femconsol
from femconsol.cli.new import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_starting_case_passes_the_check_and_is_drawn(command, tmp_path, kind):
    assert command("new", kind)[0] == 0
    status, said = command("check", f"{kind}.toml", "--out", "model.svg")
    assert status == 0 and f"{kind}.toml: valid" in said
    assert "drained" in (tmp_path / "model.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", KINDS)
def test_each_option_of_a_starting_case_can_be_switched_on(template, tmp_path, kind):
    text, path = template(kind).read_text(encoding="utf-8"), tmp_path / "case.toml"
    path.write_text(re.sub(r"^# (?=\w+ = )", "", text, flags=re.MULTILINE), encoding="utf-8")
    changed = femconsol.load_case(path).given != femconsol.load_case(template(kind)).given
    assert changed or kind == "own_mesh"


def test_new_never_overwrites(command, tmp_path):
    for name, kind in (("strip.toml", "strip"), ("own_mesh_sample.msh", "own_mesh")):
        (tmp_path / name).write_text("mine")
        status, said = command("new", kind)
        assert (status, (tmp_path / name).read_text()) == (2, "mine") and "--out" in said
    assert not (tmp_path / "own_mesh.toml").exists()


def test_new_knows_the_geometries_and_helps_with_the_rest(command, tmp_path):
    for geometry in ("column", "plane_strain", "axisymmetric", "drain_cell", "3d"):
        assert command("new", geometry, "--out", f"cases/{geometry}.toml")[0] == 0
        assert femconsol.load_case(tmp_path / f"cases/{geometry}.toml").geometry.type == geometry
    assert "did you mean 'embankment'" in command("new", "embankement")[1]
    status, said = command("new")
    assert status == 2 and all(kind in said for kind in KINDS)


def test_check_says_what_it_understood_and_solves_nothing(command, tmp_path):
    command("new", "column")
    status, said = command("check", "column.toml")
    coefficient = 1e-9 / (0.5e-6 * 9810) * 365.25 * 86400
    assert status == 0 and re.search(rf"clay +2 to 10 +elastic +1e-09 +{coefficient:.3g}\n", said)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["column.toml", "column_check.html"]
    (tmp_path / "mine.html").write_text("<p>mine")
    assert command("check", "column.toml", "--out", "mine.html")[0] == 2
    assert (tmp_path / "mine.html").read_text() == "<p>mine"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("poisson_ratio", "poison_ratio", "did you mean 'poisson_ratio'"),
        ('on = "top"', 'on = "crest"', "has no boundary 'crest'"),
        ('base = { support = "fixed" }', "", "free to"),
        ('"-5 m"', '"5 m"', "outside the mesh"),
    ],
)
def test_check_finds_faults_that_show_only_on_the_mesh(command, tmp_path, right, wrong, message):
    command("new", "own_mesh")
    case = tmp_path / "own_mesh.toml"
    case.write_text(case.read_text().replace(right, wrong))
    status, said = command("check", case)
    assert status == 2 and message in said and "valid" not in said
    assert not list(tmp_path.glob("*.html"))


def test_check_draws_a_solid_mesh_with_its_conditions(command, tmp_path):
    import meshio

    corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1.0)]
    cells = [("tetra", [[0, 1, 2, 3]]), ("triangle", [[0, 1, 2], [1, 2, 3]])]
    tags = {"gmsh:physical": [[1], [2, 3]], "gmsh:geometrical": [[1], [2, 3]]}
    meshio.write(tmp_path / "wedge.msh", meshio.Mesh(corners, cells, cell_data=tags), "gmsh22", binary=False)
    (tmp_path / "wedge.toml").write_text(
        """geometry = { type = "3d", mesh = "wedge.msh" }
        layers = [{ region = 1, young_modulus = "1 MPa", poisson_ratio = 0.3, permeability = "1e-9 m/s" }]
        loads = [{ type = "uniform", on = 3, pressure = "1 kPa" }]
        boundaries = { 2 = { support = "fixed" }, 3 = { drainage = "drained" } }"""
    )
    assert command("check", "wedge.toml", "--out", "wedge.svg")[0] == 0
    drawing = (tmp_path / "wedge.svg").read_text(encoding="utf-8")
    assert "3: loaded, free, drained" in drawing and "2: fixed, impermeable" in drawing
