"""Plain tables: thickness, Vp, Vs, density and perhaps Qp and Qs, one row a layer."""

import re
import warnings
from collections.abc import Iterator

import numpy as np

from waveinv._checks import suggestion
from waveinv._files import format_table, parse_number
from waveinv.earth.layers import COLUMNS, FLATTENING_RADIUS_KM, LayeredModel
from waveinv.earth.quality import to_inverse_q, to_q
from waveinv.errors import InputError, WaveinvWarning

_NAMES = ("thickness", "vp", "vs", "density", "qp", "qs")
_SYNONYMS = {"h": "thickness", "rho": "density"}
_SPHERICAL = re.compile(
    r"^# *spherical(?:, radius (\d+\.?\d*) km)? *$", re.MULTILINE | re.IGNORECASE
)
_PERIOD = re.compile(r"^# reference period: (\d+\.?\d*(?:e[-+]\d+)?)", re.MULTILINE)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if words := re.sub("[,;]", " ", line.split("#")[0]).split():
            yield number, words


def _numbers(words: list[str]) -> list[float]:
    try:
        return [parse_number(word) for word in words]
    except ValueError:
        return []


def _title(word: str) -> str:
    """A column's name without its unit: Vs(km/s) and vs_km_s are both vs."""
    name = re.split(r"[_(\[]", word.lower().strip('"'))[0]
    return _SYNONYMS.get(name, name)


def is_layer_table(text: str) -> bool:
    """True if it has a title for thickness, or rows whose first column is not a TauP depth."""
    lines = [words for _, words in _lines(text)]
    if not lines or len(lines[0]) not in (4, 5, 6):
        return False
    if not _numbers(lines[0]):
        return {"thickness", "vs"} <= set(map(_title, lines[0]))
    first = [row[0] for row in map(_numbers, lines) if row]
    are_depths = len(first) > 1 and (
        first[0] == 0 or (first == sorted(first) and first[-1] >= 1000)
    )
    return not are_depths


def _titles(words: list[str], place: str) -> list[str]:
    titles = list(map(_title, words))
    for word, title in zip(words, titles, strict=True):
        if title not in _NAMES:
            raise InputError(
                f"{place}: the column {word!r} is unknown; {suggestion(title, _NAMES)}"
            )
    if len(set(titles)) < len(titles) or not set(titles) >= set(_NAMES[:4]):
        raise InputError(f"{place}: give each of {', '.join(_NAMES[:4])} once")
    return titles


def parse_layer_table(text: str, name: str) -> LayeredModel:
    """Read a table. A line of titles may reorder the columns; Q = 0 is lossless."""
    lines = list(_lines(text))
    if _numbers(lines[0][1]):
        titles = list(_NAMES[: 4 if len(lines[0][1]) == 4 else 6])
    else:
        number, words = lines.pop(0)
        titles = _titles(words, f"{name}, line {number}")
    for number, words in lines:
        if len(_numbers(words)) != len(titles):
            raise InputError(f"{name}, line {number}: expected numbers for {', '.join(titles)}")
    rows = np.array([_numbers(words) for _, words in lines]).reshape(-1, len(titles))
    columns = dict(zip(titles, rows.T, strict=True))
    thickness, vp, vs, density, q_p, q_s = (columns.get(key, np.zeros(len(rows))) for key in _NAMES)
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
    if (kind := model.attenuation.kind) != "constant":
        message = f"a table cannot hold the {kind} law of attenuation"
        warnings.warn(message, WaveinvWarning, stacklevel=2)
    notes = f"# spherical, radius {model.radius_km:.10g} km\n" if model.spherical else ""
    if model.reference_period_s != 1:
        notes += f"# reference period: {model.reference_period_s:.10g} s\n"
    columns = {name: getattr(model, name) for name in COLUMNS[:4]}
    columns |= {"qp": to_q(model.inverse_qp), "qs": to_q(model.inverse_qs)}
    return notes + format_table(columns)
