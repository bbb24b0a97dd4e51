"""The exact sum of modes: all orbits at once, and valid at any distance."""

from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv._core import branch as core
from waveinv._machine import simd
from waveinv.modes.solver import Solutions
from waveinv.records.geometry import Arc
from waveinv.synthetics.excitation import mode_ends, time_factor
from waveinv.synthetics.request import Request

#: Stations to a call of the C sum, which bounds the memory for amplitudes.
_STATIONS_AT_ONCE = 32


def add_modes(
    out: Floats,
    request: Request,
    arcs: Sequence[Arc],
    modes: Solutions,
    weight: Floats,
    group: Ints,
) -> None:
    """Add each mode, times its weight, to out[station, its group, (Z, R, T), sample]."""
    source = request.source
    used = weight.nonzero()[0]
    for label in np.bincount(group[used]).nonzero()[0]:
        chosen = used[group[used] == label]
        part = modes[chosen]
        ends = mode_ends(part, source.depth_km, ground=request.ground)
        nu = part.omega - 1j * part.decay
        factor = weight[chosen] * time_factor(source, nu, request.quantity)
        toroidal = modes.solver.type == "T"
        for first in range(0, len(arcs), _STATIONS_AT_ONCE):
            stations = slice(first, first + _STATIONS_AT_ONCE)
            angles = [arc.radians for arc in arcs[stations]]
            amplitude = core.excite_standing(
                source.moment_tensor_nm, angles, toroidal, part.order, ends
            )
            traces = core.sum_modes(nu, factor, amplitude, request.dt_s, out.shape[-1], simd())
            out[stations, label] += traces.reshape(len(angles), 3, -1)
