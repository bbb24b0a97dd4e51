"""What maps and tomography return. A result file holds these fields under the same names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from waveinv._arrays import Floats
from waveinv._files import format_table
from waveinv.earth.grid import NodeGrid
from waveinv.earth.mantle import NodeMantle
from waveinv.inverse.solution import Provenance, Status
from waveinv.store.emc import Gridded
from waveinv.tomography import gridding
from waveinv.tomography.rejections import Rejections

_Table = dict[str, Any]
_WORST_FIRST: tuple[Status, ...] = ("not_converged", "poor_fit", "converged")


@dataclass(frozen=True, eq=False)
class TradeOff:
    """Each setting that was tried. Misfits are mean squares, in standard errors.

    `left_out_misfit` is that of the `unit`s which the fit did not see, and `reference_misfit`
    theirs with no model. `left_out_error` is the standard error of its difference from the chosen
    setting's. `model_size` is the root mean square of the model.
    """

    damping: Annotated[Floats, "1"]
    smoothing_km: Annotated[Floats, "km"]
    left_out_misfit: Annotated[Floats, "1"]
    left_out_error: Annotated[Floats, "1"]
    fitted_misfit: Annotated[Floats, "1"]
    model_size: Annotated[Floats, "1"]
    reference_misfit: float
    unit: str


@dataclass(frozen=True, eq=False)
class PathTable:
    """`event` and `station` are rows of their tables, and `ends` their latitudes and longitudes.

    `weight` is 1 for a lone path that fits, less in a `bundle` or if it is doubtful, and 0 for an
    outlier. Misfits are root mean squares in standard errors, of the reference and of the model.
    """

    event: Annotated[np.ndarray, "1"]
    station: Annotated[np.ndarray, "1"]
    ends: Annotated[Floats, "deg"]
    bundle: Annotated[np.ndarray, "1"]
    weight: Annotated[Floats, "1"]
    misfit_start: Annotated[Floats, "1"]
    misfit: Annotated[Floats, "1"]


@dataclass(frozen=True, eq=False)
class TermTable:
    """`value` and `error` are [name, term]: s late, and for events km to the north and east."""

    name: tuple[str, ...]
    paths: Annotated[np.ndarray, "1"]
    outliers: Annotated[np.ndarray, "1"]
    value: Annotated[Floats, "s, km, km"]
    error: Annotated[Floats, "s, km, km"]

    def table(self, key: str) -> _Table:
        found = {key: self.name, "paths": self.paths, "outliers": self.outliers}
        terms = (("time", "s"), ("north", "km"), ("east", "km"))
        for (term, unit), value, error in zip(terms, self.value.T, self.error.T, strict=False):
            found |= {f"{term}_{unit}": value, f"{term}_error_{unit}": error}
        return found


@dataclass(frozen=True, eq=False)
class Recovery:
    """A `true` change in the logarithm of velocity and what comes back of it, as [node, depth].

    `name` is "checkerboard", "spikes", "model", or "point spread" for a unit change at `place`.
    """

    name: str
    true: Annotated[Floats, "1"]
    recovered: Annotated[Floats, "1"]
    place: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Appraisal:
    """How one map or 3-D model was found, and how well.

    Variance reductions count from the reference. `error_factor` is the size of the data's errors
    over what they stated. `crossings` is the length of path that falls to each node, in spacings.
    """

    status: Status
    message: str
    damping: float
    smoothing_km: float
    variance_reduction: float
    variance_reduction_left_out: float
    error_factor: float
    crossings: Annotated[Floats, "1"]
    has_data: Annotated[np.ndarray, "1"]
    trade_off: TradeOff
    paths: PathTable
    events: TermTable
    stations: TermTable
    tests: tuple[Recovery, ...]

    def correlation(self, test: Recovery) -> float:
        """Between a test's true and recovered models, where there are data."""
        true, found = (
            each[self.has_data > 0].ravel().astype(float) for each in (test.true, test.recovered)
        )
        return float(true @ found / (np.linalg.norm(true) * np.linalg.norm(found) + 1e-300))

    def summary(self) -> dict[str, Any]:
        keys = ("damping", "smoothing_km", "variance_reduction", "variance_reduction_left_out")
        return {
            "status": self.status,
            "paths": int(np.count_nonzero(self.paths.weight)),
            "outliers": int(np.count_nonzero(self.paths.weight == 0)),
            **{key: getattr(self, key) for key in (*keys, "error_factor")},
            "covered": float(self.has_data.mean()),
            **{f"{t.name}_recovery": self.correlation(t) for t in self.tests if not t.place},
        }

    def table(self, name: str) -> _Table:
        if name in ("events", "stations"):
            return getattr(self, name).table(name[:-1])
        if name == "trade_off":
            return {k: v for k, v in vars(self.trade_off).items() if isinstance(v, np.ndarray)}
        paths = self.paths
        rows = paths.weight == 0 if name == "outliers" else slice(None)
        found: _Table = {}
        for end, (key, names) in enumerate((("event", self.events), ("station", self.stations))):
            found[key] = [names.name[number] for number in getattr(paths, key)[rows]]
            latitude, longitude = paths.ends[rows, end].astype(float).round(4).T
            found |= {f"{key}_latitude": latitude, f"{key}_longitude": longitude}
        found |= {
            "bundle": paths.bundle[rows],
            "bundle_size": np.bincount(paths.bundle)[paths.bundle[rows]],
        }
        keys = ("weight", "misfit_start", "misfit")
        return found | {key: getattr(paths, key)[rows].astype(float).round(3) for key in keys}


