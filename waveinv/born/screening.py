"""Cutting records at glitches, and leaving out those that hold no clear mantle waves."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from waveinv._arrays import Floats
from waveinv.born.orbits import Orbits
from waveinv.born.target import Target
from waveinv.records.geometry import great_circle
from waveinv.records.record import Rejection

#: The packets must be this many times the noise between them, in root mean square. A window has
#: so few independent samples that noise alone may reach 3.
_CLEAR = 4.0

#: No structure changes the size of a mantle wave this many times.
_WILD_GAIN = 4.0

#: A glitch is this many times both the synthetic near it and the record's median level.
_GLITCH = 5.0

#: A record that correlates worse than this with its first packets is upside down.
_REVERSED = -0.6


def screen(target: Target, orbits: Orbits, *, judge: bool) -> Target | Rejection:
    """The target, cut and with its noise measured, or why it is left out.

    Unless `judge`, it is cut only where samples were missing or spoilt.
    """
    arc = great_circle(target.record.source, target.record.receiver)
    needed_s = orbits.passage_s(arc, orbits.needed)[1] - orbits.spread_s
    for find in (_first_gap, _first_glitch) if judge else (_first_gap,):
        if found := find(target, needed_s):
            time_s, what = found
            if time_s < max(needed_s, target.window_s[0] + orbits.spread_s):
                reason = f"{what} leaves it too short for {orbits.needed_names}"
                return Rejection(target.record.id, reason)
            target = target.cut(time_s, f"cut at {time_s:.0f} s, before {what}")
    if not (target.data.any() and target.start.any()):
        return Rejection(target.record.id, "it or its synthetic is zero throughout the window")
    signal, noise = _levels(target)
    if judge and (fault := _noisy(signal, noise) or _miscalibrated(target)):
        return Rejection(target.record.id, fault)
    return replace(target, noise=noise, orbits=orbits.held(arc, target.window_s[1]))


def _envelope(trace: Floats) -> Floats:
    size = 2 * len(trace)
    return 2 * np.abs(fft.ifft(fft.rfft(trace, size), size)[: len(trace)])


def _nearby(target: Target, envelope: Floats) -> Floats:
    """The largest value within the time by which structure may move a packet."""
    return ndimage.maximum_filter1d(envelope, int(target.ringing_s / 2 / target.record.dt_s) | 1)


def _first_gap(target: Target, needed_s: float) -> tuple[float, str] | None:
    """A gap far shorter than a period is bridged well, and is not worth losing a record for."""
    first, last = target.window_s
    for start, end in target.record.gaps_s:
        cut_s = start - target.ringing_s / 2
        harmless = end - start < 250 / target.band_mhz[1] and cut_s < needed_s
        if end > first and start < last and not harmless:
            return cut_s, f"a gap or spike at {start:.0f} s"
    return None


def _first_glitch(target: Target, needed_s: float) -> tuple[float, str] | None:
    """A pulse or a later earthquake, which is too smooth to be seen in the raw samples."""
    observed, expected = _envelope(target.data), _envelope(target.start)
    if not expected.any():
        return None
    packets = expected >= np.quantile(expected, 0.7)
    gain = np.median(observed[packets] / expected[packets])
    allowed = np.maximum(_GLITCH * gain * _nearby(target, expected), gain * expected.max() / 2)
    excess = observed > np.maximum(allowed, _GLITCH * np.median(observed))
    if not excess.any():
        return None
    first = int(np.argmax(excess))
    peak = first + np.argmax(observed[first : first + int(target.ringing_s / target.record.dt_s)])
    return target.time_s[first] - target.ringing_s / 2, f"a glitch at {target.time_s[peak]:.0f} s"


def _levels(target: Target) -> tuple[float, float]:
    """The signal in the packets and the noise throughout, in root mean square.

    The power in the loudest and quietest parts of the synthetic gives two equations for the noise
    and the record's gain.
    """
    observed, expected = _envelope(target.data), _envelope(target.start)
    nearby = _nearby(target, expected)
    loud, quiet = expected >= np.quantile(expected, 0.8), nearby <= np.quantile(nearby, 0.4)
    (top, base), (model_top, model_base) = (
        [np.mean(envelope[part] ** 2) / 2 for part in (loud, quiet)]
        for envelope in (observed, expected)
    )
    if model_base > model_top / 4:  # the window is one packet, so only the time before P can tell
        return np.sqrt(top), max(target.record.noise_rms or 0, 1e-2 * np.sqrt(top))
    signal = max(top - base, 0) / (1 - model_base / model_top)
    return np.sqrt(signal), np.sqrt(max(top - signal, 1e-4 * top))


def _noisy(signal: float, noise: float) -> str | None:
    if signal >= _CLEAR * noise:
        return None
    return (
        f"noisy: its wave packets are {np.floor(10 * signal / noise) / 10:g} times the level"
        f" between them, and {_CLEAR:g} is needed"
    )


def _miscalibrated(target: Target) -> str | None:
    sizes = np.linalg.norm([target.data, target.start], axis=1)
    if not 1 / _WILD_GAIN < sizes[0] / sizes[1] < _WILD_GAIN:
        return (
            f"it is {sizes[0] / sizes[1]:.3g} times the size of its synthetic; check its response,"
            " its units and the moment, and whether its radiation is nodal"
        )
    if target.data @ target.start < _REVERSED * sizes.prod():
        return "it is the negative of its synthetic; check its polarity and orientation"
    return None
