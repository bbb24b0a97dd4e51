"""The vector of unknowns: a model's parameters, then the errors that are projected out.

Eliminating such an error from the normal equations applies the projection operator that
annihilates its columns. Each has a loose prior, so that the operator always exists.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv._matrices import block_diagonal, lengthened
from waveinv.earth.parameterisation import Parameterisation
from waveinv.inverse.least_squares import minimise
from waveinv.records.events.source import Source
from waveinv.waveform.forward import Tables, Waves
from waveinv.waveform.job import Projection
from waveinv.waveform.target import Target

#: In ln amplitude: a record's gain and its change across the band, as errors in the moment and in
#: Q cause; then the same for the fundamental alone, which sees other depths than the overtones.
_AMPLITUDE_DEVIATIONS = (0.1, 0.15, 0.05, 0.1)
_TIME_DEVIATION_S, _DEPTH_DEVIATION_KM = 5.0, 10.0
_DEPTH_STEP_KM = 0.5


class Unknowns:
    """`penalty` and `bounds` cover the whole vector, whose first `len(family)` are the model's."""

    def __init__(
        self, family: Parameterisation, targets: Sequence[Target], projections: Sequence[Projection]
    ) -> None:
        self.family, self.targets = family, targets
        self._deviation: list[float] = []
        sources = dict.fromkeys(target.record.source for target in targets)
        self.amplitude = [
            self._add(_AMPLITUDE_DEVIATIONS if "amplitude" in projections else ()) for _ in targets
        ]
        self.time = self._each(sources, _TIME_DEVIATION_S, "source_time" in projections)
        self.depth = self._each(sources, _DEPTH_DEVIATION_KM, "source_depth" in projections)
        self.penalty = block_diagonal(family.penalty, np.diag(np.power(self._deviation, -2.0)))
        self.bounds = family.bounds.padded(len(self))

    def __len__(self) -> int:
        return len(self.family) + len(self._deviation)

    def _add(self, deviations: Sequence[float]) -> list[int]:
        first = len(self)
        self._deviation += deviations
        return list(range(first, len(self)))

    def _each(
        self, sources: dict[Source, None], deviation: float, on: bool
    ) -> dict[Source, list[int]]:
        return {source: self._add([deviation] * on) for source in sources}

    def nearest_start(self) -> Floats:
        """0, unless the start itself breaks a constraint."""
        return minimise(self.penalty, np.zeros(len(self)), self.bounds)

    def model_part(self, x: Floats) -> Floats:
        return x[: len(self.family)]

    def without_errors(self, x: Floats) -> Floats:
        """The model of x, with the records and sources as they were given."""
        return lengthened(self.model_part(x), len(x))

    def without_amplitudes(self, x: Floats) -> Floats:
        x = x.copy()
        x[[column for columns in self.amplitude for column in columns]] = 0
        return x

    def waves(self, tables: Tables) -> list[Waves]:
        return [self._extended(tables, Waves.of(tables, t), i) for i, t in enumerate(self.targets)]

    def _extended(self, tables: Tables, waves: Waves, index: int) -> Waves:
        target, source = waves.target, waves.target.record.source
        time, amplitude = self.time[source], self.amplitude[index]
        shape, size, lossy = waves.spectrum.shape, len(self.family), waves.growth.shape[2]
        phase = waves.phase
        if time:
            phase = lengthened(phase, size + 1)
            phase[..., size] = -target.omega[:, None]
        growth = np.zeros((*shape, (size + len(time) if lossy else 0) + len(amplitude)))
        growth[..., :lossy] = waves.growth
        if amplitude:
            weight = np.abs(waves.spectrum.sum(axis=1) * target.full_gain) ** 2 + 1e-300
            omega = target.omega
            tilt = (omega - omega @ weight / weight.sum()) / (omega[-1] - omega[0])
            growth[..., -4] = growth[:, 0, -2] = 1
            growth[..., -3], growth[:, 0, -1] = tilt[:, None], tilt
        columns = np.array([*range(size), *time, *amplitude, *self.depth[source]])
        added = None
        if self.depth[source]:
            (added,) = depth_derivative(tables, target, [0.0], waves.spectrum)
        return replace(
            waves,
            phase=phase,
            growth=growth,
            columns=columns,
            origin=lengthened(waves.origin, len(columns)),
            added=added,
        )


def depth_derivative(
    tables: Tables, target: Target, turns_deg: Iterable[float], here: Complexes
) -> Complexes:
    """Of `Tables.component`, which is `here`, by a difference within the source's own layer."""
    depth, boundaries = target.record.source.depth_km, tables.model.discontinuities_km
    crosses = np.any((boundaries > depth) & (boundaries <= depth + _DEPTH_STEP_KM))
    step = -min(_DEPTH_STEP_KM, depth / 2 + 1e-9) if crosses else _DEPTH_STEP_KM
    return (tables.component(target, turns_deg, depth + step) - here) / step
