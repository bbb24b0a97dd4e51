from collections.abc import Sequence

from numpy.typing import ArrayLike

from waveinv._arrays import Complexes, Floats

def excite_standing(
    tensor: Sequence[float],
    distance: float,
    azimuth: float,
    toroidal: bool,
    order: ArrayLike,
    ends: Floats,
) -> Floats: ...
def excite_travelling(
    tensor: Sequence[float],
    distance: float,
    azimuth: float,
    toroidal: bool,
    wavenumber: Floats,
    ends: Floats,
) -> Complexes: ...
def sum_modes(
    nu: ArrayLike, factor: ArrayLike, amplitude: Floats, dt: float, samples: int, simd: int
) -> Floats: ...
def fade_weight(fade: ArrayLike, wavenumber: Floats, omega: Floats) -> Floats: ...

class Waves:
    def __init__(
        self,
        offsets: ArrayLike,
        table: Floats,
        amplitude: Complexes,
        fades: Floats,
        distance: float,
    ) -> None: ...
    def spectra(self, omega: Floats) -> tuple[Floats, Floats, Complexes]: ...
    def panels(
        self, i: int, low: float, high: float, latest: float, tolerance: float
    ) -> tuple[Floats, Complexes, Complexes]: ...

def filon(
    wavenumber: Floats,
    nu: Complexes,
    amplitude: ArrayLike,
    distance: float,
    dt: float,
    samples: int,
) -> Floats: ...
def correlate(filters: Floats, traces: Floats, lags: int, simd: int) -> Floats: ...
def resample(offsets: ArrayLike, x: Floats, table: Floats, at: Floats) -> Floats: ...
