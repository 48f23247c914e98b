"""The options that several `lab` commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[Path, Argument(help="A CSV, TSV or XLSX table.", show_default=False)]

Column = Annotated[list[str] | None, Option(metavar="ROLE=NAME", help="Choose a column by name or number.")]
Unit = Annotated[
    list[str] | None, Option(metavar="ROLE=UNIT", help="The unit of a column, such as time=min.")
]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]
Decimal = Annotated[str | None, Option(help="'point' or 'comma', where the file leaves it in doubt.")]
Specimen = Annotated[str | None, Option(help="One specimen of a file that has several.")]

Height = Annotated[str | None, Option(help="Height of the specimen at the first reading, such as '20 mm'.")]
Diameter = Annotated[str | None, Option(help="Diameter of the specimen.")]
DrainDiameter = Annotated[str | None, Option(help="Diameter of the central drain.")]
DialFactor = Annotated[str | None, Option(help="Length of one dial division, such as '0.002 mm'.")]
VoidRatio = Annotated[float | None, Option(help="Void ratio at the first reading.")]
DryMass = Annotated[str | None, Option(help="Dry mass, for void ratios by height of solids.")]
SpecificGravity = Annotated[float | None, Option(help="Specific gravity of the particles.")]
FinalWaterContent = Annotated[str | None, Option(help="Such as '32.5 %', for void ratios counted back.")]
InSituStress = Annotated[str | None, Option(help="Vertical effective stress in the ground, for the OCR.")]
Faces = Annotated[str, Option(help="one_way or two_way.")]

StressBefore = Annotated[str | None, Option(help="Stress before the first increment, for its mv and k.")]
Stress = Annotated[str | None, Option(help="Stress during the increment, if the file has no such column.")]
Increment = Annotated[int | None, Option(help="Only this increment, counted from 1.")]
Range = tuple[str, str] | None
RootLine = Annotated[Range, Option(metavar="FROM TO", help="Times of the early line against root time.")]
ZeroFrom = Annotated[str | None, Option(help="The time t of the pair t, 4t that corrects the zero.")]
PrimaryLine = Annotated[Range, Option(metavar="FROM TO", help="Times of the steep line against log time.")]
SecondaryLine = Annotated[
    Range, Option(metavar="FROM TO", help="Times of the line of secondary compression.")
]
VirginRange = Annotated[Range, Option(metavar="FROM TO", help="Stresses of the line for Cc.")]
RecompressionRange = Annotated[
    Range, Option(metavar="FROM TO", help="Stresses of first loading to take Cr from.")
]
MaxCurvature = Annotated[str | None, Option(help="Stress at Casagrande's sharpest bend.")]

Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Out = Annotated[Path | None, Option(help="A folder for report.html, the drawings and the JSON.")]
Layer = Annotated[Path | None, Option(help="A file for a [[layers]] block; needs --thickness.")]
Thickness = Annotated[str | None, Option(help="Thickness of the layer in the ground.")]
Name = Annotated[str, Option(help="Name of the layer.")]
Method = Annotated[str | None, Option(help="The method whose value goes into the layer.")]
Permeability = Annotated[str | None, Option(help="Permeability of the layer, in place of the test's.")]
UnitWeight = Annotated[str | None, Option(help="Unit weight of the layer.")]
