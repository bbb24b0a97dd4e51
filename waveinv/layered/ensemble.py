"""Dispersion curves of thousands of models in one call."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Bools, Floats, Ints
from waveinv._checks import check_range
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.layers import COLUMNS, FLATTENING_RADIUS_KM, MOST_LAYERS, in_layer, layer_checks
from waveinv.errors import InputError
from waveinv.layered.engine import FAILURE, solve
from waveinv.layered.problem import (
    PERIOD_RANGE_S,
    VS,
    Request,
    Stacks,
    check_size,
    make_request,
    span_of,
)

#: Models are solved in blocks whose working arrays hold about this many values each.
_BLOCK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Values as [model, mode, period]. A bad model has NaN throughout, and its reason in `faults`.

    Group velocity and γ are None if they were not asked for.
    """

    n: Ints
    periods_s: Floats
    phase_km_s: Floats
    group_km_s: Floats | None
    gamma_per_km: Floats | None
    faults: dict[int, str]

    @property
    def ok(self) -> Bools:
        """Which models were solved."""
        return ~np.isin(np.arange(len(self.phase_km_s)), list(self.faults))


def dispersion_ensemble(
    thickness_km: ArrayLike,
    vp_km_s: ArrayLike,
    vs_km_s: ArrayLike,
    density_g_cm3: ArrayLike,
    wave: str,
    *,
    periods_s: ArrayLike,
    n: int | Iterable[int] = 0,
    inverse_qp: ArrayLike = 0.0,
    inverse_qs: ArrayLike = 0.0,
    spherical: bool = False,
    anelasticity: str = "noncausal",
    attenuation: AttenuationLaw | None = None,
    reference_period_s: float = 1.0,
    group: bool = True,
) -> Ensemble:
    """Compute `dispersion` for many layered models in one call, on all threads.

    The properties of the layers broadcast to [model, layer], so one that all models share can be
    given once. An impossible model is marked, and does not stop the others.

    Parameters
    ----------
    thickness_km, vp_km_s, vs_km_s, density_g_cm3 : array_like
        As for `LayeredModel`. Water may lie on top, but there may be no fluid core.
    wave : {"rayleigh", "love"}
        The type of wave.
    periods_s : array_like
        From 1e-5 to 1e5, in any order.
    n : int or iterable of int, default 0
        Modes, numbered from 0 by rising phase velocity.
    inverse_qp, inverse_qs : array_like, default 0.0
        1/Q of P and S waves.
    spherical : bool, default False
        Whether the layers are shells, to be flattened with a radius of 6370 km.
    anelasticity : {"noncausal", "first_order", "exact"}, default "noncausal"
        As for `dispersion`.
    attenuation : AttenuationLaw, optional
        By default Q is constant.
    reference_period_s : float, default 1.0
        The period at which the velocities and Q hold.
    group : bool, default True
        False gives phase velocity alone.

    Returns
    -------
    Ensemble
        `phase_km_s`, `group_km_s` and `gamma_per_km` as [model, mode, period]. A model that was not
        solved has NaN throughout, False in `ok`, and its reason in the dictionary `faults`.

    Examples
    --------
    Rayleigh waves of 30 s are slower under a thicker crust.

    >>> import waveinv as wi
    >>> moho_km = [[25], [35], [45]]
    >>> found = wi.dispersion_ensemble(
    ...     moho_km, [6.3, 8.1], [3.6, 4.5], [2.8, 3.3], "rayleigh", periods_s=[30]
    ... )
    >>> print(found.phase_km_s[:, 0, 0].round(2))
    [3.95 3.82 3.65]
    """
    request = make_request(wave, n, periods_s, anelasticity, group=group)
    check_range("reference_period_s", reference_period_s, *PERIOD_RANGE_S)
    values = _stack(thickness_km, vp_km_s, vs_km_s, density_g_cm3, inverse_qp, inverse_qs)
    check_size(request, len(values), "models")
    found = _faults(values, spherical)
    shape = (len(values), len(request.n), len(request.periods_s))
    results = [np.full(shape, np.nan) for _ in range(3 if group else 1)]
    law, radius = attenuation or AttenuationLaw(), FLATTENING_RADIUS_KM if spherical else None
    for block, water in _blocks(values, list(found), request):
        solution = solve(Stacks(values[block], water, law, reference_period_s, radius), request)
        for result, part in zip(
            results, (solution.phase, solution.group, solution.gamma), strict=False
        ):
            result[block] = np.reshape(np.asarray(part), (shape[1], -1, shape[2])).swapaxes(0, 1)
        for model, period in np.argwhere(solution.failed.reshape(len(block), -1)):
            found.setdefault(int(block[model]), f"at {request.periods_s[period]:g} s {FAILURE}")
    for result in results:
        result[list(found)] = np.nan
    speeds, gamma = results[1:] if group else (None, None)
    return Ensemble(
        request.n, request.periods_s, results[0], speeds, gamma, dict(sorted(found.items()))
    )


def _stack(thickness_km: ArrayLike, *others: ArrayLike) -> Floats:
    """As [model, property, layer]. The half-space's thickness may be left out."""
    try:
        columns = np.broadcast_arrays(*(np.atleast_2d(np.asarray(c, dtype=float)) for c in others))
        layers = columns[0].shape[-1]
        thickness = np.atleast_2d(np.asarray(thickness_km, dtype=float))
        if thickness.shape[-1] == layers - 1:
            thickness = np.concatenate((thickness, np.zeros((len(thickness), 1))), axis=-1)
        values = np.stack(np.broadcast_arrays(thickness, *columns), axis=1)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 3 or not 0 < values.shape[-1] <= MOST_LAYERS:
        raise InputError(
            f"{', '.join(COLUMNS)} must be numbers that broadcast to one shape [model, layer],"
            f" with at most {MOST_LAYERS} layers"
        )
    values[:, 0, -1] = 0
    return values


def _faults(values: Floats, spherical: bool) -> dict[int, str]:
    """The first fault of each bad model."""
    columns, found = dict(zip(COLUMNS, values.swapaxes(0, 1), strict=True)), dict[int, str]()
    buried = (values[:, VS] == 0) & (np.cumsum(values[:, VS] > 0, axis=-1) > 0)
    with np.errstate(invalid="ignore", over="ignore"):
        checks = list(layer_checks(columns, FLATTENING_RADIUS_KM, spherical=spherical))
    for bad, fault in (*checks, (buried, "there is a fluid core; end the model above it")):
        for model in np.flatnonzero(bad.any(axis=-1)).tolist():
            own = dict(zip(COLUMNS, values[model], strict=True))
            found.setdefault(model, f"{in_layer(own, bad[model])}, {fault}")
    return found


def _blocks(values: Floats, bad: list[int], request: Request) -> Iterator[tuple[Ints, int]]:
    """Sound models that have equally many layers of water, and that number."""
    water = np.argmax(values[:, VS] > 0, axis=-1)
    water[bad] = -1
    each = len(span_of(request.n)) * len(request.periods_s)
    each *= values[0].size if request.anelasticity == "exact" and len(values) else 1
    for count in np.unique(water[water >= 0]).tolist():
        models, size = np.flatnonzero(water == count), max(_BLOCK_VALUES // each, 1)
        for start in range(0, len(models), size):
            yield models[start : start + size], count
