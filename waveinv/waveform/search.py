"""Finding the right cycle, on the linearised phases, before any mode is solved again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from waveinv._arrays import Complexes, Floats
from waveinv._matrices import lengthened
from waveinv.waveform.forward import Waves
from waveinv.waveform.objective import Objective, State, Term

#: The band opens from twice its lower corner, by this factor a stage.
_WIDENING = 1.45

#: The grid spans so many prior deviations either way, in steps of so many radians rms.
_SPAN, _PHASE_STEP, _MOST_STEPS = 3.5, 0.7, 25
_BEAM = 3


def _stages(objective: Objective) -> list[Objective]:
    """The objective in bands that widen upward to the records' own."""
    bands = np.array([term.waves.target.band_mhz for term in objective.terms])
    count = max(
        int(np.ceil(np.log((bands[:, 1] / bands[:, 0]).max() / 2) / np.log(_WIDENING) - 0.2)), 0
    )
    stages = []
    for share in np.arange(count) / max(count, 1):
        tops = (2 * bands[:, 0]) ** (1 - share) * bands[:, 1] ** share
        terms = [
            Term(term.waves.toward(term.waves.target.narrowed(high_mhz=top)))
            for term, top in zip(objective.terms, tops, strict=True)
        ]
        stages.append(replace(objective, terms=terms))
    return [*stages, objective]


def _grid_axes(objective: Objective, x: Floats, size: int) -> list[Floats]:
    """Steps, [step, unknown], along the two changes of model that shift phases most cheaply."""
    phase = np.zeros((size, size))
    for term in objective.terms:
        partials = term.waves.partials(x)[:size]
        phase += partials @ partials.T / max(np.sum(term.waves.synthetic(x) ** 2), 1e-300)
    values, vectors = linalg.eigh(phase / len(objective.terms), objective.penalty[:size, :size])
    axes = []
    for value, vector in zip(values[::-1][:2], vectors.T[::-1], strict=False):
        steps = min(int(_SPAN * np.sqrt(max(value, 0)) / _PHASE_STEP), _MOST_STEPS)
        reach = _SPAN / max(steps, 1) * np.arange(-steps, steps + 1)
        axes.append(reach[:, None] * lengthened(vector, len(x)))
    return [*axes, np.zeros((1, len(x)))][:2]


def _factors(waves: Waves, axis: Floats) -> Complexes:
    """[step, frequency, branch]: what each of evenly spaced steps multiplies the spectra by."""
    first = waves.factors(axis[0])
    factors = np.empty((len(axis), *first.shape), dtype=complex)
    factors[0], factors[1:] = first, waves.factors(axis[min(1, len(axis) - 1)] - axis[0])
    return np.cumprod(factors, axis=0, out=factors)


def _grid_minima(objective: Objective, x: Floats, size: int) -> list[Floats]:
    """The best local minima of the objective on a plane through x."""
    first, second = _grid_axes(objective, x, size)
    misfits = []
    for term in objective.terms:
        waves = term.waves
        along, across = _factors(waves, first) * waves.spectra(x), _factors(waves, second)
        summed = along.transpose(1, 0, 2) @ across.transpose(1, 2, 0)
        residual = waves.target.traces(summed.transpose(1, 2, 0)) - waves.target.data
        misfits.append(np.vecdot(residual, residual) / term.power)
    points = x + first[:, None] + second
    value = objective.cost(np.stack(misfits, axis=-1)) + np.sum(
        points @ objective.penalty * points, -1
    )
    allowed = np.all(points @ objective.bounds.matrix.T >= objective.bounds.limit - 1e-9, axis=-1)
    value[~allowed] = np.inf
    around = np.full(np.add(value.shape, 2), np.inf)
    around[1:-1, 1:-1] = value
    for _ in range(2):
        around = np.minimum(np.minimum(around[:-2], around[1:-1]), around[2:]).T
    lowest = allowed & (value <= around)
    return list(points[lowest][np.argsort(value[lowest])[:_BEAM]]) or [x]


def _distinct(states: Sequence[State], penalty: Floats) -> list[State]:
    """The best few, less any that is far worse than the best or has met a better one."""
    kept: list[State] = []
    for state in sorted(states, key=lambda state: state.value):
        apart = all((state.x - o.x) @ penalty @ (state.x - o.x) > 0.1 for o in kept)
        if apart and (not kept or state.value < kept[0].value + 12):
            kept.append(state)
    return kept[:_BEAM]


def search(objective: Objective, x: Floats, size: int) -> State:
    """Fit waveforms upward in frequency from x, whose first `size` entries are the model's.

    In the two lowest bands a grid is searched too, since a cycle may be skipped even there;
    a `size` of 0 leaves that out.
    """
    points = [x]
    for number, stage in enumerate(_stages(objective)):
        # On the way up it is enough to stay on the right cycle.
        steps, enough = (5, 0.5) if stage is objective else (3, 3.0)
        if number == 0 and size:
            points = _grid_minima(stage, x, size)
        states = [stage.descend(stage.at(point), steps, enough) for point in points]
        if number == 1 and size:
            best = min(states, key=lambda state: state.value)
            others = [p for p in _grid_minima(stage, best.x, size) if (p != best.x).any()]
            rivals = [s for s in map(stage.at, others) if s.value < best.value + 25]
            states += [stage.descend(rival, steps, enough) for rival in rivals]
        states = _distinct(states, objective.penalty)
        points = [state.x for state in states]
    return states[0]
