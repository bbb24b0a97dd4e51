"""What a waveform inversion returns. A result file holds these fields under the same names."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from waveinv._arrays import Floats
from waveinv._units import unit
from waveinv.earth.model import Model
from waveinv.inverse.solution import ParameterTable, Provenance

Status = Literal["converged", "poor_fit", "not_converged"]


@dataclass(frozen=True, eq=False)
class Traces:
    """A record and its synthetics, filtered and windowed alike, and their correlations.

    Samples are in `unit`: metres, or a narrow-band instrument's own. `start` is the synthetic of
    the job's model. Correlations are [branch, lag], with the final model's branches as filters.
    A branch's `likeness` is the correlation coefficient of its observed and synthetic ones.
    """

    unit: str
    time_s: Floats = unit("s")
    window: Floats = unit("1")
    observed: Floats = unit("unit")
    start: Floats = unit("unit")
    synthetic: Floats = unit("unit")
    lag_s: Floats = unit("s")
    bccf_observed: Floats = unit("unit2 s")
    bccf_start: Floats = unit("unit2 s")
    bccf_synthetic: Floats = unit("unit2 s")
    branch_share: Floats = unit("1")
    branch_likeness: Floats = unit("1")
    branch_verdict: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class RecordFit:
    """One record's fate. `verdict` is "fitted", "narrowed", "poor" or "left out".

    `reason` is empty for a record that is fitted as it came. The fields from `band_mhz` on are
    None for one that could not be compared with a synthetic.
    """

    id: str
    event: str
    used: bool
    verdict: str
    reason: str
    notes: tuple[str, ...] = ()
    band_mhz: tuple[float, float] | None = None
    distance_deg: float | None = None
    azimuth_deg: float | None = None
    event_position: tuple[float, float, float] | None = None
    station_position: tuple[float, float] | None = None
    variance_reduction_start: float | None = None
    variance_reduction: float | None = None
    traces: Traces | None = None


@dataclass(frozen=True, eq=False)
class History:
    """The winning start, then each step. The objective is that of the waveforms."""

    objective: Floats = unit("1")
    variance_reduction: Floats = unit("1")
    step_length: Floats = unit("1")


@dataclass(frozen=True, eq=False)
class Dispersion:
    """Phase velocity and Q measured branch by branch, one entry a point.

    `mode` counts mantle branches. A reliability is the share of the prior variance that the data
    remove: near 0 the value merely repeats the model's, and above 0.7 it is a measurement.
    """

    wave: tuple[str, ...]
    mode: NDArray[np.integer] = unit("1")
    period_s: Floats = unit("s")
    phase_km_s: Floats = unit("km/s")
    phase_error_km_s: Floats = unit("km/s")
    reliability: Floats = unit("1")
    model_phase_km_s: Floats = unit("km/s")
    q: Floats = unit("1")
    q_error: Floats = unit("1")
    q_reliability: Floats = unit("1")


@dataclass(frozen=True, eq=False)
class Profiles:
    """The one-sigma errors of the logarithm of each free property, as [property, depth]."""

    name: tuple[str, ...]
    depth_km: Floats = unit("km")
    error: Floats = unit("1")
    uncertainty: Floats = unit("1")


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
    resolution: Floats = unit("row's unit / column's unit")
    covariance: Floats = unit("row's unit x column's unit")
    profiles: Profiles
    records: tuple[RecordFit, ...]
    source_shifts: tuple[SourceShift, ...]
    dispersion: Dispersion
    history: History
    inputs: Provenance

    def __repr__(self) -> str:
        return f"<WaveformResult: {self.status}, variance reduction {self.variance_reduction:.2f}>"
