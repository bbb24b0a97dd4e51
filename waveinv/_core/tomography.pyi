from collections.abc import Sequence

from waveinv._arrays import Floats, Ints

LANES: int

def footprints(
    latitude: Floats,
    first: Ints,
    step: Floats,
    west: float,
    nodes: Floats,
    ends: Floats,
    least_width: float,
    fresnel: float,
    azimuthal: bool,
) -> tuple[Ints, Ints, Floats]: ...

class Operator:
    def __init__(
        self,
        offset: Ints,
        node: Ints,
        weights: Sequence[Floats],
        nodes: int,
        first_row: Ints,
        rate: Floats,
        term_column: Ints,
        term_rate: Floats,
        columns: int,
        simd: int,
    ) -> None: ...
    def forward(self, x: Floats) -> Floats: ...
    def adjoint(self, values: Floats) -> Floats: ...
    def normal(self, x: Floats, weights: Floats) -> Floats: ...
