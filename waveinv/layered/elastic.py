"""Real modes, with attenuation as a perturbation of them (Herrmann's equations 21 to 28)."""

import numpy as np

from waveinv._arrays import Floats
from waveinv.layered.problem import (
    LOSS_P,
    LOSS_S,
    PROPERTIES,
    SPEEDS,
    Request,
    Solution,
    Stacks,
    find_wavenumbers,
)


def solve_elastic(stacks: Stacks, request: Request) -> Solution:
    """Flat layers, without causality or with it to first order. Partials are of one model.

    With S = Σ (v ∂c/∂v)/Q over Vp and Vs of every layer, γ = ω·S·y/(2c²) for the law's y.
    """
    model, omega = stacks.each_case(request)
    cases = stacks.cases(request.wave, stacks.values, model, omega)
    wavenumber, failed = find_wavenumbers(cases, request.n)
    solution = Solution(omega, failed, omega / wavenumber)
    causal = request.anelasticity == "first_order"
    if not (request.group or causal):
        return solution
    found = cases.analyse(wavenumber, ("group", "loss", "ellipticity"))
    solution.group, solution.ellipticity = found["group"][0], found["ellipticity"][0]
    loss, gamma_per_loss = found["loss"][0], wavenumber / (2 * solution.phase)
    if stacks.law.kind != "constant":
        gamma_per_loss *= stacks.law.first_order(omega, stacks.omega_reference)[1]
    solution.gamma = gamma_per_loss * loss
    if request.partials:
        found = cases.analyse(wavenumber, ("partials",), solution.group, gamma_per_loss)
        _set_partials(solution, found["partials"], found["gamma"][0])
    if causal:
        response, slope = stacks.law.response(omega, stacks.omega_reference)
        _disperse(solution, stacks.values[0], loss, response.real / 2, slope.real / 2)
    return solution


def _set_partials(solution: Solution, partials: Floats, gamma: Floats) -> None:
    """From [c or U, property, mode, case, layer], and [1/Qp or 1/Qs, mode, case, layer]."""
    column = 0 * solution.phase
    column.flags.writeable = False
    zero: Floats = np.ndarray(gamma.shape[1:], buffer=column, strides=(*column.strides, 0))
    solution.phase_partials, solution.group_partials = (
        {name: partials[part, row] if row < LOSS_P else zero for row, name in enumerate(PROPERTIES)}
        for part in (0, 1)
    )
    solution.gamma_partials = {PROPERTIES[LOSS_P]: gamma[0], PROPERTIES[LOSS_S]: gamma[1]}


def _disperse(solution: Solution, values: Floats, loss: Floats, x: Floats, slope: Floats) -> None:
    """Let each velocity be v(1 + x/Q), where `slope` is dx/d ln ω.

    With r = U₀/c₀: c = c₀ + S·x and U = U₀ + S·(r(2 − r)·x + r²·slope). As in Herrmann's equations,
    the kernels within S count as constants, both in frequency and in the model.
    """
    assert solution.group is not None
    ratio = solution.group / solution.phase
    group_per_loss = ratio * (2 - ratio) * x + ratio**2 * slope
    if phase := solution.phase_partials:
        group, by_layer = solution.group_partials, (..., None)
        per_ratio = (2 * loss * ((1 - ratio) * x + ratio * slope) / solution.phase)[by_layer]
        for name in PROPERTIES[:LOSS_P]:
            group[name] = group[name] + per_ratio * (group[name] - ratio[by_layer] * phase[name])
        for speed_row, loss_row in SPEEDS:
            speed, inverse_q = PROPERTIES[speed_row], PROPERTIES[loss_row]
            loss_per_speed, loss_per_q = (
                phase[speed] * values[row] for row in (loss_row, speed_row)
            )
            group[speed] = group[speed] + group_per_loss[by_layer] * loss_per_speed
            group[inverse_q] = group_per_loss[by_layer] * loss_per_q
            phase[speed] = phase[speed] + x[by_layer] * loss_per_speed
            phase[inverse_q] = x[by_layer] * loss_per_q
    solution.phase = solution.phase + loss * x
    solution.group = solution.group + loss * group_per_loss
