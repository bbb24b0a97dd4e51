"""`solve_modes`, and the frequencies, eigenfunctions and kernels that it returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from waveinv._arrays import Floats, Ints
from waveinv.earth.layers import LayeredModel, as_sphere
from waveinv.earth.model import Model
from waveinv.errors import InputError
from waveinv.modes.catalogue import Progress, find_modes
from waveinv.modes.kernels import Kernels, exact_kernels
from waveinv.modes.solver import MODE_TYPES, OMEGA_PER_MHZ, ModeType, Solutions

DEFAULT_TOLERANCE = 1e-5
MAX_FREQUENCY_MHZ = 1000.0
MAX_ORDER = 1e5


@dataclass(frozen=True, eq=False)
class Eigenfunctions:
    """Displacement and potential as [mode, depth]; fields that a type of mode lacks are 0.

    s = U Y r̂ + V ∇₁Y / k − W r̂ × ∇₁Y / k, with k = √(l(l+1)), and P Y is the change in
    gravitational potential. ∫ ρ (U² + V² + W²) r² dr = 1 with ρ in g/cm³ and r in km, and
    derivatives are per km of radius. U or W is positive at the top.
    """

    depth_km: Annotated[Floats, "km"]
    u: Annotated[Floats, "(g/cm3)-0.5 km-1.5"]
    v: Annotated[Floats, "(g/cm3)-0.5 km-1.5"]
    w: Annotated[Floats, "(g/cm3)-0.5 km-1.5"]
    p: Annotated[Floats, "(g/cm3)-0.5 km-0.5 s-2"]
    du_dr: Annotated[Floats, "(g/cm3)-0.5 km-2.5"]
    dv_dr: Annotated[Floats, "(g/cm3)-0.5 km-2.5"]
    dw_dr: Annotated[Floats, "(g/cm3)-0.5 km-2.5"]
    dp_dr: Annotated[Floats, "(g/cm3)-0.5 km-1.5 s-2"]


@dataclass(frozen=True, eq=False)
class Modes:
    """Modes of one type, sorted by n and then l. Index it with a mask or indices to choose some."""

    _solutions: Solutions = field(repr=False)

    def __len__(self) -> int:
        return len(self._solutions)

    def __getitem__(self, index: ArrayLike | slice) -> Modes:
        return Modes(self._solutions[np.atleast_1d(np.arange(len(self))[index])])  # type: ignore[index]

    def __repr__(self) -> str:
        return f"<Modes: {len(self)} of type {self.type} in {self.model.name!r}>"

    @property
    def model(self) -> Model:
        return self._solutions.solver.model

    @property
    def type(self) -> ModeType:
        return self._solutions.solver.type

    @property
    def n(self) -> Ints:
        """Rank in frequency at fixed l, Stoneley and core modes included."""
        return self._solutions.rank.copy()

    @property
    def l(self) -> NDArray[np.number]:  # noqa: E743
        """Angular order: integers, unless some that were asked for are not."""
        order = self._solutions.order
        return order.astype(int) if np.all(order % 1 == 0) else order.copy()

    @property
    def f_mhz(self) -> Floats:
        return self._solutions.omega / OMEGA_PER_MHZ

    @property
    def phase_km_s(self) -> Floats:
        """ω a / (l + ½), with a the outer radius; 0 for a radial mode."""
        speed = self._solutions.omega * self.model.surface_km / (self._solutions.order + 0.5)
        return speed * (self.type != "R")

    @property
    def group_km_s(self) -> Floats:
        """a dω/dl at fixed moduli, as MINEOS gives it; a branch is steeper by about 1/(πQ)."""
        return self._solutions.frozen_slope * self.model.surface_km

    @property
    def q(self) -> Floats:
        """Infinite in an elastic model."""
        with np.errstate(divide="ignore"):
            return 1 / self._solutions.inverse_q

    def eigenfunctions(self, depth_km: ArrayLike | None = None) -> Eigenfunctions:
        """Evaluate at any depths (see `Model.locate`), by default the model's knots."""
        depth = self._depths(depth_km)
        fields = self._solutions.eigenfunctions(*self.model.locate(depth))
        u, v, p, du, dv, dp = fields.transpose(1, 0, 2)
        zero = np.zeros_like(u)
        if self.type == "T":
            return Eigenfunctions(depth, u, zero, v, p, du, zero, dv, dp)
        if self.type == "R":
            p = self._radial_potential(depth)
        return Eigenfunctions(depth, u, v, zero, p, du, dv, zero, dp)

    def kernels(self, depth_km: ArrayLike | None = None) -> Kernels:
        """Fréchet kernels at any depths (see `Model.locate`), by default the model's knots."""
        return exact_kernels(self._solutions, self._depths(depth_km))

    def _depths(self, depth_km: ArrayLike | None) -> Floats:
        if depth_km is None:
            return self.model.depth_km[::-1]
        return np.atleast_1d(np.array(depth_km, dtype=np.float64))

    def _radial_potential(self, depth_km: Floats) -> Floats:
        """P vanishes outside a sphere that pulsates, so it is dP/dr integrated from the top."""
        grid = np.linspace(0, self.model.surface_km, 400)
        edges = np.unique(np.concatenate((depth_km, self.model.depth_km, grid)))
        node, weight = np.polynomial.legendre.leggauss(4)
        half = np.diff(edges)[:, None] / 2
        radius = self.model.surface_km - (edges[:-1, None] + half * (1 + node)).ravel()
        slope = self._solutions.eigenfunctions(radius, np.zeros(len(radius), dtype=bool))[:, 5]
        steps = (slope.reshape(len(self), len(half), len(node)) * half * weight).sum(axis=2)
        potential = -np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1)
        return potential[:, np.searchsorted(edges, depth_km)]


