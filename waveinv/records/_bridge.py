"""Values for missing samples that disturb the filtered record as little as may be."""

import numpy as np

from waveinv._arrays import Floats
from waveinv.records._plan import Plan


def bridge(samples: Floats, dt_s: float, plan: Plan) -> Floats:
    """Return the samples with each run of NaN replaced. The first and last must be finite."""
    missing = np.isnan(samples)
    if not missing.any():
        return samples
    index = np.arange(len(samples))
    return np.interp(index, index[~missing], samples[~missing])
