"""Cutting records at glitches, and leaving out those that hold no clear mantle waves."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from waveinv._arrays import Floats
from waveinv.born.mantle_waves import MantleWaves
from waveinv.born.orbits import Orbits
from waveinv.records.record import Rejection
from waveinv.records.screens import correlation_coefficient, reversed_polarity, wrong_gain

#: The packets must be this many times the noise between them, in root mean square. A window has
#: so few independent samples that noise alone may reach 3.
_CLEAR = 4.0

#: No structure changes the size of a mantle wave this many times.
_WILD_GAIN = 4.0

#: A glitch is this many times both the synthetic near it and the record's median level.
_GLITCH = 5.0

#: A record that correlates worse than this with its first packets is upside down.
_REVERSED = -0.6


def screen(waves: MantleWaves, orbits: Orbits, *, judge: bool) -> MantleWaves | Rejection:
    """The record, cut and with its noise measured, or why it is left out.

    Unless `judge`, it is cut only where samples were missing or spoilt.
    """
    arc = waves.windowed.arc
    needed_s = orbits.passage_s(arc, orbits.needed)[1] - orbits.spread_s
    for find in (_first_gap, _first_glitch) if judge else (_first_gap,):
        if found := find(waves, needed_s):
            time_s, what = found
            if time_s < max(needed_s, waves.windowed.window_s[0] + orbits.spread_s):
                reason = f"{what} leaves it too short for {orbits.needed_names}"
                return Rejection(waves.record.id, reason)
            waves = waves.cut(time_s).with_note(f"cut at {time_s:.0f} s, before {what}")
    if not (waves.data.any() and waves.start.any()):
        return Rejection(waves.record.id, "it or its synthetic is zero throughout the window")
    signal, noise = _levels(waves)
    if judge and (fault := _noisy(signal, noise) or _miscalibrated(waves)):
        return Rejection(waves.record.id, fault)
    return replace(waves, noise=noise, orbits=orbits.held(arc, waves.windowed.window_s[1]))


def _envelope(trace: Floats) -> Floats:
    size = 2 * len(trace)
    return 2 * np.abs(fft.ifft(fft.rfft(trace, size), size)[: len(trace)])


def _nearby(waves: MantleWaves, envelope: Floats) -> Floats:
    """The largest value within the time by which structure may move a packet."""
    return ndimage.maximum_filter1d(envelope, int(waves.ringing_s / 2 / waves.record.dt_s) | 1)


def _first_gap(waves: MantleWaves, needed_s: float) -> tuple[float, str] | None:
    """A gap far shorter than a period is bridged well, and is not worth losing a record for."""
    first, last = waves.windowed.window_s
    for start, end in waves.record.gaps_s:
        cut_s = start - waves.ringing_s / 2
        harmless = end - start < 250 / waves.windowed.band_mhz[1] and cut_s < needed_s
        if end > first and start < last and not harmless:
            return cut_s, f"a gap or spike at {start:.0f} s"
    return None


def _first_glitch(waves: MantleWaves, needed_s: float) -> tuple[float, str] | None:
    """A pulse or a later earthquake, which is too smooth to be seen in the raw samples."""
    observed, expected = _envelope(waves.data), _envelope(waves.start)
    if not expected.any():
        return None
    packets = expected >= np.quantile(expected, 0.7)
    gain = np.median(observed[packets] / expected[packets])
    allowed = np.maximum(_GLITCH * gain * _nearby(waves, expected), gain * expected.max() / 2)
    excess = observed > np.maximum(allowed, _GLITCH * np.median(observed))
    if not excess.any():
        return None
    first = int(np.argmax(excess))
    peak = first + np.argmax(observed[first : first + int(waves.ringing_s / waves.record.dt_s)])
    return waves.windowed.time_s[
        first
    ] - waves.ringing_s / 2, f"a glitch at {waves.windowed.time_s[peak]:.0f} s"


def _levels(waves: MantleWaves) -> tuple[float, float]:
    """The signal in the packets and the noise throughout, in root mean square.

    The power in the loudest and quietest parts of the synthetic gives two equations for the noise
    and the record's gain.
    """
    observed, expected = _envelope(waves.data), _envelope(waves.start)
    nearby = _nearby(waves, expected)
    loud, quiet = expected >= np.quantile(expected, 0.8), nearby <= np.quantile(nearby, 0.4)
    (top, base), (model_top, model_base) = (
        [np.mean(envelope[part] ** 2) / 2 for part in (loud, quiet)]
        for envelope in (observed, expected)
    )
    if model_base > model_top / 4:  # the window is one packet, so only the time before P can tell
        return np.sqrt(top), max(waves.record.noise_rms or 0, 1e-2 * np.sqrt(top))
    signal = max(top - base, 0) / (1 - model_base / model_top)
    return np.sqrt(signal), np.sqrt(max(top - signal, 1e-4 * top))


def _noisy(signal: float, noise: float) -> str | None:
    if signal >= _CLEAR * noise:
        return None
    return (
        f"noisy: its wave packets are {np.floor(10 * signal / noise) / 10:g} times the level"
        f" between them, and {_CLEAR:g} is needed"
    )


def _miscalibrated(waves: MantleWaves) -> str | None:
    if reason := wrong_gain(waves.data, waves.start, _WILD_GAIN):
        return f"{reason}, and whether its radiation is nodal"
    coefficient = float(correlation_coefficient(waves.data, waves.start))
    return reversed_polarity(1 - coefficient, 1 + coefficient, -2 * _REVERSED)