_APPRAISAL_TABLES = ("paths", "outliers", "events", "stations", "trade_off")


@dataclass(frozen=True, eq=False)
class PhaseMap:
    """At each node, c(ψ) = `phase_km_s` (1 + `cos_2psi` cos 2ψ + `sin_2psi` sin 2ψ).

    `azimuthal_error` is the standard error of either term.
    """

    wave: str
    mode: int
    period_s: float
    reference_km_s: float
    phase_km_s: Annotated[Floats, "km/s"]
    phase_error_km_s: Annotated[Floats, "km/s"]
    appraisal: Appraisal
    cos_2psi: Annotated[Floats, "1"] | None = None
    sin_2psi: Annotated[Floats, "1"] | None = None
    azimuthal_error: Annotated[Floats, "1"] | None = None

    @property
    def label(self) -> _Table:
        return {"wave": self.wave, "mode": self.mode, "period_s": self.period_s}

    @property
    def name(self) -> str:
        """Fit for a file or a variable."""
        return f"{self.wave}_{self.mode}_{self.period_s:.5g}s".replace(".", "p")

    def columns(self) -> _Table:
        found = {"phase_km_s": self.phase_km_s, "phase_error_km_s": self.phase_error_km_s}
        found |= {"has_data": self.appraisal.has_data, "crossings": self.appraisal.crossings}
        return found | gridding.azimuthal_columns(
            self.cos_2psi, self.sin_2psi, self.azimuthal_error
        )


@dataclass(frozen=True, eq=False)
class MapResult:
    """The `maps` that `invert_maps` found, on nodes at `latitude` and `longitude`.

    The `status` is the worst of theirs. `rejected` lists what was left out before the fit.
    """

    status: Status
    message: str
    grid: NodeGrid
    latitude: Annotated[Floats, "deg"]
    longitude: Annotated[Floats, "deg"]
    maps: tuple[PhaseMap, ...]
    rejected: Rejections
    inputs: Provenance

    @staticmethod
    def of(
        grid: NodeGrid, maps: list[PhaseMap], rejected: Rejections, inputs: Provenance
    ) -> MapResult:
        worst = min(maps, key=lambda each: _WORST_FIRST.index(each.appraisal.status))
        status, message = worst.appraisal.status, f"{worst.name}: {worst.appraisal.message}"
        if status == "converged" and len(maps) > 1:
            message = f"all {len(maps)} maps predict left-out paths better than a uniform one does"
        places = (grid.latitude, gridding.wrapped(grid.longitude))
        return MapResult(status, message, grid, *places, tuple(maps), rejected, inputs)

    def summary(self) -> dict[str, Any]:
        """What `waveinv show` prints."""
        fit = float(np.mean([each.appraisal.variance_reduction for each in self.maps]))
        head = _head(self.status, self.message, self.grid) | {"variance_reduction": fit}
        maps = [each.label | each.appraisal.summary() for each in self.maps]
        return head | {"maps": maps} | self.rejected.summary()

    def tables(self) -> dict[str, Any]:
        """What `waveinv export --table` offers; the first is its default."""

        def pieces(name: str) -> Iterator[str]:
            nodes = {"latitude": self.latitude, "longitude": self.longitude}
            for number, each in enumerate(self.maps):
                table = nodes | each.columns() if name == "nodes" else each.appraisal.table(name)
                count = len(next(iter(table.values())))
                text = format_table({k: [v] * count for k, v in each.label.items()} | table)
                yield text.split("\n", 1)[1] if number else text

        names = ("nodes", *_APPRAISAL_TABLES)
        return {name: lambda name=name: pieces(name) for name in names} | {
            "rejected": self.rejected.table()
        }

    def gridded(self) -> Gridded:
        """What `waveinv export` writes to netCDF."""
        return gridding.gridded_maps(self.grid, {each.name: each.columns() for each in self.maps})

    def __repr__(self) -> str:
        return f"<MapResult: {self.status}, {len(self.maps)} maps on {len(self.grid)} nodes>"


