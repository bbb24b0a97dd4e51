"""Plain tables: thickness, Vp, Vs, density and perhaps Qp and Qs, one row a layer.

Titles may give the layers by their tops, in metres, or with Poisson's ratio for Vp.
"""

import re
from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Floats
from waveinv._checks import suggestion
from waveinv._files import format_table
from waveinv._text import (
    column_names,
    content_lines,
    find_header,
    named_rows,
    number_rows,
    numbers,
    titles,
)
from waveinv.earth.checks import check_layers_as_read
from waveinv.earth.layers import COLUMNS, FLATTENING_RADIUS_KM, LayeredModel
from waveinv.earth.quality import to_inverse_q, to_q
from waveinv.earth.rocks import WATER, brocher_vp, nafe_drake_density, vp_over_vs
from waveinv.errors import InputError

_NAMES = ("thickness", "vp", "vs", "density", "qp", "qs")
_SYNONYMS = {"h": "thickness", "rho": "density", "z": "top", "depth": "top", "nu": "poisson"}
#: Columns that number or describe the layers, and say nothing more of them.
_LABELS = ("layer", "saturated", "skip")
_LENGTHS = {"km": 1.0, "m": 1e-3}
_SPEEDS = dict.fromkeys(("km_s", "km_sec", "kms"), 1.0) | dict.fromkeys(("m_s", "m_sec"), 1e-3)
#: What may follow each name, as `column_names` spells it, and its factor to km, km/s or g/cm³.
_UNITS = {
    "thickness": _LENGTHS,
    "top": _LENGTHS,
    "vp": _SPEEDS,
    "vs": _SPEEDS,
    "density": dict.fromkeys(("g_cm3", "g_cm³", "g_cm_3", "g_cc", "gm_cc", "gcc"), 1.0)
    | dict.fromkeys(("kg_m3", "kg_m³", "kg_m_3"), 1e-3),
}
#: Rows that go deeper are the knots of a whole planet.
_DEEPEST_TOP_KM = 1500.0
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
    known = found & {*_NAMES, "top"}
    nearly = len(known) >= max(2, len(found) / 2) and "radius" not in found
    return nearly or {"thickness", "vs"} <= known


def is_layer_table(text: str, name: str = "model") -> bool:
    """True unless its rows are the knots of a TauP file: depths that repeat, or reach a core."""
    lines = content_lines(text, name)
    top = find_header(lines, _is_header)
    columns = [] if top is None else column_names(lines[top][1])
    found = list(map(_quantity, columns))
    if found and ("thickness" in found or "top" not in found):
        return True
    rows = [numbers(cells) for _, cells in number_rows(lines[len(titles(lines)) :], name)]
    if found:
        place = found.index("top")
        depth = np.array([row[place] for row in rows if len(row) > place])
        factor = 1e-3 if columns[place].endswith("_m") else 1
        return factor < 1 or bool(len(depth) and np.all(np.abs(depth) < _DEEPEST_TOP_KM))
    # Titles that name no thickness may name depths, which must not be taken for thicknesses.
    named = (set(map(_quantity, column_names(line))) for _, line in titles(lines))
    if any({"top", "radius"} & each for each in named):
        return False
    if not rows or len(rows[0]) not in (4, 5, 6):
        return False
    first = [row[0] for row in rows if row]
    if len(first) > 1 and first[0] == 0 and first == sorted(set(first)) and first[-1] < 300:
        raise InputError(
            f"{name}: the first column looks like depths, but has no title; if they are the tops"
            ' of layers in km, put "top vp vs density" above them'
        )
    are_depths = len(first) > 1 and (
        first[0] == 0
        or (first == sorted(first) and first[-1] >= 1000)
        or (first == sorted(first, reverse=True) and first[0] >= 6000 and len(first) > 4)
    )
    return not are_depths


def _factors(columns: Sequence[str], place: str, *, mixed: bool) -> dict[str, tuple[int, float]]:
    """The index of each quantity's column, and its factor. Units may differ only if `mixed`."""
    found: dict[str, tuple[int, float]] = {}
    known = (*_NAMES, "top", "poisson")
    for index, column in enumerate(columns):
        quantity, unit = _quantity(column), column.partition("_")[2]
        if quantity in _LABELS:
            continue
        if quantity not in known or quantity in found:
            cure = "give it once" if quantity in found else suggestion(quantity, known)
            raise InputError(f"{place}: the column {column!r} is unknown or repeated; {cure}")
        if unit and unit not in _UNITS.get(quantity, ()):
            raise InputError(
                f"{place}: the column {column!r} has another unit; give km, km/s and g/cm³, or m,"
                " m/s and kg/m³, and plain Q"
            )
        found[quantity] = index, _UNITS[quantity][unit] if unit else 1.0
    lengths = {found[key][1] for key in found.keys() & {"thickness", "top", "vp", "vs"}}
    if len(lengths) > 1 and not mixed:
        raise InputError(
            f"{place}: one column has another unit than the rest; title them all in km and km/s,"
            " or all in m and m/s"
        )
    if "vs" not in found or not found.keys() & {"thickness", "top"}:
        raise InputError(f"{place}: give each of thickness or top, vp, vs and density once")
    return found


