"""What a waveform inversion returns. A result file holds these fields under the same names."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from waveinv._arrays import Floats
from waveinv.earth.model import Model
from waveinv.inverse.solution import ParameterTable, Provenance, Status
from waveinv.records.outcome import RecordOutcome, Traces


@dataclass(frozen=True, eq=False)
class BranchTraces(Traces):
    """A record's traces, with their window and their correlations.

    `start` is the synthetic of the job's model. Correlations are [branch, lag], with the final
    model's branches as filters. `branch_likeness` is the correlation coefficient of a branch's
    observed and synthetic ones.
    """

    window: Annotated[Floats, "1"]
    lag_s: Annotated[Floats, "s"]
    bccf_observed: Annotated[Floats, "unit2 s"]
    bccf_start: Annotated[Floats, "unit2 s"]
    bccf_synthetic: Annotated[Floats, "unit2 s"]
    branch_share: Annotated[Floats, "1"]
    branch_likeness: Annotated[Floats, "1"]
    branch_verdict: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class PathOutcome(RecordOutcome):
    """`verdict` is "fitted", "narrowed", "poor" or "left out". `event_position` ends in depth."""

    verdict: str
    band_mhz: tuple[float, float] | None = None
    azimuth_deg: float | None = None
    traces: BranchTraces | None = None


@dataclass(frozen=True, eq=False)
class History:
    """The winning start, then each step. The objective is that of the waveforms."""

    objective: Annotated[Floats, "1"]
    variance_reduction: Annotated[Floats, "1"]
    step_length: Annotated[Floats, "1"]


@dataclass(frozen=True, eq=False)
class Dispersion:
    """Phase velocity and Q measured branch by branch, one entry a point.

    `mode` counts mantle branches. A reliability is the share of the prior variance that the data
    remove: near 0 the value merely repeats the model's, and above 0.7 it is a measurement.
    """

    wave: tuple[str, ...]
    mode: Annotated[NDArray[np.integer], "1"]
    period_s: Annotated[Floats, "s"]
    phase_km_s: Annotated[Floats, "km/s"]
    phase_error_km_s: Annotated[Floats, "km/s"]
    reliability: Annotated[Floats, "1"]
    model_phase_km_s: Annotated[Floats, "km/s"]
    q: Annotated[Floats, "1"]
    q_error: Annotated[Floats, "1"]
    q_reliability: Annotated[Floats, "1"]


@dataclass(frozen=True, eq=False)
class Profiles:
    """The one-sigma errors of the logarithm of each free property, as [property, depth]."""

    name: tuple[str, ...]
    depth_km: Annotated[Floats, "km"]
    error: Annotated[Floats, "1"]
    uncertainty: Annotated[Floats, "1"]


@dataclass(frozen=True, eq=False)
class SourceShift:
    """The errors in a source that were projected out: positive is later and deeper."""

    event: str
    time_s: float
    depth_km: float


@dataclass(frozen=True, eq=False)
class WaveformResult:
    """`message` explains the status. Variance reductions are means over the records used.

    `job_model` is the job's own, to which `variance_reduction_start` refers. `start_model` is the
    start that did best, from which the parameters count.
    """

    status: Status
    message: str
    variance_reduction_start: float
    variance_reduction: float
    model: Model
    start_model: Model
    job_model: Model
    parameters: ParameterTable
    resolution: Annotated[Floats, "row's unit / column's unit"]
    covariance: Annotated[Floats, "row's unit x column's unit"]
    profiles: Profiles
    records: tuple[PathOutcome, ...]
    source_shifts: tuple[SourceShift, ...]
    dispersion: Dispersion
    history: History
    inputs: Provenance

    def summary(self) -> dict[str, Any]:
        """What `waveinv show` prints."""
        keys = ("id", "event", "used", "verdict", "variance_reduction_start", "variance_reduction")
        return {
            "status": self.status,
            "message": self.message,
            "variance_reduction_start": self.variance_reduction_start,
            "variance_reduction": self.variance_reduction,
            "start_model": self.start_model.name,
            "moho_km": self.model.moho_km,
            "parameters": len(self.resolution),
            "resolved_parameters": float(np.trace(self.resolution)),
            "records": [
                {key: getattr(record, key) for key in (*keys, "reason", "band_mhz", "notes")}
                | {"branches": record.traces and record.traces.branch_verdict}
                for record in self.records
            ],
            "source_shifts": [vars(shift) for shift in self.source_shifts],
        }

    def tables(self) -> dict[str, dict[str, Any]]:
        """What `waveinv export --table` offers."""
        return {name: vars(getattr(self, name)) for name in ("dispersion", "parameters")}

    def __repr__(self) -> str:
        return f"<WaveformResult: {self.status}, variance reduction {self.variance_reduction:.2f}>"
