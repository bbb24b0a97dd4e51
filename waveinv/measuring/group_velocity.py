"""Group velocity along one path."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.measuring.echoes import without_echoes
from waveinv.measuring.job import MeasureJob
from waveinv.measuring.multiple_filter import filter_bank, pulse_width_s
from waveinv.measuring.phase_match import MatchedWave, TrialCurve, phase_match
from waveinv.measuring.reference import Radiation, ReferenceCurve
from waveinv.measuring.ridge import Ridge, RidgeRules, track_ridge
from waveinv.measuring.signals import LONGER, SHORTER, Signal
from waveinv.measuring.train import WaveTrain

#: The spacing of the filters, in ln T.
_FILTER_STEP = 0.025
#: A correlation's filters go on to the period of one wavelength, but at most to this period, and
#: to this many times the longest that is asked for. Long periods tell the modes and cycles apart.
_LONGEST_NOISE_S, _MOST_EXTENSION = 120.0, 16.0
#: A peak that comes within this many periods of lag 0 has merged with its mirror image.
_MERGED_PERIODS = 0.8
#: Without the mechanism, the source's group delay is unknown by about this share of the period.
_UNKNOWN_DELAY = 0.1
#: No group velocity is claimed to be known to a smaller fraction: about 0.01 km/s.
_LEAST_ERROR = 0.0025
#: Unless the model is the user's own, it guides only the periods that see below the crust.
_MANTLE_PERIOD_S = 40.0
#: A filter's pick is valid for periods within this factor of its instantaneous period.
_PERIOD_TOLERANCE = 1.04
#: The ridge and the matched curve follow one arrival while they are within so many pulse widths.
_MAX_RIDGE_OFFSET = 1.5
#: Beyond so many, the match has been drawn to another wave, and says nothing of the ridge.
_ANOTHER_WAVE = 4.0
_FEWEST_FILTERS = 6
_IMAGE_ROWS = 200


@dataclass(frozen=True, eq=False)
class FrequencyTimeImage:
    """Envelopes as [velocity, period], scaled to 1 in each filter, and the ridge through them."""

    period_s: Floats
    group_km_s: Floats
    amplitude: Floats
    ridge_period_s: Floats
    ridge_km_s: Floats


@dataclass(frozen=True, eq=False)
class PathCurve:
    """Group velocity at each period of the job: NaN where `reasons` says why there is none.

    The delays have been taken off the arrival times. `match` holds the cleaned wave train, and
    `breaks_s` the periods of the filters in which the ridge is weak or leaves it. A correlation
    also has phase velocity, with `phase_reasons`. `ends` are the latitude and longitude of the
    source and then of the station; NaN if they are not known.
    """

    id: str
    codes: str
    origin: datetime
    wave: str
    method: str
    period_s: Floats
    group_km_s: Floats
    error_km_s: Floats
    instantaneous_s: Floats
    snr: Floats
    source_delay_s: Floats
    instrument_delay_s: Floats
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    picture: FrequencyTimeImage
    train: WaveTrain
    match: MatchedWave | None
    breaks_s: Floats
    ridge: Ridge
    ends: tuple[float, ...]
    phase_km_s: Floats
    phase_error_km_s: Floats
    phase_reasons: tuple[str, ...] = ()

    @property
    def distance_km(self) -> float:
        return self.train.distance_km


def default_alpha(distance_km: float) -> float:
    """Filters narrow as the square root of distance, as the train spreads; 25 out to 1000 km."""
    return 25 * max(distance_km / 1000, 1) ** 0.5


def first_reasons(failures: dict[str, Bools]) -> tuple[str, ...]:
    """For each period, the first of the reasons that applies, or an empty text."""
    return tuple(np.select(list(failures.values()), list(failures), "").tolist())


def measure_path(
    signal: Signal, job: MeasureJob, curve: ReferenceCurve | None, radiation: Radiation | None
) -> PathCurve:
    """Measure group velocity on one path.

    Echoes lower the ridge's signal-to-noise ratio, so if any are found, the analysis is repeated
    with them removed.
    """
    first = _Analysis(signal, job, curve, radiation)
    if first.method != "phase-matched" or not (first.match and first.match.echoes):
        return first.result()
    train, echoes = signal.train, first.match.echoes
    direct = train.with_spectrum(without_echoes(train, echoes))
    second = _Analysis(replace(signal, train=direct), job, curve, radiation)
    if second.match is None:
        return first.result()
    second.match = replace(second.match, echoes=(*echoes, *second.match.echoes))
    return replace(second.result(), train=train, picture=first.picture())


def _before_cutoff_s(train: WaveTrain, shortest_s: float) -> float:
    """Keep clear of the edge of a spectrum that a sharp low-pass filter has ended."""
    ratio, size = train.f_hz * shortest_s, np.abs(train.spectrum)
    before, beyond = (ratio > 0.85) & (ratio <= 1), (ratio > 1.02) & (ratio <= 1.06)
    if not (before.any() and beyond.any()):
        return shortest_s
    usual = np.median(size[before])
    if size[beyond].max() > 0.25 * usual:
        return shortest_s
    return 1.015 / float(train.f_hz[before & (size > 0.5 * usual)][-1])


class _Analysis:
    def __init__(
        self,
        signal: Signal,
        job: MeasureJob,
        curve: ReferenceCurve | None,
        radiation: Radiation | None,
    ) -> None:
        self.signal, self.train, self.settings = signal, signal.train, job.filter
        self.curve, self.radiation = curve, radiation
        self.period_s = np.array(job.periods_s)
        self.method = job.filter.method or ("phase-matched" if signal.record else "centre")
        self.alpha = job.filter.alpha or default_alpha(self.train.distance_km)
        self.width_s = pulse_width_s(self.period_s, self.alpha)
        first, last = job.periods_s[0] / SHORTER, job.periods_s[-1] * LONGER
        even = np.geomspace(first, last, int(np.log(last / first) / _FILTER_STEP) + 2)
        grid = np.union1d(even, self.period_s) if self.method == "centre" else even
        self.asked = slice(len(grid))
        grid = self.grid = grid if signal.record else np.r_[grid, self._longer_s(last)]
        self.source_s = radiation.delay_s(grid, self.alpha) if radiation else 0 * grid
        self.clear_s = radiation.clear_from_s(grid, self.alpha) if radiation else 0 * grid
        reference_km_s = curve.group_km_s(1 / grid) if curve else np.nan * grid
        self.expected_s = self.train.distance_km / reference_km_s
        mantle = grid >= _MANTLE_PERIOD_S
        trusted = curve.covers(1 / grid) if curve and job.model is not None else mantle
        guide_s = np.where(trusted, self.expected_s, np.nan)
        self.bank = filter_bank(self.train, grid, self.alpha)
        merged_s = min(_MERGED_PERIODS, job.filter.min_wavelengths) * grid
        # Overtones always run just ahead of an earthquake's wave, so only its coda tells.
        flanks = (1,) if signal.record else (-1, 1)
        rules = RidgeRules(guide_s, np.maximum(self.clear_s, merged_s), job.filter.min_snr, flanks)
        self.ridge = track_ridge(self.train, self.bank, grid, self.alpha, rules)
        self.peaks, self.good = self.ridge.peaks, self.ridge.good & (grid <= last)
        self.match = self._match()

    def _longer_s(self, last_s: float) -> Floats:
        travel_s = np.sqrt(np.prod(self.train.window_s))
        limit_s = min(travel_s, _LONGEST_NOISE_S, _MOST_EXTENSION * self.period_s[-1])
        return last_s * np.exp(np.arange(_FILTER_STEP, np.log(limit_s / last_s), _FILTER_STEP))

    def _on_ridge(self, values: Floats, period_s: Floats) -> Floats:
        """Values of the good filters, interpolated in their instantaneous periods."""
        instantaneous = self.peaks.instantaneous_s[self.good]
        order = np.argsort(instantaneous)
        if not len(instantaneous):
            return np.full(len(period_s), np.nan)
        return np.interp(period_s, instantaneous[order], values[self.good][order])

    def _of_filters(self, values: Floats) -> Floats:
        return np.interp(self.period_s, self.grid, values)

    def _match(self) -> MatchedWave | None:
        if self.good.sum() < _FEWEST_FILTERS:
            return None
        instantaneous = self.peaks.instantaneous_s[self.good]
        shortest_s = _before_cutoff_s(
            self.train, max(instantaneous.min() / _PERIOD_TOLERANCE, self.grid[0])
        )
        longest_s = min(instantaneous.max() * _PERIOD_TOLERANCE, self.grid[self.asked][-1])
        band_s = shortest_s, longest_s
        if (1 / band_s[0] - 1 / band_s[1]) / self.train.f_hz[1] < _FEWEST_FILTERS:
            return None
        period_s = np.geomspace(*band_s, self.good.sum())
        expected_s = np.interp(period_s, self.grid, self.expected_s + self.source_s)
        branches = (self.radiation.fundamental, *self.radiation.overtones) if self.radiation else ()
        arrival_s = self._on_ridge(self.peaks.arrival_s, period_s)
        curvature = self.curve.group_curvature if self.curve and self.signal.record else None
        trial = TrialCurve(period_s, arrival_s, expected_s, curvature, branches)
        return phase_match(self.train, trial, self.settings.max_lag_s or band_s[1])

    def _picks(self) -> tuple[Floats, Floats, Floats]:
        """The arrival time at each period, its error, and the instantaneous period."""
        ridge, period_s = self.peaks, self.period_s
        if self.method == "phase-matched":
            if self.match is None:
                return period_s * np.nan, period_s * np.nan, period_s
            match = self.match
            return match.at(match.delay_s, period_s), match.at(match.error_s, period_s), period_s
        ridge_arrival_s = self._on_ridge(ridge.arrival_s, period_s)
        # Stray waves move the peak of an envelope by their slope over its curvature.
        error_s = self._of_filters(ridge.spread_s**2 / ridge.contrast) / self.width_s
        # The filter's own smoothing, and waves that it does not resolve, show against the match.
        if self.match is not None:
            apart_s = ridge_arrival_s - self.match.at(self.match.delay_s, period_s)
            same_wave = np.abs(apart_s) < _ANOTHER_WAVE * self.width_s
            error_s = np.hypot(error_s, np.where(same_wave, apart_s, 0))
        if self.method == "instantaneous":
            return ridge_arrival_s, error_s, period_s
        arrival_s = self._of_filters(ridge.arrival_s)
        instantaneous_s = self._of_filters(ridge.instantaneous_s)
        return arrival_s, np.hypot(error_s, arrival_s - ridge_arrival_s), instantaneous_s

    def _reasons(self, arrival_s: Floats) -> dict[str, Bools]:
        """Why a period has no value."""
        ridge, period_s, width_s = self.peaks, self.period_s, self.width_s
        settings, distance_km = self.settings, self.train.distance_km
        instantaneous = self.grid if self.method == "centre" else ridge.instantaneous_s
        nearest = np.abs(np.log(instantaneous[self.good] / period_s[:, None])).min(
            axis=1, initial=np.inf
        )
        major_arc_s = arrival_s * (2 * np.pi * EARTH_RADIUS_KM / distance_km - 1)
        in_gap = np.zeros(len(period_s), dtype=bool)
        for start, end in self.signal.record.gaps_s if self.signal.record else ():
            long = end - start > period_s / 8
            in_gap |= long & (arrival_s > start - width_s) & (arrival_s < end + width_s)
        off_ridge_s = np.abs(arrival_s - self._on_ridge(ridge.arrival_s, period_s))
        return {
            "this source sends overtones here that bury the fundamental mode": ~np.isfinite(
                self._of_filters(self.clear_s)
            ),
            "no peak of the ridge lies within filter.group_km_s": np.isnan(
                self._of_filters(ridge.arrival_s)
            ),
            f"signal to noise is below {settings.min_snr:g} (filter.min_snr)": (
                self._of_filters(ridge.snr) < settings.min_snr
            ),
            "the ridge may be an overtone, as a slower wave could be the mode; give a model, or"
            " narrow filter.group_km_s": self._of_filters(1.0 * self.ridge.rivalled) > 0,
            "no clear peak here continues the ridge of the fundamental mode": (
                self._of_filters(1.0 * (self.ridge.chain < 0)) > 0
            ),
            "the record has too little energy at this period": (
                (nearest > np.log(_PERIOD_TOLERANCE)) | ~(arrival_s > 0)
            ),
            f"the path is under filter.min_wavelengths = {settings.min_wavelengths:g}": (
                arrival_s < settings.min_wavelengths * period_s
            ),
            "the ridge breaks here, between two arrivals": off_ridge_s
            > _MAX_RIDGE_OFFSET * width_s,
            "the wave arrives in a gap, or at the end of the record": (
                in_gap | (arrival_s + width_s > self.train.times_s[-1])
            ),
            "the wave along the major arc arrives with it": major_arc_s - arrival_s < 3 * width_s,
        }

    def _breaks_s(self) -> Floats:
        if self.match is None:
            return self.grid
        apart_s = self.peaks.arrival_s - self.match.at(self.match.delay_s, self.grid)
        off_curve = np.abs(apart_s) > _MAX_RIDGE_OFFSET * pulse_width_s(self.grid, self.alpha)
        return self.grid[off_curve | ~self.good]

    def picture(self) -> FrequencyTimeImage:
        train, times = self.train, self.train.times_s
        first, last = max(train.window_s[0], train.dt_s), min(train.window_s[1], times[-1])
        speeds = train.distance_km * np.linspace(1 / last, 1 / first, _IMAGE_ROWS)
        asked, arrivals_s = self.asked, train.distance_km / speeds
        rows = np.array([np.interp(arrivals_s, times, abs(z)) for z in self.bank[asked]])
        amplitude = (rows / rows.max(axis=1, keepdims=True)).T.astype(np.float32)
        ridge_km_s = np.where(self.good, train.distance_km / self.peaks.arrival_s, np.nan)
        return FrequencyTimeImage(
            self.grid[asked],
            speeds,
            amplitude,
            self.peaks.instantaneous_s[asked],
            ridge_km_s[asked],
        )

    def result(self) -> PathCurve:
        signal = self.signal
        arrival_s, error_s, instantaneous_s = self._picks()
        source_s = self._of_filters(self.source_s)
        travel_s = arrival_s - source_s
        reasons = first_reasons(self._reasons(travel_s))
        travel_s[np.array(reasons) != ""] = np.nan
        group_km_s = self.train.distance_km / travel_s
        # The source's delay rests on a depth and a model, so half of it is counted as error.
        unknown = signal.record is not None and self.radiation is None
        doubt_s = _UNKNOWN_DELAY * self.period_s if unknown else source_s / 2
        relative = np.hypot(np.hypot(error_s, doubt_s) / travel_s, _LEAST_ERROR)
        echoes = self.match.echoes if self.match and self.method == "phase-matched" else ()
        notes = [f"removed an echo of {abs(e.gain):.2f} at {e.delay_s:.0f} s" for e in echoes]
        return PathCurve(
            id=signal.id,
            codes=signal.codes,
            origin=signal.origin,
            wave=signal.wave,
            method=self.method,
            period_s=self.period_s,
            group_km_s=group_km_s,
            error_km_s=group_km_s * relative,
            instantaneous_s=instantaneous_s,
            snr=self._of_filters(self.peaks.snr),
            source_delay_s=source_s,
            instrument_delay_s=signal.instrument_delay_s(self.period_s),
            reasons=reasons,
            notes=(*signal.notes, *notes),
            picture=self.picture(),
            train=self.train,
            match=self.match,
            breaks_s=self._breaks_s(),
            ridge=self.ridge,
            ends=signal.ends,
            phase_km_s=np.nan * self.period_s,
            phase_error_km_s=np.nan * self.period_s,
        )
