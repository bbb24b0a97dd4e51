"""File names and glob patterns, turned into lists of files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from waveinv._files import PathLike
from waveinv.errors import InputError


def expand_paths(patterns: PathLike | Iterable[PathLike]) -> list[Path]:
    """Return the files named, each once: patterns in the order given, matches sorted by name.

    A pattern that matches no file is an error. Files and leading folders that exist are taken
    literally, even if their names hold brackets.
    """
    if isinstance(patterns, str | os.PathLike):
        patterns = [patterns]
    files: dict[Path, Path] = {}
    for pattern in patterns:
        try:
            for path in _matches(Path(os.path.expanduser(pattern))):  # noqa: PTH111 (never raises)
                files.setdefault(path.resolve(), path)
        except OSError as error:
            raise InputError(f"{pattern}: cannot be read ({error.strerror})") from None
    return list(files.values())


def _matches(pattern: Path) -> list[Path]:
    if pattern.is_dir():
        raise InputError(f"{pattern} is a folder; name its files, as in {pattern / '*'}")
    if pattern.exists():
        return [pattern]
    root = next((folder for folder in pattern.parents if folder.is_dir()), Path())
    # Unlike Path.glob, this leaves out hidden files, as a shell does.
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    files = sorted(root / name for name in names if (root / name).is_file())
    if not files:
        raise InputError(f"{pattern}: no file matches; check the path")
    return files
