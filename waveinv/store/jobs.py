"""Job files: TOML read into frozen dataclasses, whose own checks then apply."""

import dataclasses
import hashlib
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from waveinv._checks import suggestion
from waveinv._files import PathLike, read_text
from waveinv.earth.files import BUILT_IN
from waveinv.errors import InputError
from waveinv.inverse.solution import Provenance
from waveinv.records.paths import expand_paths
from waveinv.store.fields import fields_of

_Job = TypeVar("_Job")


def read_table(path: PathLike) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def read_job(path: PathLike, kind: type[_Job]) -> _Job:
    """Read a job of a given kind. An unknown key is an error that suggests the nearest one."""
    table = read_table(path)
    try:
        return msgspec.convert(_prepare(table, kind, Path(path).absolute().parent, ""), kind)
    except (InputError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: {_reworded(str(error))}") from None


def _reworded(message: str) -> str:
    """Put msgspec's messages in the terms of TOML, with the place first."""
    fault, _, place = message.partition(" - at `$.")
    fault = fault.replace("Object missing required field", "missing key").replace(
        "`object`", "a table"
    )
    fault = re.sub(r" \| null", "", fault).replace("`array`", "a list").replace("`str`", "text")
    return f"{place.rstrip('`')}: {fault}" if place else fault


def _prepare(table: Any, kind: Any, folder: Path, place: str) -> Any:
    """Check the keys of a table and of those in it, and anchor their paths at `folder`."""
    if isinstance(table, list):
        return [_prepare(item, kind, folder, place) for item in table]
    if not isinstance(table, dict):
        return table
    fields = {field.name: field for field in fields_of(kind)}
    prepared = {}
    for key, value in table.items():
        if key not in fields:
            raise InputError(f"unknown key {place + key!r}; {suggestion(key, list(fields))}")
        if role := fields[key].note:
            value = _anchor(value, role, folder, place + key)
        elif dataclasses.is_dataclass(inner := fields[key].item or fields[key].hint):
            value = _prepare(value, inner, folder, f"{place}{key}.")
        prepared[key] = value
    return prepared


def _anchor(value: Any, role: str, folder: Path, key: str) -> str | list[str]:
    if isinstance(value, str):
        is_name = role == "model" and value.lower() in BUILT_IN
        return value if is_name else str(folder / Path(value).expanduser())
    if role == "files" and isinstance(value, list) and all(isinstance(v, str) for v in value):
        return [str(folder / Path(item).expanduser()) for item in value]
    raise InputError(
        f"{key}: give a file name in quotes{', or a list of them' * (role == 'files')}"
    )


def describe_job(job: Any) -> str:
    """Every setting, defaults too, as JSON. An object given in place of a file shows its type."""

    def plain(value: Any, is_path: bool = False) -> Any:
        if isinstance(value, list | tuple):
            return [plain(item, is_path) for item in value]
        if is_path and value is not None:
            return str(value) if isinstance(value, str | Path) else f"<{type(value).__name__}>"
        if dataclasses.is_dataclass(value):
            return {
                field.name: plain(getattr(value, field.name), bool(field.note))
                for field in fields_of(value.__class__)
            }
        return value.tolist() if hasattr(value, "tolist") else value

    return msgspec.json.encode(plain(job), enc_hook=str).decode()


def _named_files(value: Any, without: Sequence[str], role: str | None = None) -> Iterator[Path]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _named_files(item, without, role)
    elif role:
        if isinstance(value, str | Path) and not (
            role == "model" and str(value).lower() in BUILT_IN
        ):
            yield from expand_paths(value)
    elif dataclasses.is_dataclass(value):
        for field in fields_of(value.__class__):
            if field.name not in without:
                yield from _named_files(getattr(value, field.name), without, field.note)


def provenance(job: Any, *, without: Sequence[str] = ()) -> Provenance:
    """The job, and the SHA-256 of every file that it names, but under the keys `without`."""
    paths, sums = list(dict.fromkeys(_named_files(job, without))), []
    for path in paths:
        with path.open("rb") as file:
            sums.append(hashlib.file_digest(file, "sha256").hexdigest())
    return Provenance(describe_job(job), tuple(map(str, paths)), tuple(sums))
