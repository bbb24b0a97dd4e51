"""Judging records before the fit: their geometry, their noise and their size."""

import numpy as np
from scipy import fft

from waveinv._arrays import Floats
from waveinv.records.geometry import Arc
from waveinv.records.record import Rejection
from waveinv.synthetics.travelling import NEAREST_DEG, separates_into_orbits
from waveinv.waveform.forward import Tables, component_spectra, mode_types
from waveinv.waveform.job import Fit
from waveinv.waveform.target import CODA_S, Target, flat_window_s

#: Radiation has azimuthal orders up to 2, so five azimuths give it at all, and its mean square.
TURNS_DEG = 72.0 * np.arange(5)

#: Radiation weaker than this share of its mean over azimuth depends too much on the exact source.
_NODAL = 0.25

#: Ratios of amplitudes: a band is kept from where the signal is _CLEAR times the noise, and the
#: whole record is taken as it is above _QUIET.
_CLEAR, _QUIET = 3.0, 10.0

#: No structure changes a record's amplitude this many times.
_WILD_GAIN = 6.0

#: The least ratio of corners that is worth fitting.
NARROWEST = 1.8

#: The window must reach this group velocity, or the slowest asked for, before the major arc comes.
_NEEDED_KM_S = 4.2


def screen(target: Target, tables: Tables, fit: Fit) -> Target | Rejection:
    """The target, perhaps narrowed or with a note added, or why it is left out."""
    reason = misplaced(target.arc, fit)
    if not reason and not target.data.any():
        reason = "it is zero throughout the window"
    if not reason and fit.screen:
        level = _radiation(target, tables)
        reason = nodal(level[0], np.sqrt(np.mean(level**2)))
        if not reason:
            band = _clear_band(target, tables)
            if band is None:
                reason = (
                    f"its signal is not {_CLEAR:g} times the noise before P in enough of the band"
                )
            elif band != target.band_mhz:
                target = target.narrowed(*band).noted(
                    "narrowed to where the signal is above the noise"
                )
                level = _radiation(target, tables)
        reason = reason or _wild_gain(target, level[0])
    if reason:
        return Rejection(target.record.id, reason)
    if target.window_s[1] < target.arc.distance_km / fit.group_km_s[1] + CODA_S:
        return target.noted(
            f"the window ends at {target.window_s[1]:.0f} s, where the major arc arrives"
        )
    return target


def misplaced(arc: Arc, fit: Fit) -> str | None:
    if not separates_into_orbits(arc):
        return (
            f"at {arc.distance_deg:.1f}° it is within {NEAREST_DEG:g}° of the source or its"
            " antipode, where waves do not travel as branches"
        )
    if flat_window_s(arc, fit.group_km_s)[1] < arc.distance_km / max(
        _NEEDED_KM_S, fit.group_km_s[1]
    ):
        return f"at {arc.distance_deg:.1f}° waves along the major arc overlap most of its window"
    return None


def _synthetics(target: Target, tables: Tables, turns_deg: Floats) -> Floats:
    component = target.record.component
    spectra = tables.spectra(target, mode_types(component)[0], turns_deg)
    return target.traces(component_spectra([spectra], component).sum(axis=2))


def _radiation(target: Target, tables: Tables) -> Floats:
    """The size of the synthetic at each of `TURNS_DEG` from the record's own azimuth."""
    return np.linalg.norm(_synthetics(target, tables, TURNS_DEG), axis=1)


def nodal(size: float, mean: float) -> str | None:
    """From the size of the synthetic, and its root mean square over azimuth."""
    if size > _NODAL * mean:
        return None
    return f"its radiation is nodal, {size / mean if mean else 0:.0%} of the mean over azimuth"


def _wild_gain(target: Target, synthetic_size: float) -> str | None:
    ratio = float(np.linalg.norm(target.data) / synthetic_size)
    return None if 1 / _WILD_GAIN < ratio < _WILD_GAIN else wrong_gain(ratio)


def wrong_gain(ratio: float) -> str:
    return (
        f"wrong gain: it is {ratio:.3g} times the size of its synthetic; check its response, its"
        " units and the moment"
    )


def _clear_band(target: Target, tables: Tables) -> tuple[float, float] | None:
    """The part of the band in which the signal stands above the noise before the P wave."""
    record = target.record
    signal = np.linalg.norm(target.data) / np.linalg.norm(target.window)
    if record.noise_rms is None or signal > _QUIET * record.noise_rms:
        return target.band_mhz
    early = record.samples[
        : max(int((target.arc.distance_km / 14 - record.start_s) / record.dt_s), 4)
    ]
    early = early[-target.period :]
    taper = np.hanning(len(early) + 2)[1:-1]
    noise = target.smoothed(np.abs(fft.rfft(early * taper, target.period)) ** 2 / np.sum(taper**2))
    # Noise may grow after the P wave, so a record counts as signal only to twice its synthetic.
    expected = target.power(_synthetics(target, tables, TURNS_DEG[:1])[0])
    total = np.minimum(target.power(target.data), 4 * expected)

    # Keep the widest band in which the record as a whole is clear, and so is each of its ends.
    f_mhz = 1e3 * fft.rfftfreq(target.period, record.dt_s)
    for band in sub_bands(target.band_mhz):
        inside = (f_mhz >= band[0]) & (f_mhz <= band[1])
        lowest = inside & (f_mhz <= 1.25 * band[0])
        if all(total[part].sum() >= _CLEAR**2 * noise[part].sum() for part in (inside, lowest)):
            return band
    return None


def sub_bands(band_mhz: tuple[float, float]) -> list[tuple[float, float]]:
    """The band and narrower ones within it, widest first, with corners in round figures."""
    low, high = band_mhz
    lows = [low, *(float(f"{low * 1.3**step:.2g}") for step in range(1, 7))]
    highs = [high, *(float(f"{high / 1.25**step:.2g}") for step in range(1, 7))]
    bands = [(a, b) for a in lows for b in highs if b >= NARROWEST * a or (a, b) == band_mhz]
    return sorted(bands, key=lambda band: -band[1] / band[0])
