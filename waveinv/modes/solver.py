"""The C solver for one model and type of mode, and the solutions that it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from waveinv._arrays import Bools, Complexes, Floats, Ints
from waveinv._core import radial
from waveinv._machine import simd
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.model import Model
from waveinv.errors import InputError

ModeType = Literal["S", "T", "R"]
MODE_TYPES: tuple[ModeType, ...] = ("S", "T", "R")

#: rad/s in one mHz.
OMEGA_PER_MHZ = 2e-3 * np.pi

#: The likely relative error of `Solver.rough_guess`.
_ROUGH_DOUBT = 0.15

#: Ray parameters at which τ(p) is tabulated, as shares of the greatest.
_RAYS = np.geomspace(1, 5e-4, 50)


class Kernel(IntEnum):
    """Rows of `Solutions.kernels`, as csrc/radial/fields.h defines them."""

    VSV = 0
    VSH = 1
    VPV = 2
    VPH = 3
    ETA = 4
    DENSITY = 5
    LOSS_MU = 6
    LOSS_KAPPA = 7
    DECAY_MU = 8
    DECAY_KAPPA = 9
    BOUNDARY = 10


#: Entries of a sparse matrix, each with its `Kernel`, point, column and value.
Weights = tuple[Ints, Ints, Ints, Floats]


@lru_cache(maxsize=8)
def _tabulate(law: AttenuationLaw, period_s: float) -> Floats:
    log_omega = np.linspace(np.log(2e-4), np.log(10.0), 2 if law.kind == "constant" else 250)
    value, slope = law.response(np.exp(log_omega), 2 * np.pi / period_s)
    return np.array((log_omega, value.real, slope.real))


def _dispersion_table(model: Model) -> Floats:
    """ln ω, the law's x and its slope, from 0.03 to 1600 mHz."""
    if model.reference_period_s is None:
        return np.zeros((3, 0))
    table = _tabulate(model.attenuation, model.reference_period_s)
    if table[1, 0] * max(model.inverse_q_mu.max(), model.inverse_q_kappa.max()) < -0.9:
        raise InputError(
            f"{model.name}: at long periods its attenuation law takes a modulus to zero; raise the"
            " lowest Q, or give the model at a longer reference period"
        )
    return table


class Solver:
    """Finds modes up to `omega_max` (rad/s) by angular order and rank.

    If only modes that die out in the core will be asked for, `mantle_only` meshes it coarsely.
    """

    def __init__(
        self,
        model: Model,
        type: ModeType,
        omega_max: float,
        tolerance: float,
        *,
        stiffening: float = 0.0,
        mantle_only: bool = False,
    ) -> None:
        self.model, self.type, self.omega_max = model, type, omega_max
        deepest = model.core_radius_km * mantle_only
        law = _dispersion_table(model)
        self.mesh = radial.Mesh(
            model._splines,
            MODE_TYPES.index(type),
            omega_max,
            tolerance,
            deepest,
            law,
            stiffening,
            simd(),
        )

    def count(self, order: Floats, omega: float) -> Ints:
        """How many modes of each angular order lie below `omega`, rigid motions included."""
        return self.mesh.count(order, np.full(len(order), omega))

    def rough_guess(self, order: Floats, rank: Ints) -> Floats:
        """Frequencies from ray theory, where a mode's vertical phase ω τ(p) is a multiple of π."""
        if self.type == "R":
            return 5e-3 * (rank + 1.0)
        slowness = self.model.surface_km / 3.6 * _RAYS
        wavenumber = order + 0.5
        cycles = rank + (0.25 if self.type == "T" else np.where(rank > 0, 0.0, 0.02))
        delay = self._delay_times(slowness) + 1e-9 / slowness
        return wavenumber / np.interp(np.pi * cycles / wavenumber, delay / slowness, slowness)

    def _delay_times(self, slowness: Floats) -> Floats:
        """τ(p) of the waves that make up the modes, for ray parameters p in s/rad."""
        model = self.model
        top, bottom = model.radius_km[1:], model.radius_km[:-1]
        mantle = top > model.core_radius_km
        waves = [model.vsv_km_s[1:] * mantle] + [model.vpv_km_s[1:]] * (self.type == "S")
        speed = np.concatenate(waves)
        wave = np.flatnonzero(speed)
        shell = wave % len(top)
        horizontal = slowness[:, None] * (2 / (top + bottom))[shell]
        vertical = np.maximum(1 / speed[wave] ** 2 - horizontal**2, 0)
        return np.sqrt(vertical) @ (top - bottom)[shell]

    def scout(self, order: Floats, rank: Ints, guess: Floats, *, rigid_core: bool) -> Solutions:
        """Solve from `rough_guess`, just well enough to give good guesses for other modes."""
        found = self.mesh.solve(order, rank, guess, _ROUGH_DOUBT, True, rigid_core)
        return Solutions(self, order, rank, *found)

    def solve(
        self,
        order: Floats,
        rank: Ints,
        guess: Floats,
        *,
        doubt: float = 0.02,
        rigid_core: bool = False,
    ) -> Solutions:
        """Neighbours in the lists are solved together, fastest when they are alike.

        `doubt` is the likely relative error of the guesses; it affects only speed.
        """
        found = self.mesh.solve(order, rank, guess, doubt, False, rigid_core)
        return Solutions(self, order, rank, *found)


