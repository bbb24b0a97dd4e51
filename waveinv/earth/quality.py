"""Q as files hold it, where 0 stands for no attenuation, and 1/Q as models do."""

import numpy as np

from waveinv._arrays import Floats


def to_inverse_q(q: Floats) -> Floats:
    return np.divide(1.0, q, out=np.zeros_like(q), where=q != 0)


to_q = to_inverse_q


def shear_share(vp_km_s: Floats, vs_km_s: Floats) -> Floats:
    """R in 1/Qp = (1 − R)/Qκ + R/Qμ."""
    return 4 / 3 * (vs_km_s / vp_km_s) ** 2
