"""Saving, loading and exporting results of every kind.

A result is a frozen dataclass with `summary()`, which `waveinv show` prints, and `tables()`.
"""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from waveinv._checks import check_choice
from waveinv._files import PathLike, atomic_output, format_table
from waveinv.batch.archive import is_batch
from waveinv.earth.files import save_model
from waveinv.errors import InputError
from waveinv.kinds import RESULTS, kind_of
from waveinv.store import emc, hdf5


def save_result(result: Any, path: PathLike, *, force: bool = False) -> None:
    """Write a result as one HDF5 file, whole or not at all.

    docs/file-formats.md gives the layout, which plain h5py can read.

    Parameters
    ----------
    result : result
        From `invert`, `resolve`, `design`, `invert_dispersion` or `invert_born`.
    path : str or path
        The file, by custom with the suffix .h5.
    force : bool, default False
        Replace an existing file. Otherwise one is an InputError.

    Examples
    --------
    >>> import h5py
    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> data = wi.Observations("rayleigh", "phase", 0, [10, 20, 40], [3.3, 3.5, 3.9], 0.03)
    >>> result = wi.invert_dispersion(wi.DispersionJob(crust, data))
    >>> wi.save_result(result, "result.h5")
    >>> with h5py.File("result.h5") as file:
    ...     print(file.attrs["kind"], file["resolution"].shape)
    curves (2, 2)
    """
    if kind_of(result) == "batch":
        raise InputError("a batch is already saved, in its folder; save one of its paths instead")
    with hdf5.create(path, kind_of(result), force=force) as file:
        hdf5.write(file, result)


def load_result(path: PathLike) -> Any:
    """Read a result file, or the folder of a batch.

    Parameters
    ----------
    path : str or path
        A file from `save_result`, a batch's folder, or FOLDER/EVENT/NET.STA for one of its paths.

    Returns
    -------
    result
        Of the class that was saved. A folder gives a BatchResult, and one of its paths a
        `WaveformResult`.

    Raises
    ------
    InputError
        If the file is damaged, or holds no result.

    Examples
    --------
    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> data = wi.Observations("rayleigh", "phase", 0, [10, 20, 40], [3.3, 3.5, 3.9], 0.03)
    >>> result = wi.invert_dispersion(wi.DispersionJob(crust, data))
    >>> wi.save_result(result, "result.h5")
    >>> wi.load_result("result.h5").status
    'converged'
    """
    place = Path(path)
    if not place.is_file():
        for folder in (place, *place.parents[:4]):
            if is_batch(folder):
                batch = resolve_name(RESULTS["batch"]).read(folder)
                return batch if folder == place else batch[place.relative_to(folder).as_posix()]
        if place.is_dir():
            raise InputError(f"{path} is a folder, but not a batch's; name a result file")
    with hdf5.open_file(path) as file:
        kind = str(file.attrs["kind"])
        if kind not in RESULTS or kind == "batch":
            raise InputError(f"{path}: holds {kind}, not the result of an inversion or a study")
        return hdf5.read(file, resolve_name(RESULTS[kind]))


def export(result: Any, path: PathLike, *, table: str | None = None, force: bool = False) -> None:
    """Write a result's model, or one of its tables.

    Parameters
    ----------
    result : result
        From an inversion, a study or a batch.
    path : str or path
        A radial model takes any suffix that `save_model` does, and a table takes .csv. Maps and
        3-D models take .nc, for netCDF in the conventions of the EarthScope EMC.
    table : str, optional
        A key of `result.tables()`. By default the model is written, or the first table of a result
        that has no model.
    force : bool, default False
        Replace an existing file. Otherwise one is an InputError.

    Examples
    --------
    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> data = wi.Observations("rayleigh", "phase", 0, [10, 20, 40], [3.3, 3.5, 3.9], 0.03)
    >>> result = wi.invert_dispersion(wi.DispersionJob(crust, data))
    >>> wi.export(result, "final.mod")
    >>> wi.export(result, "fit.csv", table="dispersion")
    >>> print(wi.load_model("final.mod").top_km)
    [ 0. 35.]
    """
    if table is None and hasattr(result, "gridded") and Path(path).suffix.lower() != ".csv":
        if Path(path).suffix.lower() != ".nc":
            raise InputError(f"{path}: end the name in .nc for the grid, or .csv for the nodes")
        emc.write_netcdf(path, result.gridded(), force=force)
        return
    if table is None and hasattr(result, "model"):
        save_model(result.model, path, force=force)
        return
    tables = result.tables()
    table = table or next(iter(tables))
    check_choice("table", table, list(tables))
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: {table} is a table; end the name in .csv")
    # A table too large to hold is a function that gives its text in pieces.
    pieces = tables[table]() if callable(tables[table]) else [format_table(tables[table])]
    with atomic_output(path, force=force) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(pieces)