def check_ranks(n: int | Iterable[int] | None) -> Ints | None:
    if n is None:
        return None
    ranks = np.unique(np.array(list(n) if isinstance(n, Iterable) else [n]))
    if not len(ranks) or ranks.dtype.kind not in "iu" or ranks[0] < 0 or ranks[-1] > 10**6:
        raise InputError("n must be one or more whole numbers from 0 up, such as 0:7")
    return ranks.astype(np.intc)


def check_frequencies(low_mhz: float, high_mhz: float) -> None:
    if not 0 <= low_mhz < high_mhz:
        raise InputError(f"the band {low_mhz:g} to {high_mhz:g} mHz must rise, from 0 or above")
    if not 0.1 <= high_mhz <= MAX_FREQUENCY_MHZ:
        raise InputError(
            f"the highest frequency is {high_mhz:g} mHz; give 0.1 to {MAX_FREQUENCY_MHZ:g}, in mHz"
        )


def solve_modes(
    model: Model | LayeredModel,
    type: str,
    *,
    band_mhz: tuple[float, float],
    n: int | Iterable[int] | None = None,
    l: ArrayLike | None = None,  # noqa: E741
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> Modes:
    """Find every spheroidal ("S"), toroidal ("T") or radial ("R") mode in a band.

    `n` limits the ranks and `l` the angular orders, which need not be whole. Toroidal modes are
    those of the mantle. Rigid motions, the Slichter mode, undertones and the tsunami are left out.
    `tolerance` bounds the relative error of each frequency. `progress(done, total)` is called as
    the work goes on.
    """
    if type not in MODE_TYPES:
        raise InputError(f"the type of mode is {type!r}; give S, T or R")
    check_frequencies(*band_mhz)
    if not 1e-10 <= tolerance <= 1e-3:
        raise InputError(f"the tolerance is {tolerance:g}; give 1e-10 to 1e-3")
    orders = None if l is None else np.unique(np.asarray(l, dtype=np.float64))
    if orders is not None:
        low, high = (0, 0) if type == "R" else (1, MAX_ORDER)
        if not len(orders) or not np.all((orders >= low) & (orders <= high)):
            raise InputError(f"l must be 0 for radial modes, and 1 to {MAX_ORDER:g} for others")
    band = (band_mhz[0] * OMEGA_PER_MHZ, band_mhz[1] * OMEGA_PER_MHZ)
    kind = MODE_TYPES[MODE_TYPES.index(type)]
    ranks = check_ranks(n)
    return Modes(
        find_modes(
            as_sphere(model), kind, band, tolerance, ranks=ranks, orders=orders, progress=progress
        )
    )
