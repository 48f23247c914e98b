"""Tables in the terminal."""

import sys

from femconsol.report.page import TextTable


def printable(words: str) -> str:
    """Without control characters, and without the letters that an old terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    return (
        "".join(filter(str.isprintable, words.replace("–", "-"))).encode(encoding, "replace").decode(encoding)
    )


def print_table(table: TextTable) -> None:
    rows = [list(map(printable, row)) for row in (table.headings, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    print(*map(printable, [*filter(None, [table.title]), *lines, *table.notes]), "", sep="\n", flush=True)
