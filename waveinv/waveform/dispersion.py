"""Each branch's own dispersion and attenuation: ΔS = B Δω + D Δα solved with no model between.

The final model has put every branch on the right cycle. Its curves are then set free, each as a
smooth function of frequency, to fit the same correlations.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Complexes, Floats, Ints
from waveinv._core import branch as core
from waveinv._matrices import block_diagonal
from waveinv.inverse.least_squares import Inequalities, posterior_covariance
from waveinv.modes.branches import Branches
from waveinv.modes.solver import OMEGA_PER_MHZ, ModeType
from waveinv.waveform.forward import Waves, mode_types
from waveinv.waveform.iteration import Attempt
from waveinv.waveform.objective import Objective, Term
from waveinv.waveform.result import Dispersion
from waveinv.waveform.target import Target

_MOST_BRANCHES = 8

#: In the logarithm of frequency: the step between nodes, and the length of correlation.
_STEP, _SMOOTHNESS = 0.2, 0.6

#: Prior deviations of ln c and ln(1/Q) about the final model's, and of a record's ln gain.
_PHASE_DEVIATION, _LOSS_DEVIATION, _GAIN_DEVIATION = 0.01, 0.5, 0.1


@dataclass(frozen=True, eq=False)
class _FreeWaves:
    """x[columns] is [(ln c, ln 1/Q), branch, node], flattened, and then the gain."""

    target: Target
    columns: Ints
    spectrum: Complexes  # [branch, frequency]
    others: Complexes  # the sum of the branches that stay as they are
    rates: Complexes  # [2, branch, frequency]: of the logarithm of the spectrum
    hats: Floats  # [node, frequency]

    def _evaluate(self, x: Floats) -> tuple[Complexes, Complexes, Floats]:
        curves = x[self.columns[:-1]].reshape(2, -1, len(self.hats)) @ self.hats
        growth, gain = np.exp(curves[1]), np.exp(x[self.columns[-1]])
        exponent = self.rates[0] * curves[0] + self.rates[1] * (growth - 1)
        spectra = gain * self.spectrum * np.exp(exponent)
        return spectra, spectra.sum(axis=0) + gain * self.others, growth

    def synthetic(self, x: Floats) -> Floats:
        return self.target.traces(self._evaluate(x)[1])

    def partials(self, x: Floats) -> Floats:
        spectra, total, growth = self._evaluate(x)
        each = np.array((self.rates[0], self.rates[1] * growth)) * spectra
        partials = (each[:, :, None] * self.hats).reshape(-1, len(total))
        return self.target.traces(np.vstack((partials, total)))


def _curves(table: Branches, omega: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """λ, α and dλ/dω of the first branches, as [branch, frequency]; NaN where one is absent."""
    nodes, offsets = table.nodes, table.offsets[: count + 1]
    columns = np.column_stack((nodes.order + 0.5, nodes.decay, 1 / nodes.slope))
    inside = np.zeros((len(offsets) - 1, len(omega)))
    for branch, (first, stop) in enumerate(itertools.pairwise(offsets)):
        if stop > first:
            inside[branch] = (omega >= nodes.omega[first]) & (omega <= nodes.omega[stop - 1])
    found = np.full((len(omega), count, 3), np.nan)
    core.resample(offsets, nodes.omega, columns, np.tile(omega, (len(inside), 1)), inside, found, 0)
    wavenumber, decay, slowness = found.T
    return wavenumber, decay, slowness


def _set_free(
    attempt: Attempt, waves: Waves, count: int, f_mhz: Floats, columns: Ints
) -> _FreeWaves:
    target = waves.target
    spectra = waves.spectra(attempt.unknowns.without_amplitudes(attempt.x)).T
    omega = target.omega[: spectra.shape[1]]
    table = attempt.tables.branches[mode_types(target.record.component)[0]]
    wavenumber, decay, slowness = np.nan_to_num(_curves(table, omega, count))
    rates = target.arc.radians[0] * np.array((1j * wavenumber, -decay * slowness))
    at = np.log(omega / OMEGA_PER_MHZ)
    hats = np.array([np.interp(at, np.log(f_mhz), peak) for peak in np.eye(len(f_mhz))])
    return _FreeWaves(target, columns, spectra[:count], spectra[count:].sum(axis=0), rates, hats)


def measure_dispersion(attempt: Attempt) -> Dispersion:
    """Phase velocity and Q of the first branches, across the job's band."""
    low, high = attempt.job.band_mhz
    f_mhz = np.geomspace(low, high, int(np.ceil(np.log(high / low) / _STEP)) + 1)
    mains: list[ModeType] = [mode_types(w.target.record.component)[0] for w in attempt.waves]
    types = sorted(set(mains))
    count = min(_MOST_BRANCHES, attempt.job.fit.correlations, *(w.main for w in attempt.waves))
    shape = (len(types), 2, count, len(f_mhz))
    index = np.arange(np.prod(shape), dtype=np.intc).reshape(shape)

    apart = np.abs(np.subtract.outer(np.log(f_mhz), np.log(f_mhz))) * np.sqrt(3) / _SMOOTHNESS
    deviation = np.broadcast_to(np.array([_PHASE_DEVIATION, _LOSS_DEVIATION])[:, None], shape[:3])
    smooth = np.kron(
        np.diag(deviation.ravel() ** -2.0), np.linalg.inv((1 + apart) * np.exp(-apart))
    )
    penalty = block_diagonal(smooth, np.eye(len(mains)) / _GAIN_DEVIATION**2)

    terms = []
    for number, (term, main) in enumerate(
        zip(attempt.correlation_objective().terms, mains, strict=True)
    ):
        columns = np.append(index[types.index(main)], index.size + number).astype(np.intc)
        terms.append(Term(_set_free(attempt, term.waves, count, f_mhz, columns), term.correlator))
    objective = Objective(terms, penalty, Inequalities.none(len(penalty)), attempt.job.fit.noise)
    state = objective.descend(objective.at(np.zeros(len(penalty))), 4, 3.0)
    variance = np.diag(posterior_covariance(objective.normal_equations(state)[0] + penalty))

    change, error = state.x[index], np.sqrt(variance[index])
    omega = f_mhz * OMEGA_PER_MHZ
    wavenumber, decay, _ = np.stack(
        [_curves(attempt.tables.branches[type], omega, count) for type in types], axis=1
    )
    model = omega * attempt.tables.model.surface_km / wavenumber
    phase = model / (1 - change[:, 0])
    with np.errstate(divide="ignore"):
        q = omega / (2 * decay) * np.exp(-change[:, 1])
    kept = np.isfinite(model)
    type_index, branch, node = np.nonzero(kept)
    return Dispersion(
        wave=tuple("rayleigh" if types[i] == "S" else "love" for i in type_index),
        mode=branch,
        period_s=1e3 / f_mhz[node],
        phase_km_s=phase[kept],
        phase_error_km_s=(phase * error[:, 0])[kept],
        reliability=1 - (error[:, 0][kept] / _PHASE_DEVIATION) ** 2,
        model_phase_km_s=model[kept],
        q=q[kept],
        q_error=(q * error[:, 1])[kept],
        q_reliability=1 - (error[:, 1][kept] / _LOSS_DEVIATION) ** 2,
    )
