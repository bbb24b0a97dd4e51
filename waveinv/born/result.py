"""What a Born inversion returns. A result file holds these fields under the same names."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv.born.heterogeneity import Heterogeneity
from waveinv.earth.model import Model
from waveinv.inverse.solution import ParameterTable, Provenance, Status
from waveinv.records.outcome import RecordOutcome, Traces

#: A combination is resolved if the data remove this share of its expected variance.
RESOLVED = 0.75

#: Of the table of records.
_COLUMNS = (
    *("id", "event", "used", "reason", "orbits", "distance_deg", "variance_reduction_start"),
    *("variance_reduction", "variance_reduction_left_out", "great_circle_shift", "great_circle_q"),
)


@dataclass(frozen=True, eq=False)
class OrbitTraces(Traces):
    """One record, the clearest, also keeps its `partials` at the start, as [parameter, sample]."""

    partials: Annotated[Floats, "unit"] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class OrbitOutcome(RecordOutcome):
    """`variance_reduction_left_out` is in the model that the other stations give.

    The great-circle averages are δω/ω and Q of the fundamental mode at the middle of the band, in
    the final model.
    """

    orbits: str | None = None
    variance_reduction_left_out: float | None = None
    great_circle_shift: float | None = None
    great_circle_q: float | None = None
    traces: OrbitTraces | None = None


@dataclass(frozen=True, eq=False)
class Combination:
    """A sum of the coefficients of one degree in one shell, with `weights` of unit length.

    `resolution` is the share of its expected variance that the data remove, whatever all the other
    parameters are. `uncertainty` is one sigma.
    """

    group: str
    harmonics: tuple[str, ...]
    weights: Annotated[Floats, "1"]
    value: float
    uncertainty: float
    resolution: float

    def row(self) -> dict[str, Any]:
        """With the weights in words, largest first."""
        leading = [i for i in np.argsort(-np.abs(self.weights))[:5] if abs(self.weights[i]) > 0.05]
        return {
            "group": self.group,
            "verdict": "resolved" if self.resolution >= RESOLVED else "unresolved",
            "resolution": self.resolution,
            "value": self.value,
            "uncertainty": self.uncertainty,
            "combination": " ".join(
                f"{self.weights[i]:+.2f}[{self.harmonics[i]}]" for i in leading
            ).removeprefix("+"),
        }


@dataclass(frozen=True, eq=False)
class ModalQ:
    """The fundamental modes and first two overtones, in the start and the final spherical model."""

    type: tuple[str, ...]
    n: Annotated[Ints, "1"]
    l: Annotated[Ints, "1"]  # noqa: E741
    f_mhz: Annotated[Floats, "mHz"]
    q_start: Annotated[Floats, "1"]
    q: Annotated[Floats, "1"]


@dataclass(frozen=True, eq=False)
class BornResult:
    """`heterogeneity` counts from `start_model`; `model` is that with the degree 0 added.

    A variance reduction is 1 − Σ(d − s)²/Σd² over the weighted records. `gain` is the share of the
    start's residual variance that the fit removes, which is what Tanimoto calls by that name, and
    `gain_left_out` the same for each station predicted from the others.

    `standard_error` is his equation 8, which takes samples as independent; the errors in
    `parameters` do not. `sensitivity` is the size of each partial derivative relative to the data.
    """

    status: Status
    message: str
    variance_reduction_start: float
    variance_reduction: float
    gain: float
    gain_left_out: float | None
    heterogeneity: Heterogeneity
    model: Model
    start_model: Model
    labels: tuple[str, ...]
    parameters: ParameterTable
    standard_error: Annotated[Floats, "1"]
    sensitivity: Annotated[Floats, "1"]
    resolution: Annotated[Floats, "1"]
    covariance: Annotated[Floats, "1"]
    combinations: tuple[Combination, ...]
    modal_q: ModalQ
    records: tuple[OrbitOutcome, ...]
    history: Annotated[Floats, "1"]
    inputs: Provenance

    def summary(self) -> dict[str, Any]:
        """What `waveinv show` prints."""
        overall = ("variance_reduction_start", "variance_reduction")
        keys = ("id", "event", "used", "orbits", *overall, "variance_reduction_left_out")
        table = self.tables()["coefficients"]
        shown = ("label", "value", "error", "uncertainty", "resolution")
        return {
            key: getattr(self, key)
            for key in ("status", "message", *overall, "gain", "gain_left_out")
        } | {
            "parameters": len(self.labels),
            "resolved_parameters": float(np.trace(self.resolution)),
            "coefficients": [
                {key: table[key][i] for key in shown} for i in range(len(self.labels))
            ],
            "combinations": [combination.row() for combination in self.combinations],
            "records": [
                {key: getattr(record, key) for key in (*keys, "reason", "notes")}
                for record in self.records
            ],
        }

    def tables(self) -> dict[str, dict[str, Any]]:
        """What `waveinv export --table` offers. `synth` reads the coefficients."""
        appraisal = {
            "label": self.labels,
            "error": self.parameters.error,
            "uncertainty": self.parameters.uncertainty,
            "standard_error": self.standard_error,
            "resolution": np.diag(self.resolution),
            "sensitivity": self.sensitivity,
        }
        rows = [combination.row() for combination in self.combinations]
        return {
            "coefficients": self.heterogeneity.columns() | appraisal,
            "combinations": {key: [row[key] for row in rows] for key in rows[0]},
            "modal_q": vars(self.modal_q),
            "records": {key: [getattr(record, key) for record in self.records] for key in _COLUMNS},
            "parameters": vars(self.parameters),
        }

    def __repr__(self) -> str:
        return f"<BornResult: {self.status}, variance reduction {self.variance_reduction:.2f}>"
