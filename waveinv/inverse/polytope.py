"""The set of all x with |d − A x| ≤ 1 in every row, explored by linear programming."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from waveinv._arrays import Bools, Floats, Ints
from waveinv.errors import InputError, WaveinvError
from waveinv.inverse.least_squares import Inequalities

#: A row holds if its residual is under this; the solver's own tolerance is 1e-7.
HOLDS = 1 + 1e-6

_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Polytope:
    """Rows are divided by the bounds of their noise. x also lies from `lower` to `upper`, which
    are finite, and satisfies the `constraints`."""

    matrix: Floats
    data: Floats
    lower: Floats
    upper: Floats
    constraints: Inequalities

    def only(self, rows: Bools | Ints) -> Polytope:
        return replace(self, matrix=self.matrix[rows], data=self.data[rows])

    def allows(self, points: Floats) -> Bools:
        """Which of the `points`, as [point, parameter], lie in the set."""
        room = 1e-9 * (self.upper - self.lower)
        boxed = ((points >= self.lower - room) & (points <= self.upper + room)).all(axis=1)
        held = (points @ self.constraints.matrix.T >= self.constraints.limit - 1e-9).all(axis=1)
        fits = (np.abs(points @ self.matrix.T - self.data) <= HOLDS).all(axis=1)
        return np.asarray(boxed & held & fits)

    def _solve(self, cost: Floats, slack: Any, allowed: float) -> Any:
        """Minimise cost·(x, t) with |d − A x| ≤ allowed + slack t and t ≥ 0; None if none can."""
        from scipy import optimize, sparse

        extra = slack.shape[1]
        held = self.constraints.padded(len(self.lower) + extra)
        sides = [sparse.hstack((sparse.coo_array(s * self.matrix), -slack)) for s in (1, -1)]
        found = optimize.linprog(
            cost,
            sparse.vstack((*sides, sparse.coo_array(-held.matrix))),
            np.concatenate((allowed + self.data, allowed - self.data, -held.limit)),
            bounds=[*zip(self.lower, self.upper, strict=True), *[(0, None)] * extra],
            method="highs-ds",
        )
        if found.status not in (0, _INFEASIBLE):
            raise WaveinvError(f"linear programming failed: {found.message}")
        return found if found.status == 0 else None

    def _relax(self, slack: Any, allowed: float) -> Any:
        cost = np.repeat([0.0, 1.0], (len(self.lower), slack.shape[1]))
        if (found := self._solve(cost, slack, allowed)) is None:
            raise InputError("the constraints contradict the a priori bounds; loosen one of them")
        return found

    def extreme(self, direction: Floats) -> Floats | None:
        """The x that goes furthest in a direction, or None if the set is empty."""
        found = self._solve(-direction, np.zeros((len(self.data), 0)), 1)
        return None if found is None else found.x

    def centre(self) -> tuple[Floats, float]:
        """The x whose largest residual is least, and that residual. Above 1 the set is empty."""
        found = self._relax(np.ones((len(self.data), 1)), 0)
        return found.x[:-1], float(found.x[-1])

    def conflict(self) -> Ints:
        """Rows that cannot all hold: those that pin the centre. There are none if all can."""
        found = self._relax(np.ones((len(self.data), 1)), 0)
        force = np.abs(found.ineqlin.marginals[: 2 * len(self.data)]).reshape(2, -1).sum(axis=0)
        return np.flatnonzero((force > 1e-10) & (found.fun > HOLDS))

    def compatible(self) -> Bools:
        """Rows that can all hold, and to which no other can be added.

        They are those that hold where the summed excess is least, which blunders do not sway,
        and then any others that still fit, the nearest first.
        """
        from scipy import sparse

        excess = self._relax(sparse.eye_array(len(self.data)), 1).x[len(self.lower) :]
        kept = excess <= HOLDS - 1
        for row in np.argsort(excess)[kept.sum() :]:
            kept[row] = True
            kept[row] = self.only(kept).centre()[1] <= 1
        return kept
