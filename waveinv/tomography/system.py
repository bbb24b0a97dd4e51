"""The normal equations (AᵀWA + Λ) x = AᵀW d, solved without forming a matrix.

The unknowns x are [column, depth]: the nodes of each field in turn, and then the terms of events
and stations in units of their prior deviations, which use the first depth alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from waveinv._arrays import Floats, Ints
from waveinv._core import tomography as core
from waveinv._machine import simd
from waveinv._matrices import lengthened
from waveinv.inverse.conjugate_gradients import conjugate_gradients
from waveinv.tomography import thresholds
from waveinv.tomography.mesh import Mesh
from waveinv.tomography.paths import Paths
from waveinv.tomography.preconditioner import Geometry, Normal, path_geometry, preconditioner
from waveinv.tomography.prior import Field

#: The preconditioner's matrices in depth are means over no more rows than this.
_SAMPLED_ROWS = 50_000


class Setting(NamedTuple):
    damping: float
    smoothing_km: float


class Problem(NamedTuple):
    """Fit `data` with the rows' `weights`. A `force` is added to the right-hand side."""

    setting: Setting
    weights: Floats
    data: Floats
    guess: Floats | None = None
    force: Floats | None = None


class Solved(NamedTuple):
    x: Floats
    residual: Floats
    converged: bool


