"""`femconsol lab`: interpret laboratory tests, and simulate them."""

import typer

from femconsol.cli.lab import interpret, simulate

app = typer.Typer(
    help="From the laboratory file to soil parameters.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
)
for _command in (interpret.cv, interpret.compression, interpret.rowe, interpret.crs):
    app.command()(_command)
app.add_typer(simulate.app, name="simulate")
