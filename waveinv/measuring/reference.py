"""The fundamental mode that a reference model predicts, used only to guide the measurement."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from waveinv._arrays import Bools, Complexes, Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.layers import LayeredModel
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvWarning
from waveinv.layered.curves import dispersion
from waveinv.measuring.multiple_filter import filter_bank, gaussian
from waveinv.measuring.smoothing import Curvature
from waveinv.measuring.train import WaveTrain
from waveinv.modes.modes import solve_modes
from waveinv.records.geometry import great_circle
from waveinv.records.record import Record
from waveinv.synthetics.seismograms import synthesize

WAVE_OF = {"Z": "rayleigh", "R": "rayleigh", "T": "love"}

#: Shorter waves depend on the shallow crust too much for any reference to foretell them.
HIGHEST_HZ = 0.2
_BRANCHES, _FASTEST_KM_S = 8, 10.0
#: An overtone that reaches this share of the fundamental's amplitude could be taken for it.
_RIVAL = 0.7
#: A fundamental below this share of the overtones is lost in their coda, whenever it arrives.
_FAINT = 0.05
#: The curvature of ln (U / PREM's) and of ln (c / PREM's): half as much again as its rms over the
#: built-in and regional models.
_CURVATURES = {
    "rayleigh": (Curvature(0.1, 0.16), Curvature(0.03, 0.04)),
    "love": (Curvature(0.09, 0.015), Curvature(0.03, 0.008)),
}


def _of_sphere(model: Model, wave: str, band_hz: tuple[float, float]) -> Floats:
    """Rows of frequency, phase velocity, group velocity and γ."""
    band_mhz = 0.0, 1300 * float(np.clip(band_hz[1], 0.01, HIGHEST_HZ))
    orders = np.geomspace(2, 20_000, 200)
    modes = solve_modes(model, "T" if wave == "love" else "S", n=0, l=orders, band_mhz=band_mhz)
    f_hz, group = modes.f_mhz / 1000, modes.group_km_s
    return np.c_[f_hz, modes.phase_km_s, group, np.pi * f_hz / (modes.q * group)]


def _of_layers(model: LayeredModel, wave: str, band_hz: tuple[float, float]) -> Floats:
    """Layers guide only the ridge of a correlation, which needs no γ."""
    f_hz = np.geomspace(*band_hz, 100)
    curves = dispersion(model, wave, periods_s=1 / f_hz)
    assert curves.group_km_s is not None
    return np.c_[f_hz, curves.phase_km_s[0], curves.group_km_s[0], 0 * f_hz]


class ReferenceCurve:
    """The fundamental mode of one wave. Frequencies beyond its table take the last values."""

    def __init__(
        self, model: Model | LayeredModel, wave: str, band_hz: tuple[float, float]
    ) -> None:
        self.group_curvature, self.phase_curvature = _CURVATURES[wave]
        if isinstance(model, LayeredModel):
            table = _of_layers(model, wave, band_hz)
        else:
            table = _of_sphere(model, wave, band_hz)
        table = table[np.isfinite(table).all(axis=1)]
        if len(table) < 2:
            raise InputError(
                f"model: {model.name} has no {wave.title()} wave; give another or none"
            )
        self._f_hz, self._table = table[:, 0], CubicSpline(table[:, 0], table[:, 1:])

    def covers(self, f_hz: Floats) -> Bools:
        return (f_hz >= self._f_hz[0]) & (f_hz <= self._f_hz[-1])

    def _at(self, f_hz: Floats) -> Floats:
        return self._table(np.clip(f_hz, self._f_hz[0], self._f_hz[-1])).T

    def phase_km_s(self, f_hz: Floats) -> Floats:
        return self._at(f_hz)[0]

    def group_km_s(self, f_hz: Floats) -> Floats:
        return self._at(f_hz)[1]

    def propagator(self, f_hz: Floats, distance_km: float) -> Complexes:
        """exp(−iωx/c − γx)."""
        phase, _, gamma = self._at(f_hz)
        return np.exp(-(2j * np.pi * f_hz / phase + gamma) * distance_km)


@dataclass(frozen=True, eq=False)
class Radiation:
    """The waves that the source sends to one receiver in the reference model."""

    curve: ReferenceCurve
    fundamental: WaveTrain
    overtones: tuple[WaveTrain, ...]

    @property
    def term(self) -> Complexes:
        """The fundamental's spectrum, with the travel and the spreading taken out."""
        train = self.fundamental
        spectrum = train.spectrum * (train.f_hz < HIGHEST_HZ) / spreading(train.distance_km)
        return spectrum / self.curve.propagator(train.f_hz, train.distance_km)

    def weights(self, period_s: Floats, alpha: float) -> Floats:
        """The power gain of each filter, as [period, frequency]."""
        return gaussian(self.fundamental.f_hz, _predictable(period_s)[:, None], alpha) ** 2

    def delay_s(self, period_s: Floats, alpha: float) -> Floats:
        """−d(source phase)/dω, weighted by power so that a hole in the spectrum gives no spike."""
        term, step_hz = self.term, self.fundamental.f_hz[1]
        turn = self.weights(period_s, alpha)[:, 1:] @ (term[1:] * term[:-1].conj())
        return -np.angle(turn) / (2 * np.pi * step_hz) * period_s / _predictable(period_s)

    def clear_from_s(self, period_s: Floats, alpha: float) -> Floats:
        """The time after which no overtone rivals the fundamental; infinite if one buries it."""
        total = sum((train.samples for train in self.overtones), 0 * self.fundamental.samples)
        own, others = (
            np.abs(filter_bank(train, _predictable(period_s), alpha))
            for train in (self.fundamental, replace(self.fundamental, samples=total))
        )
        times, peak = self.fundamental.times_s, own.argmax(axis=1)
        rival = others >= _RIVAL * own.max(axis=1, keepdims=True)
        last = np.where(rival & (times <= times[peak, None]), times, 0.0).max(axis=1)
        strong = own.max(axis=1) > _FAINT * others.max(axis=1)
        return np.where(strong & (last < times[peak]), last, np.inf)


