"""Multiple filter analysis (Dziewonski and others), with the ridge found automatically."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Bools, Complexes, Floats, Ints
from waveinv.measuring.train import WaveTrain

#: A ridge may be as steep as |d ln U / d ln T| = 1 at little cost, and this is the cost of a jump.
_FREE_SLOPE, _JUMP_COST = 1.0, 60.0
#: The cost of having no peak at one period, as the logarithm of an amplitude ratio.
_GAP_COST = 3.0
#: A guide is trusted to this fraction of its velocity.
_GUIDE_WIDTH = 0.15
_MOST_PEAKS, _FILTERS_AT_ONCE = 12, 8
#: The envelope of Gaussian noise has a median of √(2 ln 2) times the noise's own rms.
_MEDIAN_ENVELOPE = np.sqrt(2 * np.log(2))


def gaussian(f_hz: Floats, period_s: Floats | float, alpha: float) -> Floats:
    """exp(−α (f − f₀)² / f₀²), with f₀ one over the period."""
    # The far tails are held above the subnormal numbers, whose arithmetic is very slow.
    return np.exp(-np.minimum(alpha * (f_hz * period_s - 1) ** 2, 100))


def pulse_width_s(period_s: Floats, alpha: float) -> Floats:
    """The σ of the envelope exp(−t² / 2σ²) that the filter makes of an impulse."""
    return period_s * np.sqrt(2 * alpha) / (2 * np.pi)


@dataclass(frozen=True, eq=False)
class Ridge:
    """The envelope's peak in each filter; NaN where the ridge has none.

    `period_s` is the filter's and rises. `instantaneous_s` is the period of the filtered wave at
    the peak, and `noise` the rms of the filtered record away from it.
    """

    period_s: Floats
    arrival_s: Floats
    instantaneous_s: Floats
    amplitude: Floats
    noise: Floats

    @property
    def snr(self) -> Floats:
        return self.amplitude / self.noise


def filter_bank(train: WaveTrain, period_s: Floats, alpha: float) -> Complexes:
    """The analytic signals, as [period, time]."""
    bank = np.empty((len(period_s), len(train.samples)), dtype=complex)
    for first in range(0, len(period_s), _FILTERS_AT_ONCE):
        rows = slice(first, first + _FILTERS_AT_ONCE)
        bank[rows] = train.analytic(gaussian(train.f_hz, period_s[rows, None], alpha))
    return bank


def track_ridge(
    train: WaveTrain,
    bank: Complexes,
    period_s: Floats,
    alpha: float,
    guide_s: Floats,
    clear_s: Floats,
) -> Ridge:
    """Follow the strongest unbroken line of peaks, with a slight leaning toward the guide.

    `guide_s` is the expected arrival, or NaN. Peaks before `clear_s` are passed over.
    """
    envelopes, times = np.abs(bank), train.times_s
    inside = (times > train.window_s[0]) & (times <= train.window_s[1])
    peaks = [_peaks(e, inside & (times > t)) for e, t in zip(envelopes, clear_s, strict=True)]
    costs = []
    for envelope, own, guide in zip(envelopes, peaks, guide_s, strict=True):
        off_guide = np.nan_to_num(np.log(times[own] / guide)) / _GUIDE_WIDTH
        cost = np.log1p(off_guide**2) - np.log(envelope[own])
        costs.append(cost - cost.min(initial=np.inf))
    chosen = _cheapest_line([np.log(times[own]) for own in peaks], costs, np.log(period_s))
    found = np.full((4, len(period_s)), np.nan)
    widths = pulse_width_s(period_s, alpha)
    for row, choice in enumerate(chosen):
        if choice >= 0:
            found[:3, row] = _refine(train, bank[row], peaks[row][choice])
            found[3, row] = _noise(train, envelopes[row], found[0, row], widths[row])
    return Ridge(period_s, *found)


def _peaks(envelope: Floats, inside: Bools) -> Ints:
    middle = envelope[1:-1]
    found = 1 + np.flatnonzero((middle > envelope[:-2]) & (middle >= envelope[2:]) & inside[1:-1])
    return found[np.argsort(-envelope[found])[:_MOST_PEAKS]]


def _cheapest_line(log_times: list[Floats], costs: list[Floats], log_period: Floats) -> Ints:
    """Dynamic programming over the peaks. A line may skip periods, which it marks with −1."""
    row = np.repeat(np.arange(len(costs)), [len(cost) for cost in costs])
    log_time, own = np.concatenate(log_times), np.concatenate(costs)
    chosen = np.full(len(costs), -1)
    if not len(row):
        return chosen
    first = np.searchsorted(row, row)
    total, previous = own + _GAP_COST * row, np.full(len(row), -1)
    for peak in np.flatnonzero(first):
        before = slice(first[peak])
        step = log_period[row[peak]] - log_period[row[before]]
        jump = np.maximum(np.abs(log_time[peak] - log_time[before]) - _FREE_SLOPE * step, 0)
        through = total[before] + _JUMP_COST * jump + _GAP_COST * (row[peak] - row[before] - 1)
        if through.min() + own[peak] < total[peak]:
            total[peak], previous[peak] = through.min() + own[peak], np.argmin(through)
    last = np.argmin(total - _GAP_COST * row)
    while last >= 0:
        chosen[row[last]], last = last - first[last], previous[last]
    return chosen


def _refine(train: WaveTrain, signal: Complexes, peak: int) -> tuple[float, float, float]:
    """Time, period and amplitude between samples: ln of a Gaussian chirp is a parabola."""
    rise, fall = np.log(signal[peak : peak + 2] / signal[peak - 1 : peak + 1])
    slope, curvature = (rise + fall) / 2, fall - rise
    offset = -slope.real / curvature.real
    omega = (slope + offset * curvature).imag / train.dt_s
    amplitude = abs(signal[peak]) * np.exp(slope.real * offset / 2)
    return train.start_s + (peak + offset) * train.dt_s, 2 * np.pi / omega, amplitude


def _noise(train: WaveTrain, envelope: Floats, arrival_s: float, width_s: float) -> float:
    """From the median envelope of the rest of the record, so that coda counts as noise too."""
    lag = np.abs(train.times_s - arrival_s)
    away = (lag > 3 * width_s) & (train.times_s >= 0)
    if away.sum() * train.dt_s < width_s:
        away = lag >= np.quantile(lag, 0.75)
    return max(float(np.median(envelope[away])) / _MEDIAN_ENVELOPE, 1e-9 * envelope.max())
