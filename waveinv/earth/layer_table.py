"""Plain tables: thickness, Vp, Vs, density and perhaps Qp and Qs, one row a layer."""

import re

import numpy as np

from waveinv._arrays import Floats
from waveinv._checks import suggestion
from waveinv._files import format_table
from waveinv._text import (
    column_names,
    content_lines,
    find_header,
    number_rows,
    numbers,
    titles,
)
from waveinv.earth.checks import check_layers_as_read
from waveinv.earth.layers import COLUMNS, FLATTENING_RADIUS_KM, LayeredModel
from waveinv.earth.quality import to_inverse_q, to_q
from waveinv.errors import InputError

_NAMES = ("thickness", "vp", "vs", "density", "qp", "qs")
_SYNONYMS = {"h": "thickness", "rho": "density"}
_DEPTH_NAMES = {"depth", "top", "z", "radius"}
#: What may follow each name, as `column_names` spells it.
_UNITS = {
    "thickness": ("km",),
    "vp": ("km_s", "km_sec", "kms"),
    "vs": ("km_s", "km_sec", "kms"),
    "density": ("g_cm3", "g_cm³", "g_cm_3", "g_cc", "gm_cc", "gcc"),
}
_SPHERICAL = re.compile(
    r"^# *spherical(?:, radius (\d+\.?\d*) km)?[ ,;\t]*$", re.MULTILINE | re.IGNORECASE
)
_PERIOD = re.compile(r"^# reference period: (\d+\.?\d*(?:e[-+]\d+)?)", re.MULTILINE)


def _quantity(column: str) -> str:
    """A column's name without its unit."""
    name = column.partition("_")[0]
    return _SYNONYMS.get(name, name)


def _is_header(columns: list[str]) -> bool:
    found = set(map(_quantity, columns))
    known = found & set(_NAMES)
    nearly = len(known) >= max(2, len(found) / 2) and not found & _DEPTH_NAMES
    return nearly or {"thickness", "vs"} <= known


def is_layer_table(text: str, name: str = "model") -> bool:
    """True if it has a title for thickness, or rows whose first column is not a TauP depth."""
    lines = content_lines(text, name)
    if find_header(lines, _is_header) is not None:
        return True
    # Titles that name no thickness may name depths, which must not be taken for thicknesses.
    if any(_DEPTH_NAMES & set(map(_quantity, column_names(line))) for _, line in titles(lines)):
        return False
    rows = [numbers(cells) for _, cells in number_rows(lines[len(titles(lines)) :], name)]
    if not rows or len(rows[0]) not in (4, 5, 6):
        return False
    first = [row[0] for row in rows if row]
    are_depths = len(first) > 1 and (
        first[0] == 0
        or (first == sorted(first) and first[-1] >= 1000)
        or (first == sorted(first, reverse=True) and first[0] >= 6000 and len(first) > 4)
    )
    return not are_depths


def _quantities(columns: list[str], place: str) -> list[str]:
    found = list(map(_quantity, columns))
    for column, quantity in zip(columns, found, strict=True):
        if quantity not in _NAMES:
            raise InputError(
                f"{place}: the column {column!r} is unknown; {suggestion(quantity, _NAMES)}"
            )
        if column.partition("_")[2] not in ("", *_UNITS.get(quantity, ())):
            raise InputError(
                f"{place}: the column {column!r} has another unit; give km, km/s, g/cm³ and plain Q"
            )
    if len(set(found)) < len(found) or not set(found) >= set(_NAMES[:4]):
        raise InputError(f"{place}: give each of {', '.join(_NAMES[:4])} once")
    return found


def _columns(text: str, name: str) -> dict[str, Floats]:
    lines = content_lines(text, name)
    if (top := find_header(lines, _is_header)) is None:
        rows = number_rows(lines[len(titles(lines)) :], name)
        names = list(_NAMES[: 4 if len(rows[0].cells) == 4 else 6])
    else:
        rows = number_rows(lines[top + 1 :], name)
        names = _quantities(column_names(lines[top][1]), f"{name}, line {lines[top][0]}")
    for number, cells in rows:
        if len(numbers(cells)) != len(names):
            raise InputError(f"{name}, line {number}: expected numbers for {', '.join(names)}")
    values = np.array([numbers(cells) for _, cells in rows]).reshape(-1, len(names))
    return dict.fromkeys(_NAMES, np.zeros(len(rows))) | dict(zip(names, values.T, strict=True))


def parse_layer_table(text: str, name: str) -> LayeredModel:
    """Read a table. A line of titles may reorder the columns; Q = 0 is lossless."""
    thickness, vp, vs, density, q_p, q_s = _columns(text, name).values()
    check_layers_as_read(thickness, vs, name)
    sphere, period = _SPHERICAL.search(text), _PERIOD.search(text)
    return LayeredModel(
        thickness,
        vp,
        vs,
        density,
        to_inverse_q(q_p),
        to_inverse_q(q_s),
        spherical=sphere is not None,
        reference_period_s=float(period[1]) if period else 1.0,
        name=name,
        radius_km=float(sphere[1]) if sphere and sphere[1] else FLATTENING_RADIUS_KM,
    )


def format_layer_table(model: LayeredModel) -> str:
    """CSV, after comment lines for a sphere or a reference period other than 1 s."""
    notes = f"# spherical, radius {model.radius_km:.10g} km\n" if model.spherical else ""
    if model.reference_period_s != 1:
        notes += f"# reference period: {model.reference_period_s:.10g} s\n"
    columns = {name: getattr(model, name) for name in COLUMNS[:4]}
    columns |= {"qp": to_q(model.inverse_qp), "qs": to_q(model.inverse_qs)}
    return notes + format_table(columns)
