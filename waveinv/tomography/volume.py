"""A 3-D model from end to end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from waveinv._arrays import Floats
from waveinv._notices import warn
from waveinv.earth.crust import CRYSTALLINE, crust2, read_crust1
from waveinv.earth.grid import NodeGrid
from waveinv.earth.mantle import DEPTH_KM, NodeMantle
from waveinv.errors import InputError
from waveinv.store.jobs import provenance
from waveinv.store.models import load_changes
from waveinv.tomography import thresholds
from waveinv.tomography.batches import Archive, batch_folders, read_batches
from waveinv.tomography.gridding import wrapped
from waveinv.tomography.inversion import Progress, crossing, invert_paths, make_system, no_crossing
from waveinv.tomography.job import TomographyJob
from waveinv.tomography.mesh import choose_grid
from waveinv.tomography.prior import mantle_covariance
from waveinv.tomography.rejections import Rejected
from waveinv.tomography.result import TomographyResult


def invert_tomography(job: TomographyJob, *, progress: Progress | None = None) -> TomographyResult:
    """Join the converged paths of batches into a 3-D model of the mantle, down to 950 km.

    Each path gives linear constraints from its records alone, and they are solved together. This
    is Nolet's partitioned waveform inversion; docs/tomography.md gives the method.

    Parameters
    ----------
    job : TomographyJob
        The batches and the settings.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    TomographyResult
        Its `mantle` has `ln_vsv`, the change from the reference as [node, depth], and any
        anisotropy. It has their standard errors, an `appraisal`, and the paths that were
        `rejected`.

    Raises
    ------
    InputError
        If too few paths have converged or cross the region, the batches have different references,
        or one was made by a release that stored no constraints.

    Warns
    -----
    WaveinvWarning
        If the status is not "converged", or a batch is unfinished.

    Examples
    --------
    A model needs hundreds of paths, which examples/invented_earth.py makes. One is too few.

    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> records = wi.Dataset(demo / "event.xml", demo / "TA.POKR.mseed", demo / "TA.POKR.xml")
    >>> if __name__ == "__main__":
    ...     batch = wi.run_batch(wi.Job(records, band_mhz=(5, 15)), "paths", workers=1)
    ...     try:
    ...         wi.invert_tomography(wi.TomographyJob("paths"))
    ...     except wi.InputError as error:
    ...         print(error)
    only 1 of the paths can be used, and a model needs at least 5
    """
    progress = progress or (lambda text: None)
    rejected, inputs = Rejected(), provenance(job, without=("batches",))
    archive = read_batches(
        batch_folders(job.batches), job.radial, job.azimuthal, rejected, progress
    )
    if len(archive.paths) < thresholds.LEAST_PATHS:
        raise InputError(
            f"only {len(archive.paths)} of the paths can be used, and a model needs at least"
            f" {thresholds.LEAST_PATHS}{f'; {rejected}' * bool(str(rejected))}"
        )
    grid, given = choose_grid(job.grid, archive.paths.vectors), None
    paths, inside = crossing(grid, archive.paths, rejected)
    archive = archive._replace(paths=paths)
    if len(paths) < thresholds.LEAST_PATHS:
        raise no_crossing(grid)
    if job.tests.model:
        given = load_changes(job.tests.model, archive.reference).at(grid.latitude, grid.longitude)
        if np.isnan(given).all():
            raise InputError(f"{job.tests.model}: has no values in the grid's region")
        given = np.nan_to_num(given[..., 0])

    radial, covariance = archive.radial, mantle_covariance()
    shares = [1, *[thresholds.RADIAL_SHARE] * radial, *[thresholds.AZIMUTHAL_SHARE] * job.azimuthal]
    covariances = [share**2 * covariance for share in shares]
    progress(f"laying {len(paths):,} paths on {len(grid):,} nodes")
    system = make_system(job, grid, paths, inside, covariances, thresholds.WAVEFORM_WAVELENGTH_KM)
    values, errors, appraisal = invert_paths(job, system, given, progress)

    places = (grid.latitude, wrapped(grid.longitude), DEPTH_KM)
    mantle = NodeMantle(grid, archive.reference, *places, appraisal.has_data, values[0])
    mantle = replace(mantle, ln_radial=values[1]) if radial else mantle
    mantle = replace(mantle, cos_2psi=values[-2], sin_2psi=values[-1]) if job.azimuthal else mantle
    if appraisal.status != "converged":
        warn(f"{appraisal.status}: {appraisal.message}")
    return TomographyResult(
        appraisal.status,
        appraisal.message,
        mantle,
        *_crust(archive, grid),
        appraisal,
        rejected.listed(),
        inputs,
        ln_vsv_error=errors[0],
        ln_radial_error=errors[1] if radial else None,
        azimuthal_error=errors[-2:].mean(axis=0) if job.azimuthal else None,
    )


def _crust(archive: Archive, grid: NodeGrid) -> tuple[Floats, Floats]:
    """The Moho's depth and the lower crust's Vs at each node, as the paths had them."""
    if archive.reference.crust == "model":
        moho_km = archive.model.moho_km or archive.model.sea_floor_km
        vs = archive.model.at(max(moho_km - 0.01, 0)).vs_km_s[0]
        return np.full(len(grid), moho_km), np.full(len(grid), vs)
    model = crust2()
    if archive.reference.crust != model.name:
        try:
            model = read_crust1(archive.crust)
        except InputError:
            warn(f"{archive.crust} cannot be read, so the Moho that is shown is {model.name}'s")
    columns = model.at(grid.latitude, grid.longitude)
    return columns.water_km + columns.crust_km, columns.vs_km_s[:, CRYSTALLINE].max(axis=1)
