import numpy as np
from numpy.typing import ArrayLike, NDArray

from waveinv._arrays import Floats, Ints

def best_simd() -> int: ...
def threads() -> int: ...

class Splines:
    def __init__(self, radius: Floats, values: Floats) -> None: ...
    def sample(self, radius: ArrayLike, above: ArrayLike) -> Floats: ...
    def stoneley_speed(self, radius: float) -> float: ...

class Mesh:
    def __init__(
        self,
        splines: Splines,
        kind: int,
        omega_max: float,
        tolerance: float,
        deepest: float,
        law: Floats,
        stiffening: float,
        simd: int,
    ) -> None: ...
    @property
    def elements(self) -> int: ...
    def count(self, order: ArrayLike, omega: ArrayLike) -> Ints: ...
    def solve(
        self,
        order: ArrayLike,
        rank: ArrayLike,
        guess: ArrayLike,
        doubt: float,
        rough: bool,
        rigid_core: bool,
    ) -> tuple[Floats, NDArray[np.uint8], NDArray[np.int64], Floats]: ...

class Survey:
    def __init__(
        self,
        mesh: Mesh,
        order: Floats,
        properties: Floats,
        shapes: NDArray[np.uint8],
        start: ArrayLike,
        vectors: Floats,
        radius: ArrayLike,
        above: ArrayLike,
    ) -> None: ...
    def eigenfunctions(self) -> Floats: ...
    def kernels(self) -> Floats: ...
    def integrals(self, row: Ints, column: Ints, value: Floats, columns: int) -> Floats: ...
