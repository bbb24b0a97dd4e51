"""Solving checked models: flatten the Earth, find the modes, and undo the flattening."""

from dataclasses import replace

import numpy as np

from waveinv.earth.layers import LayeredModel
from waveinv.layered.anelastic import solve_anelastic
from waveinv.layered.elastic import solve_elastic
from waveinv.layered.flattening import flatten, unflatten
from waveinv.layered.problem import THICKNESS, Request, Solution, Stacks

#: Why a case can fail.
FAILURE = (
    "there is no solution: Q is so low that dispersion leaves a layer without a positive modulus,"
    " or the layers are too many wavelengths thick to search"
)


def stacks_of(model: LayeredModel) -> Stacks:
    """One model. The layer above any fluid core becomes the half-space."""
    values = np.array([list(model.columns().values())])[..., : model.layers_above_core]
    values[:, THICKNESS, -1] = 0
    radius = model.radius_km if model.spherical else None
    return Stacks(values, model.water_layers, model.attenuation, model.reference_period_s, radius)


def flattened(stacks: Stacks, wave: str) -> Stacks:
    if stacks.radius_km is None:
        return stacks
    return replace(stacks, values=flatten(stacks.values, stacks.radius_km, wave), radius_km=None)


def solve(stacks: Stacks, request: Request) -> Solution:
    solver = solve_anelastic if request.anelasticity == "exact" else solve_elastic
    solution = solver(flattened(stacks, request.wave), request)
    if stacks.radius_km is not None:
        unflatten(solution, stacks.values[0], stacks.radius_km, request.wave)
    if not request.group:
        solution.group = solution.gamma = None
    if not request.group or request.wave == "love":
        solution.ellipticity = None
    return solution
