"""Every threshold of the path inversion, with its reason, in the order of the method's steps.

The priors on the model are with its basis, in earth/basis.py and earth/parameterisation.py.
Differences in the objective are in χ², so 1 is one standard error.
"""

import numpy as np

# Bands and windows

#: Below this, branches are too short to be travelling waves; above, one model cannot fit a path.
BAND_LIMITS_MHZ = (3.0, 200.0)

#: Samples to the shortest period that the filter passes: enough for products of two traces.
SAMPLES_PER_PERIOD = 3

#: The window runs on this long after its slowest arrival, to hold that arrival's last cycles.
CODA_S = 100.0

#: The length of the window's tapers: about one period at the middle of the usual band.
TAPER_S = 80.0

#: Interpolation spoils the samples this far beyond a gap. A taper follows.
GAP_MARGIN_S = 20.0

#: Overtones along the major arc, which cross other structure, matter from this velocity down.
MAJOR_ARC_KM_S = 6.6

#: No wave arrives sooner than at this velocity, so what comes before it is noise.
FIRST_ARRIVAL_KM_S = 14.0

#: Synthetics are periodic. So that nothing wraps into the window, waves that arrive over this span
#: after it fade out, and the period leaves room for their ringing and that of the first arrival.
LATE_FADE_S = (300.0, 700.0)
ROOM_AFTER_S, ROOM_BEFORE_S = 900.0, 300.0

#: A record is padded with this many of its longest periods, by when a filter has stopped ringing.
PADDING_PERIODS = 4.0

#: Levelling a narrow-band instrument raises no frequency more than this, or its noise would rule.
MOST_LEVELLING = 30.0

#: Spectra of noise are averaged over this share of the band either side, to steady the estimate.
SPECTRAL_SMOOTHING = 0.1

# Branches

#: The relative error of a mode's frequency: 0.01 radians of phase at 35 mHz and 60°.
MODE_TOLERANCE = 3e-5

#: Of ω between nodes, in rad/s, by branch: 0.02 radians at 90° for the first few, and more for
#: higher overtones, which are weak in the window and would need many nodes.
INTERPOLATION_ERROR = 7e-6 * (1 + (np.arange(20) / 3) ** 2)

#: Where T alone is fitted, spheroidal waves are a few per cent of it and may be this much rougher.
LEAKAGE_SLACK = 10

#: Spheroidal branches faster than this throughout the band are P waves and steep S waves that
#: hardly reach the window. Toroidal ones do, as ScS, and are all kept.
FASTEST_BRANCH_KM_S = 9.5

# Errors that are projected out

#: In ln amplitude: a record's gain and its change across the band, as errors in the moment and in
#: Q cause; then the same for the fundamental alone, which sees other depths than the overtones.
AMPLITUDE_DEVIATIONS = (0.1, 0.15, 0.05, 0.1)

#: Loose bounds on a catalogue's errors in centroid time and depth.
TIME_DEVIATION_S, DEPTH_DEVIATION_KM = 5.0, 10.0

#: The finite difference in source depth: far less than a wavelength, far more than rounding.
DEPTH_STEP_KM = 0.5

# Weights

#: With signal weights, a branch weaker than this share of the strongest is raised no further,
#: since its correlation is then mostly that of its neighbours.
WEAKEST_BRANCH = 0.15

#: No record is trusted to better than 2 %, about the accuracy of travelling waves.
MISFIT_FLOOR = 0.02**2

# The search for the right cycle

#: The band opens from an octave by this factor a stage, which keeps the next within half a cycle.
FIRST_BAND_RATIO, BAND_WIDENING = 2.0, 1.45

#: A last stage that would widen the band by less than this share of a stage is not worth making.
LEAST_STAGE = 0.2

#: The grid spans so many prior deviations either way. Its steps, in radians rms, are small enough
#: to fall in every cycle, and there are at most so many either way.
GRID_SPAN, GRID_PHASE_STEP, GRID_MOST_STEPS = 3.5, 0.7, 25

#: Minima that are followed up in frequency: the best, and a cycle on either side.
MINIMA_FOLLOWED = 3

#: Two minima within this of each other, in the prior's χ², are one.
SAME_MINIMUM = 0.1

#: A minimum this far behind the best is dropped. A point of the grid has yet to descend, so it is
#: given more room.
HOPELESS_MINIMUM, HOPELESS_GRID_POINT = 12.0, 25.0

#: The most steps, and the least decrease worth another. On the way up in frequency it is enough to
#: stay on the right cycle; in the full band, starts must be compared.
LOWER_BAND_DESCENT, FULL_BAND_DESCENT = (3, 3.0), (5, 0.5)

#: Another start must beat the job's own by this much, a likelihood ratio of 20.
OTHER_START_PENALTY = 6.0

#: A search fits waveforms, with the start's excitation, and so scores about this much too well.
SEARCH_OPTIMISM = 10.0

# Iteration

