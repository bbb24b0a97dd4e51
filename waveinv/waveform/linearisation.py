"""A record's synthetic as a function of the unknowns, between two mode solutions.

The dispersion is linear in the model, and the waveform is not: a branch's spectrum is multiplied by
exp[Δ (iδω − δα) dλ/dω], with δω and δα from the kernels. That is exact for any size of phase shift.
The change in excitation is left to the next mode solution.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from waveinv._arrays import Complexes, Floats, Ints
from waveinv._core import branch as core
from waveinv._machine import simd
from waveinv._matrices import lengthened
from waveinv.modes.solver import ModeType
from waveinv.synthetics.travelling import Spectra
from waveinv.waveform.branches import SolvedModel
from waveinv.waveform.errors import PHASE_ERRORS, amplitude_errors
from waveinv.waveform.excitation import (
    Wavefields,
    branch_spectra,
    component_spectra,
    depth_step_km,
    excite,
    excite_records,
    minor_arc_spectra,
)
from waveinv.waveform.filters import PathRecord
from waveinv.waveform.unknowns import FIXED_ERRORS, Unknowns


class Prediction(NamedTuple):
    """A synthetic, and a function that gives its derivatives as [unknown, sample]."""

    synthetic: Floats
    partials: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class BranchSynthetic:
    """A record's branches as functions of x[columns], which was `origin` when they were solved.

    `spectrum` is [frequency, branch]. Its first `main_branches` are of the component's own type of
    wave. `perturbation` holds the derivatives of its phase and of its ln amplitude. If the source's
    depth is unknown, it is the last column, and `depth_partial` is the spectrum's derivative.
    """

    windowed: PathRecord
    main_branches: int
    spectrum: Complexes
    perturbation: core.PerturbedSpectra
    depth_partial: Complexes | None
    columns: Ints
    origin: Floats

    def predict(self, x: Floats) -> Prediction:
        spectrum, shift = self._unperturbed(x)
        factor, total = self.perturbation.perturb(spectrum, shift)

        def partials() -> Floats:
            rows = self.perturbation.partials(spectrum, factor)
            if self.depth_partial is not None:
                rows = np.vstack((rows, (self.depth_partial[: len(factor)] * factor).sum(axis=1)))
            return self.windowed.filter.traces(rows)

        return Prediction(self.windowed.filter.traces(total), partials)

    def spectra(self, x: Floats) -> Complexes:
        """[frequency, branch]."""
        spectrum, shift = self._unperturbed(x)
        return spectrum * self.perturbation.perturb(spectrum, shift)[0]

    def branch_traces(self, x: Floats) -> Floats:
        """u_m(t) of the main branches, as [branch, sample]."""
        return self.windowed.filter.traces(self.spectra(x)[:, : self.main_branches].T)

    def step_factors(self, step: Floats) -> Complexes:
        """[frequency, branch]: what adding `step` to x multiplies the spectra by, depth aside."""
        spectrum = self.spectrum[: len(self.windowed.filter.gain)]
        return self.perturbation.perturb(spectrum, step[self.columns])[0]

    def factors(self, x: Floats) -> Complexes:
        """[frequency, branch]: what the unknowns x multiply the spectra by, depth aside."""
        return self.perturbation.perturb(*self._unperturbed(x))[0]

    def scaled(self, factors: Complexes) -> BranchSynthetic:
        """With its spectra multiplied by `factors`, at the frequencies that those have."""
        used, by_depth = len(factors), self.depth_partial
        by_depth = None if by_depth is None else by_depth[:used] * factors
        return replace(self, spectrum=self.spectrum[:used] * factors, depth_partial=by_depth)

    def phase_change(self, step: Floats) -> float:
        """The mean size in radians, weighted by power, of the change in phase that a step makes."""
        gain, small = self.windowed.filter.gain, 1e-3
        power = np.abs(self.spectrum[: len(gain)] * gain[:, None]) ** 2 + 1e-300
        radians = np.abs(np.angle(self.step_factors(small * step))) / small
        return float(np.average(radians, weights=power))

    def of_record(self, windowed: PathRecord) -> BranchSynthetic:
        """For the same record in another band, or reversed."""
        return replace(self, windowed=windowed)

    def _unperturbed(self, x: Floats) -> tuple[Complexes, Floats]:
        """The spectra at x's source depth, and how far x lies from the origin."""
        used, shift = len(self.windowed.filter.gain), x[self.columns] - self.origin
        if self.depth_partial is None:
            return self.spectrum[:used], shift
        return self.spectrum[:used] + shift[-1] * self.depth_partial[:used], shift


