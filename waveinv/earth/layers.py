"""A stack of uniform, isotropic layers on a half-space, and its conversion to and from a sphere."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.model import Model, model_from_columns
from waveinv.earth.prem import prem
from waveinv.earth.profile import Profile
from waveinv.earth.quality import shear_share
from waveinv.errors import InputError

COLUMNS = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "inverse_qp", "inverse_qs")

#: The radius with which CPS flattens a spherical model.
FLATTENING_RADIUS_KM = 6370.0

MOST_LAYERS = 20_000

#: A buried fluid is a core if its top lies below this share of the radius.
_CORE_DEPTH_SHARE = 0.35

_PREM_STEPS_KM = (220.0, 400.0, 670.0)
_PREM_CORE_KM = 2891.0


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Uniform, isotropic layers on a half-space, from the top down.

    A single number stands for all layers, except in `vs_km_s`. The arrays are read-only copies:
    make a variant with `dataclasses.replace`.

    Parameters
    ----------
    thickness_km : array_like
        That of the half-space may be left out, and is set to 0.
    vp_km_s, vs_km_s : array_like
        Vs is 0 in water, which may lie on top. A whole-Earth model may also have a fluid core.
    density_g_cm3 : array_like
        Density of each layer.
    inverse_qp, inverse_qs : array_like, default 0
        1/Q of P and S waves, so 0 means no attenuation.
    spherical : bool, default False
        Whether the layers are spherical shells. Give their true, unflattened values.
    reference_period_s : float, default 1.0
        The period at which the velocities and Q hold.
    attenuation : AttenuationLaw, default constant Q
        How they change with frequency.
    name : str, default "model"
        Used in messages and figures.
    radius_km : float, default 6370.0
        The radius with which a spherical model is flattened. The default is that of CPS.
    datum_km : float, default 0.0
        The depth that a model96 file marks by negative thicknesses. No result depends on it.

    Raises
    ------
    InputError
        If a layer is physically impossible. The message names it.

    Examples
    --------
    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([15, 20], [6.0, 6.7, 8.1], [3.5, 3.8, 4.5], [2.7, 2.9, 3.3])
    >>> print(crust.top_km, crust.columns()["thickness_km"])
    [ 0. 15. 35.] [15. 20.  0.]
    """

    thickness_km: Annotated[Floats, "km"]
    vp_km_s: Annotated[Floats, "km/s"]
    vs_km_s: Annotated[Floats, "km/s"]
    density_g_cm3: Annotated[Floats, "g/cm3"]
    inverse_qp: Annotated[Floats, "1"] = field(default_factory=lambda: np.zeros(()))
    inverse_qs: Annotated[Floats, "1"] = field(default_factory=lambda: np.zeros(()))
    spherical: bool = False
    reference_period_s: float = 1.0
    attenuation: AttenuationLaw = field(default_factory=AttenuationLaw)
    name: str = "model"
    radius_km: float = FLATTENING_RADIUS_KM
    datum_km: float = 0.0

    def __post_init__(self) -> None:
        count = np.size(self.vs_km_s)
        if not 0 < count <= MOST_LAYERS:
            raise InputError(f"{self.name}: give from 1 to {MOST_LAYERS} layers, not {count}")
        for name in COLUMNS:
            object.__setattr__(self, name, self._column(name, count))
        if not 0 < (self.reference_period_s or 0) < np.inf:
            raise InputError(f"{self.name}: the reference period must be positive")
        if not 100 <= self.radius_km <= 1e5:
            raise InputError(f"{self.name}: the radius is {self.radius_km:g} km; check its unit")
        if not isinstance(self.attenuation, AttenuationLaw):
            raise InputError(f"{self.name}: attenuation must be an AttenuationLaw")
        for bad, fault in layer_checks(self.columns(), self.radius_km, spherical=self.spherical):
            if bad.any():
                raise InputError(f"{self.name}: {in_layer(self.columns(), bad)}, {fault}")

    def _column(self, name: str, count: int) -> Floats:
        try:
            values = np.array(getattr(self, name), dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{self.name}: {name} must be a list of numbers") from None
        if values.ndim == 0:
            values = np.full(count, values)
        if name == "thickness_km" and values.shape in ((count - 1,), (count,)):
            values = np.append(values[: count - 1], 0.0)
        if values.shape != (count,):
            raise InputError(f"{self.name}: {name} needs one value for each of {count} layers")
        values.flags.writeable = False
        return values

    def __repr__(self) -> str:
        shape = "spherical" if self.spherical else "flat"
        return f"<LayeredModel {self.name!r}: {len(self.vs_km_s)} layers, {shape}>"

    def columns(self) -> dict[str, Floats]:
        """The properties of the layers by name.

        Returns
        -------
        dict of str to ndarray
            The six arrays from `thickness_km` to `inverse_qs`, in the order of the fields.
        """
        return {name: getattr(self, name) for name in COLUMNS}

    @property
    def top_km(self) -> Floats:
        """The depth of each layer's top, from the sea surface if there is one."""
        return np.cumsum(self.thickness_km) - self.thickness_km

    @cached_property
    def water_layers(self) -> int:
        """How many fluid layers lie on top."""
        return int(np.argmax(self.vs_km_s > 0))

    @cached_property
    def layers_above_core(self) -> int:
        """All of them, if there is no fluid core."""
        buried = np.flatnonzero(self.vs_km_s[self.water_layers :] == 0)
        return self.water_layers + int(buried[0]) if len(buried) else len(self.vs_km_s)


def in_layer(columns: Mapping[str, Floats], bad: Bools) -> str:
    """Name the first bad layer of one model, counting from 1, with its values."""
    index = int(np.argmax(bad))
    thickness, vp, vs, density = (columns[name][index] for name in COLUMNS[:4])
    values = f"{thickness:g} km, Vp {vp:g}, Vs {vs:g}, density {density:g}"
    return f"in layer {index + 1} of {len(bad)} ({values})"


def layer_checks(
    columns: Mapping[str, Floats], radius_km: float, *, spherical: bool
) -> Iterator[tuple[Bools, str]]:
    """Each way in which layers can be wrong, and where; the arrays are [..., layer]."""
    for name, values in columns.items():
        yield ~np.isfinite(values), f"{name} is not a finite number"
    thickness, vp, vs, density, loss_p, loss_s = (columns[name] for name in COLUMNS)
    last = np.arange(vs.shape[-1]) == vs.shape[-1] - 1
    yield (thickness < 1e-7) & ~last, "the thickness is under 0.1 mm; remove the layer"
    yield thickness > 1e5, "the thickness is impossible; give it in km"
    yield (density < 0.01) | (density > 100), "density is impossible; give it in g/cm³"
    yield (vp < 0.002) | (vp > 100), "Vp is impossible; give it in km/s"
    yield (vs < 0.001) & (vs != 0), "Vs is impossible; give it in km/s, or 0 for water"
    yield vs >= vp, "Vs is not below Vp; check the order of the columns"
    yield vs >= vp * np.sqrt(0.75), "Vs is too near Vp for a stable solid; keep Vp/Vs above 1.155"
    for name, loss in (("Qp", loss_p), ("Qs", loss_s)):
        yield (loss < 0) | (loss > 1), f"1/{name} is not from 0 to 1; check that it is not Q"
    top, under_solid = np.cumsum(thickness, axis=-1) - thickness, np.cumsum(vs > 0, axis=-1) > 0
    yield last & ~under_solid, "the half-space is fluid; end the model with a solid"
    buried = (vs == 0) & under_solid & (top < _CORE_DEPTH_SHARE * radius_km)
    yield buried, "a fluid is buried, which is not supported; only water on top and a core are"
    if spherical:
        in_core = np.cumsum((vs == 0) & under_solid, axis=-1) > 0
        beyond = (top + thickness + 1 >= radius_km) & ~in_core
        yield beyond, "the layers reach the centre of the sphere; end them higher"


def as_sphere(model: Model | LayeredModel) -> Model:
    """A spherical model as it is, or layers as uniform shells on top of PREM.

    The half-space, which must be mantle, goes down to PREM's next discontinuity at 220, 400 or
    670 km, or for 100 km if it starts deeper. The core is always PREM's. Flat layers are taken as
    they stand, with no inverse flattening.
    """
    if isinstance(model, Model):
        return model
    count = min(model.layers_above_core, int(np.sum(model.top_km < _PREM_CORE_KM - 1)))
    _, vp, vs, density, loss_p, loss_s = (values[:count] for values in model.columns().values())
    if abs(model.radius_km - EARTH_RADIUS_KM) > 20:
        raise InputError(f"{model.name}: PREM cannot fill a planet of {model.radius_km:g} km")
    if vp[-1] < 7.2:
        raise InputError(
            f"{model.name}: the half-space (Vp {vp[-1]:g} km/s) is not mantle, so the layers cannot"
            " be set on top of PREM; continue them below the Moho"
        )
    top = model.top_km[:count]
    base = next((step for step in _PREM_STEPS_KM if step > top[-1] + 1), top[-1] + 100)
    base = base if base < _PREM_CORE_KM - 1 else _PREM_CORE_KM
    share, loss_mu = shear_share(vp, vs), np.where(vs > 0, loss_s, 0)
    loss_kappa = np.maximum(loss_p - share * loss_mu, 0) / (1 - share)
    shells = np.repeat([density, vp, vp, vs, vs, np.ones(count), loss_kappa, loss_mu], 2, axis=1)
    radius = EARTH_RADIUS_KM - np.repeat(np.append(top, base), 2)[1:-1]
    earth = prem(ocean=False)
    deep = np.array(list(earth.columns().values()))[:, earth.depth_km > base + 1e-3]
    joint = np.array(list(earth.at([base]).columns().values()))
    joint[0] = radius[-1]
    columns = np.hstack((deep, joint, np.vstack((radius, shells))[:, ::-1]))
    sphere = model_from_columns(columns, model.reference_period_s, model.name)
    return replace(sphere, attenuation=model.attenuation)


def as_layers(model: Model | LayeredModel, wave: str | None = None) -> LayeredModel:
    """Layers as they are, or a sphere as shells down to its core, each with its middle's values.

    Shells are at most 4 km thick at the surface, and 2 km more for each 100 km of depth. Where the
    sphere is anisotropic they take its Voigt average, or the velocities that `wave` feels most.
    """
    if isinstance(model, LayeredModel):
        return model
    edges = _shell_edges(model)
    middle = model.at((edges[:-1] + edges[1:]) / 2)
    vp, vs = _velocities(middle, wave)
    share = shear_share(vp, vs)
    loss_p = (1 - share) * middle.inverse_q_kappa + share * middle.inverse_q_mu
    values = np.array([vp, vs, middle.density_g_cm3, loss_p, middle.inverse_q_mu])
    differs = np.append(True, ~np.isclose(values[:, 1:], values[:, :-1], rtol=1e-12, atol=0).all(0))
    differs[-1] = True
    vp, vs, density, loss_p, loss_s = values[:, differs]
    return LayeredModel(
        np.diff(edges[:-1][differs]),
        vp,
        vs,
        density,
        loss_p,
        loss_s,
        spherical=True,
        reference_period_s=model.reference_period_s or 1.0,
        attenuation=model.attenuation,
        name=model.name,
        radius_km=model.surface_km,
    )


def _shell_edges(model: Model) -> Floats:
    """Depths in equal steps of ln(depth + 200 km) between discontinuities."""
    base = model.surface_km - max(model.core_radius_km, 0.3 * model.surface_km)
    steps = model.discontinuities_km
    bounds = np.concatenate(([0], steps[steps < base - 1e-3], [base])) + 200
    parts = np.ceil(np.diff(np.log(bounds)) / 0.0195).astype(int)
    spans = map(np.geomspace, bounds[:-1], bounds[1:], parts + 1)
    return np.concatenate([[0], *(span[1:] - 200 for span in spans)])


def _velocities(profile: Profile, wave: str | None) -> tuple[Floats, Floats]:
    if wave is None:
        return profile.vp_km_s, profile.vs_km_s
    return profile.vp_km_s, profile.vsh_km_s if wave == "love" else profile.vsv_km_s
