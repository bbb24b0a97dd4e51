"""Results as named columns, and on the regular grids that netCDF files hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from waveinv._arrays import Floats
from waveinv.earth.grid import NodeGrid
from waveinv.earth.mantle import NodeMantle, depth_functions
from waveinv.store.emc import Gridded, Variable

EXPORT_DEPTH_KM = np.arange(50, 951, 25.0)

#: For each column: its name in a netCDF file, what it is, and its units.
_VARIABLES = {
    "phase_km_s": ("phase", "Phase velocity", "km.s-1"),
    "phase_error_km_s": ("phase_error", "Standard error of the phase velocity", "km.s-1"),
    "vsv_km_s": ("vsv", "Vertically polarized shear velocity", "km.s-1"),
    "vsv_error_km_s": ("vsv_error", "Standard error of Vsv", "km.s-1"),
    "dvsv_percent": ("dvsv", "Change in Vsv from the reference mantle", "%"),
    "vsh_km_s": ("vsh", "Horizontally polarized shear velocity", "km.s-1"),
    "xi": ("xi", "Radial anisotropy, the square of Vsh/Vsv", "1"),
    "xi_error": ("xi_error", "Standard error of xi", "1"),
    "cos_2psi_percent": (
        "cos_2psi",
        "Change in velocity with the cosine of twice the azimuth",
        "%",
    ),
    "sin_2psi_percent": ("sin_2psi", "Change in velocity with the sine of twice the azimuth", "%"),
    "azimuthal_error_percent": ("azimuthal_error", "Standard error of either azimuthal term", "%"),
    "fast_azimuth_deg": ("fast_azimuth", "Fast direction, clockwise from north", "degree"),
    "has_data": ("has_data", "1 where paths constrain the model, 0 where they do not", "1"),
    "crossings": ("crossings", "Length of path at a node, in node spacings", "1"),
    "moho_km": ("moho", "Depth of the Moho in the crustal model", "km"),
}
_NO_DATA = (
    "Where has_data is 0, the values are the reference's or an extrapolation, and not a result."
)


def wrapped(longitude: Floats) -> Floats:
    """From −180° up to 180°."""
    return (longitude + 180) % 360 - 180


def azimuthal_columns(cosine: Any, sine: Any, error: Any) -> dict[str, Floats]:
    if cosine is None:
        return {}
    return {
        "cos_2psi_percent": 100 * cosine,
        "sin_2psi_percent": 100 * sine,
        "azimuthal_error_percent": 100 * error,
        "fast_azimuth_deg": np.degrees(np.arctan2(sine, cosine)) / 2 % 180,
    }


def mantle_columns(
    mantle: NodeMantle, errors: tuple[Any, ...], depth_km: Floats
) -> dict[str, Floats]:
    """`errors` are those of ln Vsv, of ln(Vsh/Vsv) and of the azimuthal terms, or None."""
    functions, (ln_vsv, ln_radial) = depth_functions(depth_km).T, mantle.reference.at(depth_km).T
    fields = (mantle.ln_vsv, mantle.ln_radial, mantle.cos_2psi, mantle.sin_2psi, *errors)
    change, radial, cosine, sine, error, radial_error, azimuthal_error = (
        None if each is None else each @ functions for each in fields
    )
    assert change is not None
    vsv = np.exp(ln_vsv + change)
    found = {"vsv_km_s": vsv, "vsv_error_km_s": vsv * error, "dvsv_percent": 100 * np.expm1(change)}
    if radial is not None and radial_error is not None:
        ratio = np.exp(ln_radial + radial)
        found |= {"vsh_km_s": vsv * ratio, "xi": ratio**2, "xi_error": 2 * ratio**2 * radial_error}
    has_data = np.repeat(mantle.has_data[:, None], len(depth_km), axis=1)
    return found | azimuthal_columns(cosine, sine, azimuthal_error) | {"has_data": has_data}


def on_regular_grid(grid: NodeGrid, columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """Each of [node] or [node, depth], as [latitude, longitude] or [depth, latitude, longitude]."""
    places = np.meshgrid(*grid.regular_axes(), indexing="ij")
    linear, nearest = grid.interpolation(*places), grid.nearest(*places).ravel()
    found = {k: v[nearest] if k == "has_data" else linear @ v for k, v in columns.items()}
    if "fast_azimuth_deg" in columns:
        both = columns["cos_2psi_percent"] + 1j * columns["sin_2psi_percent"]
        both, error = grid.interpolation(*places, spin=2) @ both, found["azimuthal_error_percent"]
        found |= azimuthal_columns(both.real / 100, both.imag / 100, error / 100)
    shape = places[0].shape
    return {k: v.T.reshape(*v.shape[1:], *shape).astype(np.float32) for k, v in found.items()}


def _variables(columns: Mapping[str, Floats], prefix: str = "") -> dict[str, Variable]:
    found = {}
    for key, values in columns.items():
        name, meaning, units = _VARIABLES[key]
        axes = ("depth", "latitude", "longitude")[-values.ndim :]
        source = "taken from the crustal model" if key == "moho_km" else "data-derived"
        found[prefix + name] = Variable(axes, values, meaning, units, source)
    return found


def _axes(grid: NodeGrid) -> dict[str, Floats]:
    return dict(zip(("latitude", "longitude"), grid.regular_axes(), strict=True))


def gridded_maps(grid: NodeGrid, maps: Mapping[str, Mapping[str, Floats]]) -> Gridded:
    variables: dict[str, Variable] = {}
    for name, columns in maps.items():
        variables |= _variables(on_regular_grid(grid, columns), f"{name}_")
    summary = f"Each variable is named for its wave, mode and period. {_NO_DATA}"
    return Gridded(_axes(grid), variables, {"title": "Phase-velocity maps", "summary": summary})


def gridded_mantle(
    mantle: NodeMantle,
    columns: Mapping[str, Floats],
    crossings: Floats,
    moho_km: Floats,
    lower_crust_km_s: Floats,
) -> Gridded:
    """`columns` are at `EXPORT_DEPTH_KM`. Above the Moho the crust takes their place."""
    planes = {"crossings": crossings, "moho_km": moho_km, "crust": lower_crust_km_s}
    found, reference = on_regular_grid(mantle.grid, {**columns, **planes}), mantle.reference
    crust, in_crust = found.pop("crust"), EXPORT_DEPTH_KM[:, None, None] < found["moho_km"]
    for key in columns:
        there = crust if key in ("vsv_km_s", "vsh_km_s") else 0 if key == "has_data" else np.nan
        found[key] = np.where(in_crust, there, found[key])
    period = f" at a period of {reference.period_s:g} s" * bool(reference.period_s)
    crust_name = "the starting model's crust" if reference.crust == "model" else reference.crust
    summary = (
        f"Shear velocity{period}, by partitioned waveform inversion under {crust_name}, whose lower"
        f" crust stands above the Moho. {_NO_DATA}"
    )
    description = {"title": "Shear velocity in the upper mantle", "summary": summary}
    return Gridded({"depth": EXPORT_DEPTH_KM} | _axes(mantle.grid), _variables(found), description)
