"""First-order seismograms of split multiplets, and their partial derivatives.

With r and s the singlets at the receiver and the source, a multiplet has the amplitude A = r·s, and
splitting adds B = r·H·s. For any shift λ of first order, the seismogram is to first order

    u(t) = Re [F A + F′ B + i t F (B − λA)] exp i(ν + λ)t,

where F(ν) makes the quantity wanted. Tanimoto's equation 3 has λ = B/A, which cancels the term in
t. That ratio has a pole wherever a multiplet has a node at the receiver, and overshoots around
it, so as A weakens λ goes over to the great-circle average and the term in t carries the rest.
The seismogram is the same to first order, and its second-order error is smaller. The Coriolis part
of B/A is imaginary, and would grow exponentially in λ; it stays in the term in t too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv._core import splitting as core
from waveinv.born.excitation import Channel, Excitation, time_factors
from waveinv.born.harmonics import great_circle_averages
from waveinv.born.multiplets import Multiplets
from waveinv.records.events.source import Source
from waveinv.synthetics.excitation import Quantity

#: λ is halfway to the great-circle average where A is this many times its typical size.
_NODE = 1.5

#: A `Path.doubt` over this is reported.
DOUBTFUL = 0.1

_CHANNELS_AT_ONCE = 24

#: A block of waves this large stays in the processor's cache.
_MODES_AT_ONCE, _SAMPLES_AT_ONCE = 256, 160


@dataclass(frozen=True, eq=False)
class Path:
    """The multiplets as one component of one receiver sees them from one source.

    `products` is r·X·s as [harmonic, mode], so its first row is A. `coriolis` is rotation's part
    of B/i, and `averages` are those of the harmonics around the great circle.
    """

    multiplets: Multiplets
    products: Floats
    coriolis: Floats
    typical: Floats
    averages: Floats
    factor: Complexes
    factor_slope: Complexes

    def great_circle_shift(self, x: Floats) -> Complexes:
        """The mean of each multiplet's local δω + iδα around the great circle."""
        modes = self.multiplets
        unknown = (x * self.averages[modes.harmonic]) @ modes.local_kernel
        return self.averages @ modes.local_structure + unknown

    def _splitting(self, x: Floats, averaged: bool) -> tuple[Complexes, Complexes]:
        """B without rotation, and the great-circle shift."""
        modes, shift = self.multiplets, self.great_circle_shift(x)
        if averaged:
            return shift * self.products[0], shift
        known = np.einsum("hm,hm->m", modes.structure, self.products)
        return known + x @ (modes.kernel * self.products[modes.harmonic]), shift

    def _splitting_partials(self, averaged: bool) -> tuple[Complexes, Complexes]:
        modes = self.multiplets
        shift = self.averages[modes.harmonic, None] * modes.local_kernel
        if averaged:
            return shift * self.products[0], shift
        return modes.kernel * self.products[modes.harmonic], shift

    def _terms(
        self, moment: Complexes, average: Complexes
    ) -> tuple[Complexes, Complexes, Complexes]:
        """λ, F′B and iF(B − λA), all linear in B and the great-circle shift."""
        amplitude = self.products[0]
        size = amplitude**2 + (_NODE * self.typical) ** 2
        trust = np.divide(amplitude, size, out=np.zeros_like(size), where=size > 0)
        shift = average + trust * (moment - average * amplitude)
        return shift, self.factor_slope * moment, 1j * self.factor * (moment - shift * amplitude)

    def seismograms(
        self,
        x: Floats,
        dt_s: float,
        samples: int,
        *,
        averaged: bool = False,
        partials: bool = False,
    ) -> Floats:
        """Rows from t = 0: the seismogram for the unknowns x, then any partial derivatives.

        If `averaged`, B is A times the great-circle shift, as for short waves in a smooth Earth.
        """
        shift, steady, growing = self._terms(*self._splitting(x, averaged))
        steady = steady + self.factor * self.products[0] + 1j * self.factor_slope * self.coriolis
        growing = growing - self.factor * self.coriolis
        powers = np.array([steady, growing])[:, None]
        if partials:
            d_shift, d_steady, d_growing = self._terms(*self._splitting_partials(averaged))
            turned = 1j * d_shift
            derivatives = [d_steady, d_growing + turned * steady, turned * growing]
            powers = np.hstack((np.pad(powers, ((0, 1), (0, 0), (0, 0))), derivatives))
        seen = self.typical > 0
        return _sum_waves((self.multiplets.nu + shift)[seen], powers[..., seen], dt_s, samples)

    def first_order_error(self, x: Floats, window_s: tuple[float, float], gain: Floats) -> float:
        """Roughly the relative error of the first order: the energy in what no shift explains.

        `gain` is that of any filter, at each multiplet's frequency.
        """
        moment, average = self._splitting(x, averaged=False)
        rest = moment + 1j * self.coriolis - average * self.products[0]
        time = np.linspace(*window_s, 33)[1::2, None]
        power = np.abs(gain * self.factor) ** 2 * np.exp(-2 * self.multiplets.nu.imag * time)
        whole = np.sum(power * (self.products[0] ** 2 + (self.typical / 4) ** 2))
        return float(np.sum(power * np.abs(time * rest) ** 2) / whole) if whole else 0.0