@dataclass(frozen=True, eq=False)
class TomographyResult:
    """The `mantle` that `invert_tomography` found, with standard errors as [node, depth].

    `moho_km` and `lower_crust_km_s` describe the crust at each node, which was not inverted for.
    `rejected` lists what was left out before the fit.
    """

    status: Status
    message: str
    mantle: NodeMantle
    moho_km: Annotated[Floats, "km"]
    lower_crust_km_s: Annotated[Floats, "km/s"]
    appraisal: Appraisal
    rejected: Rejections
    inputs: Provenance
    ln_vsv_error: Annotated[Floats, "1"]
    ln_radial_error: Annotated[Floats, "1"] | None = None
    azimuthal_error: Annotated[Floats, "1"] | None = None

    def summary(self) -> dict[str, Any]:
        """What `waveinv show` prints."""
        mantle, covered = self.mantle, self.appraisal.has_data > 0
        depths = [
            {
                "depth_km": float(depth),
                "rms_%": 100 * float(np.std(values)),
                "error_%": 100 * float(np.median(error)),
            }
            for depth, values, error in zip(
                mantle.depth_km, mantle.ln_vsv[covered].T, self.ln_vsv_error[covered].T, strict=True
            )
        ]
        head = _head(self.status, self.message, mantle.grid) | {"crust": mantle.reference.crust}
        return head | self.appraisal.summary() | {"vsv": depths} | self.rejected.summary()

    def tables(self) -> dict[str, Any]:
        """What `waveinv export --table` offers; the first is its default."""

        def pieces(name: str) -> Iterator[str]:
            yield format_table(self._nodes() if name == "nodes" else self.appraisal.table(name))

        names = ("nodes", *_APPRAISAL_TABLES)
        return {name: lambda name=name: pieces(name) for name in names} | {
            "rejected": self.rejected.table()
        }

    def _nodes(self) -> _Table:
        mantle, depth = self.mantle, self.mantle.depth_km
        places = {"latitude": mantle.latitude[:, None], "longitude": mantle.longitude[:, None]}
        columns = places | {"depth_km": depth} | self.columns(depth)
        columns |= {"crossings": self.appraisal.crossings[:, None]}
        return {k: np.broadcast_to(v, mantle.ln_vsv.shape).ravel() for k, v in columns.items()}

    def columns(self, depth_km: Floats) -> _Table:
        """Velocities, their changes and their errors, as [node, depth]."""
        errors = (self.ln_vsv_error, self.ln_radial_error, self.azimuthal_error)
        return gridding.mantle_columns(self.mantle, errors, depth_km)

    def gridded(self) -> Gridded:
        """What `waveinv export` writes to netCDF."""
        columns, crust = (
            self.columns(gridding.EXPORT_DEPTH_KM),
            (self.moho_km, self.lower_crust_km_s),
        )
        return gridding.gridded_mantle(self.mantle, columns, self.appraisal.crossings, *crust)

    def __repr__(self) -> str:
        return f"<TomographyResult: {self.status}, {len(self.mantle.grid)} nodes>"


def _head(status: Status, message: str, grid: NodeGrid) -> dict[str, Any]:
    return {
        "status": status,
        "message": message,
        "nodes": len(grid),
        "spacing_km": grid.spacing_km,
        "region": grid.region,
        "variance_reduction_start": 0.0,
    }
