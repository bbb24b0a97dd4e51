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
    """The model that `invert` found, with its resolution, its errors and the fit of each record.

    A result file holds these fields under the same names.

    Attributes
    ----------
    status : {"converged", "poor_fit", "not_converged"}
        Only a converged model should be used without a look at the records.
    message : str
        The reason for the status.
    variance_reduction_start, variance_reduction : float
        Of `job_model` and of `model`, as means over the records used. 1 is a perfect fit.
    model : Model
        The final model.
    start_model : Model
        The start that did best, from which the parameters count.
    job_model : Model
        The job's own model.
    parameters : ParameterTable
        The `name`, `depth_km`, `unit` and `value` of each change from the start. `error` is the
        standard error due to noise, and `uncertainty` also counts what is unresolved.
    resolution : ndarray
        The resolution matrix, which maps a true change to the estimated one.
    covariance : ndarray
        That of the estimate, due to noise. Both matrices are in the order of `parameters`.
    profiles : Profiles
        The relative error and uncertainty of each free property against depth.
    records : tuple of RecordFit
        Each record's verdict and its reason, with its waveforms and branch correlations.
    source_shifts : tuple of SourceShift
        Errors in centroid time and depth, if they were projected out.
    dispersion : Dispersion
        Phase velocity and Q measured for each branch, with errors and reliability.
    history : History
        The objective, the variance reduction and the length of each step.
    inputs : Provenance
        The job as JSON, and the checksums of its files.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> records = wi.Dataset(demo / "event.xml", demo / "TA.POKR.mseed", demo / "TA.POKR.xml")
    >>> result = wi.invert(wi.Job(records, band_mhz=(5, 15)))
    >>> print(result.model.at([300, 500]).vsv_km_s.round(1))
    [4.8 5.2]
    >>> result.summary()["records"][0]["verdict"], list(result.tables())
    ('fitted', ['dispersion', 'parameters'])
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
        """What `waveinv show` prints.

        Returns
        -------
        dict
            Among others, "status", "message", both variance reductions, "moho_km",
            "resolved_parameters" (the trace of the resolution matrix) and rows for the "records".
        """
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
        """The tables that `export` can write.

        Returns
        -------
        dict of str to dict
            The columns of "dispersion" and of "parameters", by name.
        """
        return {name: vars(getattr(self, name)) for name in ("dispersion", "parameters")}

    def __repr__(self) -> str:
        return f"<WaveformResult: {self.status}, variance reduction {self.variance_reduction:.2f}>"
