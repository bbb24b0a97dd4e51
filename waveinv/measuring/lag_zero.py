"""Whether lag 0 of a correlation is where its file says."""

import numpy as np
from scipy import fft

from waveinv._arrays import Complexes, Floats
from waveinv.errors import InputError
from waveinv.records.signals.band import band_gain

#: A correlation is its own mirror image if the two correlate by this much.
_MIRRORED = 0.7
#: An arrival has a twin if the mirrored place holds this share of it, and so many median levels.
_TWIN_SHARE, _TWIN_LEVELS = 0.1, 5.0
#: The group velocities of most crustal paths.
_USUAL_KM_S = 2.4, 4.2


def check_lag_zero(
    samples: Floats,
    lags_s: Floats,
    band_mhz: tuple[float, float],
    distance_km: float,
    window_s: tuple[float, float],
) -> None:
    """Refuse a correlation whose arrivals lie about another lag than 0."""
    count, dt_s = len(samples), lags_s[1] - lags_s[0]
    size = fft.next_fast_len(2 * count)
    spectrum = fft.rfft(samples - samples.mean(), size)
    spectrum *= band_gain(1000 * fft.rfftfreq(size, dt_s), band_mhz)
    wave = fft.ifft(2 * spectrum, size)[:count]
    middle_s = (lags_s[0] + lags_s[-1]) / 2
    centre_s = _mirror_lag_s(wave, lags_s, window_s[0])
    one_sided = lags_s[0] > -2 * dt_s
    if centre_s is None and one_sided and _suits_middle(wave, lags_s, distance_km, window_s):
        centre_s = middle_s
    if centre_s is not None and abs(centre_s) > max(2 * dt_s, 300 / band_mhz[1]):
        raise InputError(
            f"its first lag is given as {lags_s[0]:g} s, but its arrivals lie as if lag 0 were at"
            f" {centre_s:g} s; if it is, set first_lag_s = {lags_s[0] - centre_s:g} in [[records]],"
            f" and if not, first_lag_s = {lags_s[0]:g}"
        )


def _mirror_lag_s(wave: Complexes, lags_s: Floats, earliest_s: float) -> float | None:
    """The lag about which two separate arrivals mirror each other, if there is one."""
    size = fft.next_fast_len(2 * len(wave))
    likeness = np.abs(fft.irfft(fft.rfft(wave.real, size) ** 2, size))
    twice, power = int(likeness.argmax()), np.abs(wave) ** 2
    centre_s = lags_s[0] + twice * (lags_s[1] - lags_s[0]) / 2
    # A single pulse mirrors itself too.
    apart = power[np.abs(lags_s - centre_s) > 0.7 * earliest_s].sum() > 0.7 * power.sum()
    apart &= power[min(twice // 2, len(wave) - 1)] < 0.1 * power.max()
    return float(centre_s) if apart and likeness[twice] > _MIRRORED * np.sum(wave.real**2) else None


def _suits_middle(
    wave: Complexes, lags_s: Floats, distance_km: float, window_s: tuple[float, float]
) -> bool:
    """Whether the strongest arrival makes better sense if lags count from the middle."""
    envelope = np.abs(wave)
    peak = int(envelope.argmax())
    stated_s, other_s = lags_s[peak], abs(lags_s[peak] - (lags_s[0] + lags_s[-1]) / 2)
    if not window_s[0] <= other_s <= window_s[1]:
        return False
    if not window_s[0] <= stated_s <= window_s[1]:
        return bool(stated_s > window_s[1] and envelope[peak] > _TWIN_LEVELS * np.median(envelope))
    twin, between = (
        envelope[-1 - peak],
        np.median(envelope[np.abs(lags_s - lags_s.mean()) < other_s]),
    )
    if twin > max(_TWIN_SHARE * envelope[peak], _TWIN_LEVELS * max(np.median(envelope), between)):
        return True
    slowest, fastest = _USUAL_KM_S
    usual = [distance_km / fastest <= each <= distance_km / slowest for each in (stated_s, other_s)]
    return usual == [False, True]
