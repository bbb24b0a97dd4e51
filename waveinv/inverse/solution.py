"""What every inversion returns about its parameters and its inputs."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from waveinv._arrays import Floats
from waveinv.inverse.least_squares import Appraisal

Status = Literal["converged", "poor_fit", "not_converged"]


@dataclass(frozen=True, eq=False)
class ParameterTable:
    """One entry a parameter, in the order of the rows of the resolution and covariance matrices.

    `value` is the change from the starting model in `unit`: "1" is a natural logarithm, so 0.01 is
    1 %. `error` is the one-sigma error that noise causes, the root of the covariance's diagonal.
    `uncertainty` also counts what the data leave unresolved.
    """

    name: tuple[str, ...]
    depth_km: Annotated[Floats, "km"]
    unit: tuple[str, ...]
    value: Floats
    error: Floats
    uncertainty: Floats

    @staticmethod
    def of(
        name: tuple[str, ...],
        depth_km: Floats,
        unit: tuple[str, ...],
        value: Floats,
        found: Appraisal,
    ) -> "ParameterTable":
        matrices = (found.covariance, found.posterior)
        error, uncertainty = np.sqrt(np.maximum(np.diagonal(matrices, axis1=1, axis2=2), 0))
        return ParameterTable(name, depth_km, unit, value, error, uncertainty)


@dataclass(frozen=True)
class Provenance:
    """The job with all its defaults, as JSON, and the files that it read."""

    job: str
    path: tuple[str, ...]
    sha256: tuple[str, ...]
