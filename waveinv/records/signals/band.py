"""The zero-phase band-pass filter that data and synthetics share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Floats
from waveinv.errors import InputError

_LOWEST_TOP_MHZ = 0.3


def band_edges(band_mhz: Sequence[float]) -> tuple[float, float]:
    """Return the frequencies, in mHz, outside which the filter passes nothing."""
    low, high = band_mhz
    return 0.7 * low, 1.15 * high


def band_gain(f_mhz: ArrayLike, band_mhz: Sequence[float]) -> Floats:
    """Return the real gain: 1 in the band, falling as cosine squared to 0 at `band_edges`."""
    low, high = band_mhz
    bottom, top = band_edges(band_mhz)
    f = np.abs(np.asarray(f_mhz, dtype=float))
    ramp = np.minimum((f - bottom) / (low - bottom), (top - f) / (top - high))
    return np.sin(0.5 * np.pi * np.minimum(np.maximum(ramp, 0.0), 1.0)) ** 2


def check_band(band_mhz: Sequence[float], dt_s: float | None = None) -> None:
    """Refuse a band that is not 0 < low < high, or whose taper passes the Nyquist frequency."""
    try:
        low, high = (float(corner) for corner in band_mhz)
    except (TypeError, ValueError):
        raise InputError(f"band_mhz = {band_mhz!r}: give two numbers, such as [5, 35]") from None
    named = f"band_mhz = [{low:g}, {high:g}]"
    if not (0 < low < np.inf and 0 < high < np.inf):
        raise InputError(f"{named}: both corners must be positive and finite")
    if low >= high:
        raise InputError(f"{named}: give the lower corner first, and a higher one after it")
    if high < _LOWEST_TOP_MHZ:
        raise InputError(
            f"{named} is below the Earth's gravest mode; if these are Hz, give "
            f"[{1000 * low:g}, {1000 * high:g}]"
        )
    if dt_s is None:
        return
    if not 0 < dt_s < np.inf:
        raise InputError(f"the sampling interval is {dt_s:g} s; it must be positive and finite")
    top = band_edges((low, high))[1]
    if top > 500 / dt_s:
        raise InputError(
            f"{named} tapers out at {top:.4g} mHz, past the Nyquist frequency of "
            f"{500 / dt_s:.4g} mHz for samples {dt_s:g} s apart; lower the band or sample faster"
        )
