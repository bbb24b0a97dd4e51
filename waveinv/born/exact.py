"""Seismograms from the exponential of each splitting matrix: u = Re r·F(ν + H) exp i(ν + H)t·s."""

from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv._core import splitting as core
from waveinv.born.excitation import Channel, Excitation, time_factors
from waveinv.born.harmonics import list_harmonics
from waveinv.born.multiplets import Multiplets
from waveinv.records.events.source import Source
from waveinv.synthetics.excitation import Quantity

#: Taylor's series is summed to so many terms over steps in which ‖H‖t is at most _REACH, which
#: leaves less than 1e-12.
_TERMS, _REACH = 20, 2.0

#: The most samples in a step, which bounds the memory.
_LONGEST = 512


def splitting_band(multiplets: Multiplets, mode: int) -> Complexes:
    """H in rad/s for the singlets m = −l … l, by diagonals: [width + t, i] is H[i, i + t]."""
    order, structure = int(multiplets.order[mode]), multiplets.structure[:, mode]
    size, width = 2 * order + 1, min(multiplets.degree, 2 * order)
    gaunt, (_, t) = core.gaunt(order, multiplets.degree), list_harmonics(multiplets.degree)
    band = np.zeros((2 * width + 1, size), dtype=complex)
    band[width] = structure[t == 0] @ gaunt[t == 0]
    band[width] += multiplets.coriolis[mode] * np.arange(-order, order + 1)
    for offset in range(1, width + 1):
        cosine, sine = structure[t == offset] / 2, structure[t == -offset] / 2
        integrals = gaunt[t == offset, :-offset]
        band[width + offset, :-offset] = (cosine + 1j * sine) @ integrals
        band[width - offset, offset:] = (cosine - 1j * sine) @ integrals
    return band


def _add_multiplet(
    out: Floats, nu: complex, band: Complexes, receivers: Complexes, state: Complexes, dt_s: float
) -> None:
    """Add Re receivers·exp i(ν + H)t·state to out[channel, sample]."""
    samples, reach = out.shape[1], dt_s * np.abs(band).sum(axis=0).max()
    stride = max(int(_REACH / max(reach, _REACH / min(samples, _LONGEST))), 1)
    parts = max(int(np.ceil(reach / _REACH)), 1)
    exponent, steps = 1j * stride * dt_s / parts * band, np.arange(stride)
    basis = np.vander(steps / stride, _TERMS, True).T * np.exp(1j * nu * dt_s * steps)
    for first in range(0, samples, stride):
        terms = core.taylor_terms(exponent, state, _TERMS)
        amplitudes = np.exp(1j * nu * dt_s * first) * receivers @ terms.T
        out[:, first : first + stride] += (amplitudes @ basis[:, : samples - first]).real
        state = terms.sum(axis=0)
        for _ in range(parts - 1):
            state = core.taylor_terms(exponent, state, _TERMS).sum(axis=0)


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
        terms = excitation.receivers(channels)
        derivatives = [term.derivatives for term in terms]
        for strain, motion in zip(excitation.strain, excitation.motion, strict=True):
            order, band = int(multiplets.order[mode]), splitting_band(multiplets, mode)
            state = strain @ core.singlets(order, excitation.tensor).conj()
            state = factor[mode] * state + slope[mode] * core.taylor_terms(band, state, 2)[1]
            receivers = motion[derivatives, None] * core.singlets(order, terms)
            _add_multiplet(out, multiplets.nu[mode], band, receivers, state, dt_s)
            mode += 1
    return out
