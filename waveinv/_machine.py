"""Which vector instructions and how many threads the C core uses."""

import os
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from waveinv._core import radial
from waveinv.errors import InputError

SIMD_NAMES = ("portable", "avx2", "avx512")


def simd() -> int:
    """The instruction set named by WAVEINV_SIMD, or else the best that the processor has."""
    available = SIMD_NAMES[: radial.best_simd() + 1]
    name = os.environ.get("WAVEINV_SIMD") or available[-1]
    if name not in available:
        raise InputError(f"WAVEINV_SIMD is {name!r}; this machine offers {', '.join(available)}")
    return available.index(name)


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def serial_blas() -> AbstractContextManager[Any]:
    """Matrices here are small: BLAS threads gain nothing, and spin against the core's own."""
    return _blas().limit(limits=1)
