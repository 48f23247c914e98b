"""What the `lab` and `fit` commands print and write."""

import json
from collections.abc import Iterable
from pathlib import Path

from femconsol.errors import AnalysisError, InputError
from femconsol.lab.findings import Findings
from femconsol.report.page import TextTable


def pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    for item in given or []:
        if not all(item.partition("=")):
            raise InputError(f"{flag} {item}: write it as two parts joined by '=', such as time=min")
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in given or [])}


def print_findings(
    findings: Findings, tables: list[TextTable], warnings: Iterable[str], as_json: bool
) -> None:
    if as_json:
        print(json.dumps(findings.as_dict(), indent=2))
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def text(words: str, style: str = "") -> Text:
        encoding = console.encoding  # an old terminal has no Greek
        return Text(
            "".join(filter(str.isprintable, words)).encode(encoding, "replace").decode(encoding), style
        )

    console = Console(width=250)
    for table in tables:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in table.headings:
            grid.add_column(text(heading), justify="right" if heading else "left")
        for row in table.rows:
            grid.add_row(*map(text, row))
        console.print(text(table.title, "bold"), grid, *map(text, table.notes), "", sep="\n", soft_wrap=True)
    for warning in warnings:
        console.print(text(f"Warning: {warning}."), soft_wrap=True)


def write_own_file(path: Path, content: str, first_words: str) -> None:
    """Write a file, replacing only one that began with the same words, as ours do."""
    try:
        if path.exists():
            with path.open("rb") as file:
                start = file.read(len(first_words))
                appended = first_words.startswith("# Layer") and file.read(100_000).count(b"\n[") > 1
            if start not in (b"", first_words.encode()) or appended:
                raise InputError(f"{path}: exists and holds something else; remove it or choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content, encoding="utf-8")
    except OSError as error:
        raise AnalysisError(f"{path}: cannot be written ({error.strerror})") from None
