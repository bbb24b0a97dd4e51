"""Iterating to convergence from each starting model, with the modes solved again each time."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from waveinv._arrays import Floats
from waveinv.errors import InputError
from waveinv.waveform.correlation import Correlator
from waveinv.waveform.forward import Tables, Waves
from waveinv.waveform.job import Job
from waveinv.waveform.objective import Objective, State, Term
from waveinv.waveform.search import search
from waveinv.waveform.target import Target
from waveinv.waveform.unknowns import Unknowns

Report = Callable[[str], None]

#: The objective is a χ². Iteration ends when less than this is left to gain: a step of a third of
#: a standard error.
_CONVERGED = 0.1

#: A step that promises less than this share of the number of data, and fails, has met the noise
#: of leaving excitation out of the derivatives: the model is as good as it can be made.
_STALLED = 0.05

#: That noise is a share of the signal, not of the residual by which the objective is scaled. So
#: the allowance grows once the residual has less than this share of the energy.
_CLEAN = 0.1

#: The matched filters follow the model this often. Then they stay, so that the objective does.
_RENEWALS = 4

#: Another start must beat the user's own by this much, a likelihood ratio of 20.
_HANDICAP = 6.0

#: A search fits waveforms, with the start's excitation, and so scores about this much too well.
_OPTIMISM = 10.0


@dataclass(frozen=True)
class Step:
    """One line of the history."""

    objective: float
    variance_reduction: float
    length: float


@dataclass(eq=False)
class Attempt:
    """The inversion from one start, as far as it has gone."""

    job: Job
    unknowns: Unknowns
    tables: Tables
    waves: list[Waves]
    x: Floats
    handicap: float
    searched: float = np.inf  # the score at the end of the search
    converged: bool = False
    stalled: bool = False  # whether it ended for want of a step that helps
    history: list[Step] = field(default_factory=list)

    @staticmethod
    def begin(job: Job, tables: Tables, targets: Sequence[Target], handicap: float) -> Attempt:
        """Search for the right cycle, using only the start's own modes."""
        unknowns = Unknowns(tables.family, targets, job.projections)
        x = unknowns.nearest_start()
        attempt = Attempt(job, unknowns, tables, unknowns.waves(tables), x, handicap)
        attempt._record(attempt.waveform_objective().at(x).value, 0.0)
        found = search(attempt.waveform_objective(), x, len(tables.family))
        attempt.x, attempt.searched = found.x, found.value + handicap
        return attempt

    def waveform_objective(self) -> Objective:
        terms = [Term(waves) for waves in self.waves]
        return Objective(terms, self.unknowns.penalty, self.unknowns.bounds, self.job.fit.noise)

    def correlation_objective(self) -> Objective:
        """With the branches of the present model as the matched filters."""
        terms = [Term(waves, Correlator.of(waves, self.x, self.job.fit)) for waves in self.waves]
        return replace(self.waveform_objective(), terms=terms)

    @property
    def score(self) -> float:
        """Comparable between starts, as the correlations, whose filters differ, are not."""
        return self.waveform_objective().at(self.x).value + self.handicap

    def variance_reductions(self, *, corrected: bool = False) -> Floats:
        """Each record's; `corrected` counts the errors that are projected out as fitted."""
        x = self.x if corrected else self.unknowns.without_errors(self.x)
        return np.array([w.target.variance_reduction(w.synthetic(x)) for w in self.waves])

    def _record(self, objective: float, length: float) -> None:
        self.history.append(Step(objective, float(self.variance_reductions().mean()), length))

    def _advance(self, objective: Objective, here: State, goal: Floats, tries: int) -> bool:
        """Solve the modes on the way to `goal`, and go as far as makes the objective fall."""
        for length in 0.5 ** np.arange(tries):
            x = here.x + length * (goal - here.x)
            try:
                tables = self.tables.at(self.unknowns.model_part(x))
            except InputError:  # the step has made an impossible material
                continue
            waves = self.unknowns.waves(tables)
            if objective.with_waves(waves).at(x).value < here.value:
                self.tables, self.waves, self.x = tables, waves, x
                self._record(self.waveform_objective().at(x).value, float(length))
                return True
        return False

    def iterate(self, report: Report) -> None:
        """Solve the modes where the search ended, then fit the correlations until they rest."""
        waveforms, found = self.waveform_objective(), self.x
        self.x = self.unknowns.nearest_start()
        self._advance(waveforms, replace(waveforms.at(self.x), value=np.inf), found, 6)
        # A long first step outruns the linear dispersion, so the band is opened once more.
        proposal = search(self.waveform_objective(), self.x, 0).x
        objective = self.correlation_objective()
        for number in itertools.count(1):
            fit = self.history[-1].variance_reduction
            report(f"{self.tables.model.name}, iteration {number}: variance reduction {fit:.3f}")
            here = objective.at(self.x)
            first = min(here, objective.at(proposal), key=lambda state: state.value)
            goal = objective.descend(first, 8, _CONVERGED / 5)
            promise = here.value - goal.value
            self.converged = promise < _CONVERGED
            if self.converged or number >= self.job.fit.max_iterations:
                return
            if not self._advance(objective, here, goal.x, 1 if promise < 1 else 3):
                self.stalled = True
                cleanness = _CLEAN / np.clip(1 - fit, _CLEAN / 10, _CLEAN)
                self.converged = bool(
                    promise < max(_STALLED * cleanness * objective.counts.sum(), 2)
                )
                return
            proposal, renew = self.x, number < _RENEWALS
            objective = self.correlation_objective() if renew else objective.with_waves(self.waves)


def best_attempt(
    job: Job, starts: Sequence[Tables], targets: Sequence[Target], report: Report
) -> Attempt:
    """The best inversion. The first start is the user's own.

    Every start is searched. Each is then iterated, best first, unless its search ended too far
    behind the best result so far for better modes to make that up.
    """
    attempts = []
    for number, tables in enumerate(starts):
        report(f"searching from {tables.model.name}")
        attempts.append(Attempt.begin(job, tables, targets, _HANDICAP * (number > 0)))
    best = None
    for attempt in sorted(attempts, key=lambda attempt: attempt.searched):
        if best is None or attempt.searched + _OPTIMISM < best.score or not best.converged:
            attempt.iterate(report)
            if best is None or attempt.score < best.score:
                best = attempt
    assert best is not None
    return best
