"""The forward problem inside the inversion, against the exact sum and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from reference import DEEP, MIDDLE, STATIONS, misfit
from waveform_cases import BAND, PREM, exact_records

import waveinv as wi
from waveinv._core import branch as core
from waveinv._core import radial
from waveinv.earth.parameterisation import Parameterisation
from waveinv.modes.solver import Solver
from waveinv.waveform.correlation import Correlator
from waveinv.waveform.forward import Tables, Waves
from waveinv.waveform.inversion import read_records
from waveinv.waveform.target import Target
from waveinv.waveform.unknowns import Unknowns

EVERYTHING = ("vs", "moho", "vp", "density", "anisotropy", "q", "discontinuities")


@pytest.fixture(scope="module")
def targets():
    job = wi.Job(
        exact_records(PREM, [MIDDLE], STATIONS[1:2], "ZRT"), components="ZRT", band_mhz=BAND
    )
    return [Target.of(record, BAND, (6.6, 3.2)) for record in read_records(job, PREM)[0]]


def tables_for(**settings):
    return Tables.start(Parameterisation(PREM, wi.Parameters(**settings)), ("S", "T"), BAND, None)


def test_the_synthetics_of_the_inversion_are_the_exact_ones(targets):
    tables = tables_for()
    for target in targets:
        # What they lack is steep waves, mostly P, which show on the radial component.
        allowed = 0.1 if target.record.component == "R" else 0.04
        assert misfit(Waves.of(tables, target).synthetic(tables.x), target.data) < allowed


@pytest.mark.parametrize("type", "ST")
@pytest.mark.parametrize(
    "settings", [{"vp_scaling": 0.5, "density_scaling": 0.3}, {"basis": "layers", "degree": 2}]
)
def test_dispersion_derivatives_match_finite_differences(type, settings, monkeypatch):
    monkeypatch.setattr("waveinv.waveform.forward._TOLERANCE", 1e-8)
    tables = tables_for(free=EVERYTHING, **settings)
    family, random = tables.family, np.random.default_rng(3)
    tables = tables.at(0.3 * family.deviation * random.uniform(0.5, 1, len(family)))
    table = tables.branches[type]
    chosen = np.flatnonzero((table.nodes.rank == table.branch) & (table.nodes.order > 60))[::5]
    nodes, derivatives = table.nodes[chosen], tables.derivatives[type][chosen]

    def solve(x):
        solver = Solver(family.model(x), type, 1.1 * nodes.omega.max(), 1e-9)
        return solver.solve(nodes.order, nodes.rank, nodes.omega, rigid_core=True)

    for name in dict.fromkeys(family.names):
        step = 0.01 * family.deviation * family.columns(name) * random.uniform(0.5, 1, len(family))
        up, down = solve(tables.x + step), solve(tables.x - step)
        change = (up.omega - down.omega) / 2
        np.testing.assert_allclose(
            derivatives[:, : len(family)] @ step,
            change,
            atol=0.01 * np.abs(change).max() + 1e-12,
            err_msg=name,
        )
        if name == "q":
            decay = (up.decay - down.decay) / 2
            assert misfit(derivatives[:, len(family) :] @ step, decay) < 0.05


def test_correlation_kernels_match_finite_differences_of_the_linearised_phases(targets):
    tables = tables_for(free=EVERYTHING)
    unknowns = Unknowns(tables.family, targets, ("amplitude", "source_time", "source_depth"))
    scale = np.diag(unknowns.penalty) ** -0.5
    x = scale * np.random.default_rng(0).normal(size=len(unknowns))
    for waves in unknowns.waves(tables):
        correlator = Correlator.of(waves, x, wi.Fit())
        steps = 1e-4 * np.diag(scale)[waves.columns]
        differences = np.array([waves.synthetic(x + s) - waves.synthetic(x - s) for s in steps])
        kernels = correlator.weigh(2e-4 * scale[waves.columns, None] * waves.partials(x))
        np.testing.assert_allclose(
            kernels, correlator.weigh(differences), atol=1e-6 * np.abs(kernels).max()
        )


@pytest.mark.parametrize("name", ["vs", "moho"])
def test_correlation_kernels_predict_the_change_in_an_exact_sum(targets, name):
    """What is left is the change in excitation, which the method leaves to the next iteration."""
    tables, target = tables_for(), targets[0]
    family, waves = tables.family, Waves.of(tables, target)
    step = 0.02 * family.deviation * family.columns(name)
    ends = []
    for x in (step, -step):
        job = wi.Job(exact_records(family.model(x), [MIDDLE], STATIONS[1:2]), band_mhz=BAND)
        ends.append(Target.of(read_records(job, PREM)[0][0], BAND, (6.6, 3.2)).data)
    correlator = Correlator.of(waves, tables.x, wi.Fit())
    predicted = correlator.weigh(waves.partials(tables.x)) @ step
    assert misfit(predicted, correlator.weigh(np.array([ends[0] - ends[1]]) / 2)[:, 0]) < 0.08


@pytest.mark.parametrize("count", [1, 2, 19])
def test_correlation_is_numpys_in_every_instruction_set(count):
    random = np.random.default_rng(count)
    filters, traces = random.normal(size=(3, 40)), random.normal(size=(40, count))
    for lags in (0, 6, 50):
        padded = np.pad(traces, ((lags, lags), (0, 0))).T
        expected = [[np.correlate(trace, u) for trace in padded] for u in filters]
        weights = random.uniform(1, 2, (3, 2 * lags + 1))
        for simd in range(radial.best_simd() + 1):
            found = core.correlate(filters, traces.T, weights, simd) / weights[..., None]
            np.testing.assert_allclose(found.transpose(0, 2, 1), expected, atol=1e-12)


def test_a_late_record_peaks_at_positive_lag_and_the_adjoint_is_the_transpose(targets):
    tables = tables_for()
    waves = Waves.of(tables, replace(targets[0], record=replace(targets[0].record, source=DEEP)))
    correlator = Correlator.of(waves, tables.x, wi.Fit())
    late = np.roll(correlator.filters[:1], 2, axis=1)
    assert correlator.lag_s[correlator.correlate(late)[0, :, 0].argmax()] == 2 * correlator.dt_s
    rows = np.random.default_rng(0).normal(size=(correlator.weights.size, 1))
    assert (correlator.adjoint(rows) @ late.T).item() == pytest.approx(
        (rows.T @ correlator.weigh(late)).item()
    )


def test_the_matrix_of_sinusoids_is_the_inverse_fft(targets):
    target = targets[0].narrowed(high_mhz=12)
    spectra = np.random.default_rng(0).normal(size=(2, 3, 2 * len(target.omega))).view(complex)
    assert target.sinusoids is not None
    expected = replace(target, sinusoids=None).traces(spectra)
    np.testing.assert_allclose(target.traces(spectra), expected, atol=1e-14)
