"""What maps and 3-D models share: from paths to a model and its appraisal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waveinv._arrays import Floats
from waveinv._machine import serial_blas
from waveinv.earth.grid import NodeGrid
from waveinv.errors import InputError
from waveinv.inverse.solution import Status
from waveinv.tomography import appraisal, thresholds
from waveinv.tomography.job import Errors, MapJob, TomographyJob
from waveinv.tomography.mesh import make_mesh
from waveinv.tomography.paths import Paths, share_inside
from waveinv.tomography.prior import Field
from waveinv.tomography.rejections import Rejected
from waveinv.tomography.result import Appraisal, PathTable, TermTable, TradeOff
from waveinv.tomography.system import Problem, Setting, Solved, System
from waveinv.tomography.validation import Validation, choose, first_setting
from waveinv.tomography.weights import Weights, first_weights

Progress = Callable[[str], None]


class Inverted(NamedTuple):
    """The value and the standard error of each part of each field, as [part, node, depth]."""

    values: Floats
    errors: Floats
    appraisal: Appraisal


def crossing(
    grid: NodeGrid, paths: Paths, rejected: Rejected, label: str = ""
) -> tuple[Paths, Floats]:
    """The paths that cross the grid's region, and the share of each that lies in it.

    They are sorted so that each feels much the same nodes as the last, which are then in the cache.
    """
    inside = share_inside(grid, paths.vectors)
    names = (paths.name(path) + label for path in np.flatnonzero(inside == 0))
    rejected.add("the path does not cross the region", names, expected=True)
    event, station = NodeGrid(3 * grid.spacing_km).nearest(*paths.ends.T)
    order = np.lexsort((paths.station, station, event))
    order = order[inside[order] > 0]
    return paths.take(order), inside[order]


def no_crossing(grid: NodeGrid) -> InputError:
    return InputError(
        f"grid.region = {list(grid.region)}: no path crosses it, or fewer than"
        f" {thresholds.LEAST_PATHS} do; it is south, north, west and east, in degrees"
    )


def make_system(
    job: MapJob | TomographyJob,
    grid: NodeGrid,
    paths: Paths,
    inside: Floats,
    covariances: Sequence[Floats],
    wavelength_km: float,
) -> System:
    """With a field for each covariance in depth. For an azimuthal job the last is that of 2ψ."""
    mesh = make_mesh(grid, paths.vectors, inside, wavelength_km, azimuthal=job.azimuthal)
    fields = [Field(mesh.grids, covariance) for covariance in covariances]
    fields[-1] = replace(fields[-1], azimuthal=job.azimuthal)
    return System(paths, mesh, fields, _term_deviations(job.errors, paths))


def _term_deviations(errors: Errors, paths: Paths) -> Floats:
    given = (errors.event_time_s, *[errors.event_position_km] * 2, errors.station_time_s)
    usual = (
        thresholds.EVENT_TIME_S,
        *[thresholds.EVENT_POSITION_KM] * 2,
        thresholds.STATION_TIME_S,
    )
    scale = min(float(np.median(paths.length_km)) / thresholds.TELESEISMIC_KM, 1)
    return np.array([scale * u if g is None else g for g, u in zip(given, usual, strict=True)])


def invert_paths(
    job: MapJob | TomographyJob, system: System, given: Floats | None, progress: Progress
) -> Inverted:
    """Weigh, regularise, fit and appraise. `given` is a model to recover, as [node, depth]."""
    appraisal.check_points(system, job.tests)
    data, grid, robust = system.paths.data, system.mesh.grid, job.errors.outliers

    def fit(setting: Setting, weights: Weights, guess: Floats | None) -> Solved:
        return system.solve([Problem(setting, weights.rows(), data, guess)])[0]

    system.geometry  # noqa: B018 (the one step that gains from the threads of BLAS)
    with serial_blas():
        progress("finding the errors of the data, and the outliers")
        setting, solved = (
            first_setting(system, job.regularisation),
            Solved(system.zeros(), data, True),
        )
        weights = first_weights(system.paths, grid, bundles=job.errors.bundles)
        for number in range(thresholds.FITS_BEFORE + 1):
            if number:
                solved = fit(setting, weights, solved.x)
            weights = weights.rescaled(solved.residual, system.strength)
            if robust:
                weights = weights.judged(solved.residual, remove=False)

        validation = Validation(system, weights, progress)
        setting = choose(validation, job.regularisation)
        trade_off, guess = validation.trade_off(setting), validation.trials[setting].models[0]
        del validation
        progress("fitting all the paths")
        solved = fit(setting, weights, guess)
        for left in reversed(range(thresholds.FITS_AFTER * robust)):
            weights = weights.judged(solved.residual, remove=left == 0)
            solved = fit(setting, weights, solved.x)

        progress("estimating the standard errors")
        errors = appraisal.standard_errors(system, weights, setting, solved, job.tests.samples)
        progress("running the recovery tests")
        count = appraisal.crossings(system, weights)
        tests = appraisal.recovery_tests(
            system, weights, setting, job.tests, count, errors.noise, given
        )

    rows = weights.rows()
    chosen = (trade_off.damping == setting.damping) & (trade_off.smoothing_km == setting[1])
    predicted = 1 - trade_off.left_out_misfit[chosen][0] / (trade_off.reference_misfit or np.inf)
    events, stations = _term_tables(system, weights, solved.x, errors.x)
    found = Appraisal(
        *_status(solved, trade_off, float(predicted)),
        damping=setting.damping,
        smoothing_km=setting.smoothing_km,
        variance_reduction=float(1 - rows @ solved.residual**2 / (rows @ data**2 + 1e-300)),
        variance_reduction_left_out=float(predicted),
        error_factor=errors.noise * float(np.sqrt(np.median(weights.variance))),
        crossings=count,
        has_data=(count >= appraisal.LEAST_CROSSING).astype(np.uint8),
        trade_off=trade_off,
        paths=_path_table(weights, solved.residual, errors.noise),
        events=events,
        stations=stations,
        tests=tests,
    )
    return Inverted(system.at_nodes(solved.x), errors.model, found)


def _status(solved: Solved, trade_off: TradeOff, predicted: float) -> tuple[Status, str]:
    if not solved.converged:
        return "not_converged", "the solver did not converge; raise the damping or the spacing"
    if predicted <= 0:
        return (
            "poor_fit",
            f"it predicts left-out {trade_off.unit} no better than the reference does",
        )
    return "converged", f"it explains {predicted:.0%} of the variance of left-out {trade_off.unit}"


def _path_table(weights: Weights, residual: Floats, noise: float) -> PathTable:
    paths = weights.paths
    start, final = (
        np.sqrt(weights.misfit(each) / paths.row_count).astype(np.float32) / max(noise, 1e-9)
        for each in (paths.data, residual)
    )
    weight = (weights.share * weights.trust).astype(np.float32)
    ends = paths.ends.astype(np.float32)
    return PathTable(paths.event, paths.station, ends, weights.bundle, weight, start, final)


def _term_tables(system: System, weights: Weights, x: Floats, errors: Floats) -> list[TermTable]:
    paths, tables = system.paths, []
    kinds = ((paths.events, paths.event, slice(0, 3)), (paths.stations, paths.station, slice(3, 4)))
    for (names, numbers, terms), span in zip(kinds, system.spans[-2:], strict=True):
        value, error = (
            each[span, 0].reshape(len(names), -1) * system.deviations[terms] for each in (x, errors)
        )
        used, total = (
            np.bincount(numbers, w, len(names)).astype(int) for w in (weights.used, None)
        )
        tables.append(TermTable(tuple(names), used, total - used, value, error))
    return tables