@dataclass(frozen=True, eq=False)
class System:
    """The paths' `rate` has an entry for each part of the `fields`.

    `deviations` are those of an event's time, its place to the north and east, and a station's
    time.
    """

    paths: Paths
    mesh: Mesh
    fields: Sequence[Field]
    deviations: Floats

    @property
    def depths(self) -> int:
        return self.paths.rate.shape[2]

    @property
    def at_once(self) -> int:
        """The number of problems that take no longer than one."""
        return core.LANES // self.depths

    @cached_property
    def spans(self) -> list[slice]:
        """The columns of each field, then of the events, then of the stations."""
        sizes = [field.parts * self.mesh.size for field in self.fields]
        sizes += [3 * len(self.paths.events), len(self.paths.stations)]
        return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]

    @property
    def terms(self) -> slice:
        return slice(self.spans[-2].start, self.spans[-1].stop)

    @cached_property
    def term_column(self) -> Ints:
        event = self.spans[-2].start + 3 * self.paths.event[:, None] + np.arange(3)
        return np.column_stack((event, self.spans[-1].start + self.paths.station)).astype(np.int32)

    @cached_property
    def term_rate(self) -> Floats:
        rate = self.paths.source_rate[:, [0, 1, 2, 0]] * self.deviations.astype(np.float32)
        return np.ascontiguousarray(rate, dtype=np.float32)

    @cached_property
    def _operator(self) -> core.Operator:
        mesh, first_row = self.mesh, np.r_[0, np.cumsum(self.paths.row_count, dtype=np.int64)]
        weights = [
            w for f in self.fields for w in (mesh.weight[1:] if f.azimuthal else mesh.weight[:1])
        ]
        rows = (first_row, self.paths.rate, self.term_column, self.term_rate)
        return core.Operator(
            mesh.offset, mesh.node, weights, mesh.size, *rows, self.terms.stop, simd()
        )

    @cached_property
    def strength(self) -> Floats:
        """The variance of each row if the first field were uniform and of its prior's size."""
        rate = self.paths.rate[:, 0]
        return np.einsum("rd,rd->r", rate @ self.fields[0].covariance.astype(np.float32), rate)

    @cached_property
    def geometry(self) -> Geometry:
        """For the preconditioner, with the strongest paths counted as merely strong."""
        strength = self.paths.sum_rows(self.strength)
        return path_geometry(
            self.mesh, self.fields[0], np.minimum(strength, np.quantile(strength, 0.7))
        )

    @cached_property
    def _bells(self) -> dict[bool, sparse.csr_array]:
        grid = self.mesh.grid
        radius_km = thresholds.LEAST_WIDTH * grid.spacing_km
        return {
            field.azimuthal: grid.bells(radius_km, 2 * field.azimuthal) for field in self.fields
        }

    def at_nodes(self, x: Floats) -> Floats:
        """[part of a field, node, depth]: the model itself, on the grid proper.

        The unknowns are the heights of overlapping bells, whose integrals along a line are a path's
        narrowest weights. They may be ragged where their sum is not.
        """
        found: list[Floats] = []
        for field, span in zip(self.fields, self.spans, strict=False):
            parts = x[span].reshape(field.parts, -1, self.depths)[:, : len(self.mesh.grid)]
            total = self._bells[field.azimuthal] @ np.tensordot((1, 1j)[: field.parts], parts, 1)
            found += (total.real, total.imag)[: field.parts]
        return np.array(found)

    def zeros(self) -> Floats:
        return np.zeros((self.terms.stop, self.depths))

    def predict(self, models: Sequence[Floats]) -> list[Floats]:
        """The data of each."""
        found = []
        for first in range(0, len(models), self.at_once):
            some = models[first : first + self.at_once]
            found += list(
                self._operator.forward(lengthened(np.hstack(some), core.LANES)).T[: len(some)]
            )
        return found

    def penalty(self, x: Floats, settings: Sequence[Setting]) -> Floats:
        """Λx, for [column, problem, depth]."""
        (damping, length), found = np.array(settings).T, x.copy()
        for field, span in zip(self.fields, self.spans, strict=False):
            found[span] = damping[:, None] * field.penalty(x[span], length)
        return found

    def solve(self, problems: Sequence[Problem]) -> list[Solved]:
        starts = range(0, len(problems), self.at_once)
        return [each for n in starts for each in self._solve(problems[n : n + self.at_once])]

    def _solve(self, problems: Sequence[Problem]) -> list[Solved]:
        settings, count = [problem.setting for problem in problems], len(problems)
        weights, data = (np.zeros((len(self.paths.data), self.at_once), np.float32) for _ in "wd")
        for lane, problem in enumerate(problems):
            weights[:, lane], data[:, lane] = problem.weights, problem.weights * problem.data

        def unpacked(lanes: Floats) -> Floats:
            return lanes.reshape(len(lanes), -1, self.depths)[:, :count].astype(float)

        def stacked(values: list[Floats | None]) -> Floats:
            return np.stack([self.zeros() if each is None else each for each in values], axis=1)

        def matrix(x: Floats) -> Floats:
            image = self._operator.normal(lengthened(x.reshape(len(x), -1), core.LANES), weights)
            return unpacked(image) + self.penalty(x, settings)

        right = unpacked(self._operator.adjoint(data)) + stacked([p.force for p in problems])
        distinct = {id(problem.weights): problem.weights for problem in problems}
        normals = {key: self.approximate_normal(each) for key, each in distinct.items()}
        guesses = [problem.guess for problem in problems]
        x, converged = conjugate_gradients(
            matrix,
            preconditioner(
                self.fields, self.geometry, settings, [normals[id(p.weights)] for p in problems]
            ),
            right,
            None if all(guess is None for guess in guesses) else stacked(guesses),
            thresholds.CONVERGED
            * min(len(data), self.terms.stop + self.mesh.size * (self.depths - 1)),
            thresholds.MOST_STEPS,
        )
        models = list(x.swapaxes(0, 1))
        each = zip(models, problems, self.predict(models), converged.tolist(), strict=True)
        return [Solved(model, p.data - fitted, done) for model, p, fitted, done in each]

    def approximate_normal(self, weights: Floats) -> Normal:
        rows = slice(None, None, -(-len(weights) // _SAMPLED_ROWS) | 1)
        rate, weight, first, matrices = self.paths.rate[rows], weights[rows], 0, []
        for field in self.fields:
            own = rate[:, first].astype(float)
            matrices.append(len(weights) / len(weight) / field.parts * (own.T * weight) @ own)
            first += field.parts
        sums = np.transpose([self.paths.sum_rows(weights * rate**2) for rate in self.term_rate.T])
        terms = np.bincount(self.term_column.ravel(), sums.ravel(), self.terms.stop)[self.terms]
        return Normal(matrices, terms.astype(float))
