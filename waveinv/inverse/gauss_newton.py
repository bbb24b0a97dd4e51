"""The Gauss–Newton iteration that every non-linear inversion here uses.

A problem linearises itself about a state and proposes a step. The step is shortened until the
objective falls, and the iteration ends when a step is worth less than the problem's tolerance.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

State = TypeVar("State")


class Step(NamedTuple, Generic[State]):
    """A proposed step from a state at which the objective is `objective`.

    `take(length)` gives the state that far along it, 1 being the whole step, and the objective
    there; or None if no such model can exist. `lengths` are tried in turn.

    `predicted_decrease` is the fall in the objective if the problem were linear. A problem whose
    steps are as cheap as their prediction leaves it out, and the actual fall is used instead.
    Under `tolerance` the iteration has converged. If no length helps, it has converged only if
    less than `stall_tolerance` was predicted. While the problem is still choosing its damping the
    step is `provisional`, and ends nothing.
    """

    objective: float
    take: Callable[[float], tuple[State, float] | None]
    lengths: Sequence[float]
    tolerance: float
    predicted_decrease: float | None = None
    stall_tolerance: float = 0.0
    provisional: bool = False


@dataclass(frozen=True)
class Descent(Generic[State]):
    """Where an iteration ended. It `stalled` if no length of its last step helped."""

    state: State
    converged: bool
    stalled: bool = False


def halvings(count: int) -> list[float]:
    """The lengths 1, ½, ¼ and so on."""
    return [0.5**number for number in range(count)]


def line_search(
    take: Callable[[float], tuple[State, float] | None], lengths: Iterable[float], objective: float
) -> tuple[State, float] | None:
    """The first trial whose objective is below the given one."""
    for length in lengths:
        trial = take(length)
        if trial is not None and trial[1] < objective:
            return trial
    return None


def gauss_newton(
    state: State,
    propose: Callable[[State, int], Step[State]],
    max_steps: int,
    *,
    accept: Callable[[State], State] = lambda state: state,
) -> Descent[State]:
    """Minimise an objective in at most `max_steps` steps.

    `propose(state, number)` linearises the problem; `number` counts from 0. `accept` is given each
    trial that lowers the objective and returns the state to go on from, which is the place for
    work that a rejected trial does not need.
    """
    for number in range(max_steps + 1):
        step = propose(state, number)
        predicted = step.predicted_decrease
        if predicted is not None and predicted < step.tolerance:
            if not step.provisional:
                return Descent(state, converged=True)
            continue
        if number == max_steps:
            break
        trial = line_search(step.take, step.lengths, step.objective)
        if trial is None:
            if step.provisional:
                continue
            near = predicted is None or predicted < step.stall_tolerance
            return Descent(state, converged=bool(near), stalled=True)
        state = accept(trial[0])
        if predicted is None:
            small = step.objective - trial[1] < step.tolerance
            if small or number + 1 == max_steps:
                return Descent(state, converged=small)
    return Descent(state, converged=False)
