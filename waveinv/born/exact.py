"""Seismograms from the exponential of each splitting matrix: u = Re r·F(ν + H) exp i(ν + H)t·s."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse, special

from waveinv._arrays import Complexes, Floats
from waveinv._core import splitting as core
from waveinv.born.ends import Channel, Excitation, time_factors
from waveinv.born.harmonics import list_harmonics
from waveinv.born.multiplets import Multiplets
from waveinv.records.source import Source
from waveinv.synthetics.excitation import Quantity

#: Taylor's series is summed to so many terms over steps in which ‖H‖t is at most _REACH, which
#: leaves less than 1e-12.
_TERMS, _REACH = 20, 2.0


def splitting_matrix(multiplets: Multiplets, mode: int) -> sparse.csr_array:
    """H in rad/s, for the singlets m = −l … l."""
    order = int(multiplets.order[mode])
    size, structure = 2 * order + 1, multiplets.structure[:, mode]
    gaunt, (_, t) = core.gaunt(order, multiplets.degree), list_harmonics(multiplets.degree)
    bands = {0: structure[t == 0] @ gaunt[t == 0]}
    bands[0] += multiplets.coriolis[mode] * np.arange(-order, order + 1)
    for offset in range(1, min(multiplets.degree + 1, size)):
        cosine, sine, rows = structure[t == offset], structure[t == -offset], gaunt[t == offset]
        for side in (-1, 1):
            bands[side * offset] = (cosine + 1j * side * sine) / 2 @ rows[:, : size - offset]
    return sparse.diags_array(list(bands.values()), offsets=list(bands), format="csr")


def _add_multiplet(
    out: Floats,
    nu: complex,
    matrix: sparse.csr_array,
    receivers: Complexes,
    state: Complexes,
    dt_s: float,
) -> None:
    """Add Re receivers·exp i(ν + H)t·state to out[channel, sample]."""
    samples, norm = out.shape[1], float(abs(matrix).sum(axis=1).max())
    stride = max(int(_REACH / max(norm * dt_s, _REACH / samples)), 1)
    power = np.arange(_TERMS)
    basis = (
        np.vander(np.arange(stride) / stride, _TERMS, True).T / special.factorial(power)[:, None]
    )
    for first in range(0, samples, stride):
        series = [state]
        for _ in power[1:]:
            series.append(matrix @ series[-1] * (1j * stride * dt_s))
        terms = np.transpose(series)
        time = dt_s * np.arange(first, min(first + stride, samples))
        envelope = receivers @ terms @ basis[:, : len(time)]
        out[:, first : first + stride] += (envelope * np.exp(1j * nu * time)).real
        state = terms @ (1 / special.factorial(power))


def exact_seismograms(
    multiplets: Multiplets,
    source: Source,
    channels: Sequence[Channel],
    dt_s: float,
    samples: int,
    quantity: Quantity = "displacement",
    *,
    ground: bool = False,
) -> Floats:
    """[channel, sample] from t = 0. F varies so slowly that F(ν + H) is taken as F + F′H."""
    out, mode = np.zeros((len(channels), samples)), 0
    factor, slope = time_factors(source, multiplets.nu, quantity)
    for modes in multiplets.sets:
        excitation = Excitation.of(source, modes, ground=ground)
        ends = excitation.receivers(channels)
        spins = [end.spin for end in ends]
        for strain, motion in zip(excitation.strain, excitation.motion, strict=True):
            order, matrix = int(multiplets.order[mode]), splitting_matrix(multiplets, mode)
            state = strain @ core.singlets(order, excitation.tensor).conj()
            state = factor[mode] * state + slope[mode] * (matrix @ state)
            receivers = motion[spins, None] * core.singlets(order, ends)
            _add_multiplet(out, multiplets.nu[mode], matrix, receivers, state, dt_s)
            mode += 1
    return out
