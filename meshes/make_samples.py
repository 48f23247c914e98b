"""Mesh the .geo files of this folder again: python meshes/make_samples.py. column.inp is its own source."""

import tempfile
from pathlib import Path

import gmsh

from femconsol.meshing.reading import read_mesh
from femconsol.meshing.writing import write_mesh

DIMENSIONS = {"slope.msh": 2, "cylinder.msh": 2, "sphere.msh": 3, "block.xdmf": 3, "specimen.vtu": 2}


def generate(source: Path, dimension: int, target: Path) -> None:
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 2)
    gmsh.open(str(source))
    gmsh.model.mesh.generate(dimension)
    gmsh.write(str(target))
    gmsh.finalize()


for name, dimension in DIMENSIONS.items():
    sample = Path(__file__).with_name(name)
    with tempfile.TemporaryDirectory() as folder:
        meshed = sample if sample.suffix == ".msh" else Path(folder, "mesh.msh")
        generate(sample.with_suffix(".geo"), dimension, meshed)
        if meshed != sample:
            write_mesh(read_mesh(meshed, dimension, 1.0), sample, 1.0)
