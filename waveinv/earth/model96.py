"""CPS model96 files: twelve header lines, then one row a layer from the top down."""

import re
import warnings

import numpy as np

from waveinv._arrays import Floats
from waveinv._text import Line, content_lines, number_rows, numbers
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.checks import check_layers_as_read
from waveinv.earth.layers import FLATTENING_RADIUS_KM, LayeredModel
from waveinv.earth.quality import to_q
from waveinv.errors import InputError, WaveinvWarning

_ELASTIC_TITLES = ("H(KM)", "VP(KM/S)", "VS(KM/S)", "RHO(GM/CC)")
_TITLES = (*_ELASTIC_TITLES, "QP", "QS", "ETAP", "ETAS", "FREFP", "FREFS")
_HEADER_LINES = 12
_FIRST_LINE = re.compile(r"(?:.*\n){0,10}?[ \t]*MODEL(\.\d+)?[ \t]*\n", re.IGNORECASE)

#: Lines of the header, and what may stand there. As in CPS, only the first three letters count.
_KEYWORDS = {
    3: ("ISOTROPIC",),
    4: ("KGS",),
    5: ("FLAT EARTH", "SPHERICAL EARTH"),
    6: ("1-D",),
    7: ("CONSTANT VELOCITY",),
}


def is_model96(text: str) -> bool:
    return _FIRST_LINE.match(text) is not None


def _keyword(line: str) -> str:
    return line.strip().upper()[:3]


def _header(text: str, name: str) -> dict[int, Line]:
    """The twelve lines from MODEL on, counted from 1. Some are free text, and may be blank."""
    start = _FIRST_LINE.match(text)
    assert start is not None
    above = start[0].count("\n") - 1
    lines = list(enumerate(text.split("\n", above + _HEADER_LINES), 1))[above:]
    if len(lines) <= _HEADER_LINES:
        raise InputError(f"{name}: a model96 file needs twelve header lines and then its layers")
    return dict(enumerate(lines[:_HEADER_LINES], 1))


def _check_header(header: dict[int, Line], name: str) -> None:
    number, line = header[3]
    if _keyword(line) in ("TRA", "ANI"):
        raise InputError(
            f"{name}, line {number}: {line.strip()} layers are not supported; give an ISOTROPIC"
            " file with Vsv for Rayleigh waves or Vsh for Love waves, or an anisotropic MINEOS card"
        )
    for place, choices in _KEYWORDS.items():
        number, line = header[place]
        if _keyword(line) not in map(_keyword, choices):
            found, expected = line.strip()[:40], " or ".join(choices)
            raise InputError(f"{name}, line {number}: {found!r} is not supported; write {expected}")
    ((number, cells),) = number_rows([header[_HEADER_LINES]], name)
    if numbers(cells[:2]):
        raise InputError(
            f"{name}, line {number}: expected the column titles; a header line is missing"
        )


def _parse_rows(lines: list[Line], name: str) -> Floats:
    """Ten columns, and the line number as an eleventh."""
    rows = []
    for number, cells in number_rows(lines, name):
        row = numbers(cells[: len(_TITLES)])
        if len(row) != len(_TITLES) or not np.isfinite(row).all():
            raise InputError(f"{name}, line {number}: expected ten numbers: {' '.join(_TITLES)}")
        rows.append([*row, number])
    if not rows:
        raise InputError(f"{name}: no layer follows the twelve header lines")
    return np.array(rows)


def _common(values: Floats, lines: Floats, title: str, name: str) -> float:
    """The one value that all lossy layers must share."""
    if np.any(differs := values != values[0]):
        raise InputError(
            f"{name}, line {lines[differs][0]:.0f}: {title}P and {title}S must be one number, the"
            " same in every layer that attenuates"
        )
    return float(values[0])


def parse_model96(text: str, name: str) -> LayeredModel:
    """Read a file. A Q column holds Q where it is above 1, and 1/Q elsewhere."""
    header = _header(text, name)
    _check_header(header, name)
    last = header[_HEADER_LINES][0]
    rows = _parse_rows([line for line in content_lines(text, name) if line[0] > last], name)
    thickness, vp, vs, density = rows[:, :4].T
    check_layers_as_read(np.abs(thickness), vs, name)
    vs = np.where((vs > 0) & (vs < 1e-4 * vp), 0, vs)
    loss = np.where(rows[:, 4:6] > 1, to_q(rows[:, 4:6]), rows[:, 4:6])
    counts = loss > 0 if np.any(loss > 0) else np.arange(loss.size).reshape(loss.shape) == 0
    lines = rows[:, [10, 10]][counts]
    exponent = _common(rows[:, 6:8][counts], lines, "ETA", name)
    frequency = _common(np.where(rows[:, 8:10] <= 0, 1, rows[:, 8:10])[counts], lines, "FREF", name)
    if not abs(exponent) < 1:
        raise InputError(f"{name}, line {lines[0]:.0f}: ETAP and ETAS must lie between -1 and 1")
    return LayeredModel(
        np.abs(thickness),
        vp,
        vs,
        density,
        loss[:, 0],
        loss[:, 1],
        spherical=_keyword(header[5][1]) == "SPH",
        reference_period_s=1 / frequency,
        attenuation=AttenuationLaw("power", exponent) if exponent else AttenuationLaw(),
        name=name,
        datum_km=float(np.maximum(-thickness[:-1], 0).sum()),
    )


def _warn_of_losses(model: LayeredModel) -> None:
    faults = {
        f"cannot hold the {model.attenuation.kind} law of attenuation": model.attenuation.times_s,
        f"cannot hold the radius of {model.radius_km:g} km": (
            model.spherical and abs(model.radius_km - FLATTENING_RADIUS_KM) > 20
        ),
        "of more than 200 layers is cut short by CPS": len(model.vs_km_s) > 200,
    }
    for fault, applies in faults.items():
        if applies:
            warnings.warn(f"a model96 file {fault}", WaveinvWarning, stacklevel=3)


def format_model96(model: LayeredModel) -> str:
    """Write a file to ten figures, with Q in the Q columns."""
    _warn_of_losses(model)
    above_datum = model.top_km + model.thickness_km / 2 < model.datum_km
    thickness = np.where(above_datum, -model.thickness_km, model.thickness_km)
    columns = (thickness, model.vp_km_s, model.vs_km_s, model.density_g_cm3)
    law = [model.attenuation.exponent or 0] * 2 + [1 / model.reference_period_s] * 2
    rows = zip(*columns, to_q(model.inverse_qp), to_q(model.inverse_qs), strict=True)
    keywords = [choices[-1 if model.spherical else 0] for choices in _KEYWORDS.values()]
    lines = ["MODEL.01", " ".join(model.name.split())[:80], *keywords]
    lines += [f"LINE{number:02}" for number in range(8, 12)]
    lines.append(" ".join(f"{title:>12}" for title in _TITLES))
    lines += [" ".join(f"{value:12.10g}" for value in (*row, *law)) for row in rows]
    return "\n".join(lines) + "\n"