def linearise(
    solved: SolvedModel, records: Sequence[PathRecord], unknowns: Unknowns
) -> list[BranchSynthetic]:
    """The synthetic of each record, about a solved model."""
    return [
        linearise_record(solved, wavefields, records[number], unknowns, number)
        for number, wavefields in enumerate(excite_records(solved, records))
    ]


def linearise_record(
    solved: SolvedModel,
    wavefields: Wavefields,
    windowed: PathRecord,
    unknowns: Unknowns,
    number: int = 0,
) -> BranchSynthetic:
    """Its columns are the model's, the errors in phase, those in amplitude, and the source's depth.

    Phases depend on the first of those and amplitudes on the last, so only these parts are held.
    """
    errors = {kind: columns[number] for kind, columns in unknowns.errors.items()}
    parts = minor_arc_spectra(wavefields, windowed)
    (spectrum,) = component_spectra(parts.values(), windowed.record.component)
    wavenumber = np.vstack([part.wavenumber for part in parts.values()]).T

    phase_kinds = [kind for kind in PHASE_ERRORS if errors[kind]]
    phase = _along_path(solved, solved.frequency_partials, parts, windowed)
    rates = [PHASE_ERRORS[kind](windowed, wavenumber) for kind in phase_kinds]
    for half, kind in enumerate(FIXED_ERRORS):
        if errors[kind]:
            own = {t: np.hsplit(both, 2)[half] for t, both in solved.fixed_partials.items()}
            phase_kinds.append(kind)
            rates.append(_along_path(solved, own, parts, windowed))
    if rates:
        phase = np.concatenate((phase, *rates), axis=2)
    ln_amplitude = -_along_path(solved, solved.decay_partials, parts, windowed)
    if ln_amplitude.size:
        ln_amplitude = lengthened(ln_amplitude, phase.shape[2])
    if errors["amplitude"]:
        rates = [amplitude_errors(windowed, spectrum)[..., : len(errors["amplitude"])]]
        ln_amplitude = np.concatenate((ln_amplitude, *rates), axis=2)
    depth = errors["source_depth"]
    others = (column for kind in (*phase_kinds, "amplitude") for column in errors[kind])
    columns = np.array([*range(unknowns.model_size), *others, *depth])
    return BranchSynthetic(
        windowed,
        len(next(iter(parts.values())).wavenumber),
        spectrum,
        core.PerturbedSpectra(phase, ln_amplitude, len(columns) - len(depth), simd()),
        depth_partials(solved, windowed, (0.0,), spectrum)[0] if depth else None,
        columns,
        lengthened(solved.x, len(columns)),
    )


def depth_partials(
    solved: SolvedModel, windowed: PathRecord, turns_deg: Sequence[float], spectra: Complexes
) -> Complexes:
    """The derivative, with respect to the source's depth, of `branch_spectra`, which are given."""
    step = depth_step_km(solved, windowed.record.source)
    deeper = excite(solved, windowed.record.source, windowed.record.receiver, step)
    return (branch_spectra(deeper, windowed, turns_deg) - spectra) / step


def _along_path(
    solved: SolvedModel,
    partials: Mapping[ModeType, Floats],
    parts: Mapping[ModeType, Spectra],
    windowed: PathRecord,
) -> Floats:
    """Partials at the nodes times the group delay Δ dλ/dω, as [frequency, branch, parameter]."""
    branches = sum(len(part.wavenumber) for part in parts.values())
    parameters = next(iter(partials.values())).shape[1]
    found, first = np.zeros((len(windowed.filter.omega), branches, parameters)), 0
    for type, part in parts.items() if parameters else ():
        table, delay_s = solved.branches[type], windowed.arc.radians[0] * part.slowness
        nodes = table.offsets, table.nodes.order + 0.5
        core.resample(*nodes, partials[type], part.wavenumber, delay_s, found, first)
        first += table.count
    return found
