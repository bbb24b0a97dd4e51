"""Phase velocity and attenuation between two stations in line with a source.

With spectra A exp(−iφ) at distances x₁ < x₂, or Δ₁ < Δ₂ in angle:

    c = ω (x₂ − x₁) / (φ₂ − φ₁ + 2πN)
    γ = ln(A₁ √sin Δ₁ / A₂ √sin Δ₂) / (x₂ − x₁)
    Q = ω / (2 U γ)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import block_diag

from waveinv._arrays import Complexes, Floats
from waveinv.measuring.group_velocity import PathCurve, first_reasons
from waveinv.measuring.phase_match import MatchedWave
from waveinv.measuring.reference import Radiation, ReferenceCurve, spreading
from waveinv.measuring.smoothing import Curvature, Smoother, Splines
from waveinv.records.geometry import great_circle
from waveinv.records.record import Record, Rejection

#: The reference phase velocity is trusted to this fraction at 100 s and beyond. Its error grows
#: as the square root of frequency toward the crust.
_REFERENCE_ERROR, _DEEP_PERIOD_S = 0.02, 100.0
_MAX_CYCLE_ERROR = 0.25
#: At that period no path in the Earth is farther from the reference than this fraction.
_MAX_ANOMALY = 0.08
#: A usual Q, and the usual curvature of its ratio to a path's.
_USUAL_Q, _Q_CURVATURE = 150.0, Curvature(0.5, 0.5, power=1.0)
#: The Earth's ellipticity alone changes a distance by about this fraction.
_LEAST_ERROR = 0.001
_RATIO_ALPHA = 50.0
#: If the source alone changes ln of the spectrum by more, little is left to learn of the path.
_NODAL = 0.3
#: Gains of seismometers are seldom known better than this.
_GAIN_ERROR = 0.01
#: Q has no upper bound unless γ is so many errors above zero.
_LEAST_SIGMAS = 2.0


@dataclass(frozen=True, eq=False)
class PairCurve:
    """Values between two stations, `distance_km` apart: NaN where `reasons` says why.

    `ends` are the latitude and longitude of the near station, and then of the far one.
    """

    id: str
    wave: str
    distance_km: float
    period_s: Floats
    phase_km_s: Floats
    phase_error_km_s: Floats
    gamma_per_km: Floats
    gamma_error_per_km: Floats
    q: Floats
    reasons: tuple[str, ...]
    ends: tuple[float, ...]


def misalignment_deg(near: Record, far: Record) -> float:
    """The angle between the stations at the source, or a third of the turn at the near station.

    The turn is from the way that the wave goes to the way to the far station. It is the larger
    where the stations are close together, and lie side by side.
    """
    to_near, to_far = (great_circle(near.source, record.receiver) for record in (near, far))
    onward = great_circle(near.receiver, far.receiver).azimuth_deg
    turns = to_far.azimuth_deg - to_near.azimuth_deg, onward - to_near.back_azimuth_deg - 180
    at_source, at_station = (abs((turn + 180) % 360 - 180) for turn in turns)
    return max(at_source, at_station / 3)


def _source_change(near: Radiation, far: Radiation, f_hz: Floats) -> Complexes:
    """ln of what the source alone makes of far over near: its pattern, and near-field terms."""
    nodes_hz = np.geomspace(f_hz[0], f_hz[-1], 60)
    weights = near.weights(1 / nodes_hz, _RATIO_ALPHA)
    ratio = (weights @ (far.term * near.term.conj())) / (weights @ np.abs(near.term) ** 2)
    return np.interp(f_hz, nodes_hz, np.log(ratio))


def _cycles(f_hz: Floats, phase: Floats, expected: Floats) -> tuple[int, float]:
    """N, from the lowest frequencies, and its error in cycles."""
    error = expected * _REFERENCE_ERROR * np.sqrt(np.maximum(f_hz * _DEEP_PERIOD_S, 1))
    offset = np.average(expected - phase, weights=error**-4) / (2 * np.pi)
    return round(offset), float(error.min() / (2 * np.pi))


class _Comparison:
    """The spectrum of the far station over that of the near one, in the band that they share."""

    def __init__(
        self,
        near: MatchedWave,
        far: MatchedWave,
        f_hz: Floats,
        curve: ReferenceCurve,
        radiation: tuple[Radiation, Radiation] | None,
    ) -> None:
        self.splines, self._curvature = Splines(f_hz), curve.phase_curvature
        near_km, far_km = near.cleaned.distance_km, far.cleaned.distance_km
        self.distance_km = far_km - near_km

        def both(field: str) -> list[Complexes]:
            return [np.interp(f_hz, match.f_hz, getattr(match, field)) for match in (near, far)]

        self.source = _source_change(*radiation, f_hz) if radiation else 0j * f_hz
        spread = np.log(spreading(far_km) / spreading(near_km))
        change = np.diff(both("log_spectrum"), axis=0)[0] - self.source - spread
        self.variance = np.sum(both("variance"), axis=0)
        self.doubt = np.hstack([make_interp_spline(m.f_hz, m.doubt, 1)(f_hz) for m in (near, far)])
        self.delay_s = np.diff(both("delay_s"), axis=0)[0]
        self.expected = 2 * np.pi * f_hz * self.distance_km / curve.phase_km_s(f_hz)
        cycles, self.cycle_error = _cycles(f_hz, -change.imag, self.expected)
        self._phase, self._loss = 2 * np.pi * cycles - change.imag, -change.real

    def _smooth(
        self, values: Floats, usual: Floats, penalty: Floats, doubt: Floats
    ) -> tuple[Floats, Floats]:
        """Values as a smooth multiple of `usual`, and their errors.

        Each column of `doubt` may be in the values too, times a number of unit variance.
        """
        design = self.splines.basis * usual[:, None]
        penalty = block_diag(penalty, np.eye(doubt.shape[1]))
        smoother = Smoother(np.hstack((design, doubt)), self.splines.share, penalty)
        own = np.hstack((design, 0 * doubt))
        return own @ smoother.fit(values, self.variance), smoother.error(own, self.variance)

    def phase(self) -> tuple[Floats, Floats]:
        """φ₂ − φ₁ + 2πN, and its error."""
        phase, error = self._smooth(
            self._phase,
            self.expected,
            self.splines.curvature_penalty(self._curvature),
            self.doubt.imag,
        )
        return phase, np.hypot(error, self.source.imag / 2)

    def loss(self) -> tuple[Floats, Floats]:
        """γ (x₂ − x₁), and its error."""
        usual = self.expected / (2 * _USUAL_Q)
        loss, error = self._smooth(
            self._loss, usual, self.splines.curvature_penalty(_Q_CURVATURE), self.doubt.real
        )
        return loss, np.sqrt(error**2 + (self.source.real / 2) ** 2 + _GAIN_ERROR**2)


def _shared_band_hz(near: PathCurve, far: PathCurve) -> Floats:
    """The widest band in which neither ridge breaks, since a cycle may be lost across a break."""
    if near.match is None or far.match is None:
        return np.zeros(0)
    f_hz = far.match.f_hz
    f_hz = f_hz[(f_hz >= near.match.f_hz[0]) & (f_hz <= near.match.f_hz[-1])]
    run = np.searchsorted(np.sort(1 / np.r_[near.breaks_s, far.breaks_s]), f_hz)
    return f_hz[run == np.bincount(run, 1 / f_hz, minlength=1).argmax()]


def measure_pair(
    name: str,
    near: PathCurve,
    far: PathCurve,
    curve: ReferenceCurve,
    radiation: tuple[Radiation, Radiation] | None,
) -> PairCurve | Rejection:
    """Compare the direct waves that the phase-matched filter isolated at each station."""
    if not near.match or not far.match or len(f_hz := _shared_band_hz(near, far)) < 4:
        return Rejection(name, "the stations share no band in which the wave is clear")
    pair, period_s = _Comparison(near.match, far.match, f_hz, curve, radiation), near.period_s
    columns = *pair.phase(), *pair.loss(), pair.delay_s, np.abs(pair.source), pair.expected
    phase, phase_error, loss, loss_error, delay_s, source, expected = (
        np.interp(1 / period_s, f_hz, column, left=np.nan, right=np.nan) for column in columns
    )
    failures = {
        f"{near.codes} has no value": np.isnan(near.group_km_s),
        f"{far.codes} has no value": np.isnan(far.group_km_s),
        "this is outside the widest band in which both ridges are unbroken": np.isnan(phase),
        "the stations are near a node of the source's radiation": source > _NODAL,
        "the stations are under half a wavelength apart": expected < np.pi,
    }
    loss[np.any(list(failures.values()), axis=0)] = np.nan
    failures |= {
        "no phase velocity, as the count of whole cycles is in doubt; add longer periods": np.full(
            len(period_s), pair.cycle_error > _MAX_CYCLE_ERROR
        ),
        "no phase velocity, as it is far from the model's; check the polarity and the clocks": (
            np.abs(phase / expected - 1) > _MAX_ANOMALY * np.maximum(_DEEP_PERIOD_S / period_s, 1)
        )
        | (phase <= expected / 3),
    }
    phase[np.any(list(failures.values()), axis=0)] = np.nan
    vague = loss < _LEAST_SIGMAS * loss_error
    failures[f"no Q, as γ is less than {_LEAST_SIGMAS:g} errors above zero"] = vague
    omega = 2 * np.pi / period_s
    phase_km_s = omega * pair.distance_km / phase
    return PairCurve(
        id=name,
        wave=near.wave,
        distance_km=pair.distance_km,
        period_s=period_s,
        phase_km_s=phase_km_s,
        phase_error_km_s=phase_km_s * np.hypot(phase_error / phase, _LEAST_ERROR),
        gamma_per_km=loss / pair.distance_km,
        gamma_error_per_km=np.where(np.isnan(loss), np.nan, loss_error / pair.distance_km),
        q=omega * delay_s / (2 * np.where(vague, np.nan, loss)),
        reasons=first_reasons(failures),
        ends=(*near.ends[2:], *far.ends[2:]),
    )
