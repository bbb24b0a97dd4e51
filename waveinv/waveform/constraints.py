"""What a path's records alone say of the mantle along it, with the prior and the start taken out.

This is the first step of Nolet's partitioned waveform inversion. About the final model the misfit
is quadratic in the mean changes of ln Vsv and ln(Vsh/Vsv) from the reference, and in the errors of
the source. All other errors, and the crust's, are eliminated with their priors. The significant
eigenvectors of what is left are linear constraints with independent errors of unit size.
"""

from __future__ import annotations

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.earth.mantle import DEPTH_KM, Reference, depth_functions
from waveinv.earth.model import Model
from waveinv.earth.parameterisation import Parameterisation
from waveinv.earth.settings import Parameters
from waveinv.waveform import thresholds
from waveinv.waveform.branches import with_parameters
from waveinv.waveform.estimate import Estimate
from waveinv.waveform.linearisation import linearise
from waveinv.waveform.objective import Misfit, Objective
from waveinv.waveform.result import Constraints
from waveinv.waveform.unknowns import Unknowns, list_unknowns

_DEPTHS = len(DEPTH_KM)

#: Those errors that other paths share, and that stay in the constraints.
_SHARED = ("source_time", "source_position")


def path_constraints(
    estimate: Estimate, objective: Objective, misfit: Misfit, reference: Reference
) -> Constraints | None:
    """From the final correlations. None unless all the records have one path."""
    records, model = estimate.records, estimate.solved.model
    ends = {
        (r.source, r.receiver.latitude, r.receiver.longitude) for r in (w.record for w in records)
    }
    if len(ends) > 1:
        return None
    love = np.array([windowed.record.component == "T" for windowed in records])
    own = estimate.solved.parameterisation
    moho = "moho" in own.names and model.moho_km is not None
    free = ("vs", *["anisotropy"] * bool(love.any()), *["moho"] * moho)
    parameters = Parameterisation(model, Parameters(free=free), own.priors)
    sources, errors = [windowed.record.source for windowed in records], thresholds.REAL_ERRORS
    unknowns = list_unknowns(parameters, sources, errors, errors)
    synthetics = linearise(with_parameters(estimate.solved, parameters), records, unknowns)

    # [Â, ΔŜ] of each record, for changes from the final model.
    systems, zero = [], np.zeros(len(unknowns))
    for number, synthetic in enumerate(synthetics):
        factors = estimate.synthetics[number].factors(estimate.x)
        system = np.zeros((len(misfit.residuals[number]), len(unknowns) + 1))
        partials = synthetic.scaled(factors).predict(zero).partials()
        system[:, synthetic.columns] = objective.terms[number].weigh(partials)
        system[:, -1] = misfit.residuals[number]
        systems.append(misfit.weights[number] * system.T @ system)

    # Love and Rayleigh waves are kept apart, as they feel azimuthal anisotropy differently.
    rows = []
    for is_love in np.unique(love):
        gram = np.array(systems)[love == is_love].sum(axis=0)
        mapping, kept = _mapping(estimate, parameters, unknowns, reference, bool(is_love))
        hidden = unknowns.penalty[np.ix_(~kept, ~kept)]
        rows.append(_significant(mapping.T @ gram @ mapping, hidden))
        rows[-1][:, _DEPTHS : 2 * _DEPTHS] *= is_love  # or it would hold rounding errors
    vsv, radial, source, data = np.split(np.vstack(rows), [_DEPTHS, 2 * _DEPTHS, -1], axis=1)
    return Constraints(reference, DEPTH_KM, vsv, radial, source, data[:, 0])