@dataclass(frozen=True, eq=False)
class Solutions:
    """Modes with their eigenvectors; `omega` is NaN where one lies above the solver's reach."""

    solver: Solver
    order: Floats
    rank: Ints
    table: Floats
    shapes: NDArray[np.uint8]
    start: NDArray[np.int64]
    vectors: Floats

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, index: Bools | NDArray[np.integer] | slice) -> Solutions:
        rows = np.arange(len(self))[index]
        arrays: tuple[NDArray[Any], ...] = (
            self.order,
            self.rank,
            self.table,
            self.shapes,
            self.start,
        )
        order, rank, table, shapes, start = (array.take(rows, axis=0) for array in arrays)
        return Solutions(self.solver, order, rank, table, shapes, start, self.vectors)

    @staticmethod
    def join(parts: Sequence[Solutions]) -> Solutions:
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0] + [len(part.vectors) for part in parts])
        return Solutions(
            parts[0].solver,
            np.concatenate([part.order for part in parts]),
            np.concatenate([part.rank for part in parts]),
            np.concatenate([part.table for part in parts]),
            np.concatenate([part.shapes for part in parts]),
            np.concatenate([part.start + at for part, at in zip(parts, offsets, strict=False)]),
            np.concatenate([part.vectors for part in parts]),
        )

    @property
    def omega(self) -> Floats:
        return self.table[:, 0]

    @property
    def frozen_slope(self) -> Floats:
        """dω/dl with the moduli held at the mode's own frequency."""
        return self.table[:, 1]

    @property
    def inverse_q(self) -> Floats:
        constant = self.solver.model.attenuation.kind == "constant"
        return self.table[:, 2] * (1.0 if constant else self.law[0].imag)

    @cached_property
    def law(self) -> tuple[Complexes, Complexes]:
        """The model's `AttenuationLaw.response` at each mode."""
        model = self.solver.model
        return model.attenuation.response(self.omega, 2 * np.pi / (model.reference_period_s or 1))

    @property
    def feedback(self) -> Floats:
        """The share of any change in ω that physical dispersion adds, about 1/(πQ)."""
        return self.table[:, 3]

    @property
    def inner_core_share(self) -> Floats:
        """Of the kinetic energy."""
        return self.table[:, 4]

    @property
    def outer_core_share(self) -> Floats:
        return self.table[:, 5]

    @property
    def slope(self) -> Floats:
        """dω/dl along the branch."""
        return self.frozen_slope / (1 - self.feedback)

    @property
    def decay(self) -> Floats:
        """α = ω / 2Q."""
        return self.omega * self.inverse_q / 2

    def eigenfunctions(self, radius_km: Floats, above: Bools) -> Floats:
        """[mode, (U, V, P, U', V', P'), point]; V is W in a toroidal mode."""
        return self._survey(radius_km, above).eigenfunctions()

    def kernels(self, radius_km: Floats, above: Bools) -> Floats:
        """[mode, Kernel, point]."""
        kernels = self._survey(radius_km, above).kernels()
        if self.solver.model.attenuation.kind != "constant":
            kernels[:, Kernel.DECAY_MU : Kernel.DECAY_KAPPA + 1] *= self.law[0].imag[:, None, None]
        return kernels

    def kernel_integrals(
        self, radius_km: Floats, above: Bools, terms: Sequence[Weights], columns: int
    ) -> Floats:
        """[mode, column]: weighted sums of kernels, which are never stored.

        The kernels of decay lack the factor that `kernels` gives them for the attenuation law.
        """
        kernel, point, column, value = (np.concatenate(each) for each in zip(*terms, strict=True))
        row = kernel * len(radius_km) + point
        return self._survey(radius_km, above).integrals(row, column, value, columns)

    def _survey(self, radius_km: Floats, above: Bools) -> radial.Survey:
        modes = (self.order, self.table, self.shapes, self.start, self.vectors)
        return radial.Survey(self.solver.mesh, *modes, radius_km, above)


def hermite(
    known: Solutions, left: NDArray[np.intp], right: NDArray[np.intp], at: Floats
) -> Floats:
    """ω at the orders `at`, from the cubic through two known modes of each one's branch."""
    width = known.order[right] - known.order[left]
    t = (at - known.order[left]) / np.where(width > 0, width, 1)
    low, high, slope = known.omega[left], known.omega[right], known.slope
    rise = high - low
    bend = (1 - t) * (slope[left] * width - rise) - t * (slope[right] * width - rise)
    return np.clip(low + t * rise + t * (1 - t) * bend, 0.5 * low, 2 * high)
