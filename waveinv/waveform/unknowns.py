"""The vector of unknowns: a model's parameters, then the errors that are projected out.

Eliminating such an error from the normal equations applies the projection operator that
annihilates its columns. Each has a prior, so that the operator always exists.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats
from waveinv._matrices import block_diagonal
from waveinv.earth.parameterisation import Parameterisation
from waveinv.inverse.least_squares import Inequalities, minimise
from waveinv.records.events.source import Source
from waveinv.waveform import thresholds

SOURCE_ERRORS = ("source_time", "source_position", "source_depth")

#: Errors in properties that are held fixed, which all records share.
FIXED_ERRORS = ("vp", "density")


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Where each unknown lies in the vector x, and the prior and the bounds on the whole of it.

    The first `model_size` entries are the model's. `errors` gives, for each kind of error, the
    entries that bear on each record; those are none if the kind is not wanted.
    """

    model_size: int
    errors: dict[str, list[list[int]]]
    penalty: Floats
    bounds: Inequalities

    def __len__(self) -> int:
        return len(self.penalty)

    def columns(self, *kinds: str) -> list[int]:
        """Every entry of some kinds of error."""
        return sorted({column for kind in kinds for own in self.errors[kind] for column in own})

    def nearest_start(self) -> Floats:
        """0, unless the start itself breaks a constraint."""
        return minimise(self.penalty, np.zeros(len(self)), self.bounds)

    def without(self, x: Floats, *kinds: str) -> Floats:
        x = x.copy()
        x[self.columns(*kinds)] = 0
        return x


def list_unknowns(
    parameterisation: Parameterisation,
    sources: Sequence[Source],
    kinds: Collection[str] = (),
    priors: dict[str, tuple[float, ...]] = thresholds.PLAIN_ERRORS,
) -> Unknowns:
    """For records that have the given sources, one each, and some kinds of error."""
    deviations: list[float] = []

    def add(kind: str) -> list[int]:
        first = len(parameterisation) + len(deviations)
        deviations.extend(priors[kind] if kind in kinds else ())
        return list(range(first, len(parameterisation) + len(deviations)))

    errors = {}
    for kind in priors:
        if kind in FIXED_ERRORS:
            errors[kind] = [add(kind)] * len(sources)
        elif kind not in SOURCE_ERRORS:
            errors[kind] = [add(kind) for _ in sources]
        else:
            shared = {source: add(kind) for source in dict.fromkeys(sources)}
            errors[kind] = [shared[source] for source in sources]
    penalty = block_diagonal(parameterisation.penalty, np.diag(np.power(deviations, -2.0)))
    bounds = parameterisation.bounds.padded(len(penalty))
    return Unknowns(len(parameterisation), errors, penalty, bounds)
