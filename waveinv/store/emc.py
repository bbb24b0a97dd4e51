"""Gridded models as netCDF, in the conventions of EarthScope's Earth Model Collaboration (EMC)."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from waveinv._arrays import Floats
from waveinv._files import PathLike, atomic_output, read_bytes
from waveinv._version import version
from waveinv.earth.mantle import MantleChanges, Reference, at_depth_nodes, changes_from_velocities
from waveinv.errors import InputError, WaveinvError

_AXES = {
    "depth": {"long_name": "depth below the surface", "units": "km", "positive": "down"},
    "latitude": {"long_name": "Latitude; positive north", "units": "degrees_north"},
    "longitude": {"long_name": "Longitude; positive east", "units": "degrees_east"},
}
_SHORT = {"depth": "vertical", "latitude": "lat", "longitude": "lon"}

#: Names of a shear velocity, and of its change in per cent, in order of preference.
_VELOCITIES, _CHANGES = ("vsv", "vs", "v"), ("dvsv", "dvs", "dlnvs", "dv")

_MOST_VALUES = 200_000_000


class Variable(NamedTuple):
    """`values` lie along the `axes` that are named."""

    axes: tuple[str, ...]
    values: np.ndarray
    long_name: str
    units: str
    source: str = "data-derived"


class Gridded(NamedTuple):
    """What a file holds. `description` is its global attributes, such as the title."""

    axes: Mapping[str, Floats]
    variables: Mapping[str, Variable]
    description: Mapping[str, str]


def write_netcdf(path: PathLike, content: Gridded, *, force: bool) -> None:
    """As netCDF-4 classic."""
    import netCDF4

    axes, variables, description = content
    with atomic_output(path, force=force) as scratch:
        try:
            with netCDF4.Dataset(scratch, "w", format="NETCDF4_CLASSIC") as file:
                file.setncatts({**description, **_conventions(Path(path), axes)})
                for name, values in axes.items():
                    file.createDimension(name, len(values))
                    axis = file.createVariable(name, "f4", (name,))
                    axis.setncatts({"standard_name": name, **_AXES[name]})
                    axis[:] = values
                for name, each in variables.items():
                    stored = file.createVariable(name, "f4", each.axes, compression="zlib")
                    stored.setncatts({"long_name": each.long_name, "units": each.units})
                    stored.setncatts({"display_name": f"{name} ({each.units})"})
                    stored.setncatts({"variable": name, "source": each.source})
                    stored[:] = each.values
        except RuntimeError as error:  # how the library reports a full disk
            raise WaveinvError(f"{path}: cannot be written ({error})") from None


def _conventions(path: Path, axes: Mapping[str, Floats]) -> dict[str, Any]:
    found: dict[str, Any] = {
        "id": path.stem,
        "model": path.stem,
        "Conventions": "CF-1.0",
        "Metadata_Conventions": "Unidata Dataset Discovery v1.0",
        "history": f"written by waveinv {version()}",
        "data_revision": "r0.0",
        "data_layout": "vertex",
        "grid_ref": "latitude_longitude",
        "grid_dim": f"{len(axes)}D",
    }
    for name, values in axes.items():
        limits = {"min": values[0], "max": values[-1], "resolution": values[1] - values[0]}
        limits |= {key: _AXES[name][key] for key in ("units", "positive") if key in _AXES[name]}
        found |= {f"geospatial_{_SHORT[name]}_{key}": value for key, value in limits.items()}
    return found


def read_changes(path: PathLike, reference: Reference) -> MantleChanges:
    """From an EMC file of Vsv and perhaps Vsh, of Vs, or of changes in one of them in per cent."""
    import netCDF4

    if not read_bytes(path, 4).startswith((b"CDF", b"\x89HDF")):
        raise InputError(f"{path}: neither netCDF nor a result of waveinv tomography")
    try:
        with netCDF4.Dataset(Path(path).absolute()) as file:
            return _changes({name.lower(): v for name, v in file.variables.items()}, reference)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(f"{path}: the file is truncated or damaged ({error})") from None


def _changes(variables: dict[str, Any], reference: Reference) -> MantleChanges:
    name = next((name for name in (*_VELOCITIES, *_CHANGES) if name in variables), None)
    if name is None:
        raise InputError(
            f"has no shear velocity; its variables are {', '.join(variables)}, and one must be"
            f" among {', '.join((*_VELOCITIES, *_CHANGES))}"
        )
    label = " ".join(getattr(variables[name], key, "") for key in ("long_name", "display_name"))
    if name in ("v", "dv") and any(w in label.lower() for w in ("horizont", "vsh", "vp", "compr")):
        raise InputError(f"its variable {name} is {label.strip()!r}; give a file of Vsv or Vs")
    axes = [_axis(variables, variables[name], each) for each in ("latitude", "longitude", "depth")]
    latitude, longitude, depth = (values for _, values, _ in axes)

    def read(variable: Any) -> Floats:
        if variable.dimensions != variables[name].dimensions or variable.ndim != len(axes):
            raise InputError(f"{variable.name} must vary with depth, latitude and longitude alone")
        if variable.size > _MOST_VALUES:
            raise InputError(f"{variable.name} has over {_MOST_VALUES:,} values; thin it")
        values = np.ma.filled(variable[:].astype(np.float32), np.nan)
        return values.transpose([n for n, *_ in axes])[np.ix_(*(order for *_, order in axes))]

    values, units = read(variables[name]), str(getattr(variables[name], "units", "")).lower()
    if name in _CHANGES or units in ("%", "percent"):
        if units not in ("%", "percent") or np.any(np.abs(values) > 60):
            raise InputError(f'{name} must be a change in per cent, with the units "%"')
        changes = at_depth_nodes(depth, np.stack((np.log1p(values / 100), 0 * values), -1))
    else:
        scale = 1e-3 if np.any(values > 1000) and units.startswith("m") else 1
        if np.any(scale * values > 9):
            raise InputError(f"{name} reaches {np.nanmax(values):g}; give Vs in km/s or m/s")
        vsh = scale * read(variables["vsh"]) if name == "vsv" and "vsh" in variables else None
        changes = changes_from_velocities(depth, scale * values, vsh, reference)
    if np.isnan(changes).all():
        raise InputError(f"{name} has no values of the mantle above 950 km")
    return MantleChanges(latitude, longitude, changes.astype(np.float32))


def _axis(variables: dict[str, Any], of: Any, name: str) -> tuple[int, Floats, np.ndarray]:
    """Its place among a variable's dimensions, its rising values, and where in the file each is."""
    dimensions = [dimension.lower() for dimension in of.dimensions]
    own = next((key for key in (name, name[:3]) if key in dimensions and key in variables), None)
    if own is None:
        raise InputError(f"{of.name} does not vary with {name}; give a 3-D geographic grid")
    values = np.ma.filled(variables[own][:].astype(float), np.nan)
    if name == "longitude":
        values = np.unwrap(values, period=360)
    if name == "depth":
        metres = getattr(variables[own], "units", "km").lower() in ("m", "meters", "metres")
        values *= (-1 if getattr(variables[own], "positive", "") == "up" else 1) / 1000**metres
    if len(values) < 2 or not np.isfinite(values).all() or np.ptp(values) == 0:
        raise InputError(f"{name} must have two or more different values")
    rising, order = np.unique(values, return_index=True)
    return dimensions.index(own), rising, order
