"""The exact sum of modes: all orbits at once, and valid at any distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv._core import branch as core
from waveinv._machine import simd
from waveinv.modes.solver import Solutions
from waveinv.records.geometry import Arc
from waveinv.synthetics.excitation import source_receiver_terms, time_factor
from waveinv.synthetics.request import Request

#: Stations to a call of the C sum, which bounds the memory for amplitudes.
_STATIONS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class StandingModes:
    """Modes of one type, each with its weight and the row of the output that it goes to."""

    modes: Solutions
    weight: Floats
    row: Ints


def add_modes(
    out: Floats, request: Request, arcs: Sequence[Arc], sets: Sequence[StandingModes]
) -> None:
    """Add each mode, times its weight, to out[station, its row, (Z, R, T), sample]."""
    for row in range(out.shape[1]):
        chosen = [((each.row == row) & (each.weight != 0)).nonzero()[0] for each in sets]
        parts = [each.modes[index] for each, index in zip(sets, chosen, strict=True) if len(index)]
        if parts:
            weights = [each.weight[index] for each, index in zip(sets, chosen, strict=True)]
            _add_row(out[:, row], request, arcs, parts, np.concatenate(weights))


def _add_row(
    out: Floats, request: Request, arcs: Sequence[Arc], parts: Sequence[Solutions], weight: Floats
) -> None:
    source = request.source
    terms = [source_receiver_terms(part, source.depth_km, ground=request.ground) for part in parts]
    nu = np.concatenate([part.omega - 1j * part.decay for part in parts])
    factor = weight * time_factor(source, nu, request.quantity)
    for first in range(0, len(arcs), _STATIONS_AT_ONCE):
        stations = slice(first, first + _STATIONS_AT_ONCE)
        path = source.moment_tensor_nm, [arc.radians for arc in arcs[stations]]
        amplitude = [
            core.excite_standing(*path, part.solver.type == "T", part.order, each)
            for part, each in zip(parts, terms, strict=True)
        ]
        traces = core.sum_modes(
            nu, factor, np.concatenate(amplitude), request.dt_s, out.shape[-1], simd()
        )
        out[stations] += traces.reshape(-1, 3, out.shape[-1])
