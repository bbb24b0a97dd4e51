"""Reading CSV tables by their columns' names: at once if they are plain, else cell by cell."""

from __future__ import annotations

import io
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from waveinv._checks import suggestion
from waveinv._files import PathLike, parse_number
from waveinv._text import column_names, content_lines, find_header, named_rows
from waveinv.errors import InputError

Table = dict[str, np.ndarray]


def check_columns(found: Collection[str], needed: Sequence[str], name: object) -> None:
    for key in needed:
        if key not in found:
            others = [each for each in found if each not in needed]
            near = suggestion(key, others).partition(" (")[0].replace("did you mean", "is it")
            cure = near if near.startswith("is it") else f"it needs {', '.join(needed)}"
            raise InputError(f"{name}: has no column {key}; {cure}")


def read_columns(
    text: str, name: PathLike, kinds: Mapping[str, type], needed: Sequence[str]
) -> Table:
    """Those of `kinds`, each of float or str, that the table has; and each row's "line".

    An empty cell is NaN or "".
    """
    return _plain(text, kinds, needed) or _by_cell(text, name, kinds, needed)


def _plain(text: str, kinds: Mapping[str, type], needed: Sequence[str]) -> Table | None:
    head, _, body = text.partition("\n")
    names = column_names(head[:10_000])
    if ";" in head or "\t" in head or not set(needed) <= set(names) or len(set(names)) < len(names):
        return None
    # Every column is read, so that a row with too many cells, as decimal commas make, is noticed.
    types = [(f"f{n}", "f8" if kinds.get(key) is float else "O") for n, key in enumerate(names)]
    try:
        with warnings.catch_warnings(action="error"):
            rows = np.loadtxt(io.StringIO(body), types, None, ",", quotechar='"', ndmin=1)
    except (ValueError, UserWarning):
        return None
    if len(rows) != body.rstrip("\n").count("\n") + 1:
        return None
    found = {key: rows[f"f{number}"] for number, key in enumerate(names) if key in kinds}
    return found | {"line": np.arange(len(rows)) + 2}


def _by_cell(text: str, name: PathLike, kinds: Mapping[str, type], needed: Sequence[str]) -> Table:
    lines = content_lines(text, name)
    top = find_header(lines, lambda names: bool(set(names) & set(needed)))
    if top is None:
        raise InputError(f"{name}: has no header; its first line must name {', '.join(needed)}")
    (_, names), rows = named_rows(lines[top:], name)
    check_columns(names, needed, name)
    if twice := [key for key in kinds if names.count(key) > 1]:
        raise InputError(f"{name}: has two columns {twice[0]}; remove one")
    if not rows:
        raise InputError(f"{name}: has no rows under its header")
    columns: dict[str, list[Any]] = {key: [] for key in kinds if key in names}
    places = [names.index(key) for key in columns]
    last_needed = max(map(names.index, needed))
    for number, cells in rows:
        if not last_needed < len(cells) <= len(names):
            raise InputError(
                f"{name}, line {number}: has {len(cells)} cells under {len(names)} names"
            )
        for (key, values), place in zip(columns.items(), places, strict=True):
            cell = cells[place] if place < len(cells) else ""
            try:
                values.append(cell if kinds[key] is str else parse_number(cell or "nan"))
            except ValueError:
                raise InputError(
                    f"{name}, line {number}: {key} is {cell[:30]!r}; give a number"
                ) from None
    found = {
        key: np.array(values, float if kinds[key] is float else object)
        for key, values in columns.items()
    }
    return found | {"line": np.array([row.number for row in rows])}


def numbered(values: np.ndarray) -> tuple[list[Any], np.ndarray]:
    """The different values in the order in which they come, and the number of each among them."""
    each = values.tolist()
    seen = {value: number for number, value in enumerate(dict.fromkeys(each))}
    return list(seen), np.fromiter(map(seen.__getitem__, each), np.int32, len(each))
