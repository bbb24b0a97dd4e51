"""Noise correlations: a wave with a closed-form dispersion, and a real one beside CPS's picks."""

import numpy as np
import obspy
import pytest

import waveinv as wi

DISTANCE_KM = 600.0
PERIODS = np.array([6, 8, 10, 14, 20.0])
#: The group slowness is 0.29 + 0.3 f.
GROUP_KM_S = 1 / (0.29 + 0.3 / PERIODS)


def correlation(causal=1.0, acausal=1.0, noise=0.0, seed=0, **header):
    f_hz = np.fft.rfftfreq(4096, 0.5)
    phase = 2 * np.pi * DISTANCE_KM * (0.29 * f_hz + 0.15 * f_hz**2)
    size = f_hz**2 * np.exp(-15 * f_hz)
    spectrum = size * (causal * np.exp(-1j * phase) + acausal * np.exp(1j * phase))
    samples = np.fft.fftshift(np.fft.irfft(spectrum))[1:]
    samples += noise * samples.max() * np.random.default_rng(seed).normal(size=len(samples))
    sac = {"b": -1023.5, "dist": DISTANCE_KM} | header
    return obspy.Trace(samples, {"delta": 0.5, "channel": "ZZ", "sac": sac})


def measure(waveforms, periods_s=PERIODS, model=None, **settings):
    records = [wi.MeasureJob.Records(waveforms=waveforms)]
    job = wi.MeasureJob(records, periods_s, model, filter=wi.MeasureJob.Filter(**settings))
    return wi.measure(job).paths[0]


@pytest.mark.parametrize(
    ("method", "tolerance"), [("phase-matched", 1e-3), ("instantaneous", 1e-3), ("centre", 1e-2)]
)
def test_a_chirp_gives_its_group_velocity(method, tolerance):
    path = measure(correlation(), method=method)
    np.testing.assert_allclose(path.group_km_s, GROUP_KM_S, rtol=tolerance)
    assert np.all(np.abs(path.group_km_s - GROUP_KM_S) < 1.5 * path.error_km_s)


def test_either_side_can_be_chosen():
    path = measure(correlation(causal=0), method="instantaneous", side="acausal")
    np.testing.assert_allclose(path.group_km_s, GROUP_KM_S, rtol=1e-3)
    with pytest.warns(wi.WaveinvWarning, match="signal to noise"):
        path = measure(correlation(causal=0, noise=0.01), side="causal")
    assert np.isnan(path.group_km_s).all()


@pytest.mark.filterwarnings("ignore::waveinv.errors.WaveinvWarning")
@pytest.mark.parametrize("method", ["instantaneous", "phase-matched"])
def test_errors_are_of_the_size_of_the_scatter(method):
    paths = [measure(correlation(noise=0.2, seed=seed), method=method) for seed in range(6)]
    misses = [(path.group_km_s - GROUP_KM_S) / path.error_km_s for path in paths]
    assert 0.3 < np.sqrt(np.nanmean(np.square(misses))) < 1.5


@pytest.mark.parametrize(
    ("header", "periods_s", "cause"),
    [
        ({"dist": 0}, PERIODS, "no distance"),
        ({"dist": 9000}, PERIODS, "lags end"),
        ({"b": 0, "evdp": 10}, PERIODS, "give its event"),
        ({}, [1, 10], "too far apart"),
    ],
)
def test_an_unusable_correlation_is_refused_with_the_cause(header, periods_s, cause):
    with pytest.raises(wi.InputError, match=cause):
        measure(correlation(**header), periods_s)


@pytest.mark.shared
@pytest.mark.parametrize("model", [None, "CUS.mod"])
def test_siuc_blo_agrees_with_the_picks_of_cps(shared, model):
    folder = shared / "public/cps_records"
    period, group, rank = np.loadtxt(folder / "mft96.disp", usecols=(4, 5, 15))[::-1].T
    picked = (rank == 1) & (period >= 8) & (period <= 25)
    path = measure(folder / "SIUCBHZBLOBHZ.WSTK", period[picked], model and folder / model)
    np.testing.assert_allclose(path.group_km_s, group[picked], atol=0.03)