def _mapping(
    estimate: Estimate,
    parameters: Parameterisation,
    unknowns: Unknowns,
    reference: Reference,
    love: bool,
) -> tuple[Floats, Bools]:
    """The matrix that takes [Â, ΔŜ] to other unknowns, and which of the old ones are kept.

    The new unknowns are the mantle's changes, the shared errors and then all the rest. They count
    from the reference and the start's crust, and from no error at all.
    """
    model, start, size = parameters.start, estimate.solved.parameterisation.start, len(parameters)
    top = model.moho_km or model.sea_floor_km
    in_mantle = np.zeros(len(unknowns), dtype=bool)
    in_mantle[:size] = ~parameters.columns("moho") & (parameters.depth_km > top - 1e-3)
    shared = [column for kind in _SHARED for column in unknowns.columns(kind)]
    kept = in_mantle | np.isin(np.arange(len(unknowns)), shared)

    mantle = np.zeros((len(unknowns), 2 * _DEPTHS + 1))
    mantle[:size] = _mantle_parameters(parameters, top, reference, love)
    origin = mantle[:, -1]
    if model.moho_km and start.moho_km:
        origin[:size][parameters.columns("moho")] = start.moho_km - model.moho_km
        crustal = parameters.columns("vs") & ~in_mantle[:size]
        origin[:size][crustal] = _ln_crustal_vs(start) - _ln_crustal_vs(model)
    for kind, fitted in estimate.unknowns.errors.items():
        for new, old in zip(unknowns.errors[kind], fitted, strict=True):
            common = min(len(new), len(old))
            origin[new[:common]] = -estimate.x[old[:common]]

    same = np.eye(len(unknowns))
    columns = np.column_stack((mantle[:, :-1], same[:, shared], same[:, ~kept], -origin))
    return np.vstack((columns, np.eye(columns.shape[1])[-1])), kept


def _mantle_parameters(
    parameters: Parameterisation, top_km: float, reference: Reference, love: bool
) -> Floats:
    """[parameter, column]: those that make each depth function, and last the reference itself.

    A Rayleigh wave does not feel Vsh, so for it the anisotropy is left as it is.
    """
    edges = np.geomspace(top_km + 100, parameters.settings.max_depth_km + 100, 301) - 100
    depth, weight = (edges[1:] + edges[:-1]) / 2, np.sqrt(np.diff(edges))[:, None]
    final, functions = parameters.start.at(depth), depth_functions(depth)
    offset = reference.at(depth) - np.log([final.vsv_km_s, final.vsh_km_s / final.vsv_km_s]).T

    def fit(name: str, wanted: Floats) -> Floats:
        design = weight * parameters.design(name, depth)
        return np.linalg.solve(
            design.T @ design + 1e-9 * np.eye(len(parameters)), design.T @ (weight * wanted)
        )

    vsv = np.column_stack((functions, 0 * functions, offset[:, 0]))
    if not love:
        return fit("vs", vsv)
    radial = fit("anisotropy", np.column_stack((0 * functions, functions, offset[:, 1])))
    return radial + fit("vs", vsv + parameters.design("anisotropy", depth) @ radial / 3)


def _ln_crustal_vs(model: Model) -> float:
    assert model.moho_km is not None
    depth = np.linspace(model.sea_floor_km, model.moho_km, 42)[1:-1]
    return float(np.log(model.at(depth).vs_km_s).mean())


def _significant(gram: Floats, penalty: Floats) -> Floats:
    """[constraint, unknown and then datum], from [Â, ΔŜ]ᵀ[Â, ΔŜ] and the last unknowns' prior."""
    hidden = np.arange(len(gram) - 1 - len(penalty), len(gram) - 1)
    kept = np.r_[: hidden[0], len(gram) - 1]
    coupling = gram[np.ix_(hidden, kept)]
    absorbed = coupling.T @ np.linalg.solve(gram[np.ix_(hidden, hidden)] + penalty, coupling)
    gram = gram[np.ix_(kept, kept)] - absorbed
    errors = [deviation for kind in _SHARED for deviation in thresholds.REAL_ERRORS[kind]]
    scale = np.r_[np.full(2 * _DEPTHS, thresholds.CONSTRAINED_CHANGE), errors]
    values, vectors = np.linalg.eigh(gram[:-1, :-1] * np.outer(scale, scale))
    count = np.clip(np.sum(values > thresholds.LEAST_CONSTRAINT), 1, thresholds.MOST_CONSTRAINTS)
    size, vectors = np.sqrt(values[::-1][:count].clip(1e-12)), vectors.T[::-1][:count]
    return np.column_stack(
        (size[:, None] * vectors / scale, vectors @ (scale * gram[:-1, -1]) / size)
    )
