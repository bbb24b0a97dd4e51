"""Signs that a record's instrument is not what its metadata say. Each gives a reason, or None."""

import numpy as np

from waveinv._arrays import Floats

ALREADY_REMOVED = (
    'the response seems to be removed already; if it is, set units = "m", "m/s" or "m/s2"'
)

#: A seismometer gives 1e7 to 1e10 counts for an SI unit, and no error in its gain comes near that.
_DIVIDED_TWICE = 1e-5


def wrong_gain(data: Floats, synthetic: Floats, most: float) -> str | None:
    """`most` is the greatest factor, either way, that structure could explain."""
    ratio = float(np.linalg.norm(data) / (np.linalg.norm(synthetic) + 1e-300))
    if 1 / most < ratio < most:
        return None
    if 0 < ratio < _DIVIDED_TWICE:
        return (
            f"wrong gain: it is about 1e{np.log10(ratio):.0f} of its synthetic, so"
            f" {ALREADY_REMOVED}, and if not, check the moment"
        )
    return (
        f"wrong gain: it is {ratio:.3g} times the size of its synthetic; check its response, its"
        " units and the moment"
    )


def reversed_polarity(misfit: float, misfit_reversed: float, margin: float) -> str | None:
    """From the record's misfit as it is and upside down, which must be less by `margin`."""
    if not misfit_reversed < misfit - margin:
        return None
    return (
        "reversed polarity: it fits much better upside down, as the negative of its synthetic;"
        " check its response and orientation"
    )


def correlation_coefficient(data: Floats, synthetic: Floats) -> Floats:
    """At zero lag, along the last axis; 0 if either is zero throughout."""
    sizes = np.linalg.norm(data, axis=-1) * np.linalg.norm(synthetic, axis=-1)
    return np.sum(data * synthetic, axis=-1) / np.maximum(sizes, 1e-300)