def spreading(distance_km: float) -> float:
    """1 / √(sin Δ)."""
    return float(abs(np.sin(distance_km / EARTH_RADIUS_KM)) ** -0.5)


def _predictable(period_s: Floats) -> Floats:
    return np.maximum(period_s, 1.3 / HIGHEST_HZ)


def _tapered(distance_km: float, dt_s: float, samples: Floats, tail_s: float) -> WaveTrain:
    """An abrupt end would leak the long waves into the filters of the short ones."""
    times = dt_s * np.arange(len(samples))
    ramp = np.minimum(times * _FASTEST_KM_S / distance_km, (times[-1] - times) / tail_s)
    taper = np.sin(0.5 * np.pi * np.minimum(ramp, 1)) ** 2
    return WaveTrain(distance_km, 0.0, dt_s, samples * taper, (0.0, np.inf))


def radiate(
    model: Model,
    curves: dict[str, ReferenceCurve],
    records: Sequence[Record],
    band_hz: tuple[float, float],
) -> list[Radiation]:
    """The reference waves for each of the records of one event."""
    source, top_hz = records[0].source, min(band_hz[1], HIGHEST_HZ)
    receivers = {record.receiver: great_circle(source, record.receiver) for record in records}
    f_hz = np.geomspace(min(band_hz[0], top_hz), top_hz, 30)
    slowest = min(curve.group_km_s(f_hz).min() for curve in curves.values())
    farthest_km = max(arc.distance_km for arc in receivers.values())
    dt_s = 0.3 / top_hz
    with warnings.catch_warnings(action="ignore", category=WaveinvWarning):
        stream = synthesize(
            model,
            source,
            list(receivers),
            orbits=1,
            branches=_BRANCHES,
            per_branch=True,
            fmax_mhz=1100 * top_hz,
            dt_s=dt_s,
            duration_s=1.1 * farthest_km / slowest + 5 / f_hz[0],
            components="".join(sorted({record.component for record in records})),
        )
    branches = defaultdict(list)
    for trace in stream:
        branches[trace.stats.network, trace.stats.station, trace.stats.channel[-1]].append(
            trace.data
        )
    found = []
    for record in records:
        receiver = record.receiver
        first, *rest = (
            _tapered(receivers[receiver].distance_km, dt_s, samples, 2 / f_hz[0])
            for samples in branches[receiver.network, receiver.station, record.component]
        )
        found.append(Radiation(curves[WAVE_OF[record.component]], first, tuple(rest)))
    return found
