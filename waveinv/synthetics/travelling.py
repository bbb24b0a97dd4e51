"""Mantle branches as travelling waves, one orbit at a time.

Poisson's formula turns a branch's sum over l into an integral over λ = l + ½ for each orbit:
u(t) = Re ∫ A(λ) exp(iλΔ − iω(λ)t − α(λ)t) dλ. It is evaluated over λ by Filon's rule, or recast
over frequency and evaluated by one inverse FFT a branch, which is much the faster.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from waveinv._arrays import Complexes, Floats
from waveinv._core import branch as core
from waveinv.modes.branches import Branches
from waveinv.records.geometry import Arc
from waveinv.records.source import Source
from waveinv.synthetics.excitation import Quantity, time_factor
from waveinv.synthetics.request import Request

#: Nearer than this to the source or its antipode, waves do not separate into orbits.
NEAREST_DEG = 10.0

_FILON_TOLERANCE = 1e-3


def separates_into_orbits(arc: Arc) -> bool:
    return NEAREST_DEG <= arc.distance_deg <= 180 - NEAREST_DEG


def orbit_distance(arc: Arc, orbit: int) -> float:
    """Radians travelled: orbit 1 is the minor arc, 2 the major, 3 the minor and a circuit…"""
    return 2 * np.pi * (orbit // 2) + (1 if orbit % 2 else -1) * arc.radians[0]


def while_first_orbit_passes(arc: Arc, time_s: Floats) -> Floats:
    """1 until the slowest waves on the minor arc have arrived, then falling to 0."""
    return np.cos(np.pi / 2 * np.clip((time_s - arc.distance_km / 2.7 - 200) / 300, 0, 1)) ** 2


def standard_fades(table: Branches) -> Floats:
    """[branch, 4]: the limits of csrc/branch/travelling.h, the same for each branch."""
    return np.tile((*table.limits.wavenumber, *table.limits.speed), (table.count, 1))


@dataclass(frozen=True, eq=False)
class Spectra:
    """Branches at a list of frequencies, as [branch, frequency]; 0 where a branch is absent.

    `spectrum` has a last axis for Z, R and T, and is ∫ u(t) exp(−iωt) dt. `slowness` is dλ/dω.
    """

    wavenumber: Floats
    slowness: Floats
    spectrum: Complexes


class Orbit:
    """One orbit of every branch of a table along one path. `ends` is from `mode_ends`."""

    def __init__(
        self, table: Branches, ends: Floats, fades: Floats, source: Source, arc: Arc, orbit: int = 1
    ) -> None:
        nodes = table.nodes
        wavenumber = nodes.order + 0.5
        amplitude = core.excite_travelling(
            source.moment_tensor_nm, *arc.radians, table.type == "T", wavenumber, ends
        )
        # Each circuit passes two foci, and the major arc leaves the source backward.
        amplitude = (-1) ** (orbit // 2) * (amplitude if orbit % 2 else amplitude.conj())
        self.table, self.source, self.distance = table, source, orbit_distance(arc, orbit)
        curves = np.array((wavenumber, nodes.omega, nodes.slope, nodes.decay))
        self._waves = core.Waves(table.offsets, curves, amplitude, fades, self.distance)

    def spectra(self, omega: Floats, quantity: Quantity, late_s: tuple[float, float]) -> Spectra:
        """Waves that arrive over the span `late_s` fade out, lest an inverse FFT wrap them."""
        found = self._bare_spectra(omega, late_s)
        found.spectrum[...] *= time_factor(self.source, omega, quantity).conj()[:, None]
        return found

    def _bare_spectra(self, omega: Floats, late_s: tuple[float, float]) -> Spectra:
        """As `spectra`, without the factor for the source's duration and the quantity."""
        wavenumber, slowness, spectrum = self._waves.spectra(omega)
        if (late := slowness > late_s[0] / self.distance).any():
            lateness = (self.distance * slowness[late, None] - late_s[0]) / (late_s[1] - late_s[0])
            spectrum[late] *= np.cos(np.pi / 2 * np.minimum(lateness, 1)) ** 2
        return Spectra(wavenumber, slowness, spectrum)

    def by_fft(self, request: Request, samples: int, *, summed: bool) -> Floats:
        """[branch, (Z, R, T), sample], with one row for all branches if `summed`."""
        duration = samples * request.dt_s
        length = fft.next_fast_len(int((1.5 * duration + 2000) / request.dt_s), real=True)
        step = 2 * np.pi / (length * request.dt_s)
        omega = step * np.arange(1, min(int(request.omega_max / step), length // 2) + 1)
        late = (1.1 * duration + 500, 1.4 * duration + 1500)
        spectrum = self._bare_spectra(omega, late).spectrum
        if summed:
            spectrum = spectrum.sum(axis=0, keepdims=True)
        factor = time_factor(self.source, omega, request.quantity).conj() / request.dt_s
        padded = np.zeros((len(spectrum), 3, length // 2 + 1), dtype=complex)
        padded[..., 1 : len(omega) + 1] = spectrum.transpose(0, 2, 1) * factor
        return fft.irfft(padded, length)[..., :samples]

    def by_filon(self, request: Request, samples: int, *, summed: bool) -> Floats:
        """The same as `by_fft`, from panels in λ that adapt to each branch's curvature."""
        out = np.zeros((1 if summed else self.table.count, 3, samples))
        tops = self._waves.spectra(np.array([request.omega_max]))[0][:, 0]
        for branch, top in enumerate(tops):
            wavenumber, nu, amplitude = self._waves.panels(
                branch, 0, top, samples * request.dt_s, _FILON_TOLERANCE
            )
            amplitude *= time_factor(self.source, nu, request.quantity)[:, None]
            out[0 if summed else branch] += core.filon(
                wavenumber, nu, amplitude, self.distance, request.dt_s, samples
            )
        return out
