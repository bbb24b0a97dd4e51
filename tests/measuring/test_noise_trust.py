"""Values from correlations belong to the fundamental mode, and lie within their errors."""

import csv

import noise_cases as cases
import numpy as np
import pytest

import waveinv as wi

Records = wi.MeasureJob.Records
pytestmark = pytest.mark.filterwarnings("ignore::waveinv.errors.WaveinvWarning")
PERIODS = np.array([5, 8, 12, 20.0])


def measure(waveforms, periods_s=PERIODS, model=None, **keys):
    return wi.measure(wi.MeasureJob([Records(waveforms=waveforms, **keys)], periods_s, model))


def correlation(distance_km, wave="rayleigh", factor=1.0, longest_s=np.inf):
    f_hz, spectrum = cases.clean("crust", wave, distance_km, factor)
    spectrum *= np.exp(-((1 / (longest_s * f_hz + 1e-3)) ** 8)) if longest_s < np.inf else 1
    return cases.as_trace(spectrum, 0.5, distance_km, wave, reach=800)


def truth(wave="rayleigh", periods_s=PERIODS):
    return cases.velocities("crust", wave)[0](1 / np.asarray(periods_s))


def test_noise_coda_and_a_second_arrival_seldom_put_a_value_three_errors_off():
    """benchmarks/noise.py runs many more of these trials."""
    trials = [cases.trial(seed) for seed in range(1000, 1024)]
    paths = [trial.measure() for trial in trials]
    clear = np.concatenate([trial.clear for trial in trials])
    group, phase = np.hstack(
        [cases.misses(trial, path) for trial, path in zip(trials, paths, strict=True)]
    )
    assert np.isfinite(group[clear]).mean() >= 0.8
    both = np.r_[group, phase]
    assert np.mean(np.abs(both[np.isfinite(both)]) > 3) <= 0.02


@pytest.mark.parametrize("method", ["centre", "instantaneous", "phase-matched"])
@pytest.mark.parametrize("count", [3, 7])
def test_the_ridge_does_not_jump_to_a_stronger_arrival(fixtures, method, count):
    records = [Records(waveforms=fixtures / "measure/faults/ridge_jumps.sac")]
    periods = [3.5, 4, 5, 7, 10, 20, 30][:count]
    job = wi.MeasureJob(records, periods, filter=wi.MeasureJob.Filter(method))
    found = wi.measure(job).paths[0].group_km_s[:3]
    assert not np.any(np.abs(found - [3.164, 3.155, 3.128]) > 0.03)
    assert method == "phase-matched" or np.isfinite(found).all()


def test_noise_alone_gives_no_value():
    random = np.random.default_rng(0)
    traces = [cases.as_trace(np.fft.rfft(random.normal(size=4096)), 0.5, 300) for _ in range(4)]
    wide = wi.MeasureJob.Filter(group_km_s=(5.2, 0.5))
    assert not wi.measure(wi.MeasureJob([Records(waveforms=traces)], PERIODS, filter=wide)).curves()


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("distance_km", [110, 400])
def test_one_correlation_gives_phase_velocity_down_to_a_wavelength_and_a_half(wave, distance_km):
    """At 110 km and 20 s, the far-field form would put a Love wave 1 % off."""
    (path,) = measure(correlation(distance_km, wave)).paths
    assert path.wave == wave
    np.testing.assert_allclose(path.phase_km_s, truth(wave), rtol=0.003)


def test_other_paths_or_a_model_settle_the_cycle_that_one_path_cannot():
    periods, distances = [4, 5, 6], [330, 45, 70, 110, 160, 230]
    traces = [correlation(km, longest_s=8) for km in distances]
    (alone,) = measure(traces[0], periods).paths
    assert "whole cycles is in doubt" in alone.phase_reasons[0]
    for path in measure(traces, periods).paths:
        np.testing.assert_allclose(path.phase_km_s, truth(periods_s=periods), rtol=0.003)
    (guided,) = measure(traces[0], periods, wi.LayeredModel(*cases.SETTINGS["crust"][0])).paths
    np.testing.assert_allclose(guided.phase_km_s, truth(periods_s=periods), rtol=0.003)


def test_a_slow_path_keeps_its_own_velocity_in_a_set():
    factors = [0.85, *np.linspace(0.99, 1.01, 8)]
    traces = map(correlation, np.linspace(200, 120, 9), ["rayleigh"] * 9, factors)
    for path, factor in zip(measure(list(traces)).paths, factors, strict=True):
        np.testing.assert_allclose(path.phase_km_s, factor * truth(), rtol=0.003)


def test_greens_functions_are_noticed_in_a_set_and_measured_when_named():
    traces = [correlation(km) for km in (70, 110, 160, 230, 330)]
    for trace in traces:
        f_hz = np.fft.rfftfreq(len(trace), 0.5)
        trace.data = np.fft.irfft(-2j * np.pi * f_hz * np.fft.rfft(trace.data), len(trace))
    with pytest.raises(wi.InputError, match='content = "green"'):
        measure(traces[-1])
    (path,) = measure(traces[-1], content="green").paths
    np.testing.assert_allclose(path.phase_km_s, truth(), rtol=0.003)
    for trace in traces:
        trace.data[: len(trace) // 2] *= -1
    for path in measure(traces).paths:
        assert 'content = "green"' in path.phase_reasons[0]
    (path,) = measure(traces[-1], content="green").paths
    np.testing.assert_allclose(path.phase_km_s, truth(), rtol=0.003)


@pytest.mark.shared
def test_swedish_correlations_give_the_published_phase_velocities(shared):
    folder = shared / "public/sweden_noise"
    with (folder / "published_phase.csv").open() as file:
        published = {(name, float(t)): float(c) for name, t, c in list(csv.reader(file))[1:]}
    table = measure(folder / "*.sac", sorted({period for _, period in published})).table()
    found = dict(
        zip(zip(table["path"], table["period_s"], strict=True), table["phase_km_s"], strict=True)
    )
    miss = np.array([found[key] / value - 1 for key, value in published.items()])
    assert np.isfinite(miss).mean() >= 0.8
    assert np.mean(np.abs(miss[np.isfinite(miss)]) < 0.01) >= 0.95
