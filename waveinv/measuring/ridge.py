"""The ridge of the fundamental mode among the peaks of a bank of filters.

Clear peaks in neighbouring filters are joined into chains, and chains into lines across holes in
the spectrum. A line never jumps from one arrival to another, so it is one mode throughout.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from waveinv._arrays import Bools, Complexes, Floats, Ints
from waveinv.measuring.multiple_filter import Peaks, bandwidth, find_peaks, pulse_width_s
from waveinv.measuring.train import WaveTrain

#: A peak is clear if it stands above its own flanks by this share of the least signal to noise.
_FLANK_SHARE = 0.75
#: Peaks down to this share of both thresholds give no value, but still hold a chain together.
_FAINT_SHARE = 0.7
#: A filter whose output is this far from its centre period, in ln T, holds only leaked energy.
_MOST_DETUNED = 0.25
#: In a chain |d ln U / d ln T| is at most this, and no step is over so many of the pulse's widths.
_STEEPEST, _LONGEST_STEP = 3.0, 0.75
#: A hole is bridged if it spans at most so many bandwidths, and its sides meet within a pulse
#: width or at this slope. One twice as wide is bridged only if the trends of its sides meet.
_WIDEST_HOLE, _HOLE_SLOPE = 4.0, 0.1
#: Noise makes chains up to so many bandwidths long, but none with this many times the least ratio.
_NOISE_LENGTH, _BEYOND_NOISE = 2.5, 2.0
#: The worth of a filter in which a line is the weakest of all, where that of the strongest is 1.
_WEAK_WORTH = 0.6
#: A guide is trusted to this fraction of its velocity.
_GUIDE_WIDTH = 0.15
#: A slower line is the fundamental mode if it goes on to longer periods by so much in ln T.
_OUTLASTS = 0.3
#: A stronger wave that takes this many times as long may be the fundamental mode of sediments.
_MUCH_SLOWER = 1.25
#: A line turns early if it gains so many pulse widths in two bandwidths. An echo keeps its delay
#: to within this share of a width.
_TURN, _ECHO_SCATTER = 1.0, 0.4
#: A slower peak within so many widths, and of this share of the amplitude, is a twin.
_TWIN_WIDTHS, _TWIN_SHARE = 5.0, 0.3
#: A line may be an overtone if it spans less than this in ln T, and ends below this period.
_BRIEF, _OVERTONE_S = 1.2, 12.0
#: At these group velocities in km/s, the steepest fall of ln U with ln T: sediments, and a crust.
#: A steeper fall by so many pulse widths is a slide between two waves that the filters merge.
_INVERSE_SLOPE, _SLIDE = ((1.5, 2.5), (1.0, 0.16)), 0.6
#: Within so many periods of the source, stray waves bend a ridge too much to judge its course.
_FAR_PERIODS = 4.5
#: The waves that carry on where an overtone ends take from 1 to this many times as long, and have
#: at least this share of its last amplitude.
_FUNDAMENTAL_DELAY, _FAINTEST_HEIR = 2.0, 0.2


@dataclass(frozen=True, eq=False)
class Ridge:
    """One of the `peaks` in each filter, whose `period_s` rises; NaN where there is none.

    `chain` numbers the unbroken parts of the fundamental mode's line. It is −1 where the line has
    no peak, and the strongest stands in. `rivalled` marks where a slower wave could be the mode.
    """

    period_s: Floats
    peaks: Peaks
    chain: Ints
    rivalled: Bools

    @property
    def good(self) -> Bools:
        return (self.chain >= 0) & ~self.rivalled


class RidgeRules(NamedTuple):
    """For each filter: the expected arrival or NaN, and the time before which no peak counts."""

    guide_s: Floats
    earliest_s: Floats
    min_snr: float
    flanks: tuple[int, ...]


def track_ridge(
    train: WaveTrain, bank: Complexes, period_s: Floats, alpha: float, rules: RidgeRules
) -> Ridge:
    """Choose the line that is clear over the widest band, leaning to strength and to the guide."""
    rows, peaks = find_peaks(train, bank, period_s, alpha, rules.earliest_s, rules.flanks)
    strongest = np.full(len(period_s), -1)
    order = np.argsort(peaks.amplitude)
    strongest[rows[order]] = order
    tuned = np.abs(period_s[rows] / peaks.instantaneous_s - 1) < _MOST_DETUNED
    level = np.where(tuned, np.minimum(peaks.snr, peaks.contrast / _FLANK_SHARE), -1)
    clear, visible = level >= rules.min_snr, level >= _FAINT_SHARE * rules.min_snr
    off_guide = np.nan_to_num(np.log(peaks.arrival_s / rules.guide_s[rows])) / _GUIDE_WIDTH
    strength = peaks.amplitude / peaks.amplitude[strongest[rows]]
    worth = (_WEAK_WORTH + (1 - _WEAK_WORTH) * strength) / (1 + off_guide**2)
    worth *= np.gradient(np.log(period_s))[rows]
    lines = _Lines(np.log(period_s)[rows], peaks, alpha, worth)
    chains = [c for c in lines.chains(rows, visible) if lines.is_signal(c[clear[c]], rules.min_snr)]
    line = lines.fundamental(chains, rules.min_snr)
    chosen, number = strongest.copy(), np.full(len(period_s), -1)
    for index, chain in enumerate(line):
        chosen[rows[chain]], number[rows[chain]] = chain, np.where(clear[chain], index, -1)
    found = peaks.take(chosen)
    rivalled: Bools = np.zeros(len(period_s), dtype=bool)
    for chain in chains:
        own, guided = rows[chain], np.isfinite(rules.guide_s[rows[chain]])
        slower = peaks.arrival_s[chain] > _MUCH_SLOWER * found.arrival_s[own]
        stronger = peaks.amplitude[chain] > found.amplitude[own]
        rivalled[own] |= slower & stronger & ~(guided & (worth[chain] < worth[chosen[own]]))
    if line:
        # The line itself may be the flank of a weak neighbour, so those need only be long.
        others = lines.chains(rows, tuned & (peaks.snr >= rules.min_snr))
        others = [c for c in others if np.ptp(lines.x[c]) > _WIDEST_HOLE * lines.band]
        doubt = max(lines.fork(line, chains + others), lines.slide(line, train.distance_km))
        rivalled[np.log(period_s) <= doubt] = True
        rivalled[np.log(period_s) <= lines.split(line, peaks.snr >= rules.min_snr)] = True
        has_guide = np.isfinite(rules.guide_s[number >= 0]).any()
        if lines.is_cut_off(line, rules.min_snr) or (not has_guide and lines.is_adrift(line)):
            rivalled[number >= 0] = True
    return Ridge(period_s, found, number, rivalled)


class _Lines:
    """A chain is the indices of its peaks by rising period, and a line is a list of chains."""

    def __init__(self, log_period: Floats, peaks: Peaks, alpha: float, worth: Floats) -> None:
        self.x, self.peaks, self.worth = log_period, peaks, worth
        self.width_s, self.band = pulse_width_s(np.exp(log_period), alpha), bandwidth(alpha)

    def chains(self, rows: Ints, clear: Bools) -> list[Ints]:
        """Join the peaks of neighbouring filters that are each other's nearest."""
        time, chains = self.peaks.arrival_s, list[list[int]]()
        chain_of: dict[int, list[int]] = {}
        before = np.zeros(0, dtype=int)
        for row in range(rows.max(initial=-1) + 1):
            own = np.flatnonzero(clear & (rows == row))
            apart = np.abs(time[own, None] - time[before])
            for place, peak in enumerate(own.tolist()):
                nearest = int(apart[place].argmin()) if len(before) else -1
                mutual = nearest >= 0 and apart[:, nearest].argmin() == place
                if mutual and self._follows(before[nearest], peak):
                    chain_of[peak] = chain_of[before[nearest]]
                else:
                    chains.append(chain_of.setdefault(peak, []))
                chain_of[peak].append(peak)
            before = own
        return [np.array(chain) for chain in chains]

    def _follows(self, first: int, second: int) -> bool:
        time, spread = self.peaks.arrival_s, self.peaks.spread_s
        steepest = _STEEPEST * (self.x[second] - self.x[first]) * time[first]
        allowed = min(steepest, _LONGEST_STEP * min(spread[first], spread[second]))
        return bool(abs(time[second] - time[first]) <= max(allowed, 0.1 * self.width_s[first]))

    def is_signal(self, chain: Ints, min_snr: float) -> bool:
        length = np.minimum(np.diff(self.x[chain]), self.band / 4).sum() / self.band
        loud = self.peaks.contrast[chain].max(initial=0) >= _BEYOND_NOISE * min_snr
        return bool(length >= _NOISE_LENGTH or (loud and length >= 1))

    def _bridges(self, shorter: Ints, longer: Ints) -> bool:
        """A ridge curls at a hole, so each side is also judged by its trend farther off."""
        end, start, reach = self.x[shorter[-1]], self.x[longer[0]], _WIDEST_HOLE * self.band
        if not 0 < start - end <= 2 * reach:
            return False
        sides = shorter[self.x[shorter] > end - reach], longer[self.x[longer] < start + reach]
        for pair in (sides, (shorter[-1:], longer[:1]))[: 1 + int(start - end <= reach)]:
            (x, time), (next_x, next_time) = (
                (np.median(self.x[side]), np.median(self.peaks.arrival_s[side])) for side in pair
            )
            allowed = max(
                self.width_s[shorter[-1]], _HOLE_SLOPE * min(next_x - x, 2 * reach) * time
            )
            if abs(next_time - time) < allowed:
                return True
        return False

    def fork(self, line: list[Ints], chains: list[Ints]) -> float:
        """The longest ln T at which the line may have left the mode for a faster wave, or −inf.

        There it breaks or turns early, and a slower wave that is no echo goes on beside it.
        """
        own = np.concatenate(line)
        x, time, width_s = self.x[own], self.peaks.arrival_s[own], self.width_s[own]
        amplitude = self.peaks.amplitude[own]
        turns = np.interp(x + 2 * self.band, x, time) - time > _TURN * width_s
        suspect = np.r_[x[turns] + self.band, [self.x[chain[0]] for chain in line[1:]]]
        found = -np.inf
        for chain in chains:
            beside = chain[(self.x[chain] >= x[0]) & (self.x[chain] <= x[-1])]
            delay_s = self.peaks.arrival_s[beside] - np.interp(self.x[beside], x, time)
            if len(beside) < 2 or np.median(delay_s) <= 0:
                continue
            near = suspect[
                np.abs(suspect - self.x[chain[-1]] - self.band) < _WIDEST_HOLE * self.band
            ]
            heir = self.peaks.amplitude[beside] / np.interp(self.x[beside], x, amplitude)
            if not len(near) or np.median(heir) < _FAINTEST_HEIR:
                continue
            if np.std(delay_s) > _ECHO_SCATTER * np.median(self.width_s[beside]):
                found = max(found, near.max())
        return found

    def split(self, line: list[Ints], loud: Bools) -> float:
        """The longest ln T of a split at the short end of the line, too brief to be judged."""
        own = np.concatenate(line)
        x, time, amplitude = self.x, self.peaks.arrival_s, self.peaks.amplitude
        delay = (time - np.interp(x, x[own], time[own])) / self.width_s
        twins = loud & (x >= x[own[0]]) & (delay > 1) & (delay < _TWIN_WIDTHS)
        twins &= amplitude > _TWIN_SHARE * np.interp(x, x[own], amplitude[own])
        twins &= x < x[own[0]] + _WIDEST_HOLE * self.band
        at_end = np.sum(x[twins] < x[own[0]] + self.band) > 2
        return float(x[twins].max() + 2 * self.band) if at_end else -np.inf

    def slide(self, line: list[Ints], distance_km: float) -> float:
        """The longest ln T below which the line is faster than a fundamental mode could become."""
        own = np.concatenate(line)
        x, time, reach = self.x[own], self.peaks.arrival_s[own], _WIDEST_HOLE * self.band
        offsets = np.linspace(0, reach, 9)
        below, above = (
            np.median(np.interp(x[:, None] + side * offsets, x, time), axis=1) for side in (-1, 1)
        )
        slope = np.log(above / below) / reach
        steep = slope > np.interp(distance_km / above, *_INVERSE_SLOPE)
        steep &= (above - below > _SLIDE * self.width_s[own]) & (time > _FAR_PERIODS * np.exp(x))
        return float(x[np.argmax(steep * slope)] + self.band) if steep.any() else -np.inf

    def is_cut_off(self, line: list[Ints], min_snr: float) -> bool:
        """Whether the line ends as an overtone does, with slower waves going on beyond it."""
        end, time, amplitude = line[-1][-1], self.peaks.arrival_s, self.peaks.amplitude
        last = line[-1][self.x[line[-1]] > self.x[end] - 2 * self.band]
        last_s = np.median(time[last])
        beyond = np.abs(self.x - self.x[end] - 2 * self.band) < 2 * self.band
        if not beyond.any() or last_s < _FAR_PERIODS * np.exp(self.x[end]):
            return False
        heirs = beyond & (self.peaks.snr >= _FAINT_SHARE * min_snr)
        heirs &= amplitude > _FAINTEST_HEIR * amplitude[last].max()
        delay = (time - last_s) / self.width_s
        slower = heirs & (delay > 1) & (time < _FUNDAMENTAL_DELAY * last_s)
        filters, going_on, fading = (
            len(set(self.x[m])) for m in (beyond, slower, heirs & (abs(delay) <= 1))
        )
        return going_on > max(filters / 3, fading)

    def is_adrift(self, line: list[Ints]) -> bool:
        """Whether a brief line of short waves ends in noise that could hide a slower mode."""
        own, peaks = np.concatenate(line), self.peaks
        end_s = np.exp(self.x[own[-1]])
        brief = np.ptp(self.x[own]) < _BRIEF and end_s < _OVERTONE_S
        beyond = np.abs(self.x - self.x[own[-1]] - 2 * self.band) < 2 * self.band
        loud = peaks.amplitude[beyond].max(initial=0) > _FAINTEST_HEIR * np.median(
            peaks.amplitude[own]
        )
        return bool(brief and loud and peaks.arrival_s[own[-1]] > 2 * _FAR_PERIODS * end_s)

    def fundamental(self, chains: list[Ints], min_snr: float) -> list[Ints]:
        """The worthiest line, unless a slower one outlasts it: overtones end at a cut-off."""
        lines: list[tuple[float, list[Ints]]] = []
        for chain in sorted(chains, key=lambda chain: self.x[chain[0]]):
            joined = [each for each in lines if self._bridges(each[1][-1], chain)]
            worth, line = max(joined, key=lambda each: each[0], default=(0.0, []))
            lines.append((worth + self.worth[chain].sum(), [*line, chain]))
        if not lines:
            return []
        ranked = [line for _, line in sorted(lines, key=lambda each: -each[0])]
        end, time = ranked[0][-1][-1], self.peaks.arrival_s
        for line in ranked[1:]:
            peaks = np.concatenate(line)
            beyond = peaks[self.x[peaks] > self.x[end]]
            outlasts = self.worth[beyond].sum() > _OUTLASTS and time[beyond[0]] > time[end]
            if outlasts and np.median(self.peaks.contrast[beyond]) >= min_snr:
                return line
        return ranked[0]
