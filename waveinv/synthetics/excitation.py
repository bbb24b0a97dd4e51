"""What a mode is at the source and at the receiver."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Complexes, Floats
from waveinv.constants import GRAVITATIONAL_CONSTANT
from waveinv.earth.model import SAME_DEPTH_KM, Model
from waveinv.errors import InputError, WaveinvWarning
from waveinv.modes.solver import Solutions
from waveinv.records.source import Source

Quantity = Literal["displacement", "velocity", "acceleration"]
QUANTITIES: tuple[Quantity, ...] = ("acceleration", "velocity", "displacement")

#: Modes are normalised in g/cm³ × km³ = 10¹² kg, and their strains are per 10³ m.
_TO_SI = 1e-15


def check_source(model: Model, source: Source) -> None:
    """Refuse a source that is not in the solid crust or mantle, and announce one on a boundary."""
    if source.depth_km < model.sea_floor_km:
        raise InputError(
            f"source {source.name} at {source.depth_km:g} km is in the ocean of {model.name},"
            f" whose floor is at {model.sea_floor_km:g} km; correct its depth or use another model"
        )
    if source.depth_km >= model.surface_km - model.core_radius_km:
        raise InputError(
            f"source {source.name} at {source.depth_km:g} km is in the core of {model.name};"
            " give its depth in kilometres"
        )
    if np.any(np.abs(model.discontinuities_km - source.depth_km) <= SAME_DEPTH_KM):
        # Catalogues fix many depths at one value. With no name in it, this is shown once for all.
        warnings.warn(
            f"a source at {source.depth_km:g} km is on a discontinuity of the model, and is taken"
            " just below it; lessen its depth a little to have it above",
            WaveinvWarning,
            stacklevel=1,
        )


def mode_ends(modes: Solutions, depth_km: float, *, ground: bool) -> Floats:
    """[mode, 6]: the source strains and receiver motions that csrc/branch/excitation.h lists.

    A source on a discontinuity is just below it. The receiver stands on the solid surface. Unless
    `ground`, it is a seismometer, which also feels tilt and the change in gravity.
    """
    model = modes.solver.model
    radius = np.concatenate([model.locate(depth)[0] for depth in (depth_km, model.sea_floor_km)])
    fields = modes.eigenfunctions(radius, np.zeros(2, dtype=bool))
    (u, v, _, du, dv, _), (top_u, top_v, top_p, _, _, top_dp) = fields.transpose(2, 1, 0)
    k = np.sqrt(modes.order * (modes.order + 1))
    per_k = np.divide(1, k, out=np.zeros_like(k), where=k > 0)
    r, top = radius
    vertical, horizontal = top_u, top_v * per_k
    if not ground:
        *_, density, _, _, gravity = model._splines.sample([top], [False])[0]
        pull = top_dp + (4 * np.pi * GRAVITATIONAL_CONSTANT * density - 2 * gravity / top) * top_u
        vertical = vertical - pull / modes.omega**2
        horizontal = horizontal - (k > 0) * (gravity * top_u + top_p) / (top * modes.omega**2)
    strains = (du, (u - k * v / 2) / r, (dv + (k * u - v) / r) * per_k, v * per_k / r)
    return np.column_stack((*strains, _TO_SI * vertical, _TO_SI * horizontal))


def time_factor(source: Source, nu: ArrayLike, quantity: Quantity) -> Complexes:
    """Turn the acceleration exp(−iνt) after a step in moment into `quantity` for the source."""
    nu = np.asarray(nu, dtype=np.complex128)
    return source.spectrum(nu) / (-1j * nu) ** QUANTITIES.index(quantity)