def _sum_waves(nu: Complexes, powers: Complexes, dt_s: float, samples: int) -> Floats:
    """[row, sample]: Re Σ powers[p, row, mode] tᵖ exp(iνt), over p and the modes."""
    count, rows, modes = powers.shape
    sums = np.zeros((samples, count * rows))
    for low in range(0, modes, _MODES_AT_ONCE):
        some = slice(low, low + _MODES_AT_ONCE)
        amplitudes = np.ascontiguousarray(powers[..., some].conj(), dtype=complex)
        amplitudes = amplitudes.reshape(count * rows, -1).view(float).T
        turn = np.exp(1j * nu[some] * dt_s)
        start = np.ones_like(turn)
        for first in range(0, samples, _SAMPLES_AT_ONCE):
            waves = core.waves(start, turn, min(_SAMPLES_AT_ONCE, samples - first))
            sums[first : first + _SAMPLES_AT_ONCE] += waves.view(float) @ amplitudes
            start = waves[-1] * turn
            start[np.abs(start) < 1e-100] = 0  # subnormal numbers are slow
    time = dt_s * np.arange(samples, dtype=float)
    return np.einsum("tpr,tp->rt", sums.reshape(samples, count, rows), np.vander(time, count, True))


def _products(excitation: Excitation, channels: Sequence[Channel], degree: int) -> Floats:
    """[channel, column, mode]: the columns of `wi_products`, and then the typical amplitude."""
    orders, place = np.unique(excitation.modes.order.astype(int), return_inverse=True)
    receivers = excitation.receivers(channels)
    tables = core.products(orders, degree, excitation.tensor, receivers)
    out = np.empty((len(channels), tables.shape[-1] + 1, len(place)))
    for rows, table, term in zip(out, tables, receivers, strict=True):
        weights = excitation.strain * excitation.motion[:, term.derivatives, None]
        rows[:-1] = np.einsum("msh,ms->hm", table[place], weights)
        rows[-1] = excitation.typical(term)
    return out


def trace_paths(
    multiplets: Multiplets,
    source: Source,
    channels: Sequence[Channel],
    quantity: Quantity = "displacement",
    *,
    ground: bool = False,
) -> Iterator[Path]:
    """The path from a source to each channel."""
    excitations = [Excitation.of(source, modes, ground=ground) for modes in multiplets.sets]
    factors = time_factors(source, multiplets.nu, quantity)
    for first in range(0, len(channels), _CHANNELS_AT_ONCE):
        some = channels[first : first + _CHANNELS_AT_ONCE]
        tables = np.concatenate([_products(e, some, multiplets.degree) for e in excitations], -1)
        for (receiver, _), table in zip(some, tables, strict=True):
            averages = great_circle_averages(multiplets.degree, source, receiver)
            coriolis = table[-2] * multiplets.coriolis
            yield Path(multiplets, table[:-2], coriolis, table[-1], averages, *factors)
