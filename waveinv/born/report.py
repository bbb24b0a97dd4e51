"""From a solution to its errors, tables and verdict."""

from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Floats
from waveinv.born.fit import Problem, Solution
from waveinv.born.heterogeneity import Heterogeneity, layers
from waveinv.born.mantle_waves import MantleWaves
from waveinv.born.result import RESOLVED, Combination, ModalQ, OrbitOutcome, OrbitTraces
from waveinv.earth.model import Model
from waveinv.inverse.least_squares import Appraisal, appraise
from waveinv.inverse.solution import ParameterTable, Status
from waveinv.modes.modes import solve_modes
from waveinv.modes.solver import OMEGA_PER_MHZ, ModeType

#: A fit that explains less of the data than this is poor.
_POOR = 0.3

#: δμ/μ in a shell, in root mean square, beyond what first order can describe.
_LARGEST_RIGIDITY = 0.1


def appraise_fit(problem: Problem, fit: Solution) -> tuple[Appraisal, Floats]:
    """The operators in the coefficients' own units, and the standard errors of equation 8."""
    equations, sizes = fit.equations, problem.sizes
    penalty = fit.penalty * np.eye(len(sizes))
    found = appraise(equations.normal, penalty, fit.inflation * equations.noise)
    independent = equations.misfit / max(equations.samples - len(sizes), 1)
    standard = np.sqrt(independent * np.maximum(np.diag(found.resolution @ found.posterior), 0))
    # Whatever the damping, the true coefficients are taken to have their expected sizes.
    return found.with_unresolved(np.eye(len(sizes))).scaled(sizes), standard * sizes


def parameter_table(terms: Heterogeneity, appraisal: Appraisal) -> ParameterTable:
    units = tuple("1" if parameter == "rigidity" else "1/Q" for parameter in terms.parameter)
    depth_km = (terms.top_km + terms.bottom_km) / 2
    return ParameterTable.of(terms.parameter, depth_km, units, terms.value, appraisal)


def find_combinations(
    labels: Sequence[str], problem: Problem, fit: Solution, appraisal: Appraisal
) -> tuple[Combination, ...]:
    """The principal axes of what stays unknown, in each degree of each shell; the best first.

    They are judged against the expected sizes, whatever the damping was.
    """
    remaining = np.linalg.inv(np.eye(len(labels)) + fit.equations.normal / fit.variance)
    groups, _, names = np.transpose([label.rpartition(":") for label in labels])
    found = []
    for group in dict.fromkeys(groups.tolist()):
        rows = np.flatnonzero(groups == group)
        block, harmonics = np.ix_(rows, rows), tuple(names[rows].tolist())
        shares, axes = np.linalg.eigh(remaining[block])
        for share, axis in zip(shares, axes.T, strict=True):
            weights = axis * np.sign(axis[np.argmax(np.abs(axis))])
            value = float(weights @ (fit.y * problem.sizes)[rows])
            sigma = float(np.sqrt(weights @ appraisal.posterior[block] @ weights))
            found.append(Combination(group, harmonics, weights, value, sigma, float(1 - share)))
    return tuple(found)


def modal_q(
    start: Model, final: Model, types: Sequence[ModeType], band_mhz: tuple[float, float]
) -> ModalQ:
    """Both models are solved anew, so this is not of first order."""
    rows = []
    for type in types:
        before = solve_modes(start, type, n=range(3), band_mhz=(0, 1.2 * band_mhz[1]))
        q_start = dict(zip(zip(before.n, before.l, strict=True), before.q, strict=True))
        after = solve_modes(final, type, n=range(3), band_mhz=band_mhz)
        for n, order, f_mhz, q in zip(after.n, after.l, after.f_mhz, after.q, strict=True):
            rows.append((type, n, order, f_mhz, q_start.get((n, order), np.nan), q))
    names, *columns = zip(*rows, strict=True)
    return ModalQ(names, *map(np.array, columns))


def _great_circle_averages(waves: MantleWaves, x: Floats) -> tuple[float, float]:
    modes, wanted = waves.path.multiplets, "T" if waves.record.component == "T" else "S"
    fundamental = np.concatenate([(s.rank == 0) & (s.solver.type == wanted) for s in modes.sets])
    distance = np.abs(modes.nu.real - OMEGA_PER_MHZ * np.mean(waves.windowed.band_mhz))
    mode = np.argmin(np.where(fundamental, distance, np.inf))
    nu, shift = modes.nu[mode], waves.path.great_circle_shift(x)[mode]
    decay = (nu + shift).imag
    return float(shift.real / nu.real), float((nu + shift).real / (2 * decay) if decay else np.inf)


def record_outcome(
    waves: MantleWaves, x: Floats, *, reason: str, left_out: float | None, keep_partials: bool
) -> OrbitOutcome:
    """A record with a `reason` was held out. `left_out` is its variance reduction if it were."""
    record, windowed, synthetic = waves.record, waves.windowed, waves.synthetics(x)[0]
    partials = waves.synthetics(0 * x, partials=True)[1:] if keep_partials else None
    before, after = map(windowed.variance_reduction, (waves.start, synthetic))
    shift, q = _great_circle_averages(waves, x)
    return OrbitOutcome(
        id=record.id,
        event=record.source.name,
        used=not reason,
        reason=reason,
        notes=record.notes,
        orbits=waves.orbits,
        distance_deg=windowed.arc.distance_deg,
        event_position=(record.source.latitude, record.source.longitude),
        station_position=(record.receiver.latitude, record.receiver.longitude),
        variance_reduction_start=before,
        variance_reduction=after,
        variance_reduction_left_out=after if reason else left_out,
        great_circle_shift=shift,
        great_circle_q=q,
        traces=OrbitTraces(
            windowed.unit, waves.windowed.time_s, windowed.data, waves.start, synthetic, partials
        ),
    )


def _implausible(model: Model, terms: Heterogeneity) -> str | None:
    for (parameter, top, bottom), rows in layers(terms).items():
        shell = f"between {top:g} and {bottom:g} km"
        size = float(np.linalg.norm(terms.value[rows]))
        if parameter == "rigidity" and size > _LARGEST_RIGIDITY:
            return f"rigidity changes by {size:.0%} {shell}, which is no small perturbation"
        depth = np.linspace(top, min(bottom, model.surface_km - model.core_radius_km), 52)[1:-1]
        profile, mean = model.at(depth), terms.value[rows & (terms.degree == 0)].sum()
        if parameter == "q" and profile.inverse_q_mu[profile.vsv_km_s > 0].mean() + mean < 0:
            return f"Q is negative {shell}"
    return None


def verdict(
    model: Model,
    terms: Heterogeneity,
    fit: Solution,
    combinations: Sequence[Combination],
    variance_reduction: float,
    gain_left_out: float | None,
) -> tuple[Status, str]:
    cure = "raise the damping, free fewer parameters or add events"
    if fault := _implausible(model, terms):
        return "poor_fit", f"{fault}; {cure}"
    if not fit.converged:
        return "not_converged", f"the model still moves after {len(fit.misfits) - 1} steps; {cure}"
    if variance_reduction < _POOR:
        return "poor_fit", (
            f"the model explains only {variance_reduction:.0%} of the data; check the sources, or"
            " lower the band"
        )
    if gain_left_out is not None and gain_left_out < -0.1:
        return "poor_fit", f"stations left out are predicted worse than by the start; {cure}"
    resolved = sum(each.resolution >= RESOLVED for each in combinations)
    return "converged", f"the data resolve {resolved} of {len(combinations)} combinations"
