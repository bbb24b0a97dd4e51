"""Gauss–Newton iteration on curves, in the stages that each scheme asks for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.curves.estimators import Penalised, make_estimator
from waveinv.curves.job import SCHEMES, DispersionJob, Inverse
from waveinv.curves.prediction import Prediction, Problem
from waveinv.errors import InputError
from waveinv.inverse.least_squares import Inequalities, minimise

#: A stage has converged when a step promises less than this share of the objective, or of 1.
_TOLERANCE = 1e-4

#: If no step helps, it has converged too, provided that the step promised less than this share.
_STALLED = 0.02
_LONGEST_STEP, _HALVINGS, _MOST_ROUNDS = 0.3, 10, 20


@dataclass(frozen=True, eq=False)
class Stage:
    """Some rows of the data, fitted by some of the unknowns."""

    rows: Bools
    columns: Bools
    estimator: Penalised


def make_stages(problem: Problem, scheme: str, settings: Inverse) -> list[Stage]:
    """One stage if the scheme couples velocity and Q, and otherwise velocity and then Q."""
    unknowns, gamma = problem.unknowns, problem.is_gamma
    loss = unknowns.named("q")
    parts = [(~gamma, ~loss), (gamma, loss)]
    if scheme == "simultaneous" or (scheme == "coupled" and loss.any() and not gamma.all()):
        parts = [(np.ones_like(gamma), np.ones_like(loss))]
    for rows, columns in parts:
        if columns.any() and not rows.any():
            name = unknowns.name[np.argmax(columns)]
            raise InputError(
                f"free: in the {scheme} scheme {name} needs {'γ' if name == 'q' else 'velocity'}"
                " data, and there are none; add some, or take it out"
            )
    return [
        Stage(rows, columns, make_estimator(unknowns, columns, settings))
        for rows, columns in parts
        if columns.any()
    ]


class Descent:
    """The iteration, run on creation from the `start` to the model that is reached `now`.

    `history` has the rms residual, in errors, after each step.
    """

    def __init__(
        self, problem: Problem, scheme: str, job: DispersionJob, progress: Callable[[str], None]
    ) -> None:
        self.problem, self.progress = problem, progress
        self.max_iterations = job.inverse.max_iterations
        self.stages = make_stages(problem, scheme, job.inverse)
        self.limits = problem.unknowns.inequalities(job.parameters.constraints)
        self.now = self.start = problem.predict(np.zeros(len(problem.unknowns)), SCHEMES[scheme])
        self.history: list[float] = []
        self._satisfy_limits()
        if job.inverse.method != "svd":
            self._approach()
        self.converged = self._run(scheme, self.stages)

    @property
    def used(self) -> Bools:
        return self.now.exists & np.any([stage.rows for stage in self.stages], axis=0)

    def _run(self, scheme: str, stages: list[Stage]) -> bool:
        """Fit the stages in the scheme's order. False if any did not converge."""
        if scheme == "anderson_hart":
            elastic = [self._fit(stage, "noncausal") for stage in stages]
            self._use("first_order")
            velocity = [stage for stage in stages if not self.problem.is_gamma[stage.rows].any()]
            return all(elastic + [self._fit(stage, "first_order") for stage in velocity])
        for _ in range(_MOST_ROUNDS):
            steps = len(self.history)
            done = [self._fit(stage, SCHEMES[scheme]) for stage in stages]
            if scheme != "uncoupled" or len(stages) == 1 or len(self.history) == steps:
                return all(done)
        return False

    def _satisfy_limits(self) -> None:
        if (self.limits.limit > 0).any():
            weight = np.diag(self.problem.unknowns.deviation**-2)
            nearest = minimise(weight, np.zeros(len(weight)), self.limits)
            self.now = self.problem.predict(nearest, self.now.anelasticity)

    def _approach(self) -> None:
        """Come near without the group velocities of overtones, which jump where branches nearly
        touch and so trap a descent. Not for the generalised inverse, which keeps what it is given.
        """
        data, unknowns = self.problem.data, self.problem.unknowns
        jumpy, elastic = data.where(kind="group") & (data.mode > 0), ~unknowns.named("q")
        steady = ~jumpy & ~self.problem.is_gamma & self.now.exists
        if jumpy.any() and steady.any() and elastic.any():
            stage = Stage(steady, elastic, make_estimator(unknowns, elastic, Inverse()))
            self._fit(stage, self.now.anelasticity)

    def _use(self, anelasticity: str) -> None:
        if self.now.anelasticity != anelasticity:
            self.now = self.problem.predict(self.now.x, anelasticity)

    def _fit(self, stage: Stage, anelasticity: str) -> bool:
        self._use(anelasticity)
        for iteration in range(self.max_iterations + 1):
            rows = stage.rows & self.now.exists
            if not rows.any():
                raise InputError(
                    f"{self.now.model.name} traps none of the modes observed; check the mode"
                    " numbers (0 is the fundamental), and that the half-space is the fastest layer"
                )
            step, objective, promised = self._propose(
                stage, rows, adapt=iteration < self.max_iterations
            )
            if promised < _TOLERANCE * max(objective, 1):
                if stage.estimator.settled:
                    return True
            elif iteration < self.max_iterations:
                moved = self._search(stage, rows, step, objective)
                if not moved and stage.estimator.settled:
                    return promised < _STALLED * max(objective, len(step))
        return False

    def _propose(self, stage: Stage, rows: Bools, *, adapt: bool) -> tuple[Floats, float, float]:
        """The step in all the unknowns, the objective now, and its fall if all were linear."""
        matrix, residual = self.problem.linearised(self.now, rows)
        matrix, estimator = matrix[:, stage.columns], stage.estimator
        x = self.now.x[stage.columns] - estimator.centre
        if adapt:
            estimator.adapt(matrix, residual, x, self.problem.is_gamma[rows])
        own = self.limits.matrix[:, stage.columns]
        slack = np.maximum(self.limits.matrix @ self.now.x - self.limits.limit, 1e-12)
        room = Inequalities(own[own.any(axis=1)], -slack[own.any(axis=1)])
        step = np.zeros(len(stage.columns))
        step[stage.columns] = change = estimator.step(matrix, residual, x, room)
        objective = _objective(stage, residual, self.now.x)
        after = _objective(stage, residual - matrix @ change, self.now.x + step)
        return step, objective, objective - after

    def _search(self, stage: Stage, rows: Bools, step: Floats, objective: float) -> bool:
        """Halve the step until the objective falls."""
        step = step * min(1, _LONGEST_STEP / np.abs(step).max())
        for halving in range(_HALVINGS):
            trial = self.problem.attempt(self.now.x + step / 2**halving, self.now.anelasticity)
            if trial is None:
                continue
            residual = self._residual(trial)[rows]
            if _objective(stage, residual, trial.x) < objective:
                self.now = trial
                self.history.append(float(np.sqrt(np.mean(residual**2))))
                self.progress(f"iteration {len(self.history)}: misfit {self.history[-1]:.3g}")
                return True
        return False

    def _residual(self, trial: Prediction) -> Floats:
        """A mode lost on the way counts as at its cut-off, so that losing data never pays.

        To first order γ has no partials by velocity, so its kernels are held during a step.
        """
        now, data, model = self.now, self.problem.data, trial.model
        cut_off = model.vs_km_s[model.layers_above_core - 1]
        worse = np.where(
            abs(cut_off - data.value) > abs(now.value - data.value), cut_off, now.value
        )
        linear = now.value + now.partials @ (trial.x - now.x)
        value = np.where(trial.exists, trial.value, worse)
        held = self.problem.is_gamma & (~trial.exists | (now.anelasticity != "exact"))
        return (data.value - np.where(held, linear, value)) / data.error


def _objective(stage: Stage, residual: Floats, x: Floats) -> float:
    own = x[stage.columns] - stage.estimator.centre
    return float(residual @ residual + own @ stage.estimator.penalty @ own)
