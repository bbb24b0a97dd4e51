"""TauP "named discontinuity" files: depth, Vp, Vs, density, Qp and Qs, linear between rows."""

import re
import warnings

import numpy as np

from waveinv._arrays import Floats
from waveinv._text import content_lines, number_rows, numbers, titles
from waveinv.earth.model import Model, model_from_columns, refine, subdivide
from waveinv.earth.quality import shear_share, to_inverse_q, to_q
from waveinv.errors import InputError, WaveinvWarning

_LABEL = re.compile(r"[A-Za-z][\w -]*")
_PERIOD = re.compile(r"^# reference period: (none|\d+\.?\d*(?:e[-+]?\d+)?)", re.MULTILINE)


def _is_label(line: str) -> bool:
    """Such as "outer-core", the name of the discontinuity on the next row."""
    words = line.partition("#")[0].strip(" \t,;")
    return _LABEL.fullmatch(words) is not None and len(words.split()) <= 2


def parse_rows(text: str, name: str) -> Floats:
    """The numbers of a file, as six columns from the surface down; absent Q is 0."""
    rows: list[list[float]] = []
    lines = content_lines(re.sub("//.*", "", text), name)
    lines = [line for line in lines[len(titles(lines)) :] if not _is_label(line[1])]
    for number, cells in number_rows(lines, name):
        row = numbers(cells)
        if len(row) not in (4, 6) or (rows and len(row) != len(rows[0])):
            raise InputError(
                f"{name}, line {number}: expected a TauP row (depth, Vp, Vs, density, and Qp and Qs"
                " on every row or none), or else a MINEOS card, model96 or a table of layers"
            )
        if rows and row[0] < rows[-1][0]:
            raise InputError(
                f"{name}, line {number}: depths must rise from the surface down; the model is"
                " upside down, or a row is out of place"
            )
        rows.append(row)
    if len(rows) < 2 or rows[0][0] != 0 or not np.isfinite(rows).all():
        raise InputError(
            f"{name}: not a model; give a MINEOS card, model96, a table of layers, or TauP rows of"
            " finite numbers from depth 0 to the centre"
        )
    return np.pad(rows, ((0, 0), (0, 6 - len(rows[0]))))


def from_rows(rows: Floats, inverse_q_kappa: Floats, name: str, period_s: float | None) -> Model:
    """A model whose knots are the rows."""
    depth, vp, vs, density, _, q_mu = rows[::-1].T
    loss_mu = np.where(vs > 0, to_inverse_q(q_mu), 0)
    columns = (density, vp, vp, vs, vs, np.ones_like(vp), inverse_q_kappa[::-1], loss_mu)
    return model_from_columns((depth[0] - depth, *columns), period_s, name)


def _spacing_km(model: Model) -> Floats:
    """Finest in the upper mantle, and coarsest in the core, which matters least."""
    in_core = model.radius_km[1:] <= model.core_radius_km
    return np.select([model.depth_km[1:] < 660, in_core], [10.0, 60.0], 25.0)


def straightened(model: Model) -> Model:
    """Add knots so that the splines follow straight lines between the present ones."""
    radius = subdivide(model.radius_km, _spacing_km(model))
    interval = np.searchsorted(model.radius_km, radius, side="left") - 1
    interval += 2 * (np.diff(radius, prepend=-1) == 0)
    interval = np.maximum(interval, 0)
    share = (radius - model.radius_km[interval]) / np.diff(model.radius_km)[interval]
    columns = {
        name: values[interval] + share * np.diff(values)[interval]
        for name, values in model.columns().items()
    }
    columns["radius_km"] = radius
    return Model(**columns, reference_period_s=model.reference_period_s, name=model.name)


def parse_nd(text: str, name: str) -> Model:
    """Read a whole-Earth file. Its last depth is the radius; its velocities hold at 1 s."""
    rows = parse_rows(text, name)
    if rows[-1, 0] < 1000:
        raise InputError(f"{name}: ends at {rows[-1, 0]:g} km depth; continue it to the centre")
    _, vp, vs, _, q_p, q_s = rows.T
    share = shear_share(np.maximum(vp, 1e-9), vs)
    loss_p, loss_shear = to_inverse_q(q_p), share * to_inverse_q(q_s)
    if np.any((q_p > 0) & (loss_p < 0.8 * loss_shear)):
        warnings.warn(
            f"{name}: the fifth column is too large to be Qp, and is read as Qκ",
            WaveinvWarning,
            stacklevel=2,
        )
        loss_kappa = loss_p
    else:
        loss_kappa = np.maximum(loss_p - loss_shear, 0) / np.maximum(1 - share, 1e-9)
    stated = _PERIOD.search(text)
    period = 1.0 if not stated else None if stated[1] == "none" else float(stated[1])
    return straightened(from_rows(rows, loss_kappa, name, period))


def format_nd(model: Model) -> str:
    """Write the Voigt average of a model, finely enough for straight lines to follow it."""
    if not model.is_isotropic:
        warnings.warn(
            "a .nd file cannot hold anisotropy, so it gets the Voigt average; a .card keeps all",
            WaveinvWarning,
            stacklevel=2,
        )
    fine = refine(model, _spacing_km(model))
    vp, vs = fine.vp_km_s, fine.vs_km_s
    share = shear_share(vp, vs)
    q_p = to_q((1 - share) * fine.inverse_q_kappa + share * fine.inverse_q_mu)
    rows = np.column_stack(
        (fine.depth_km, vp, vs, fine.density_g_cm3, q_p, to_q(fine.inverse_q_mu))
    )[::-1]
    period = "none" if model.reference_period_s is None else f"{model.reference_period_s:f} s"
    lines = [f"# {' '.join(model.name.split())}", f"# reference period: {period}"]
    for above, row in zip([None, *rows], rows, strict=False):
        if above is not None and above[0] == row[0]:
            if row[0] == model.moho_km:
                lines.append("mantle")
            elif row[0] > model.sea_floor_km and (above[2] == 0) != (row[2] == 0):
                lines.append("outer-core" if row[2] == 0 else "inner-core")
        lines.append("{:10.4f} {:9.6f} {:9.6f} {:9.6f} {:12.4f} {:10.4f}".format(*row))
    return "\n".join(lines) + "\n"
