"""What an inversion may change in a model: the [parameters] table of a job."""

from dataclasses import dataclass
from typing import Literal, get_args

from waveinv._checks import check_choice, check_range
from waveinv.errors import InputError

Property = Literal["vs", "vp", "density", "anisotropy", "q"]
FREE = (*get_args(Property), "moho", "discontinuities")


@dataclass(frozen=True)
class Constraint:
    """A hypothesis about one property over a range of depths.

    It is `fixed` at its starting values, or lies from `min` to `max`, or is `increasing` with
    depth. Units are km/s and g/cm³; "anisotropy" is Vsh/Vsv, and "q" is Qμ.
    """

    depth_km: tuple[float, float]
    name: Property = "vs"
    fixed: bool = False
    min: float | None = None
    max: float | None = None
    increasing: bool = False

    def __post_init__(self) -> None:
        check_choice("name", self.name, get_args(Property))
        if not 0 <= self.depth_km[0] < self.depth_km[1] < float("inf"):
            raise InputError(f"depth_km = {list(self.depth_km)}: give the top and then the bottom")
        bounded = self.min is not None or self.max is not None or self.increasing
        if self.fixed == bounded:
            raise InputError("a constraint is either fixed, or has min, max or increasing")
        check_range("min", self.min, 1e-6, self.max or 1e9)
        check_range("max", self.max, 1e-6, 1e9)


@dataclass(frozen=True)
class Parameters:
    """The free parameters, their basis in depth, and how firmly they are tied to the start.

    `basis` is "smooth" (cubic splines whose knots are `spacing_km` apart under the Moho, and wider
    below) or "layers" (a polynomial of `degree` between each two discontinuities). The scalings
    are d ln Vp / d ln Vs and d ln ρ / d ln Vs. `damping` and `smoothing` multiply α and β.
    """

    free: tuple[str, ...] = ("vs", "moho")
    basis: Literal["smooth", "layers"] = "smooth"
    spacing_km: float | None = None
    degree: int | None = None
    max_depth_km: float = 1200.0
    vp_scaling: float = 0.0
    density_scaling: float = 0.0
    damping: float = 1.0
    smoothing: float = 1.0
    constraints: tuple[Constraint, ...] = ()

    def __post_init__(self) -> None:
        if not self.free or isinstance(self.free, str):
            raise InputError(f"free must list some of {', '.join(FREE)}")
        for name in self.free:
            check_choice("free", name, FREE)
        check_choice("basis", self.basis, ("smooth", "layers"))
        unused = "degree" if self.basis == "smooth" else "spacing_km"
        if getattr(self, unused) is not None:
            raise InputError(f"{unused} has no meaning for basis = {self.basis!r}; remove it")
        check_range("spacing_km", self.spacing_km, 2, 300)
        check_range("degree", self.degree, 0, 5)
        check_range("max_depth_km", self.max_depth_km, 100, 2800)
        check_range("damping", self.damping, 1e-6, 1e9)
        check_range("smoothing", self.smoothing, 0, 1e9)
        for key in ("vp_scaling", "density_scaling"):
            check_range(key, getattr(self, key), -2, 2)
            if getattr(self, key) and "vs" not in self.free:
                raise InputError(f"{key} ties a property to Vs, so vs must be free")
        for constraint in self.constraints:
            if constraint.name not in self.free:
                raise InputError(f"a constraint is on {constraint.name}, which is not free")
