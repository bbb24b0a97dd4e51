"""Seeded noise correlations with a known answer: a mode, coda, a second arrival and noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import obspy
from scipy import special
from scipy.interpolate import CubicSpline

import waveinv as wi

#: Each setting's layers, periods, range of distances, sampling interval and window.
SETTINGS = {
    "crust": (
        ([2, 16, 18], [4.6, 6.0, 6.7, 8.1], [2.6, 3.5, 3.8, 4.5], [2.4, 2.7, 2.9, 3.3]),
        np.array([4, 5, 6.5, 8, 10, 13, 16, 20, 25, 32]),
        (150, 900),
        0.5,
        (5.2, 0.5),
    ),
    "basin": (
        ([0.6, 1.4, 3], [2.4, 3.4, 4.8, 6.0], [1.1, 1.8, 2.7, 3.5], [2.1, 2.3, 2.5, 2.7]),
        np.array([1, 1.3, 1.6, 2, 2.5, 3.2, 4, 5, 6.5]),
        (20, 90),
        0.125,
        (5.2, 0.5),
    ),
}
SIZE = 8192


@cache
def velocities(setting, wave, mode=0):
    """Phase and group velocity as functions of frequency; NaN beyond the mode's cut-off."""
    layers, periods = SETTINGS[setting][:2]
    f_hz = np.geomspace(0.02 / periods[-1], 5 / periods[0], 300)
    curves = wi.dispersion(wi.LayeredModel(*layers), wave, n=mode, periods_s=1 / f_hz)
    there = np.isfinite(curves.phase_km_s[0])
    return [
        CubicSpline(f_hz[there], values[0, there], extrapolate=False)
        for values in (curves.phase_km_s, curves.group_km_s)
    ]


def coherence(wave, x):
    """Aki's spectrum of ZZ or of TT, in an isotropic field."""
    return special.j0(x) - (wave == "love") * special.jv(2, x)


def as_trace(spectrum, dt_s, distance_km, wave="rayleigh", reach=2000):
    samples = np.fft.irfft(spectrum)[np.arange(-reach, reach + 1)]
    sac = {"b": -dt_s * (len(samples) // 2), "dist": distance_km}
    channel = "TT" if wave == "love" else "ZZ"
    return obspy.Trace(samples, {"delta": dt_s, "channel": channel, "sac": sac})


def source_spectrum(setting, f_hz):
    periods = SETTINGS[setting][1]
    return np.exp(-((f_hz * periods[0] / 1.6) ** 4)) / (
        1 + (0.4 / periods[-1] / (f_hz + 1e-9)) ** 4
    )


def clean(setting, wave, distance_km, factor=1.0):
    """The spectrum of the fundamental mode alone, with its velocities times `factor`."""
    f_hz = np.fft.rfftfreq(SIZE, SETTINGS[setting][3])
    x = 2 * np.pi * f_hz * distance_km / (factor * velocities(setting, wave)[0](f_hz))
    return f_hz, np.nan_to_num(source_spectrum(setting, f_hz) * coherence(wave, x) * np.sqrt(x))


@dataclass
class Trial:
    """`clear` marks periods at which the mode stands five times above all else around it."""

    trace: obspy.Trace
    setting: str
    phase_km_s: np.ndarray
    group_km_s: np.ndarray
    clear: np.ndarray

    def measure(self):
        _, periods, *_, window = SETTINGS[self.setting]
        records = [wi.MeasureJob.Records(waveforms=self.trace)]
        job = wi.MeasureJob(records, periods, filter=wi.MeasureJob.Filter(group_km_s=window))
        return wi.measure(job).paths[0]


def misses(trial, path):
    """Of group and of phase velocity, in errors; NaN where there is no value."""
    group = (path.group_km_s - trial.group_km_s) / path.error_km_s
    return np.array([group, (path.phase_km_s - trial.phase_km_s) / path.phase_error_km_s])


def _second_arrival(random, kind, setting, wave, distance_km, f_hz):
    """An overtone or a faster pulse below some period, or an echo of the mode at all periods."""
    periods, (phase, group) = SETTINGS[setting][1], velocities(setting, wave)
    below = 1 / (1 + (1 / (random.uniform(*periods[[1, 4]]) * (f_hz + 1e-9))) ** 12)
    gain = random.uniform(0.5, 3) * below
    if kind == 0:
        slowness = 1 / velocities(setting, wave, 1)[0](f_hz)
    elif kind == 1:
        slowness = 1 / (random.uniform(1.12, 1.4) * group(1 / periods[:5]).max())
    else:
        gain, slowness = random.uniform(0.2, 0.6), 1 / phase(f_hz) + random.uniform(0.15, 0.6) / 3
    turn = 2 * np.pi * (f_hz * distance_km * slowness + random.uniform())
    return np.nan_to_num(0.8 * gain * source_spectrum(setting, f_hz) * np.cos(turn))


def trial(seed):
    random = np.random.default_rng(seed)
    setting, wave = list(SETTINGS)[seed % 2], ("rayleigh", "love")[seed // 2 % 2]
    _, periods, distances, dt_s, _ = SETTINGS[setting]
    distance_km = np.exp(random.uniform(*np.log(distances)))
    phase, group = (each(1 / periods) for each in velocities(setting, wave))
    f_hz, mode = clean(setting, wave, distance_km)
    others = _second_arrival(random, seed // 4 % 3, setting, wave, distance_km, f_hz)
    lag, arrival_s = np.abs(np.fft.fftfreq(SIZE, 1 / (SIZE * dt_s))), distance_km / group
    onset_s = np.median(arrival_s)
    coda = random.uniform(0, 0.25) * (lag > onset_s) * np.exp(1 - lag / onset_s)
    level = np.hypot(np.exp(random.uniform(np.log(0.01), np.log(0.2))), coda)
    scale = 0.8 * np.sqrt(dt_s / periods[3])
    noise = np.fft.rfft(scale * level * random.normal(size=SIZE)) * source_spectrum(setting, f_hz)
    gains = np.exp(-25 * (f_hz * periods[:, None] - 1) ** 2)
    own, rest = (np.abs(np.fft.ifft(gains * each, SIZE)) for each in (mode, others + noise.real))
    near = np.abs(dt_s * np.arange(SIZE) - arrival_s[:, None]) < 4 * periods[:, None]
    clear = (own.max(axis=1) > 5 * (rest * near).max(axis=1)) & (arrival_s > 3 * periods)
    trace = as_trace(mode + others + noise, dt_s, distance_km, wave, SIZE // 2 - 1)
    return Trial(trace, setting, phase, group, clear)
