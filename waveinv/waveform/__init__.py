"""The inversion of higher-mode waveforms for the average structure along a path.

`inversion.py` runs the steps, each of which has a module:

    start       starts.py           the models from which to begin; real_earth.py for a path's own
    branches    branches.py         their mode branches, and the waves that a source excites
    linearise   linearisation.py    the synthetic s(m) and its derivatives
    weigh       objective.py        ΔŜ = Â Δm, from whitening.py and correlation.py
    step        search.py, iteration.py
    judge       screening.py before the fit, verdicts.py after it
    appraise    appraisal.py, dispersion.py

Every number that decides something is in thresholds.py.
"""
