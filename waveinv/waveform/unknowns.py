"""The vector of unknowns: a model's parameters, then the errors that are projected out.

Eliminating such an error from the normal equations applies the projection operator that
annihilates its columns. Each has a loose prior, so that the operator always exists.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats
from waveinv._matrices import block_diagonal, lengthened
from waveinv.earth.parameterisation import Parameterisation
from waveinv.inverse.least_squares import Inequalities, minimise
from waveinv.records.events.source import Source
from waveinv.waveform import thresholds
from waveinv.waveform.job import Projection


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Where each unknown lies in the vector x, and the prior and the bounds on the whole of it.

    The first `model_size` entries are the model's. `amplitude` lists the entries of each record's
    errors, and `time` and `depth` those of each source's; a list is empty if they are not wanted.
    """

    model_size: int
    amplitude: list[list[int]]
    time: dict[Source, list[int]]
    depth: dict[Source, list[int]]
    penalty: Floats
    bounds: Inequalities

    def __len__(self) -> int:
        return len(self.penalty)

    def nearest_start(self) -> Floats:
        """0, unless the start itself breaks a constraint."""
        return minimise(self.penalty, np.zeros(len(self)), self.bounds)

    def without_errors(self, x: Floats) -> Floats:
        """The model of x, with the records and sources as they were given."""
        return lengthened(x[: self.model_size], len(x))

    def without_amplitudes(self, x: Floats) -> Floats:
        x = x.copy()
        x[[column for columns in self.amplitude for column in columns]] = 0
        return x


def list_unknowns(
    parameterisation: Parameterisation,
    sources: Sequence[Source],
    projections: Sequence[Projection] = (),
) -> Unknowns:
    """For records that have the given sources, one each."""
    deviations: list[float] = []

    def add(projection: Projection, *more: float) -> list[int]:
        if projection not in projections:
            return []
        first = len(parameterisation) + len(deviations)
        deviations.extend(more)
        return list(range(first, first + len(more)))

    distinct = dict.fromkeys(sources)
    amplitude = [add("amplitude", *thresholds.AMPLITUDE_DEVIATIONS) for _ in sources]
    time = {source: add("source_time", thresholds.TIME_DEVIATION_S) for source in distinct}
    depth = {source: add("source_depth", thresholds.DEPTH_DEVIATION_KM) for source in distinct}
    penalty = block_diagonal(parameterisation.penalty, np.diag(np.power(deviations, -2.0)))
    bounds = parameterisation.bounds.padded(len(penalty))
    return Unknowns(len(parameterisation), amplitude, time, depth, penalty, bounds)
