"""What one path tells of the model: its normal matrix, and the noise that goes with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv.earth.model import Model
from waveinv.earth.parameterisation import Parameterisation
from waveinv.records.events.source import Source
from waveinv.records.geometry import Arc
from waveinv.records.record import Component, Record
from waveinv.records.stations.receiver import Receiver
from waveinv.waveform.correlation import Correlator
from waveinv.waveform.forward import Tables, Waves, mode_types
from waveinv.waveform.job import Job
from waveinv.waveform.screening import TURNS_DEG, misplaced, nodal
from waveinv.waveform.study_settings import Resolve
from waveinv.waveform.target import Target, sampling_interval
from waveinv.waveform.unknowns import Unknowns, depth_derivative

_RELATIVE_NOISE = 0.25
_NOWHERE = Receiver("", "", 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Information:
    """ÂᵀÂ and Âᵀ⟨n nᵀ⟩Â, with the record's own errors projected out, and each branch's ÂᵀÂ."""

    normal: Floats
    noise: Floats
    by_branch: Floats


@dataclass(frozen=True)
class _Derivative:
    """The response of a perfect instrument for displacement, velocity or acceleration."""

    order: int

    def __call__(self, f_hz: Floats) -> Complexes:
        return (2j * np.pi * f_hz) ** self.order


@cache
def _peterson(name: str) -> tuple[Floats, Floats]:
    """Rising periods in s, and the power of ground acceleration in dB over 1 (m/s²)²/Hz."""
    from obspy.signal import spectral_estimation

    period, decibels = getattr(spectral_estimation, f"get_{name}")()
    return period[::-1], decibels[::-1]


def _noise_power(target: Target, signal: Floats, settings: Resolve, order: int) -> Floats:
    """The spectrum of the filtered noise, in the manner of `Target.power`."""
    if settings.noise == "signal":
        return (settings.level or _RELATIVE_NOISE) ** 2 * target.power(signal)
    dt, power = target.record.dt_s, np.zeros(target.period // 2 + 1)
    # The gain is that of the filter and the instrument, over dt.
    passed = np.abs(dt * target.full_gain) ** 2
    if settings.noise == "level":
        white = passed / target.omega ** (2 * order)
        band = white * target.period / (2 * white.sum())
    else:
        decibels = np.interp(2 * np.pi / target.omega, *_peterson(settings.noise))
        band = passed * 10 ** (decibels / 10) / target.omega**4 / (2 * dt)
    power[target.first_bin : target.first_bin + len(band)] = (settings.level or 1) ** 2 * band
    return power


class Paths:
    """The paths of a job, in its starting model."""

    def __init__(self, job: Job, model: Model) -> None:
        self.job = job
        self.family = Parameterisation(model, job.parameters)
        types = mode_types(job.components)
        self.tables = Tables.start(self.family, types, job.band_mhz, job.fit.branches)
        self.components: list[Component] = [c for c in ("Z", "R", "T") if c in job.components]
        self._order = ("displacement", "velocity", "acceleration").index(job.resolve.quantity)

    def ring(self, source: Source, distance_deg: float, component: Component) -> Ring:
        response = _Derivative(self._order) if self._order else None
        dt = sampling_interval(self.job.band_mhz)
        record = Record("", source, _NOWHERE, component, 0.0, dt, np.zeros(0), response=response)
        target = Target.of(
            record, self.job.band_mhz, self.job.fit.group_km_s, Arc(distance_deg, 0, 0)
        )
        return Ring(self, replace(target, levelled=False))

    def normals(self, source: Source, distance_deg: float, azimuths_deg: Sequence[float]) -> Floats:
        """[azimuth, row, column], summed over the components that would be used."""
        total = np.zeros((len(azimuths_deg), len(self.family), len(self.family)))
        for component in self.components:
            ring = self.ring(source, distance_deg, component)
            for normal, azimuth in zip(total, azimuths_deg, strict=True):
                if not ring.unusable(azimuth):
                    normal += ring.normal(azimuth)
        return total


class Ring:
    """The records of one source and component at one distance, in any direction."""

    def __init__(self, paths: Paths, target: Target) -> None:
        self.job, self.target, self.size = paths.job, target, len(paths.family)
        self._order = paths._order
        self.misplaced = misplaced(target.arc, self.job.fit)
        if self.misplaced:
            return
        unknowns = Unknowns(paths.family, [target], self.job.projections)
        (self._waves,) = unknowns.waves(paths.tables)
        errors = self._waves.columns[self.size :]
        self._prior = unknowns.penalty[np.ix_(errors, errors)]
        self._zero = np.zeros(len(unknowns))
        self._spectra = paths.tables.component(target, TURNS_DEG)
        self._added = None
        if self._waves.added is not None:
            self._added = depth_derivative(paths.tables, target, TURNS_DEG, self._spectra)
        self._traces = target.traces(self._spectra.sum(axis=2))

    @staticmethod
    def _blend(azimuth_deg: float) -> Floats:
        apart = np.radians(azimuth_deg - TURNS_DEG)
        return (1 + 2 * np.cos(apart) + 2 * np.cos(2 * apart)) / 5

    def unusable(self, azimuth_deg: float) -> str | None:
        """Why an inversion would leave the record out, if it would."""
        if self.misplaced:
            return self.misplaced
        size = float(np.linalg.norm(self._blend(azimuth_deg) @ self._traces))
        mean = float(np.linalg.norm(self._traces) / np.sqrt(len(self._traces)))
        return nodal(size, mean) if self.job.fit.screen or not size else None

    def _kernels(self, azimuth_deg: float) -> tuple[Floats, Floats, Correlator, float, Floats]:
        """Â with the errors projected out, what their prior adds, and how Â was weighted."""
        blend, target = self._blend(azimuth_deg), self.target
        waves: Waves = replace(
            self._waves,
            spectrum=np.tensordot(blend, self._spectra, 1),
            added=None if self._added is None else np.tensordot(blend, self._added, 1),
        )
        correlator = Correlator.of(waves, self._zero, self.job.fit)
        power = _noise_power(target, blend @ self._traces, self.job.resolve, self._order)
        # As in an inversion, the expected misfit is the number of independent data.
        weight = target.independent_data / correlator.expected_misfit(target, power)
        kernels = np.sqrt(weight) * correlator.weigh(waves.partials(self._zero))
        model, errors = kernels[:, : self.size], kernels[:, self.size :]
        taken = np.linalg.solve(errors.T @ errors + self._prior, errors.T @ model)
        return model - errors @ taken, taken.T @ self._prior @ taken, correlator, weight, power

    def normal(self, azimuth_deg: float) -> Floats:
        kernels, prior, *_ = self._kernels(azimuth_deg)
        return kernels.T @ kernels + prior

    def information(self, azimuth_deg: float) -> Information:
        kernels, prior, correlator, weight, power = self._kernels(azimuth_deg)
        blocks = kernels.reshape(len(correlator.filters), -1, self.size)
        noise = self.target.carried_noise(np.sqrt(weight) * correlator.adjoint(kernels), power)
        return Information(kernels.T @ kernels + prior, noise, blocks.transpose(0, 2, 1) @ blocks)
