"""What an inversion of curves returns. A result file holds these fields under the same names."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from waveinv._arrays import Bools, Floats, Ints
from waveinv.curves.job import SCHEMES, LeastError
from waveinv.curves.prediction import at_period
from waveinv.earth.layers import LayeredModel
from waveinv.errors import InputError
from waveinv.inverse.solution import ParameterTable, Provenance, Status
from waveinv.observations.data import Observations

#: Values of the data, and values of zones: Vs and Vp, density, thickness, or 1/Qs.
Data = Annotated[Floats, "km/s, or 1/km for gamma"]
Absolute = Annotated[Floats, "km/s, g/cm3, km or 1/Q"]

_PERCENTILES = {
    "vs_5_km_s": 5,
    "vs_16_km_s": 16,
    "vs_50_km_s": 50,
    "vs_84_km_s": 84,
    "vs_95_km_s": 95,
}


def curve_name(wave: str, kind: str, mode: int) -> str:
    return f"{wave} {kind} mode {mode}"


def datum_name(data: Observations, row: int | np.integer) -> str:
    curve = curve_name(data.wave[row], data.kind[row], data.mode[row])
    return f"{curve} at {data.period_s[row]:g} s"


def curve_rows(data: Observations) -> dict[tuple[str, str, int], Bools]:
    """The mask of each wave, kind and mode that there is."""
    keys = sorted(set(zip(data.wave, data.kind, data.mode.tolist(), strict=True)))
    return {key: data.where(*key) for key in keys}


@dataclass(frozen=True, eq=False)
class CurveFit:
    """One entry an observation. Predictions are NaN where the mode is not trapped.

    `reason` is empty for those used. `importance` is the diagonal of the information density.
    """

    start: Data
    predicted: Data
    reason: tuple[str, ...]
    importance: Annotated[Floats, "1"]

    @property
    def used(self) -> Bools:
        return np.array(self.reason) == ""


@dataclass(frozen=True, eq=False)
class Zones:
    """One entry a parameter: where it lies in the final model, and its value there and at first.

    `spread_km` is the width of its resolving kernel; NaN for a thickness.
    """

    top_km: Annotated[Floats, "km"]
    bottom_km: Annotated[Floats, "km"]
    start: Absolute
    final: Absolute
    spread_km: Annotated[Floats, "km"]


@dataclass(frozen=True, eq=False)
class Envelope:
    """Every model that fits lies from `lower` to `upper`; not every model between them fits.

    The a priori flags mark bounds that the data did not set. The last three have an entry for each
    observation: whether it was dropped as in conflict, and the range of the extreme models' curves.
    """

    lower: Absolute
    upper: Absolute
    lower_a_priori: Bools
    upper_a_priori: Bools
    dropped: Bools
    least: Data
    greatest: Data


@dataclass(frozen=True, eq=False)
class SquareAnalysis:
    """The exact `solutions` that were accepted out of `tried`, as [solution, parameter].

    `rows`, `incompatible` and the `correlated` pairs index the observations. `correlation_length`
    is between each two of `rows`; it and the focusing index measure parameters in deviations.
    """

    tried: int
    exhaustive: bool
    focusing_index: float
    solutions: Absolute
    rows: Ints
    incompatible: Ints
    correlated: Ints
    correlation_length: Annotated[Floats, "1"]


@dataclass(frozen=True, eq=False)
class Kernels:
    """Der and Landisman's `kernel` as [target, parameter], with parameters in deviations, and the
    `error` of each target's estimate, in the unit of its parameter."""

    kernel: Annotated[Floats, "1"]
    error: Floats


@dataclass(frozen=True, eq=False)
class ModelEnsemble:
    """The models of a global search, as [model, layer], with each one's rms `misfit` in errors."""

    thickness_km: Annotated[Floats, "km"]
    vp_km_s: Annotated[Floats, "km/s"]
    vs_km_s: Annotated[Floats, "km/s"]
    density_g_cm3: Annotated[Floats, "g/cm3"]
    misfit: Annotated[Floats, "1"]

    def at(self, depth_km: Floats, column: str = "vs_km_s") -> Floats:
        """A property of each model, as [model, depth]."""
        bottoms = np.cumsum(self.thickness_km[:, :-1], axis=1)
        layer = np.sum(bottoms[:, :, None] <= depth_km, axis=1)
        return np.take_along_axis(getattr(self, column), layer, axis=1)

    def spread(self) -> dict[str, Floats]:
        """Percentiles of Vs, from the ground or sea floor into nearly every half-space."""
        floor_km = self.thickness_km[0, self.vs_km_s[0] == 0].sum()
        solid_km = np.quantile(self.thickness_km.sum(axis=1), 0.9) - floor_km
        depth_km = floor_km + np.linspace(0, 1.25 * solid_km, 201)
        levels = np.percentile(self.at(depth_km), list(_PERCENTILES.values()), axis=0)
        return {"depth_km": depth_km} | dict(zip(_PERCENTILES, levels, strict=True))

    def table(self) -> dict[str, Any]:
        model, layer = np.indices(self.vs_km_s.shape).reshape(2, -1)
        columns = {key: each.ravel() for key, each in vars(self).items() if each.ndim == 2}
        return {"model": model, "layer": layer, **columns, "misfit": self.misfit[model]}


