from collections.abc import Collection

from waveinv._arrays import Bools, Complexes, Floats, Ints

class Cases:
    def __init__(
        self, values: Complexes, water: int, rayleigh: bool, model: Ints, omega: Floats, simd: int
    ) -> None: ...
    def roots(self, first: int, modes: int) -> tuple[Floats, Bools]:
        """Wavenumbers as [mode, case], and the cases whose search failed."""
    def analyse(
        self,
        wavenumber: Complexes,
        wanted: Collection[str],
        along: Floats | None = None,
        gamma_per_loss: Floats | None = None,
    ) -> dict[str, Floats]:
        """The fields of wi_analysis by name, each as [real or imaginary part, ...]."""
