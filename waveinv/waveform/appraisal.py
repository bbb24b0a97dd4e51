"""How well the records determine the model: its resolution, covariance and error profiles."""

import numpy as np

from waveinv._arrays import Floats
from waveinv.earth.parameterisation import Parameterisation
from waveinv.inverse.least_squares import Appraisal, appraise, posterior_covariance
from waveinv.waveform import thresholds
from waveinv.waveform.estimate import Estimate
from waveinv.waveform.filters import noise_model
from waveinv.waveform.linearisation import Prediction
from waveinv.waveform.objective import RecordTerm
from waveinv.waveform.result import Profiles


def appraise_model(estimate: Estimate) -> Appraisal:
    """R, and the covariance due to noise that has the level and spectrum of the residuals.

    Correlations at neighbouring lags and branches share their errors, so the noise is carried
    through from the seismogram, where it is stationary.
    """
    objective = estimate.correlation_objective()
    misfit = objective.at(estimate.x)
    normal, _ = objective.normal_equations(misfit)
    held = objective.bounds.active(estimate.x)
    posterior = posterior_covariance(normal + objective.penalty, held)
    noise = np.zeros_like(normal)
    for term, prediction, weight in zip(
        objective.terms, misfit.predictions, misfit.weights, strict=True
    ):
        own = posterior[term.block]
        noise[term.block] += _carried_noise(term, prediction, weight, own, objective.noise)
    appraisal = appraise(normal, objective.penalty, noise, held).with_unresolved()
    return appraisal.leading(estimate.unknowns.model_size)


def error_profiles(parameterisation: Parameterisation, x: Floats, appraisal: Appraisal) -> Profiles:
    """At the model's knots, from the top down."""
    depth, names = parameterisation.knot_depth_km[::-1], tuple(parameterisation.bases)
    designs = np.reshape(
        [parameterisation.design(name, depth) for name in names], (-1, len(depth), len(x))
    )
    error, uncertainty = (
        np.sqrt(np.maximum(np.sum(designs @ matrix * designs, axis=2), 0))
        for matrix in (appraisal.covariance, appraisal.posterior)
    )
    moved = parameterisation.moved(x, parameterisation.start.depth_km[::-1])
    return Profiles(names, moved, error, uncertainty)


def _carried_noise(
    term: RecordTerm, prediction: Prediction, weight: float, posterior: Floats, level: float | None
) -> Floats:
    """One record's Âᵀ⟨n̂ n̂ᵀ⟩Â. `level` is the noise over the signal, if it is given by hand."""
    assert term.filters is not None
    windowed, partials = term.forward.windowed, prediction.partials()
    noise = noise_model(windowed)
    # How much each sample of the seismogram adds to ÂᵀΔŜ, as [unknown, sample].
    sensitivity = weight * term.filters.adjoint(term.weigh(partials))
    if level is not None:
        return noise.covariance(sensitivity, noise.power(level * windowed.data))
    power = noise.power(windowed.data - prediction.synthetic)
    # The fit has absorbed some of the noise, as many degrees of freedom as it has resolved.
    resolved = float(np.sum(posterior * (sensitivity @ partials.T)))
    absorbed = min(resolved / noise.independent_samples(power), thresholds.MOST_ABSORBED)
    return noise.covariance(sensitivity, power) / (1 - absorbed)