@dataclass(frozen=True, eq=False)
class DispersionResult:
    """A misfit is the rms residual in errors, and `history` has that of each step's own data.

    A variance reduction is 1 − Σ(d − s)²/Σ(d − d̄)², weighted by the errors, with d̄ the mean of
    each kind of datum. The fit and its appraisal raise the errors to `least_error`, as given or
    estimated, and `covariance` includes `noise_scale`², by which the residuals still exceed them.
    `information_density` is over the observations, in errors, if there are 2000 or fewer.
    """

    status: Status
    message: str
    scheme: str
    method: str
    variance_reduction_start: float
    variance_reduction: float
    misfit_start: float
    misfit: float
    least_error: LeastError
    noise_scale: float
    model: LayeredModel
    start_model: LayeredModel
    observations: Observations
    fit: CurveFit
    parameters: ParameterTable
    zones: Zones
    resolution: Annotated[Floats, "1"]
    covariance: Floats
    information_density: Annotated[Floats, "1"] | None
    damping: float | None
    q_damping: float | None
    rank: int | None
    singular_values: Annotated[Floats, "1"] | None
    history: Annotated[Floats, "1"]
    inputs: Provenance
    envelope: Envelope | None = None
    edgehog: Envelope | None = None
    square: SquareAnalysis | None = None
    kernels: Kernels | None = None
    ensemble: ModelEnsemble | None = None

    def model_at(self, period_s: float) -> LayeredModel:
        """The final model with the velocities and Q that it has at another period."""
        if SCHEMES[self.scheme] == "noncausal":
            raise InputError(f"a {self.scheme} model is alike at all periods; use a causal scheme")
        return at_period(self.model, period_s)

    def envelopes(self) -> dict[str, Envelope]:
        """Those of `envelope` and `edgehog` that were asked for."""
        return {name: each for name in ("envelope", "edgehog") if (each := getattr(self, name))}

    def _records(self) -> list[dict[str, Any]]:
        """Each curve, and then each value that was left out of a curve otherwise used."""
        data, used, curves, single = self.observations, self.fit.used, [], []
        residual = (data.value - self.fit.predicted) / data.error
        for key, rows in curve_rows(data).items():
            count = int(np.sum(rows & used))
            misfit = float(np.sqrt(np.mean(residual[rows & used] ** 2))) if count else None
            reason = "" if count else self.fit.reason[np.argmax(rows)]
            curves.append((curve_name(*key), count > 0, count, misfit, reason))
            for row in np.flatnonzero(rows & ~used & (count > 0)):
                single.append((datum_name(data, row), False, 0, None, self.fit.reason[row]))
        keys = ("id", "used", "values", "misfit", "reason")
        return [dict(zip(keys, record, strict=True)) for record in curves + single]

    def summary(self) -> dict[str, Any]:
        """What `waveinv show` prints."""
        keys = ("status", "message", "scheme", "method", "damping", "q_damping", "rank")
        fit = ("variance_reduction_start", "variance_reduction", "misfit_start", "misfit")
        summary = {key: getattr(self, key) for key in (*keys, *fit, "noise_scale")} | {
            **{f"least_error_{key}": value for key, value in vars(self.least_error).items()},
            "iterations": len(self.history),
            "parameters": len(self.resolution),
            "resolved_parameters": float(np.trace(self.resolution)),
            "records": self._records(),
        }
        if self.ensemble:
            summary["ensemble_models"] = len(self.ensemble.misfit)
        if self.square:
            summary["square_solutions"] = f"{len(self.square.solutions)} of {self.square.tried}"
            summary["focusing_index"] = self.square.focusing_index
        if self.envelopes():
            table = self.tables()["parameters"]
            shown = ["name", "top_km", "bottom_km", "final"]
            shown += [f"{name}_{side}" for name in self.envelopes() for side in ("lower", "upper")]
            rows = range(len(self.resolution))
            summary["bounds"] = [{key: table[key][row] for key in shown} for row in rows]
            dropped = np.any([each.dropped for each in self.envelopes().values()], axis=0)
            summary["left_out_of_bounds"] = [
                {"id": datum_name(self.observations, row)} for row in np.flatnonzero(dropped)
            ]
        return summary

    def tables(self) -> dict[str, dict[str, Any]]:
        """What `waveinv export --table` offers."""
        curves = vars(self.observations) | vars(self.fit)
        parameters = vars(self.parameters) | vars(self.zones)
        parameters["resolution"] = np.diag(self.resolution)
        for name, envelope in self.envelopes().items():
            for key, values in vars(envelope).items():
                table = parameters if key.startswith(("lower", "upper")) else curves
                table[f"{name}_{key}"] = values
        if self.kernels:
            parameters["kernel_error"] = self.kernels.error
        tables = {"dispersion": curves, "parameters": parameters}
        if self.ensemble:
            tables |= {"ensemble": self.ensemble.table(), "spread": self.ensemble.spread()}
        if self.square:
            curves["incompatible"] = np.isin(
                range(len(self.observations)), self.square.incompatible
            )
            pairs = self.square.correlated.T
            first, second = ([datum_name(self.observations, r) for r in rows] for rows in pairs)
            length = self.square.correlation_length[*np.searchsorted(self.square.rows, pairs)]
            tables["correlated"] = {"first": first, "second": second, "length": length}
        return tables

    def __repr__(self) -> str:
        return f"<DispersionResult: {self.status}, misfit {self.misfit:.3g}>"
