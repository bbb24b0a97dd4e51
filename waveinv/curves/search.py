"""A global search for a few layers, which ends in an ensemble of the models that fit.

Random models are screened, and the best descend side by side to find the least misfit. They are
shaken out of local minima. Then each member of the ensemble descends to its own copy of the data,
with fresh noise, drawn toward its own random model (randomised maximum likelihood).
Every step of all of them is one ensemble call.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from waveinv._arrays import Floats
from waveinv._notices import warn
from waveinv.curves.fitting import Solution
from waveinv.curves.job import MOST_SEARCHED_LAYERS, DispersionJob, Search
from waveinv.curves.result import ModelEnsemble, curve_rows
from waveinv.curves.start import from_curves, sensed, usual_density
from waveinv.earth.layers import COLUMNS, LayeredModel
from waveinv.earth.rocks import WATER, brocher_vp, nafe_drake_density, vp_over_vs
from waveinv.errors import InputError
from waveinv.layered.ensemble import dispersion_ensemble
from waveinv.observations.data import Observations

_LAYERS, _SCREENED, _LEADERS = 5, 25, 16
#: The most rounds of descent, and how many in a row may gain little. The chance that a shake draws
#: a new Vs, thickness and Vp/Vs.
_MOST_SHAKES, _IDLE_SHAKES, _REDRAWN = 8, 2, (0.15, 0.7, 0.7)
_MOST_STEPS, _MEMBER_STEPS, _SETTLED, _LONGEST_STEP, _NUDGE = 20, 8, 0.3, 1.0, 1e-4
#: A priori, the Vs of neighbouring layers correlate by this much.
_ALIKE = 0.6
#: Vp/Vs of rock. In soil it may be higher, until Vp is a little above that of water.
_ROCK_RATIO, _WET_KM_S = (1.6, 2.0), 1.2 * WATER["vp"]
#: A value whose mode is missing counts as off by this share, or by so many errors if more.
_MISSING, _MISSING_ERRORS = 0.1, 5.0
#: If the median of the ensemble lies this near an end of its range, the range sets it.
_AT_EDGE = 0.03


class _Space:
    """Models as points z, which a priori are standard normal: each value is uniform in its ln."""

    def __init__(self, job: DispersionJob, model: LayeredModel, data: Observations) -> None:
        self.search, self.settings = job.search or Search(), job.parameters
        self.has_model, free = job.model is not None, job.parameters.free or ()
        if not self.has_model:
            made = from_curves(data, job.water_km, self.search.layers or _LAYERS)
            model = replace(
                made, attenuation=model.attenuation, reference_period_s=model.reference_period_s
            )
        self.model, self.water = model, model.water_layers
        self.count = len(model.vs_km_s) - self.water
        if not 2 <= self.count <= MOST_SEARCHED_LAYERS or model.layers_above_core < len(
            model.vs_km_s
        ):
            raise InputError(
                f"search: {model.name} has {self.count} layers; give from 2 to"
                f" {MOST_SEARCHED_LAYERS}, or leave the model out"
            )
        self.sizes = (
            self.count,
            (self.count - 1) * ("thickness" in free),
            self.count * ("vp" in free),
        )
        wavelength, _, vs = sensed(data)
        vs_range: Any = (
            0.5 * vs.min(),
            min(2 * max(vs.max(), model.vs_km_s[-1]), max(5.2, 1.1 * vs.max())),
        )
        depth_range: Any = (
            wavelength.min() / 6,
            max(wavelength.max() / self.count, wavelength.min()),
        )
        if self.has_model:
            vs_range = np.outer([0.5, 2], model.vs_km_s[self.water :])
            depth_range = np.outer([0.5, 2], model.thickness_km[self.water : -1])
        self.vs_range = np.log(self.search.vs_km_s or vs_range)
        self.thickness_range = np.log(self.search.thickness_km or depth_range)
        order = np.arange(self.count)
        alike = 0.0 if self.search.increasing else _ALIKE
        self.mixing = np.linalg.cholesky(alike ** np.abs(order[:, None] - order))

    def shares(self, z: Floats) -> list[Floats]:
        """How far along its range each Vs, thickness and Vp/Vs lies."""
        vs, thickness, ratio = np.split(z, np.cumsum(self.sizes)[:2], axis=1)
        return [ndtr(vs @ self.mixing.T), ndtr(thickness), ndtr(ratio)]

    def columns(self, z: Floats) -> Floats:
        """As [property, model, layer]."""
        values = np.repeat(np.array(list(self.model.columns().values()))[:, None], len(z), axis=1)
        thickness, vp, vs, density = values[:4, :, self.water :]
        shares, held_ratio = self.shares(z), vp / vs
        vs[:] = _between(self.vs_range, shares[0])
        if self.search.increasing:
            vs.sort(axis=1)
        if self.sizes[1]:
            thickness[:, :-1] = _between(self.thickness_range, shares[1])
        vp[:] = brocher_vp(vs) if self.settings.vp_rule else held_ratio * vs
        if self.sizes[2]:
            vp[:] = vs * _between(np.log(self._ratios(vs)), shares[2])
        if self.settings.density_rule or not self.has_model:
            density[:] = (nafe_drake_density if self.settings.density_rule else usual_density)(vp)
        return values

    def _ratios(self, vs: Floats) -> Floats:
        if self.settings.poisson is not None:
            return vp_over_vs(np.array(self.settings.poisson))
        most = np.maximum(_ROCK_RATIO[1], np.maximum(_WET_KM_S, 1.1 * brocher_vp(vs)) / vs)
        return np.array([np.full_like(vs, _ROCK_RATIO[0]), most])


def _between(ends: Floats, share: Floats) -> Floats:
    return np.exp(ends[0] + share * (ends[1] - ends[0]))


class _Fitting:
    def __init__(self, space: _Space, data: Observations, anelasticity: str) -> None:
        self.space, self.data, self.anelasticity = space, data, anelasticity
        self.curves = curve_rows(data)
        self.missing = np.maximum(_MISSING * data.value / data.error, _MISSING_ERRORS)

    def residuals(self, z: Floats) -> Floats:
        """Predicted less observed, in errors, as [model, value]."""
        data, model, columns = self.data, self.space.model, self.space.columns(z)
        found = np.empty((len(z), len(data)))
        for (wave, kind, mode), rows in self.curves.items():
            periods, place = np.unique(data.period_s[rows], return_inverse=True)
            curves = dispersion_ensemble(
                columns[0],
                columns[1],
                columns[2],
                columns[3],
                wave,
                periods_s=periods,
                n=mode,
                inverse_qp=columns[4],
                inverse_qs=columns[5],
                spherical=model.spherical,
                anelasticity=self.anelasticity,
                attenuation=model.attenuation,
                reference_period_s=model.reference_period_s,
                group=kind == "group",
            )
            found[:, rows] = getattr(curves, f"{kind}_km_s")[:, 0, place]
        # A missing mode draws the half-space up to the velocity that was observed.
        lacking = self.missing + np.maximum(data.value - columns[2][:, -1:], 0) / data.error
        return np.where(np.isnan(found), lacking, (found - data.value) / data.error)

    def descend(
        self, z: Floats, centre: Floats, noise: Floats, scale: float, steps: int
    ) -> tuple[Floats, Floats]:
        """Levenberg–Marquardt on |r/scale − noise|² + |z − centre|² for all models: z and r."""
        z, size = z.copy(), z.shape[1]
        residual, damping, going = self.residuals(z), np.ones(len(z)), np.arange(len(z))

        def cost(own: Floats, at: Floats) -> Floats:
            return np.sum((own / scale - noise[going]) ** 2, axis=-1) + np.sum(
                (at - centre[going]) ** 2, axis=-1
            )

        for _ in range(steps):
            now, left = z[going], residual[going]
            nudged = self.residuals((now[:, None] + _NUDGE * np.eye(size)).reshape(-1, size))
            slopes = (nudged.reshape(len(now), size, -1) - left[:, None]) / (_NUDGE * scale)
            normal = slopes @ slopes.swapaxes(1, 2)
            gradient = (
                (slopes @ (left / scale - noise[going])[..., None])[..., 0] + now - centre[going]
            )
            tried = damping[going] * np.array([[0.1], [1], [30]])
            hessian = normal + (1 + tried[..., None, None]) * np.eye(size)
            step = -np.linalg.solve(
                hessian, np.broadcast_to(gradient[..., None], (*hessian.shape[:-1], 1))
            )[..., 0]
            trials = now + step / np.maximum(
                np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_STEP, 1
            )
            found = self.residuals(trials.reshape(-1, size)).reshape(*tried.shape, -1)
            before, after = cost(left, now), cost(found, trials)
            best = after.argmin(axis=0), np.arange(len(now))
            gain = before - after[best]
            better = gain > 0
            z[going[better]], residual[going[better]] = trials[best][better], found[best][better]
            damping[going] = np.where(better, tried[best], 300 * damping[going])
            settled = np.where(
                better, gain < np.maximum(_SETTLED, 0.003 * before), damping[going] > 1e7
            )
            if not len(going := going[~settled]):
                break
        return z, residual


def _leaders(
    work: _Fitting,
    random: np.random.Generator,
    size: int,
    count: int,
    progress: Callable[[str], None],
) -> tuple[Floats, Floats]:
    """Local minima and their χ². The best are shaken, and descend again, while that helps."""
    z: Floats = random.normal(size=(_SCREENED * count, size))
    found, square = np.zeros((0, size)), np.zeros(0)
    best, idle = np.inf, 0
    z = z[np.argsort(np.abs(work.residuals(z)).sum(axis=1))[:count]]
    for _ in range(_MOST_SHAKES):
        z, residual = work.descend(z, 0 * z, np.zeros((count, len(work.data))), 1.0, _MOST_STEPS)
        found, square = np.r_[found, z], np.r_[square, np.sum(residual**2, axis=1)]
        cost = square + np.sum(found**2, axis=1)
        idle, best = 0 if cost.min() < 0.9 * best else idle + 1, cost.min()
        progress(f"searching: least misfit {np.sqrt(square.min() / len(work.data)):.3f}")
        if idle == _IDLE_SHAKES:
            break
        # Values that the curves feel least are drawn afresh most often: thickness and Vp/Vs.
        chance = np.repeat(_REDRAWN, work.space.sizes)
        z = found[random.choice(np.argsort(cost)[: count // 2], count)]
        z = np.where(random.random(z.shape) < chance, random.normal(size=z.shape), z)
    return found, square


def search_models(
    job: DispersionJob,
    model: LayeredModel,
    data: Observations,
    anelasticity: str,
    progress: Callable[[str], None],
) -> tuple[LayeredModel, ModelEnsemble]:
    """The most probable model, and the ensemble. Only velocities are fitted."""
    space = _Space(job, model, data)
    work = _Fitting(space, data[~data.where(kind="gamma")], anelasticity)
    random, size, count = np.random.default_rng(space.search.seed), sum(space.sizes), len(work.data)
    wanted = space.search.models
    leaders, square = _leaders(work, random, size, max(_LEADERS, wanted // 6), progress)
    scale = max(1.0, float(np.sqrt(square.min() / count)))
    cost = square / scale**2 + np.sum(leaders**2, axis=1)
    # Fitting other noise raises χ² by about the number of unknowns that the data determine.
    room = size + 3 * np.sqrt(2 * size)
    good = np.flatnonzero(cost < cost.min() + room)
    progress(f"sampling {wanted} models")
    members, misfits = np.zeros((0, size)), np.zeros(0)
    for _ in range(3):
        if (needed := wanted - len(members)) <= 0:
            break
        needed += needed // 8 + 1
        centre, noise = (random.normal(size=(needed, width)) for width in (size, count))
        z, residual = work.descend(
            leaders[random.choice(good, needed)], centre, noise, scale, _MEMBER_STEPS
        )
        own = np.sum(residual**2, axis=1)
        fits = own < square.min() + room * scale**2
        members, misfits = np.r_[members, z[fits]][:wanted], np.r_[misfits, own[fits]][:wanted]
    if len(members) < wanted:
        warn(f"the search found only {len(members)} of {wanted} models; try another search.seed")
        members, misfits = np.r_[members, leaders[good[:1]]], np.r_[misfits, square[good[:1]]]
    for key, share in zip(("vs_km_s", "thickness_km"), space.shares(members), strict=False):
        if np.any(np.abs(np.median(share, axis=0) - 0.5) > 0.5 - _AT_EDGE):
            warn(f"the ensemble lies at the end of the range of search.{key}; widen that")
    best = dict(zip(COLUMNS, space.columns(leaders[[cost.argmin()]])[:, 0], strict=True))
    thickness, vp, vs, density = space.columns(members)[:4]
    ensemble = ModelEnsemble(thickness, vp, vs, density, np.sqrt(misfits / count))
    return replace(space.model, **best, name="the best of the search"), ensemble


def ensemble_error(ensemble: ModelEnsemble, solution: Solution, linear: Floats) -> Floats:
    """What must be added to `linear`, in quadrature, to cover the ensemble."""
    unknowns, final = solution.problem.unknowns, solution.now.model
    middle, spread = np.mean(unknowns.depths_km(final), axis=0), np.zeros(len(unknowns))
    for index, (name, (layer, *_)) in enumerate(zip(unknowns.name, unknowns.zones, strict=True)):
        if name == "thickness":
            ratio = ensemble.thickness_km[:, layer] / final.thickness_km[layer]
        elif name in ("vs", "vp"):
            column = f"{name}_km_s"
            ratio = ensemble.at(middle[[index]], column) / getattr(final, column)[layer]
        else:
            continue
        spread[index] = np.sqrt(np.mean(np.log(ratio) ** 2))
    return np.sqrt(np.maximum(spread**2 - linear**2, 0))