#: Shares of a linearised step that are tried. A step that must be shorter gains nothing.
STEP_LENGTHS = (1.0, 0.4, 0.1)

#: Iteration ends when less than this is left to gain: a step of a third of a standard error.
CONVERGED = 0.1

#: Between mode solutions: the most steps, and a least decrease well below `CONVERGED`.
LINEARISED_DESCENT = (8, CONVERGED / 5)

#: Lengths tried, each half the last, for the long first step and for later ones. Each costs a mode
#: solution, so a step that is worth less than `SMALL_STEP` is tried only whole.
FIRST_STEP_TRIES, STEP_TRIES, SMALL_STEP = 6, 3, 1.0

#: A step that fails has met the error of leaving excitation out of the derivatives, if it was
#: predicted to gain less than this share of the number of data, or than `STALL_LEAST`.
STALL_SHARE, STALL_LEAST = 0.05, 2.0

#: That error is a share of the signal, not of the residual by which the objective is scaled. So
#: the allowance grows as the residual's share of the energy falls through this range.
CLEAN_RESIDUAL = (0.01, 0.1)

#: The matched filters follow the model this often. Then they stay, so that the objective does.
FILTER_RENEWALS = 4

# Screens before the fit

#: The window must reach this group velocity, or the slowest asked for, before the major arc comes:
#: otherwise it holds neither the first overtone's Airy phase nor any of the fundamental.
NEEDED_GROUP_KM_S = 4.2

#: Radiation weaker than this share of its mean over azimuth depends too much on the exact source.
NODAL = 0.25

#: Ratios of signal to noise in amplitude. A band is kept where the ratio is `CLEAR_SIGNAL`, so that
#: phase is good to a third of a radian. Above `QUIET_RECORD` no part of the band needs checking.
CLEAR_SIGNAL, QUIET_RECORD = 3.0, 10.0

#: Noise may grow after the P wave, so a record counts as signal only to this times its synthetic.
MOST_SIGNAL = 2.0

#: Noise is worst at long periods, so a band must be clear by itself up to this times its corner.
LOW_END = 1.25

#: Narrower bands are tried by raising and lowering the corners by these factors, so many times.
LOW_CORNER_STEP, HIGH_CORNER_STEP, CORNER_STEPS = 1.3, 1.25, 6

#: The least ratio of corners. In a narrower band every cycle looks alike.
NARROWEST_BAND = 1.8

#: No structure changes a record's amplitude this many times.
WILD_GAIN = 6.0

# Verdicts

#: Variance reductions. A record under the first is not fitted. A narrower band is easier to fit by
#: chance, so it must reach the second, and hold so many independent data.
POOR_FIT, GOOD_FIT, FEWEST_DATA = 0.6, 0.75, 20

#: With no amplitude corrected, the mean variance reduction may be a little lower than `POOR_FIT`.
POOR_UNCORRECTED_FIT = 0.5

#: Once the phase fits, which is when record and synthetic correlate this well, focusing explains a
#: factor in amplitude of no more than `FITTED_GAIN`.
IN_PHASE, FITTED_GAIN = 0.7, 2.0

#: A record must fit this much better upside down to be called reversed: odds of 400 to 1.
REVERSED = 12.0

#: So many well fitted records hold the model in place, and none can be half a cycle off.
OUTVOTING_RECORDS = 3

#: A branch under the first share of the energy is not judged. One over the second must fit.
EXCITED_BRANCH, STRONG_BRANCH = 0.01, 0.15

#: A branch fits if its two correlations have this coefficient, which is within 60° of phase.
BRANCH_FIT = 0.5

#: Prior deviations beyond which a model is not believed. The Moho's true spread has long tails, and
#: the prior on Q is already wide.
IMPLAUSIBLE, IMPLAUSIBLE_OTHERWISE = {"moho": 5.0, "q": 4.0}, 4.5

#: Times that the fit is made again after records are narrowed or left out, which bounds its cost.
REFITS = 3

#: If more than this share of the records cannot be fitted, the rest are not to be trusted either.
MOST_LEFT_OUT = 0.34

# Appraisal

#: The share of the noise that a fit is taken to have absorbed, at most, so that errors stay finite.
MOST_ABSORBED = 0.7

#: Branches whose dispersion is measured. Higher ones are too weak to be told apart.
MEASURED_BRANCHES = 8

#: In ln f: the step between measured frequencies, and the length over which they are correlated.
#: Dispersion that is smooth in depth varies no faster.
MEASURED_STEP, MEASURED_SMOOTHNESS = 0.2, 0.6

#: Prior deviations of ln c and ln(1/Q) about the final model's, and of a record's ln gain. They are
#: wide enough for the data to decide, and keep the phase on the model's cycle.
MEASURED_PHASE_DEVIATION, MEASURED_LOSS_DEVIATION, MEASURED_GAIN_DEVIATION = 0.01, 0.5, 0.1

#: The most steps and the least decrease, for a measurement that starts near its answer.
MEASURED_DESCENT = (4, 3.0)
