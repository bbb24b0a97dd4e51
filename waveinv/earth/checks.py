"""What makes a model physically possible, and one that the solvers can take."""

import warnings

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.profile import Profile, love_moduli
from waveinv.errors import InputError, WaveinvWarning

MOST_KNOTS = 100_000


def check_model(model: Profile, name: str, period_s: float | None, law: AttenuationLaw) -> None:
    """Raise an InputError that names the first fault and its depth."""
    _check_arrays(model, name)
    _check_period(name, period_s, law)
    _check_knots(model, name)
    _check_materials(model, name)
    _check_way_up(model, name)
    _check_fluids(model, name)


def check_knot_count(count: int, name: str) -> None:
    if count > MOST_KNOTS:
        raise InputError(f"{name}: has {count:,} knots, and the limit is {MOST_KNOTS:,}; thin them")


def check_layers_as_read(thickness_km: Floats, vs_km_s: Floats, name: str) -> None:
    """Catch a file of layers that is upside down or in metres, even if it is possible."""
    if len(thickness_km) > 1 and thickness_km[0] == 0 and thickness_km[-1] > 0:
        raise InputError(f"{name}: the half-space comes first, so it is upside down; reverse it")
    if np.any(thickness_km[:-1] > EARTH_RADIUS_KM):
        raise InputError(f"{name}: a layer is thicker than the Earth; give km, not metres")
    cautions = {
        "Vs falls with depth throughout; check that the layers run from the top down": (
            len(vs_km_s) > 2 and np.all(vs_km_s[1:] < vs_km_s[:-1])
        ),
        "over 150 km at the top is slower than 4 km/s; check that thickness is in km, not metres": (
            thickness_km[:-1][np.maximum.accumulate(vs_km_s[:-1]) < 4].sum() > 150
        ),
    }
    for caution, applies in cautions.items():
        if applies:
            warnings.warn(f"{name}: {caution}", WaveinvWarning, stacklevel=2)


def _refuse(model: Profile, name: str, bad: Bools, fault: str) -> None:
    if np.count_nonzero(bad):
        depth = model.radius_km[-1] - model.radius_km[np.flatnonzero(bad)[-1]]
        raise InputError(f"{name}: at {depth:g} km depth, {fault}")


def _check_arrays(model: Profile, name: str) -> None:
    shape = model.radius_km.shape
    if len(shape) != 1 or shape[0] < 2:
        raise InputError(f"{name}: a model needs a list of at least two knots")
    check_knot_count(shape[0], name)
    for column, values in model.columns().items():
        if values.shape != shape:
            raise InputError(f"{name}: {column} needs one value for each of {shape[0]} knots")
        _refuse(model, name, ~np.isfinite(values), f"{column} is not a finite number")


def _check_period(name: str, period_s: float | None, law: AttenuationLaw) -> None:
    if period_s is not None and not 0 < period_s < np.inf:
        raise InputError(f"{name}: the reference period must be positive, or None")
    if period_s is None and law.kind != "constant":
        raise InputError(f"{name}: a Q that depends on frequency needs a reference period")


def _check_knots(model: Profile, name: str) -> None:
    step = np.diff(model.radius_km)
    if model.radius_km[0] != 0:
        upside_down = ", and these are upside down" * bool(model.radius_km[-1] == 0)
        raise InputError(
            f"{name}: the first knot is at radius {model.radius_km[0]:g} km; knots must run"
            f" from the centre (radius 0) outward{upside_down}"
        )
    _refuse(model, name, step < 0, "the knots are out of order")
    if not 100 <= model.radius_km[-1] <= 1e5:
        raise InputError(
            f"{name}: the outer radius comes to {model.radius_km[-1]:g} km; check its unit"
        )
    flat = np.concatenate(([True], step == 0, [True]))
    _refuse(model, name, flat[:-1] & flat[1:], "a layer has no thickness; remove the extra knot")


def _check_materials(model: Profile, name: str) -> None:
    density = model.density_g_cm3
    slow_p, fast_p = (end(model.vpv_km_s, model.vph_km_s) for end in (np.minimum, np.maximum))
    slow_s, fast_s = (end(model.vsv_km_s, model.vsh_km_s) for end in (np.minimum, np.maximum))
    _refuse(model, name, (density < 0.1) | (density > 100), "density is impossible; check its unit")
    _refuse(model, name, (slow_p < 0.05) | (fast_p > 100), "Vp is impossible; check its unit")
    _refuse(model, name, slow_s < 0, "Vs is negative")
    _refuse(model, name, fast_s >= slow_p, "Vs is not below Vp; check the order of the columns")
    _refuse(model, name, (slow_s == 0) & (fast_s > 0), "just one of Vsv and Vsh is zero")
    a, c, f, _, shear_h = love_moduli(model)
    unstable = (slow_s > 0) & ((a - shear_h) * c <= f**2)
    _refuse(model, name, unstable, "Vs is too near Vp, or η too far from 1, for a stable solid")
    anisotropic = (fast_p > slow_p * (1 + 1e-9)) | (np.abs(model.eta - 1) > 1e-9)
    _refuse(
        model, name, (fast_s == 0) & anisotropic, "a fluid is anisotropic; set Vph = Vpv and η = 1"
    )
    for symbol, loss in (("Qκ", model.inverse_q_kappa), ("Qμ", model.inverse_q_mu)):
        _refuse(model, name, loss < 0, f"{symbol} is negative")
        # Below this, first-order dispersion would take a modulus to zero within the band.
        _refuse(model, name, loss > 1 / 8, f"{symbol} is below 8; check that it is not 1/Q")


def _check_way_up(model: Profile, name: str) -> None:
    centre, surface = model.density_g_cm3[[0, -1]]
    if surface > 2 * centre:
        raise InputError(
            f"{name}: the density is {surface:g} g/cm³ at the surface and {centre:g} at the"
            " centre, so the model is upside down; check that radius and depth are not mixed up"
        )


def _check_fluids(model: Profile, name: str) -> None:
    fluid = model.vsv_km_s == 0
    if fluid.all():
        raise InputError(f"{name}: Vs is zero everywhere; a model needs a solid mantle")
    changes = fluid[1:] != fluid[:-1]
    _refuse(
        model,
        name,
        changes & (np.diff(model.radius_km) > 0),
        "solid turns to fluid within a layer; repeat the knot to make a discontinuity",
    )
    tops = changes & fluid[:-1]
    buried = tops & ((np.cumsum(tops) > 1) | (model.radius_km[1:] > 0.9 * model.radius_km[-1]))
    _refuse(model, name, buried, "a fluid layer is buried; only a core and an ocean may be fluid")
