"""Lee's set-theoretical methods: what holds for every model that fits within the noise's bounds.

The linear problems here are in z = x/deviation, with rows divided by the bounds of their noise.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.curves.job import Bounds
from waveinv.curves.prediction import Prediction, Problem
from waveinv.curves.result import Envelope, Kernels, SquareAnalysis, datum_name
from waveinv.errors import InputError
from waveinv.inverse.averaging import two_variable_kernels
from waveinv.inverse.edgehog import edgehog_extreme
from waveinv.inverse.least_squares import Inequalities
from waveinv.inverse.polytope import HOLDS, Polytope
from waveinv.inverse.square import correlation_lengths, solve_squares

MOST_UNKNOWNS = 300

#: The most linearisations for one extreme, and the move, in deviations, at which it has settled.
_PASSES, _SETTLED = 12, 1e-3
_DIFFERENCE_STEP = 1e-5
_NAMED = 12

_Extreme = Callable[[Polytope, Floats], Floats | None]


@dataclass(frozen=True, eq=False)
class AcceptableModels:
    """The models around the `best` one that fit the `rows` of the data."""

    problem: Problem
    settings: Bounds
    limits: Inequalities
    best: Prediction
    rows: Bools
    progress: Callable[[str], None]

    @property
    def _scale(self) -> Floats:
        return self.problem.unknowns.deviation

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        unknowns, change = self.problem.unknowns, np.log1p(self.settings.largest_change)
        lower, upper = unknowns.loss_range(1 / self.settings.least_q)
        loss = unknowns.named("q")
        return np.where(loss, lower, -change), np.where(loss, upper, change)

    @cached_property
    def _is_linear(self) -> bool:
        """To first order, every datum is linear in 1/Q."""
        return self.best.anelasticity != "exact" and bool(self.problem.unknowns.named("q").all())

    def _completed(self, at: Prediction) -> Prediction:
        """With the partials of γ by velocity, which first-order theory lacks, as differences."""
        gamma = self.problem.is_gamma & self.rows
        if at.anelasticity == "exact" or not gamma.any():
            return at
        partials = at.partials.copy()
        for column in np.flatnonzero(~self.problem.unknowns.named("q")):
            near = at.x + _DIFFERENCE_STEP * (np.arange(len(at.x)) == column)
            change = self.problem.predict(near, at.anelasticity).value - at.value
            partials[gamma, column] = np.nan_to_num(change[gamma]) / _DIFFERENCE_STEP
        return replace(at, partials=partials)

    def _visit(self, z: Floats) -> Prediction | None:
        x = np.clip(z * self._scale, *self._box)
        if self._is_linear:
            value = self.best.value + self.best.partials @ (x - self.best.x)
            return replace(self.best, x=x, value=value)
        at = self.problem.attempt(x, self.best.anelasticity)
        return self._completed(at) if at is not None and at.exists[self.rows].all() else None

    def _towards(self, at: Prediction, z: Floats) -> Prediction | None:
        """The model z, or one on the way if z is unsound or loses a mode."""
        visits = (self._visit(z + (at.x / self._scale - z) * back) for back in (0, 0.5, 0.75, 0.9))
        return next((each for each in visits if each is not None), None)

    def _system(self, at: Prediction, rows: Bools) -> Polytope:
        matrix, residual = (v / self.settings.sigmas for v in self.problem.linearised(at, rows))
        held = Inequalities(self.limits.matrix * self._scale, self.limits.limit)
        lower, upper = (edge / self._scale for edge in self._box)
        return Polytope(matrix * self._scale, residual + matrix @ at.x, lower, upper, held)

    def _worst(self, at: Prediction, rows: Bools) -> float:
        return float(np.abs(self.problem.linearised(at, rows)[1]).max() / self.settings.sigmas)

    def _centred(self, at: Prediction, rows: Bools) -> Prediction:
        """Lower the largest residual until it is in bounds, lest non-linearity feign a conflict."""
        reach = np.inf
        for _ in range(3 * _PASSES):
            if self._is_linear or (worst := self._worst(at, rows)) <= 1:
                break
            system = self._system(at, rows)
            z = np.clip(at.x / self._scale, system.lower, system.upper)
            lower, upper = np.maximum(system.lower, z - reach), np.minimum(system.upper, z + reach)
            target, least = replace(system, lower=lower, upper=upper).centre()
            if least > worst * (1 - 1e-4):
                break
            trial = self._visit(target)
            if trial is not None and self._worst(trial, rows) < worst:
                at = trial
            else:
                reach = np.abs(target - z).max() / 4
        return at

    @cached_property
    def _start(self) -> Prediction:
        return self._completed(self.best)

    @cached_property
    def _compatible(self) -> tuple[Prediction, Bools]:
        """A model to linearise about, and the rows that can all be met."""
        at, kept = self._centred(self._start, self.rows), self.rows.copy()
        system = self._system(at, self.rows)
        if (least := system.centre()[1]) <= HOLDS:
            return at, kept
        kept[self.rows] = self._system(self._start, self.rows).compatible()
        if self.settings.conflicts == "drop" and kept.any():
            return self._centred(self._start, kept), kept
        conflict = np.flatnonzero(self.rows)[system.conflict()]
        left_out = np.flatnonzero(self.rows & ~kept)
        raise InputError(
            f"bounds: no model fits all the data within {self.settings.sigmas:g} sigma. In"
            f" conflict, with each other or with the a priori bounds: {self._names(conflict)}."
            f" Raise sigmas to {least * self.settings.sigmas * 1.005:.3g}, add zones, or set"
            f' conflicts = "drop", which leaves out {self._names(left_out)}'
        )

    def _names(self, rows: Any) -> str:
        more = f" and {len(rows) - _NAMED} more" if len(rows) > _NAMED else ""
        return "; ".join(datum_name(self.problem.data, row) for row in rows[:_NAMED]) + more

    def _push(
        self, extreme: _Extreme, at: Prediction, rows: Bools, direction: Floats
    ) -> tuple[float, Prediction]:
        """How far z goes in a direction, and the last model on the way.

        The problem is linearised again at each extreme until that stays put, and the furthest of
        them all is kept: an envelope may be too wide, but must not be too narrow.
        """
        reached = []
        for _ in range(_PASSES):
            system = self._system(at, rows)
            z = extreme(system, direction)
            if z is not None:
                reached.append(float(direction @ np.clip(z, system.lower, system.upper)))
            moved = self._towards(at, system.centre()[0] if z is None else z)
            at = moved or at
            settled = len(reached) > 1 and abs(reached[-1] - reached[-2]) < _SETTLED
            if moved is None or self._is_linear or settled:
                break
        if not reached:
            raise InputError("bounds: no model fits the data within their bounds; raise sigmas")
        return max(reached), at

    def _envelope(self, name: str, extreme: _Extreme, at: Prediction, rows: Bools) -> Envelope:
        size, found = len(self._scale), []
        for index, direction in enumerate(np.vstack((-np.eye(size), np.eye(size)))):
            self.progress(f"{name}: extreme {index + 1} of {2 * size}")
            found.append(self._push(extreme, at, rows, direction))
        reach = np.reshape([each[0] for each in found], (2, size)) * [[-1], [1]] * self._scale
        curves = np.array([each[1].value for each in found])
        limited = np.isclose(reach, self._box, rtol=0, atol=1e-7)
        lower, upper = map(self.problem.unknowns.absolute, reach)
        extent = np.fmin.reduce(curves), np.fmax.reduce(curves)
        return Envelope(lower, upper, limited[0], limited[1], self.rows & ~rows, *extent)

    def envelope(self) -> Envelope:
        return self._envelope("envelope", Polytope.extreme, *self._compatible)

    def edgehog(self) -> Envelope:
        """It asks only that the rms residual be in bounds, so it keeps all data if it can."""
        at, rows = self._start, self.rows
        if edgehog_extreme(self._system(at, rows), np.ones(len(self._scale))) is None:
            at, rows = self._compatible
        return self._envelope("Edgehog", edgehog_extreme, at, rows)

    def square(self) -> SquareAnalysis:
        at, kept = self._compatible
        system = self._system(at, self.rows)
        found, index = solve_squares(system, kept[self.rows]), np.flatnonzero(self.rows)
        models = self.problem.unknowns.absolute(found.solutions * self._scale)
        return SquareAnalysis(
            found.tried,
            found.exhaustive,
            found.focusing_index,
            models,
            index,
            index[found.incompatible],
            index[np.argwhere(np.triu(found.correlated))],
            correlation_lengths(system.matrix),
        )

    def kernels(self) -> Kernels:
        unknowns, scale = self.problem.unknowns, self._scale
        top, bottom = unknowns.depths_km(self.best.model)
        matrix = self.problem.linearised(self._start, self.rows)[0] * scale
        angles = np.radians((self.settings.xi_deg, self.settings.eta_deg))
        kernels, errors = two_variable_kernels(matrix, bottom - top, unknowns.name, *angles)
        return Kernels(kernels, errors * scale)
