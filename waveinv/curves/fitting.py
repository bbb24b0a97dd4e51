"""Gauss–Newton iteration on curves, in the stages that each scheme asks for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.curves.estimators import Penalised, make_estimator
from waveinv.curves.job import SCHEMES, DispersionJob, Inverse
from waveinv.curves.prediction import Prediction, Problem
from waveinv.errors import InputError
from waveinv.inverse.gauss_newton import Step, gauss_newton, halvings
from waveinv.inverse.least_squares import Inequalities, minimise

#: A stage has converged when a step should gain less than this share of the objective, or of 1.
_TOLERANCE = 1e-4

#: If no step helps, it has converged too, provided that under this share was predicted.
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


@dataclass(frozen=True, eq=False)
class Solution:
    """An iteration from the `start` to the model reached `now`, within the `limits`.

    `history` has the rms residual, in errors, after each step.
    """

    problem: Problem
    stages: list[Stage]
    limits: Inequalities
    start: Prediction
    now: Prediction
    history: tuple[float, ...] = ()
    converged: bool = True

    @property
    def used(self) -> Bools:
        return self.now.exists & np.any([stage.rows for stage in self.stages], axis=0)


def solve(
    problem: Problem, scheme: str, job: DispersionJob, progress: Callable[[str], None]
) -> Solution:
    """Fit the stages in the scheme's order. It has converged only if each of them has."""
    stages = make_stages(problem, scheme, job.inverse)
    limits = problem.unknowns.inequalities(job.parameters.constraints)
    start = problem.predict(np.zeros(len(problem.unknowns)), SCHEMES[scheme])
    state = _within_limits(Solution(problem, stages, limits, start, start))

    def fit(state: Solution, stages: list[Stage], anelasticity: str) -> Solution:
        state = _with_anelasticity(state, anelasticity)
        for stage in stages:
            state = _fit_stage(state, stage, job.inverse.max_iterations, progress)
        return state

    if job.inverse.method != "svd":  # the generalised inverse keeps what it is given
        state = replace(fit(state, _approach(state), SCHEMES[scheme]), converged=True)
    if scheme == "anderson_hart":
        velocity = [stage for stage in stages if not problem.is_gamma[stage.rows].any()]
        return fit(fit(state, stages, "noncausal"), velocity, "first_order")
    for _ in range(_MOST_ROUNDS):
        steps = len(state.history)
        state = fit(replace(state, converged=True), stages, SCHEMES[scheme])
        if scheme != "uncoupled" or len(stages) == 1 or len(state.history) == steps:
            return state
    return replace(state, converged=False)


def _within_limits(state: Solution) -> Solution:
    if not (state.limits.limit > 0).any():
        return state
    weight = np.diag(state.problem.unknowns.deviation**-2)
    nearest = minimise(weight, np.zeros(len(weight)), state.limits)
    return replace(state, now=state.problem.predict(nearest, state.now.anelasticity))


def _with_anelasticity(state: Solution, anelasticity: str) -> Solution:
    if state.now.anelasticity == anelasticity:
        return state
    return replace(state, now=state.problem.predict(state.now.x, anelasticity))


def _approach(state: Solution) -> list[Stage]:
    """A first stage, if one is needed, without the group velocities of overtones.

    Those jump where branches nearly touch, and so trap a descent that starts far away.
    """
    data, unknowns = state.problem.data, state.problem.unknowns
    jumpy, elastic = data.where(kind="group") & (data.mode > 0), ~unknowns.named("q")
    steady = ~jumpy & ~state.problem.is_gamma & state.now.exists
    if jumpy.any() and steady.any() and elastic.any():
        return [Stage(steady, elastic, make_estimator(unknowns, elastic, Inverse()))]
    return []


def _fit_stage(
    start: Solution, stage: Stage, max_steps: int, progress: Callable[[str], None]
) -> Solution:
    def accept(state: Solution) -> Solution:
        progress(f"iteration {len(state.history)}: misfit {state.history[-1]:.3g}")
        return state

    def propose(state: Solution, number: int) -> Step[Solution]:
        return _propose(state, stage, adapt=number < max_steps)

    descent = gauss_newton(start, propose, max_steps, accept=accept)
    return replace(descent.state, converged=start.converged and descent.converged)


def _propose(state: Solution, stage: Stage, *, adapt: bool) -> Step[Solution]:
    """The step of one stage. If `adapt`, its estimator first chooses the damping anew."""
    problem, now, estimator, limits = state.problem, state.now, stage.estimator, state.limits
    rows = stage.rows & now.exists
    if not rows.any():
        raise InputError(
            f"{now.model.name} traps none of the modes observed; check the mode"
            " numbers (0 is the fundamental), and that the half-space is the fastest layer"
        )
    matrix, residual = problem.linearised(now, rows)
    matrix, x = matrix[:, stage.columns], now.x[stage.columns] - estimator.centre
    if adapt:
        estimator.adapt(matrix, residual, x, problem.is_gamma[rows])
    own = limits.matrix[:, stage.columns]
    slack = np.maximum(limits.matrix @ now.x - limits.limit, 1e-12)
    room = Inequalities(own[own.any(axis=1)], -slack[own.any(axis=1)])
    step = np.zeros(len(stage.columns))
    step[stage.columns] = change = estimator.step(matrix, residual, x, room)
    objective = _objective(stage, residual, now.x)

    def take(length: float) -> tuple[Solution, float] | None:
        shortened = step * (_LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP))
        trial = problem.attempt(now.x + length * shortened, now.anelasticity)
        if trial is None:
            return None
        left = _residual(problem, now, trial)[rows]
        history = (*state.history, float(np.sqrt(np.mean(left**2))))
        return replace(state, now=trial, history=history), _objective(stage, left, trial.x)

    return Step(
        objective=objective,
        take=take,
        lengths=halvings(_HALVINGS),
        tolerance=_TOLERANCE * max(objective, 1),
        predicted_decrease=objective - _objective(stage, residual - matrix @ change, now.x + step),
        stall_tolerance=_STALLED * max(objective, len(step)),
        provisional=not estimator.settled,
    )


def _residual(problem: Problem, now: Prediction, trial: Prediction) -> Floats:
    """A mode lost on the way counts as at its cut-off, so that losing data never pays.

    To first order γ has no partials by velocity, so its kernels are held during a step.
    """
    data, model = problem.data, trial.model
    cut_off = model.vs_km_s[model.layers_above_core - 1]
    worse = np.where(abs(cut_off - data.value) > abs(now.value - data.value), cut_off, now.value)
    linear = now.value + now.partials @ (trial.x - now.x)
    value = np.where(trial.exists, trial.value, worse)
    held = problem.is_gamma & (~trial.exists | (now.anelasticity != "exact"))
    return (data.value - np.where(held, linear, value)) / data.error


def _objective(stage: Stage, residual: Floats, x: Floats) -> float:
    own = x[stage.columns] - stage.estimator.centre
    return float(residual @ residual + own @ stage.estimator.penalty @ own)
