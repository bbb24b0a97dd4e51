"""The model from which an inversion starts: the job's own, or one made from the curves."""

from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression

from waveinv._arrays import Floats
from waveinv._files import read_text
from waveinv._globs import expand_paths
from waveinv._notices import warn
from waveinv.curves.job import SCHEMES, DispersionJob, ModelFile
from waveinv.curves.prediction import at_period
from waveinv.earth.layer_table import parse_layer_table
from waveinv.earth.layers import COLUMNS, LayeredModel, as_layers
from waveinv.earth.model import Model
from waveinv.earth.rocks import WATER, brocher_vp, nafe_drake_density
from waveinv.errors import InputError
from waveinv.observations.data import Observations
from waveinv.store.models import load_model

#: For each wave, Vs over its phase velocity, and the share of a wavelength at which it feels Vs.
_FEELS = {"rayleigh": (1.1, 0.4), "love": (1.04, 0.2)}
#: Phase velocity is usually about this many times group velocity.
_PHASE_OVER_GROUP = 1.1
_LAYERS, _FIRST_SHARE, _DEEPEST_SHARE = 24, 0.25, 0.6
#: Vp/Vs of soil and of rock, and the Vs in km/s up to and from which each holds.
_RATIO = (0.5, 2.5), (2.0, 1.75)
_LEAST_DENSITY = 1.8
#: A start whose Vs varies by less than this share says nothing of depth.
_UNIFORM = 0.01


def starting_model(job: DispersionJob, data: Observations) -> tuple[LayeredModel, str]:
    """The layers and the scheme, whose default computes curves as `dispersion` does by default."""
    given, waves = (
        from_curves(data, job.water_km) if job.model is None else _read(job),
        set(data.wave),
    )
    disperses = isinstance(given, Model) and given.reference_period_s is not None
    scheme = job.scheme or ("simultaneous" if disperses else "noncausal")
    model = as_layers(given, waves.pop() if len(waves) == 1 else None)
    if (
        len(waves) > 1
        and isinstance(given, Model)
        and not np.allclose(given.vsv_km_s, given.vsh_km_s)
    ):
        warn(f"{model.name} is anisotropic; Love and Rayleigh waves start from its Voigt average")
    if job.model is not None and _says_nothing(model, job, data):
        warn(f"{model.name} is uniform, so its layers start from the Vs that the curves suggest")
        model = relevelled(model, data)
    if job.attenuation is not None:
        model = replace(model, attenuation=job.attenuation)
    if job.report_period_s is None:
        return model, scheme
    if SCHEMES[scheme] == "noncausal":
        raise InputError(
            f"report_period_s: a {scheme} model is alike at all periods; take the key out, or set"
            ' scheme = "simultaneous"'
        )
    return at_period(model, job.report_period_s), scheme


def _read(job: DispersionJob) -> Model | LayeredModel:
    """A table need not have the columns that the job's rules give."""
    ruled = [name for name in ("vp", "density") if getattr(job.parameters, f"{name}_rule")]
    if isinstance(job.model, ModelFile):
        path, *others = expand_paths(job.model.file)
        if others:
            raise InputError(f"model: {job.model.file} matches several files; name one")
        return parse_layer_table(read_text(path), str(path), job.model.columns, ruled)
    try:
        return load_model(job.model)
    except InputError as error:
        if not (ruled and "has no column" in str(error)):
            raise
        return parse_layer_table(read_text(job.model), str(job.model), None, ruled)


def _says_nothing(model: LayeredModel, job: DispersionJob, data: Observations) -> bool:
    """A uniform start, all of whose Vs is free to leave it."""
    vs, own = model.vs_km_s[model.water_layers :], job.parameters
    held = own.zones_km is not None or own.layer_weights is not None
    held |= any(each.fixed for each in own.constraints) or "vs" not in (own.free or ["vs"])
    is_uniform = len(vs) > 2 and np.ptp(vs) < _UNIFORM * vs.max()
    return bool(is_uniform and not held and not data.where(kind="gamma").all())


