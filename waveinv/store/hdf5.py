"""Dataclasses to and from HDF5 groups, guided by their type hints.

A dataclass is a group and a tuple of them a group of numbered groups. An array or a tuple of texts
is a dataset, and anything else an attribute. None is left out. Nothing is pickled.
"""

from __future__ import annotations

import dataclasses
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from waveinv._files import PathLike, atomic_output, read_bytes
from waveinv._version import version
from waveinv.errors import InputError
from waveinv.store.fields import fields_of

if TYPE_CHECKING:
    import h5py

FORMAT, FORMAT_VERSION = "waveinv", 1

#: No result holds an array of more numbers; a file that claims one is damaged.
_LARGEST_ARRAY = 500_000_000


def is_hdf5(path: PathLike) -> bool:
    return read_bytes(path, 8) == b"\x89HDF\r\n\x1a\n"


@contextmanager
def image(kind: str) -> Iterator[tuple[h5py.File, io.BytesIO]]:
    """A new file in memory, and the bytes that it is once the block ends."""
    import h5py

    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, kind=kind)
        file.attrs["written_by"] = f"waveinv {version()}"
        yield file, content


@contextmanager
def create(path: PathLike, kind: str, *, force: bool) -> Iterator[h5py.File]:
    """A new file, which appears at `path` only once it is complete.

    It is built in memory, so no lock is taken and a full disk is an ordinary OSError.
    """
    with atomic_output(path, force=force) as scratch:
        with image(kind) as (file, content):
            yield file
        scratch.write_bytes(content.getbuffer())


def check_version(path: PathLike, format: Any, format_version: Any) -> None:
    if str(format) != FORMAT:
        raise InputError(f"{path}: not a result that waveinv wrote")
    if int(format_version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {format_version} is newer than this waveinv's"
            f" {FORMAT_VERSION}; upgrade waveinv"
        )


@contextmanager
def open_file(path: PathLike, content: bytes | None = None) -> Iterator[h5py.File]:
    """One of our files, or its `content`. A foreign, newer or damaged one is refused by name."""
    import h5py

    if content is None and not is_hdf5(path):
        raise InputError(f"{path}: not a waveinv result file, which is HDF5")
    try:
        raw = Path(path).open("rb") if content is None else io.BytesIO(content)  # noqa: SIM115
        with raw, h5py.File(raw, "r") as file:
            check_version(path, file.attrs.get("format"), file.attrs.get("format_version"))
            yield file
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path}: the file is truncated or damaged ({error})") from None


def write_array(group: h5py.Group, name: str, values: Any, units: str | None) -> None:
    dataset = group.create_dataset(name, data=values)
    if units:
        dataset.attrs["units"] = units


def write(group: h5py.Group, value: Any) -> None:
    import h5py

    for field in fields_of(value.__class__):
        item, inner = getattr(value, field.name), field.item
        if item is None:
            continue
        if dataclasses.is_dataclass(item):
            write(group.create_group(field.name), item)
        elif inner is str:
            write_array(group, field.name, np.array(item, dtype=h5py.string_dtype()), None)
        elif dataclasses.is_dataclass(inner):
            members = group.create_group(field.name)
            for number, member in enumerate(item):
                write(members.create_group(str(number)), member)
        elif isinstance(item, np.ndarray):
            write_array(group, field.name, item, field.note)
        else:
            group.attrs[field.name] = item


def member(group: h5py.Group, name: str) -> Any:
    """A group or dataset that lies in this file. Nothing that points elsewhere is followed."""
    import h5py

    link = group.get(name, getlink=True)
    if link is None:
        raise KeyError(f"{group.name.rstrip('/')}/{name} is missing")
    if not isinstance(link, h5py.HardLink):
        raise ValueError(f"{name} is a link")
    found = group[name]
    if isinstance(found, h5py.Dataset):
        if found.is_virtual or found.external:
            raise ValueError(f"{name} is stored outside the file")
        if found.size > _LARGEST_ARRAY:
            raise ValueError(f"{name} is impossibly large")
    return found


def read(group: h5py.Group, kind: Any) -> Any:
    values: dict[str, Any] = {}
    for field in fields_of(kind):
        name, hint, inner = field.name, field.hint, field.item
        if name in group.attrs:
            stored = group.attrs[name]
            plain = stored.tolist() if isinstance(stored, np.generic | np.ndarray) else stored
            values[name] = tuple(plain) if isinstance(plain, list) else plain
        elif group.get(name, getlink=True) is None and field.optional:
            values[name] = None
        elif dataclasses.is_dataclass(hint):
            values[name] = read(member(group, name), hint)
        elif inner is str:
            values[name] = tuple(member(group, name).asstr()[()])
        elif dataclasses.is_dataclass(inner):
            members = member(group, name)
            numbered = (member(members, str(number)) for number in range(len(members)))
            values[name] = tuple(read(each, inner) for each in numbered)
        else:
            values[name] = member(group, name)[()]
    return kind(**values)
