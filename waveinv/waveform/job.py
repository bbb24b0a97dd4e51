"""What a waveform inversion is asked to do. Each class is a table of the job file."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from waveinv._checks import check_choice, check_range
from waveinv._files import ModelSource
from waveinv.earth.regional import REGIONS
from waveinv.earth.settings import Parameters
from waveinv.errors import InputError
from waveinv.records.dataset import Dataset
from waveinv.records.signals.band import check_band
from waveinv.waveform.batch_settings import Batch
from waveinv.waveform.study_settings import Design, Resolve

Weights = Literal["signal", "natural"]
Projection = Literal["amplitude", "source_time", "source_depth"]


@dataclass(frozen=True)
class Start:
    """Regional models to `try_also` beside the job's own, and the crust and water to give them all.

    By default all three are tried, provided that vs and moho are free and nothing is constrained.
    """

    try_also: tuple[str, ...] | None = None
    crust_km: float | None = None
    water_km: float | None = None

    def __post_init__(self) -> None:
        for name in self.try_also or ():
            check_choice("try_also", name, list(REGIONS))
        check_range("crust_km", self.crust_km, 3, 85)
        check_range("water_km", self.water_km, 0, 11)


@dataclass(frozen=True)
class Fit:
    """How waveforms are compared; docs/job-file.md explains each key."""

    group_km_s: tuple[float, float] = (6.6, 3.2)
    branches: int | None = None
    correlations: int = 10
    max_lag_s: float = 250.0
    weights: Weights = "signal"
    branch_weights: tuple[float, ...] = ()
    noise: float | None = None
    project: tuple[Projection, ...] | None = None
    screen: bool = True
    max_iterations: int = 20

    def __post_init__(self) -> None:
        fastest, slowest = self.group_km_s
        if not 1 <= slowest < fastest <= 9:
            raise InputError(
                f"group_km_s = {list(self.group_km_s)}: give the fastest and then the slowest"
                " velocity of the window, from 9 down to 1"
            )
        check_range("branches", self.branches, 1, 300)
        check_range("correlations", self.correlations, 1, 300)
        check_range("max_lag_s", self.max_lag_s, 10, 1000)
        check_choice("weights", self.weights, get_args(Weights))
        for weight in self.branch_weights:
            check_range("branch_weights", weight, 0, 1e6)
        if self.branch_weights and not any(self.branch_weights):
            raise InputError("branch_weights are all zero; give some branch a weight")
        if len(self.branch_weights) > min(self.correlations, self.branches or 300):
            raise InputError("there are more branch_weights than correlations or branches")
        check_range("noise", self.noise, 1e-3, 100)
        for name in self.project or ():
            check_choice("project", name, get_args(Projection))
        check_range("max_iterations", self.max_iterations, 1, 200)


@dataclass(frozen=True)
class Job:
    """Records that constrain one model. `model` is a name, a file or a Model.

    `resolve`, `design` and `batch` are read only by the commands of those names.
    """

    records: tuple[Dataset, ...]
    model: ModelSource = "prem"
    components: str = "Z"
    band_mhz: tuple[float, float] = (5.0, 35.0)
    parameters: Parameters = field(default_factory=Parameters)
    start: Start = field(default_factory=Start)
    fit: Fit = field(default_factory=Fit)
    resolve: Resolve = field(default_factory=Resolve)
    design: Design | None = None
    batch: Batch = field(default_factory=Batch)

    def __post_init__(self) -> None:
        single = isinstance(self.records, Dataset)
        object.__setattr__(self, "records", (self.records,) if single else tuple(self.records))
        if not self.records:
            raise InputError("there are no records; give a [[records]] table for each event")
        if not self.components or not set(self.components) <= set("ZRT"):
            raise InputError(f"components = {self.components!r}: give one or more of Z, R and T")
        check_band(self.band_mhz)
        object.__setattr__(self, "band_mhz", tuple(map(float, self.band_mhz)))

    @property
    def projections(self) -> tuple[Projection, ...]:
        """Amplitudes are projected out by default, unless they are wanted for Q."""
        if self.fit.project is not None:
            return self.fit.project
        return () if "q" in self.parameters.free else ("amplitude",)
