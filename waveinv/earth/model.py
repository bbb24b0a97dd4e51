"""A spherically symmetric, transversely isotropic, anelastic Earth."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Bools, Floats
from waveinv._core import radial
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.checks import check_model
from waveinv.earth.profile import Profile, love_moduli
from waveinv.errors import InputError

#: Depths that differ by less than this are the same; it absorbs rounding in radius − depth.
SAME_DEPTH_KM = 1e-7


@dataclass(frozen=True, eq=False)
class Model(Profile):
    """A spherically symmetric, transversely isotropic, anelastic Earth.

    It is given at knots from the centre outward. Within a layer, density and the five elastic
    moduli are cubic splines and 1/Q is linear, as in MINEOS. Depths count from the outer radius,
    which is the sea surface if there is one. The arrays are read-only copies: make a variant with
    `dataclasses.replace`.

    Parameters
    ----------
    radius_km : array_like
        The knots, rising from 0. A repeated radius is a discontinuity.
    density_g_cm3 : array_like
        Density at each knot.
    vpv_km_s, vph_km_s : array_like
        Velocities of P waves that travel vertically and horizontally.
    vsv_km_s, vsh_km_s : array_like
        Velocities of vertically and horizontally polarised S waves. Both are 0 in a fluid, and
        only a core and an ocean may be fluid.
    eta : array_like
        η = F / (A − 2L), which is 1 where the material is isotropic.
    inverse_q_kappa, inverse_q_mu : array_like
        1/Qκ and 1/Qμ, from 0 (no attenuation) to 1/8.
    reference_period_s : float or None, default 1.0
        The period at which the velocities and Q hold. None makes both independent of frequency.
    name : str, default "model"
        Used in messages and figures.
    attenuation : AttenuationLaw, default constant Q
        How Q, and to first order in 1/Q the moduli, change with frequency.

    Raises
    ------
    InputError
        If the model is physically impossible. The message gives the depth.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import waveinv as wi
    >>> prem = wi.load_model("prem")
    >>> print(f"Moho at {prem.moho_km:.1f} km, core radius {prem.core_radius_km:.0f} km")
    Moho at 24.4 km, core radius 3480 km
    >>> lossier = replace(prem, inverse_q_mu=2 * prem.inverse_q_mu)
    >>> print(1 / lossier.at(150).inverse_q_mu)
    [40.]
    """

    reference_period_s: float | None = 1.0
    name: str = "model"
    attenuation: AttenuationLaw = field(default_factory=AttenuationLaw)

    def __post_init__(self) -> None:
        for name, values in self.columns().items():
            array = np.array(values, dtype=np.float64)
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        check_model(self, self.name, self.reference_period_s, self.attenuation)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.radius_km)} knots>"

    @cached_property
    def _splines(self) -> radial.Splines:
        columns = (*love_moduli(self), self.density_g_cm3, self.inverse_q_kappa)
        return radial.Splines(self.radius_km, np.column_stack((*columns, self.inverse_q_mu)))

    @cached_property
    def surface_km(self) -> float:
        """The outer radius."""
        return float(self.radius_km[-1])

    @property
    def depth_km(self) -> Floats:
        """The depth of each knot."""
        return self.surface_km - self.radius_km

    @property
    def discontinuities_km(self) -> Floats:
        """Depths of the boundaries between layers, from the top down."""
        return self.depth_km[:-1][np.diff(self.radius_km) == 0][::-1]

    @cached_property
    def sea_floor_km(self) -> float:
        """Depth of the top of the solid Earth: 0 without an ocean."""
        return float(self.depth_km[self.vsv_km_s > 0][-1])

    @cached_property
    def core_radius_km(self) -> float:
        """Outer radius of the fluid core: 0 without one."""
        buried = (self.vsv_km_s == 0) & (self.depth_km > self.sea_floor_km)
        return float(self.radius_km[buried].max(initial=0))

    @cached_property
    def moho_km(self) -> float | None:
        """Depth of the first discontinuity, within 100 km, under which the rock is mantle.

        Mantle is denser than 3.15 g/cm³ and has Vp over 7.2 km/s. None if there is no such step.
        """
        mantle = (self.density_g_cm3 > 3.15) & (self.vph_km_s > 7.2)
        steps = (np.diff(self.radius_km) == 0) & mantle[:-1] & ~mantle[1:]
        depths = self.depth_km[:-1][steps & (self.vsv_km_s[1:] > 0)]
        return float(depths[-1]) if len(depths) and depths[-1] <= 100 else None

    def locate(self, depth_km: ArrayLike) -> tuple[Floats, Bools]:
        """Turn depths into radii, and choose the side of any that lie on a discontinuity.

        Parameters
        ----------
        depth_km : float or array_like
            A depth on a discontinuity means its lower side, unless it is listed twice in a row:
            then the pair is its two sides, in the order in which the list crosses it.

        Returns
        -------
        radius_km : ndarray
            One for each depth.
        above : ndarray of bool
            True where the upper side of a discontinuity is meant.

        Raises
        ------
        InputError
            If a depth is negative or below the centre.

        Examples
        --------
        >>> import waveinv as wi
        >>> print(*wi.load_model("prem").locate([600, 670, 670]))
        [5771. 5701. 5701.] [False  True False]
        """
        depth = np.atleast_1d(np.asarray(depth_km, dtype=np.float64))
        if depth.ndim != 1 or not ((depth >= 0) & (depth <= self.surface_km)).all():
            raise InputError(f"depths must be a list of values from 0 to {self.surface_km:g} km")
        radius = self.surface_km - depth
        knot = self.radius_km[self.radius_km.searchsorted(radius - SAME_DEPTH_KM)]
        radius = np.where(np.abs(knot - radius) <= SAME_DEPTH_KM, knot, radius)
        repeated = np.flatnonzero(radius[1:] == radius[:-1])
        above = np.zeros(len(radius), dtype=bool)
        above[repeated + int(len(radius) > 0 and radius[0] < radius[-1])] = True
        return radius, above

    def at(self, depth_km: ArrayLike) -> Profile:
        """Interpolate the model at any depths.

        Parameters
        ----------
        depth_km : float or array_like
            See `locate` for which side of a discontinuity is meant.

        Returns
        -------
        Profile
            The model's nine arrays at those depths and at the reference period, with the Voigt
            averages `vp_km_s` and `vs_km_s`.

        Examples
        --------
        The jump in shear velocity at 670 km:

        >>> import waveinv as wi
        >>> print(wi.load_model("prem").at([670, 670]).vs_km_s.round(2))
        [5.57 5.95]
        """
        return sample(self, *self.locate(depth_km))


def model_from_columns(columns: ArrayLike, period_s: float | None, name: str) -> Model:
    """From [column, knot], in the order of the fields of `Profile`."""
    names = (column.name for column in fields(Profile))
    arrays = dict(zip(names, np.asarray(columns), strict=True))
    return Model(**arrays, reference_period_s=period_s, name=name)


def splines(model: Model) -> radial.Splines:
    """The model's interpolant in the C core, which is built once for each model."""
    return model._splines


