"""The whole number of cycles in the phase of each noise correlation.

A stretch of ridge gives kr only up to 2πN. Each N is weighed at every period against what group
velocity allows, against the job's model, and against the velocity that the other paths agree on.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from waveinv._arrays import Floats, Ints
from waveinv.measuring.group_velocity import PathCurve
from waveinv.measuring.reference import ReferenceCurve

#: The step in ln T at which paths are compared, and that in ln c of the trial velocities.
_PERIOD_STEP, _SPEED_STEP = 0.1, 0.005
#: A stretch has at least so many filters, whose peaks stand so far above their flanks.
_FEWEST_FILTERS, _LEAST_CONTRAST = 8, 3.0
#: Peaks that come within so many periods are drawn to their mirror image.
_LEAST_PERIODS = 1.3
#: Stray waves make a ridge wobble about its mean over so many filters.
_TREND_FILTERS = 17
#: The spreads of ln c between paths that are tried, and the share of paths that follow none.
_SPREADS, _STRAYS = np.array([0.015, 0.04, 0.1]), 0.03
#: In ln of the odds: the lead that the best N must have, and how unlikely it may be at any period.
_LEAD, _UNLIKELY = 3.0, 6.0
#: ln (c/U) is seldom below 0 by more than this. Above 0 its usual size falls with U, in km/s.
_BELOW_GROUP, _EXCESS = 0.02, ((2.0, 3.2), (0.5, 0.16))
#: The fastest phase velocity in the Earth, in km/s, at some periods: of shields and old oceans.
_CEILING_S = 5.0, 20.0, 50.0, 100.0, 200.0, 300.0
_CEILING_KM_S = {
    "rayleigh": (4.0, 4.05, 4.2, 4.3, 4.7, 5.4),
    "love": (4.3, 4.55, 4.65, 4.8, 5.05, 5.35),
}
_CEILING_WIDTH = 0.03
#: A model is trusted as far as it foretells the group velocity, but to no less than this share.
_MODEL_ERROR = 0.015
#: Another initial phase must be likelier by this much, in ln of the odds at each period.
_OTHER_PHASE_LEAD = 1.5


@dataclass(frozen=True, eq=False)
class Stretch:
    """An unbroken part of the ridge of path number `path`, by falling frequency.

    `kr` is right but for whole cycles. `error` is that of the phase, in radians.
    """

    path: int
    distance_km: float
    f_hz: Floats
    kr: Floats
    error: Floats
    group_km_s: Floats


def stretches(number: int, path: PathCurve) -> Iterator[Stretch]:
    """Far from the source, the causal side of a correlation has the phase kr − π/4."""
    ridge, peaks = path.ridge, path.ridge.peaks
    far = peaks.arrival_s > _LEAST_PERIODS * ridge.period_s
    chain = np.where(ridge.good & far & (peaks.contrast >= _LEAST_CONTRAST), ridge.chain, -1)
    for rows in np.split(np.arange(len(chain)), 1 + np.flatnonzero(np.diff(chain))):
        if chain[rows[0]] < 0 or len(rows) < _FEWEST_FILTERS:
            continue
        f_hz, arrival_s = 1 / peaks.instantaneous_s[rows], peaks.arrival_s[rows]
        expected = 2 * np.pi * cumulative_trapezoid(arrival_s, f_hz, initial=0)
        kr = expected + np.unwrap(peaks.phase[rows] - expected) + np.pi / 4
        order = np.argsort(-f_hz)
        trend_s = uniform_filter1d(arrival_s, _TREND_FILTERS, mode="nearest")
        wobble_s = np.sqrt(gaussian_filter1d((arrival_s - trend_s) ** 2, _TREND_FILTERS / 3))
        error = np.hypot(1 / peaks.contrast[rows], wobble_s * f_hz)
        columns = f_hz, kr, error, path.distance_km / trend_s
        yield Stretch(number, path.distance_km, *(column[order] for column in columns))


class _Candidates:
    """The phase velocities that a stretch could have, as `log_c` [N, period], at some `bins`."""

    def __init__(self, stretch: Stretch, shift: float) -> None:
        x = -np.log(stretch.f_hz)
        first, last = int(np.ceil(x[0] / _PERIOD_STEP)), int(np.floor(x[-1] / _PERIOD_STEP))
        self.bins: Ints = np.arange(min(first, last), last + 1)
        at = np.clip(self.bins * _PERIOD_STEP, x[0], x[-1])
        self.f_hz = np.exp(-at)
        self.group = np.interp(at, x, stretch.group_km_s)
        omega_r = 2 * np.pi * self.f_hz * stretch.distance_km
        kr = np.interp(self.f_hz, stretch.f_hz[::-1], stretch.kr[::-1]) + shift
        # From over one radian at the longest period, to a wave slower than its group.
        lowest, highest = 1 - kr[-1], 1.5 * omega_r[-1] / self.group[-1] - kr[-1]
        self.cycles = np.arange(np.ceil(lowest / (2 * np.pi)), highest / (2 * np.pi) + 1)
        total = kr + 2 * np.pi * self.cycles[:, None]
        error = np.interp(at, x, stretch.error)
        self.log_c, self.error = np.log(omega_r / total), error / total
        self.group_error = error * self.group / (self.f_hz * stretch.distance_km)

    def plausibility(self, log_c: Floats, wave: str, model: ReferenceCurve | None) -> Floats:
        """ln of the prior of velocities [..., period], from this path alone."""
        excess = log_c - np.log(self.group)
        usual = np.where(excess < 0, _BELOW_GROUP, np.interp(self.group, *_EXCESS))
        ceiling = np.interp(1 / self.f_hz, _CEILING_S, _CEILING_KM_S[wave])
        too_fast = np.maximum(log_c - np.log(ceiling), 0) / _CEILING_WIDTH
        found = -((excess / np.hypot(usual, self.group_error)) ** 2 + too_fast**2) / 2
        if model is not None:
            miss = np.sqrt(np.mean(np.log(self.group / model.group_km_s(self.f_hz)) ** 2))
            off = (log_c - np.log(model.phase_km_s(self.f_hz))) / np.hypot(miss, _MODEL_ERROR)
            found -= 2.5 * np.log1p(off**2 / 4) * model.covers(self.f_hz)
        return found


class _Vote:
    """At each period, the likelihood of a mean ln c and of a spread about it, from all paths."""

    def __init__(
        self, parts: Sequence[Stretch], wave: str, model: ReferenceCurve | None, shift: float = 0
    ) -> None:
        self.candidates = [_Candidates(each, shift) for each in parts]
        slowest = min(each.group.min() for each in self.candidates)
        self.trials = np.arange(np.log(0.7 * slowest), np.log(6), _SPEED_STEP)
        self.own = [each.plausibility(each.log_c, wave, model) for each in self.candidates]
        self.first = min(each.bins[0] for each in self.candidates)
        count = max(each.bins[-1] for each in self.candidates) - self.first + 1
        self.prior, self.paths = np.zeros((count, len(self.trials))), np.zeros(count)
        for each in self.candidates:
            prior = np.exp(each.plausibility(self.trials[:, None], wave, model)).T
            self.prior[each.bins - self.first] += prior / (prior.sum(axis=1, keepdims=True) + 1e-99)
            self.paths[each.bins - self.first] += 1
        self.settled: list[int | None] = [None] * len(parts)
        self.total = np.zeros((count, len(_SPREADS), len(self.trials)))
        for number, each in enumerate(self.candidates):
            self.total[each.bins - self.first] += self._evidence(number)

    def _evidence(self, number: int) -> Floats:
        """ln of how much likelier a stretch's phase is than chance, as [period, spread, trial]."""
        each, settled = self.candidates[number], self.settled[number]
        slowness, speeds = np.exp(-each.log_c), np.exp(self.trials)
        cycle = (slowness[1] - slowness[0])[:, None, None] * speeds
        error = each.error[0] * slowness[0] / (slowness[1] - slowness[0])
        width = np.hypot(_SPREADS[:, None] / cycle, error[:, None, None])
        off = (slowness[settled or 0][:, None, None] * speeds - 1) / cycle
        if settled is None:  # a normal distribution, wrapped
            damping = np.exp(-2 * (np.pi * width) ** 2)
            terms = (damping ** (n * n) * np.cos(2 * np.pi * n * off) for n in (1, 2, 3))
            return np.log(_STRAYS + np.maximum(1 + 2 * sum(terms), 0))
        return np.log(_STRAYS + np.exp(-((off / width) ** 2) / 2) / (np.sqrt(2 * np.pi) * width))

    def _posterior(self, rows: Ints, total: Floats) -> Floats:
        weight = np.exp(total - total.max(axis=(1, 2), keepdims=True))
        return weight * (self.prior[rows, None] + 1e-12)

    def _choose(self, number: int) -> int | None:
        """An N is out if it is unlikely at any period. One must be left, and only one."""
        each, score = self.candidates[number], self.own[number]
        rows = each.bins - self.first
        others = self._posterior(rows, self.total[rows] - self._evidence(number))
        others /= others.sum(axis=(1, 2), keepdims=True)
        foretold = np.sum(
            [
                gaussian_filter1d(others[:, place], spread / _SPEED_STEP, mode="constant")
                for place, spread in enumerate(_SPREADS)
            ],
            axis=0,
        )
        agreed = np.array(
            [
                np.interp(c, self.trials, p, 0, 0)
                for c, p in zip(each.log_c.T, foretold, strict=True)
            ]
        ).T
        agreed = np.log(agreed / foretold.max(axis=1) + _STRAYS / 3)
        score = np.where(self.paths[rows] > 1, np.minimum(score, agreed), score)
        score = score - score.max(axis=0)
        # One bad filter must not decide.
        worst = np.sort(score, axis=1)[:, : max(score.shape[1] // 5, 2)].mean(axis=1)
        second, best = np.argsort(worst)[-2:]
        is_clear = worst[best] - worst[second] > _LEAD and worst[best] > -_UNLIKELY
        is_possible = np.median(self.own[number][best]) > -_UNLIKELY
        return int(best) if is_clear and is_possible else None

    def settle(self) -> list[float | None]:
        """Each stretch that is settled helps with the rest."""
        for _ in range(3):
            for number, each in enumerate(self.candidates):
                if self.settled[number] is None and (best := self._choose(number)) is not None:
                    self.total[each.bins - self.first] -= self._evidence(number)
                    self.settled[number] = best
                    self.total[each.bins - self.first] += self._evidence(number)
        return [
            None if best is None else float(each.cycles[best])
            for each, best in zip(self.candidates, self.settled, strict=True)
        ]

    def agreement(self) -> float:
        """ln of how much likelier the phases are than chance, as a mean over the periods."""
        rows = np.flatnonzero(self.paths)
        weight = self._posterior(rows, self.total[rows]).sum(axis=(1, 2)) / self.paths[rows]
        return float(np.mean(np.log(weight) + self.total[rows].max(axis=(1, 2))))


def count_cycles(
    parts: Sequence[Stretch], wave: str, model: ReferenceCurve | None
) -> list[float | None]:
    """The N of each stretch of one kind of wave; None where it is in doubt."""
    return _Vote(parts, wave, model).settle() if parts else []


def initial_phase_deg(parts: Sequence[Stretch], wave: str) -> int:
    """The shift of all phases that makes paths of different lengths agree: 0 for correlations."""
    if len({each.path for each in parts}) < 3:
        return 0
    shifts = 0, 90, 180, -90
    odds = [_Vote(parts, wave, None, np.radians(shift)).agreement() for shift in shifts]
    return shifts[int(np.argmax(odds))] if max(odds) > odds[0] + _OTHER_PHASE_LEAD else 0
