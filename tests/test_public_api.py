"""The manual and the examples use only public names, and the manual has every one."""

import ast
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ["femconsol", *(f"femconsol.{name}" for name in ("lab", "report", "soils", "theory"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in sorted((ROOT / "docs").glob("*.md")))


def public(package):
    return [f"{package}.{name}" for name in importlib.import_module(package).__all__]


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (start + alias.name for alias in node.names)


@pytest.mark.parametrize("package", PACKAGES)
def test_each_public_name_exists_and_is_in_the_manual(package):
    module = importlib.import_module(package)
    assert [name for name in module.__all__ if not hasattr(module, name)] == []
    assert [name for name in module.__all__ if not re.search(rf"\b{name}\b", MANUAL)] == []


def test_the_manual_and_the_examples_import_only_public_names():
    sources = re.findall(r"^```python\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)
    sources += [path.read_text(encoding="utf-8") for path in (ROOT / "examples").rglob("*.py")]
    used = {name for source in sources for name in imported(source) if name.startswith("femconsol")}
    assert len(used) > 10
    assert used - {*PACKAGES, *(name for package in PACKAGES for name in public(package))} == set()