def sensed(data: Observations) -> tuple[Floats, Floats, Floats]:
    """The wavelengths of the lowest mode's values, the depths that they feel, and the Vs there."""
    rows = ~data.where(kind="gamma")
    if not rows.any():
        raise InputError("model: γ alone cannot give a start; name a model, or add velocities")
    rows &= data.mode == data.mode[rows].min()
    is_group = data.where(kind="group")
    rows = rows & ~is_group if (rows & ~is_group).sum() > rows.sum() / 3 else rows
    phase = (data.value * np.where(is_group, _PHASE_OVER_GROUP, 1))[rows]
    factor, share = np.array([_FEELS[wave] for wave in data.wave])[rows].T
    wavelength = phase * data.period_s[rows]
    order = np.argsort(share * wavelength)
    return wavelength[order], (share * wavelength)[order], (factor * phase)[order]


def _suggested_vs(model: LayeredModel, data: Observations) -> Floats:
    """Of each solid layer. It rises with depth, to a half-space that traps every mode."""
    _, depth, vs = sensed(data)
    water = model.water_layers
    middle = (model.top_km + model.thickness_km / 2 - model.top_km[water])[water:]
    found = np.interp(middle, depth, isotonic_regression(vs).x)
    fastest = data.value[~data.where(kind="gamma")].max()
    found[-1] = max(found[-1], vs.max(), 1.04 * fastest)
    return found


def usual_rock(vs_km_s: Floats) -> tuple[Floats, Floats]:
    """Vp and density where nothing is known of them."""
    vp = vs_km_s * np.interp(vs_km_s, *_RATIO)
    return vp, usual_density(vp)


def usual_density(vp_km_s: Floats) -> Floats:
    return np.maximum(nafe_drake_density(vp_km_s), _LEAST_DENSITY)


def from_curves(data: Observations, water_km: float | None, count: int = _LAYERS) -> LayeredModel:
    """Layers that thicken with depth, down to where the longest waves feel little."""
    wavelength = sensed(data)[0]
    first, last = _FIRST_SHARE * wavelength.min(), _DEEPEST_SHARE * wavelength.max()
    # Steps are even in ln (depth + offset), so that the top layer is not far thicker than the next.
    offset = 2 * first
    thickness = np.diff(np.geomspace(offset, offset + last, count))
    vs = _suggested_vs(
        LayeredModel(thickness, np.full(count, 2.0), np.ones(count), np.ones(count)), data
    )
    vp, density = usual_rock(vs)
    if water_km is not None:
        vp = brocher_vp(vs)  # the sediments are saturated
        thickness, vp, vs, density = (
            np.r_[water, solid]
            for water, solid in zip(
                (water_km, WATER["vp"], 0, WATER["density"]),
                (thickness, vp, vs, usual_density(vp)),
                strict=True,
            )
        )
    return LayeredModel(thickness, vp, vs, density, name="the start from the curves")


def relevelled(model: LayeredModel, data: Observations) -> LayeredModel:
    """The same layers and Vp/Vs, with the Vs that the curves suggest, and density to suit."""
    water = model.water_layers
    factor = np.r_[np.ones(water), _suggested_vs(model, data) / model.vs_km_s[water:]]
    vp = factor * model.vp_km_s
    density = model.density_g_cm3 * usual_density(vp) / usual_density(model.vp_km_s)
    return replace(model, vs_km_s=factor * model.vs_km_s, vp_km_s=vp, density_g_cm3=density)


def resampled(model: LayeredModel, top_km: Floats) -> LayeredModel:
    """The same medium with interfaces at these depths too, where they are not too near its own."""
    apart = np.abs(top_km[:, None] - model.top_km).min(axis=1) > 0.2 * np.gradient(top_km)
    top = np.union1d(model.top_km, top_km[apart])
    old = np.searchsorted(model.top_km, top, side="right") - 1
    columns = np.array(list(model.columns().values()))[:, old]
    columns[0] = np.append(np.diff(top), 0)
    return replace(model, **dict(zip(COLUMNS, columns, strict=True)))
