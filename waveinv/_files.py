"""Reading text as users save it, and writing files whole or not at all."""

import codecs
import csv
import io
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from waveinv.errors import InputError, WaveinvError

PathLike = str | os.PathLike[str]

#: Types of a job's fields. In a job file they name files, relative to it, by a path, a glob or a
#: list; a model may also be a built-in name. From Python they may hold the objects themselves.
Files = Annotated[Any, "files"]
ModelSource = Annotated[Any, "model"]


def read_bytes(path: PathLike, size: int = -1) -> bytes:
    """Return a file's first `size` bytes, or all of them."""
    try:
        with Path(path).open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None


def read_text(path: PathLike) -> str:
    """Decode UTF-8, marked UTF-16 or Latin-1 text, with every line ending as a newline."""
    raw = read_bytes(path)
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_number(word: str) -> float:
    """Like `float`, but with Fortran's D exponent too."""
    return float(word.lower().replace("d", "e"))


def check_output(path: PathLike, *, force: bool) -> None:
    """Refuse an output that cannot or may not be written, before any work is spent on it."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file name")
    if path.exists() and not force:
        raise InputError(f"{path} exists; choose another name or replace it with --force")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder ({error.strerror})") from None
    return Path(path)


@contextmanager
def atomic_output(path: PathLike, *, force: bool) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    path = Path(path)
    check_output(path, force=force)
    scratch = path.with_name(f".{path.stem}.{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise WaveinvError(f"{path}: cannot be written ({error.strerror or error})") from None
    finally:
        scratch.unlink(missing_ok=True)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run a name that begins like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return "" if value is None or value != value else f"{value:.10g}"


def format_table(columns: Mapping[str, Iterable[Any]]) -> str:
    """CSV with a header, to ten figures. NaN and None are empty cells."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, values) for values in columns.values()), strict=True))
    return text.getvalue()


def write_table(path: PathLike, columns: Mapping[str, Iterable[Any]], *, force: bool) -> None:
    with atomic_output(path, force=force) as scratch:
        scratch.write_text(format_table(columns), encoding="utf-8")