def _columns(text: str, name: str, given: Sequence[str] | None) -> dict[str, Floats]:
    """In km, km/s and g/cm³. NaN may stand for one of Vp and Poisson's ratio."""
    lines = content_lines(text, name)
    top = find_header(lines, _is_header)
    rows = number_rows(lines[len(titles(lines)) if top is None else top + 1 :], name)
    if not rows:
        raise InputError(f"{name}: holds no layers; give a row for each")
    names, place = list(given or _NAMES[: 4 if len(rows[0].cells) == 4 else 6]), name
    if top is not None and not given:
        names, place = column_names(lines[top][1]), f"{name}, line {lines[top][0]}"
    factors = _factors(names, place, mixed=bool(given))
    if top is not None and (len(factors) < len(names) or "poisson" in factors):
        rows = named_rows(lines[top:], name)[1]
    values = np.full((len(factors), len(rows)), np.nan)
    for row, (number, cells) in enumerate(rows):
        blank = {"vp", "poisson"} if {"vp", "poisson"} <= factors.keys() else set()
        blank |= {"thickness"} if row == len(rows) - 1 else set()
        cells = cells if len(cells) == len(names) else [""] * len(names)
        own = [cells[i] or "nan" * (key in blank) for key, (i, _) in factors.items()]
        if not numbers(own):
            raise InputError(f"{name}, line {number}: expected numbers for {', '.join(names)}")
        values[:, row] = numbers(own)
    return {key: values[i] * factor for i, (key, (_, factor)) in enumerate(factors.items())}


def _by_thickness(columns: dict[str, Floats], name: str) -> dict[str, Floats]:
    """Rows at the tops of layers, or in pairs at the top and the bottom of each."""
    top = columns.pop("top")
    if "thickness" in columns:
        if not np.allclose(np.diff(top), columns["thickness"][:-1], rtol=0.02, atol=0):
            raise InputError(f"{name}: its thicknesses and its tops disagree; remove one column")
        return columns
    if top[0] != 0 or not np.all(np.diff(top) >= 0):
        raise InputError(
            f"{name}: the tops of layers must start at 0 and rise; they may be bottoms, or upside"
            " down"
        )
    if np.any(np.diff(top) == 0):
        if any(np.any(each[:-1:2] != each[1::2]) for each in columns.values()) or np.any(
            top[1:-1:2] != top[2::2]
        ):
            raise InputError(
                f"{name}: a depth is repeated, and values change between depths; give uniform"
                " layers by their tops, or TauP rows down to the centre"
            )
        top, columns = top[::2], {key: each[::2] for key, each in columns.items()}
    return columns | {"thickness": np.append(np.diff(top), 0)}


def parse_layer_table(
    text: str, name: str, titled: Sequence[str] | None = None, ruled: Sequence[str] = ()
) -> LayeredModel:
    """Read a table. Its own titles, or else `titled`, name the columns; Q = 0 is lossless.

    Columns that are `ruled`, "vp" or "density", may be missing, and come from the rules for rocks.
    """
    columns = _columns(text, name, titled)
    columns = _by_thickness(columns, name) if "top" in columns else columns
    thickness, vs = columns["thickness"], columns["vs"]
    thickness[-1] = np.nan_to_num(thickness[-1])
    if "poisson" in columns:
        from_ratio = vs * vp_over_vs(columns["poisson"])
        columns["vp"] = np.where(
            np.isnan(columns.get("vp", np.nan)), from_ratio, columns.get("vp", 0)
        )
    for key, rule, source in (("vp", brocher_vp, "vs"), ("density", nafe_drake_density, "vp")):
        if key not in columns and key not in ruled:
            raise InputError(f"{name}: has no column {key}; add it, or in a job set {key}_rule")
        if key not in columns:
            columns[key] = np.where(vs > 0, rule(columns[source]), WATER[key])
    vp, density, q_p, q_s = (columns.get(key, 0 * vs) for key in ("vp", "density", "qp", "qs"))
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
