"""Values for missing samples that disturb the filtered record as little as may be.

A straight line across a gap has far more long-period energy than the ground has. Deconvolution
magnifies it, and the filter spreads it for minutes beyond the gap. So the line is corrected to
the likeliest fill for a Gaussian process with the record's own power spectrum P: the one that
minimises Σ |X(f)|² / P(f).
"""

import numpy as np

from waveinv._arrays import Floats
from waveinv.records.signals.glitches import runs

_MOST_BLOCKS = 400
_PASSES = 4
_SMOOTHING_BINS = 7


def bridge(samples: Floats, dt_s: float, top_hz: float) -> Floats:
    """Replace each run of NaN, for use below `top_hz`. The first and last sample must be finite."""
    missing = np.isnan(samples)
    if not missing.any():
        return samples
    index = np.arange(len(samples))
    filled = np.interp(index, index[~missing], samples[~missing])
    top_cycles = min(1.5 * top_hz * dt_s, 0.5)
    length = max(int(0.25 / top_cycles), int(missing.sum()) // _MOST_BLOCKS, 1)
    if blocks := _blocks(runs(missing), length):
        for (start, stop), shift in zip(blocks, _shifts(filled, blocks, top_cycles), strict=True):
            filled[start:stop] += shift
    return filled


def _blocks(holes: list[tuple[int, int]], length: int) -> list[tuple[int, int]]:
    """Cut the holes into blocks of at most `length`, leaving out those that a line serves well."""
    return [
        (begin, min(begin + length, stop))
        for start, stop in holes
        if 4 * (stop - start) >= length
        for begin in range(start, stop, length)
    ]


def _shifts(samples: Floats, blocks: list[tuple[int, int]], top_cycles: float) -> Floats:
    """Return the correction to the line in each block, from frequencies up to `top_cycles`.

    That limit is in cycles a sample.
    """
    from scipy import fft, ndimage, signal

    size = fft.next_fast_len(len(samples), real=True)
    taper = signal.windows.tukey(len(samples), 0.1)
    level = signal.detrend(samples)
    spectrum = fft.rfft(taper * level, size)[: int(top_cycles * size) + 1]
    cycles = np.arange(len(spectrum))[:, None] / size
    start, stop = np.array(blocks).T
    width, middle = stop - start, (start + stop - 1) / 2
    basis = (
        width * np.sinc(cycles * width) / np.sinc(cycles) * np.exp(-2j * np.pi * cycles * middle)
    )
    basis *= taper[middle.astype(int)]
    # What these frequencies leave free is held to the range of the record.
    prior = np.eye(len(blocks)) / np.ptp(level) ** 2
    shifts = np.zeros(len(blocks))
    for _ in range(_PASSES):
        power = np.abs(spectrum + basis @ shifts) ** 2
        power = ndimage.uniform_filter1d(power + 1e-10 * power.max(), _SMOOTHING_BINS)
        weighted = basis.conj().T / power
        shifts = np.linalg.solve((weighted @ basis).real + prior, -(weighted @ spectrum).real)
    return shifts
