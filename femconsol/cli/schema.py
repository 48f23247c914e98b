"""femconsol schema"""

import json

import typer

from femconsol.case.schema import case_schema

app = typer.Typer(add_completion=False)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a case file, with the keys of the soil models installed here."""
    print(json.dumps(case_schema(), indent=1))
