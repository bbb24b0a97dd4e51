"""What a waveform inversion returns. A result file holds these fields under the same names."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from waveinv._arrays import Floats
from waveinv.earth.mantle import Reference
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


@dataclass(frozen=True, eq=False)
class InstrumentEvidence:
    """What one record says of its instrument; None where it says nothing.

    `gain` is its size over its synthetic's. `reversal` is by how much in χ² it fits better upside
    down, and so is negative for most. `late_s` is how late it seems, with the standard error that
    structure leaves; an error in the centroid time is part of it. `orientation_deg` is how far
    clockwise of their stated azimuths the horizontals seem to point.
    """

    gain: float | None = None
    reversal: float | None = None
    late_s: float | None = None
    late_error_s: float | None = None
    orientation_deg: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class PathOutcome(RecordOutcome):
    """`verdict` is "fitted", "narrowed", "poor" or "left out". `event_position` ends in depth.

    `variance_reduction` is of the synthetic as it was fitted, with the errors that are projected
    out. `variance_reduction_unscaled` leaves out those in amplitude.
    """

    verdict: str
    band_mhz: tuple[float, float] | None = None
    azimuth_deg: float | None = None
    traces: BranchTraces | None = None
    variance_reduction_unscaled: float | None = None
    instrument: InstrumentEvidence | None = None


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
    `phase_error_km_s` is the root sum of squares of its three parts: from the record's noise, from
    the source, which the event's other paths share, and from the limits of the theory.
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
    noise_error_km_s: Annotated[Floats, "km/s"] | None = None
    source_error_km_s: Annotated[Floats, "km/s"] | None = None
    theory_error_km_s: Annotated[Floats, "km/s"] | None = None


@dataclass(frozen=True, eq=False)
class Profiles:
    """The one-sigma errors of the logarithm of each free property, as [property, depth].

    `by_cause` is [cause, property, depth], for the causes of the result's `ErrorBudget`.
    """

    name: tuple[str, ...]
    depth_km: Annotated[Floats, "km"]
    error: Annotated[Floats, "1"]
    uncertainty: Annotated[Floats, "1"]
    by_cause: Annotated[Floats, "1"] | None = None


@dataclass(frozen=True, eq=False)
class ErrorBudget:
    """The covariance of the parameters from each cause, as [cause, row, column].

    "noise" is a record's own. "source" is shared by the paths of one event, and "crust" and "fixed"
    (Vp, density, Q and anisotropy, unless they are free) by paths that cross the same ground.
    "unresolved" is what the prior leaves in the mantle, and "theory" what a radial model misses.
    """

    cause: tuple[str, ...]
    covariance: Annotated[Floats, "row's unit x column's unit"]


@dataclass(frozen=True, eq=False)
class CrustSection:
    """The crust along one path, by depth below sea level, so that land is negative."""

    event: str
    station: str
    distance_deg: Annotated[Floats, "deg"]
    surface_km: Annotated[Floats, "km"]
    basement_km: Annotated[Floats, "km"]
    moho_km: Annotated[Floats, "km"]


@dataclass(frozen=True, eq=False)
class Crust:
    """The crust from which the inversion started: "CRUST2.0", "CRUST1.0", or "model".

    "model" is that of a spherical start. Thicknesses are means along the paths, and `crust_km`
    includes ice and sediments. `notes` are what the user should know of the choice.
    """

    name: str
    water_km: float
    crust_km: float | None
    ice_km: float | None = None
    sediments_km: float | None = None
    notes: tuple[str, ...] = ()
    sections: tuple[CrustSection, ...] = ()


@dataclass(frozen=True, eq=False)
class Constraints:
    """What one path's records alone say: `vsv` a + `radial` b + `source` e = `data` ± 1.

    a and b are the mean changes along the path in ln Vsv and ln(Vsh/Vsv) from the `reference`, at
    `depth_km`. e is how much later the source is in s, and how far north and east in km. The errors
    of the rows are independent. Those from Rayleigh waves have no `radial` part.
    """

    reference: Reference
    depth_km: Annotated[Floats, "km"]
    vsv: Annotated[Floats, "1"]
    radial: Annotated[Floats, "1"]
    source: Annotated[Floats, "1/s, 1/km, 1/km"]
    data: Annotated[Floats, "1"]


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
        Of `job_model`, and of `model` with the fitted errors of source and amplitude, as means over
        the records used. 1 is a perfect fit.
    model : Model
        The final model.
    start_model : Model
        The paths' average crust on the reference mantle, or the spherical start that did best.
        The parameters count from it.
    job_model : Model
        The job's own model.
    parameters : ParameterTable
        The `name`, `depth_km`, `unit` and `value` of each change from the start. `error` is the
        standard error due to noise, and `uncertainty` counts every cause of error.
    resolution : ndarray
        The resolution matrix, which maps a true change to the estimated one.
    covariance : ndarray
        That of the estimate, due to noise. Both matrices are in the order of `parameters`.
    profiles : Profiles
        The relative error and uncertainty of each free property against depth.
    records : tuple of PathOutcome
        Each record's verdict and its reason, with its waveforms and branch correlations.
    source_shifts : tuple of SourceShift
        Errors in centroid time and depth, if they were projected out.
    dispersion : Dispersion
        Phase velocity and Q measured for each branch, with errors and reliability.
    history : History
        The objective, the variance reduction and the length of each step.
    inputs : Provenance
        The job as JSON, and the checksums of its files.
    crust : Crust or None
        The `name` of the crustal model, its mean thicknesses, and its section along each path.
    error_budget : ErrorBudget or None
        The `covariance` of the parameters from each `cause`; their sum gives `uncertainty`. This
        and `crust` are None in results stored by a release that had neither.
    constraints : Constraints or None
        What the records alone say of the mantle, for `invert_tomography`. None if they have several
        paths, or rejected the real crust.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> records = wi.Dataset(demo / "event.xml", demo / "TA.POKR.mseed", demo / "TA.POKR.xml")
    >>> result = wi.invert(wi.Job(records, band_mhz=(5, 15)))
    >>> print(result.model.at([300, 500]).vsv_km_s.round(1))
    [4.7 5.2]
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
    crust: Crust | None = None
    error_budget: ErrorBudget | None = None
    constraints: Constraints | None = None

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
            "crust": self.crust and self.crust.name,
            "water_km": self.model.sea_floor_km,
            "moho_km": self.model.moho_km,
            "parameters": len(self.resolution),
            "resolved_parameters": float(np.trace(self.resolution)),
            "records": [
                {key: getattr(record, key) for key in (*keys, "reason", "band_mhz", "notes")}
                | {"variance_reduction_unscaled": record.variance_reduction_unscaled}
                | {"branches": record.traces and record.traces.branch_verdict}
                | {"instrument": record.instrument and vars(record.instrument)}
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
        tables = {name: vars(getattr(self, name)) for name in ("dispersion", "parameters")}
        return {n: {k: v for k, v in table.items() if v is not None} for n, table in tables.items()}

    def __repr__(self) -> str:
        return f"<WaveformResult: {self.status}, variance reduction {self.variance_reduction:.2f}>"
