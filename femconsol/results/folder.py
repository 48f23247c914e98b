"""Replacing the results in a folder only once the new ones are whole, and touching nothing else."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from femconsol.errors import AnalysisError, InputError


def open_staging(folder: Path) -> Path:
    """A new folder inside the results folder, so that finished files move in without being copied."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
    except OSError as error:
        raise InputError(
            f"{folder}: cannot hold results ({error.strerror}); choose another with --out"
        ) from None


def discard(staging: Path, *, with_empty_folder: bool) -> None:
    shutil.rmtree(staging, ignore_errors=True)
    if with_empty_folder:
        with suppress(OSError):
            staging.parent.rmdir()


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AnalysisError(
            f"{folder}: the results could not be written ({error.strerror}); "
            "earlier results are kept; free some space or choose another folder"
        ) from None


def _earlier_files(folder: Path) -> set[str]:
    try:
        listed = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["files"]
        paths = [PurePosixPath(name) for name in listed]
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    ours = ("lines.csv", "section.npz", "report.html", "fields.pvd")
    return {
        str(path)
        for path in paths
        if str(path) in ours or (str(path.parent), path.suffix) == ("fields", ".vtu")
    }


def promote(staging: Path) -> None:
    """Move the finished files in, the summary last, and remove those that only the earlier run wrote."""
    folder = staging.parent
    names = [path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file()]
    stale = _earlier_files(folder) - set(names)
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        if (folder / name).is_dir():
            raise AnalysisError(
                f"{folder / name}: is a folder, in the way of a result; move it or choose another --out"
            )
    for name in sorted(names, key=lambda name: name == "summary.json"):
        (staging / name).replace(folder / name)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
    if stale:
        with suppress(OSError):
            (folder / "fields").rmdir()
