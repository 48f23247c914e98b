"""Pages and pictures written to disk, whole, and over nothing but earlier ones."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from femconsol.errors import AnalysisError, InputError, suggestion
from femconsol.report.style import MARK, picture

FORMATS = ("png", "svg")


def _refuse_foreign(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(2000)
        if not start or MARK.encode() in start:
            return
    if path.exists():
        raise InputError(f"{path}: exists and holds something else; move it or choose another name")


def save_files(contents: Mapping[Path, bytes]) -> None:
    try:
        for path in contents:
            _refuse_foreign(path)
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{path.name}.unfinished")
            try:
                draft.write_bytes(content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise AnalysisError(f"{path}: cannot be written ({error.strerror}); choose another place") from None


def save_figures(
    figures: Mapping[str, Figure], folder: str | PathLike[str], format: str = "png"
) -> list[Path]:
    """Write each figure as NAME.png or NAME.svg, and return the paths."""
    kind = format.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"format '{format:.20}' is not offered; {suggestion(kind, FORMATS)}")
    contents = {
        Path(folder, f"{name}.{kind}"): picture(figure, kind, 200) for name, figure in figures.items()
    }
    save_files(contents)
    return list(contents)