def sample(model: Model, radius_km: Floats, above: Bools) -> Profile:
    """The model at some radii; `above` chooses the upper side of a discontinuity."""
    values = splines(model).sample(radius_km, above)
    a, c, f, shear_v, shear_h, density, loss_kappa, loss_mu, _ = values.T
    span = a - 2 * shear_v
    eta = np.divide(f, span, out=np.ones_like(f), where=span != 0)
    vpv, vph, vsv, vsh = np.sqrt(np.maximum([c, a, shear_v, shear_h], 0) / density)
    losses = np.maximum([loss_kappa, loss_mu], 0)
    return Profile(radius_km, density, vpv, vph, vsv, vsh, eta, losses[0], losses[1])


def refine(model: Model, spacing_km: ArrayLike, breaks_km: Iterable[float] = ()) -> Model:
    """The same model with knots added along its splines, to a spacing for each interval.

    Its layers are also split at the depths `breaks_km`, so that a kink can form there.
    """
    radius = subdivide(model.radius_km, spacing_km)
    for depth in breaks_km:
        at, bounds = model.surface_km - depth, radius[1:][np.diff(radius) == 0]
        if np.abs(np.r_[0, bounds, model.surface_km] - at).min() > 1 and at > 0:
            radius = np.sort(np.r_[radius[np.abs(radius - at) > 0.5], at, at])
    return replace(model, **sample(model, radius, np.diff(radius, prepend=-1) == 0).columns())


def subdivide(radius_km: Floats, spacing_km: ArrayLike) -> Floats:
    """Cut each interval between knots into equal parts no longer than its spacing."""
    length = np.diff(radius_km)
    parts = np.maximum(np.ceil(length / np.asarray(spacing_km) - 1e-9), 1).astype(int)
    interval = np.repeat(np.arange(len(parts)), parts)
    step = np.arange(parts.sum()) - (np.cumsum(parts) - parts)[interval]
    inner = radius_km[interval] + length[interval] * step / parts[interval]
    return np.append(inner, radius_km[-1])
