"""What the `lab` and `fit` commands print and write."""

import json
from collections.abc import Iterable
from pathlib import Path

from femconsol.cli.columns import print_table, printable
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
    for table in tables:
        print_table(table)
    for warning in warnings:
        print(printable(f"Warning: {warning}."))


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
