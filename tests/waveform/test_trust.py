"""Error bars that cover, minima that are the right ones, and bad records that are named."""

from dataclasses import replace

import numpy as np
import pytest
from reference import DEEP, MIDDLE, SHALLOW, STATIONS, at_origin, station_at
from waveform_cases import (
    PREM,
    altered,
    averages,
    exact_records,
    invert,
    with_anomaly,
    with_noise,
    wrong_start,
)

import waveinv as wi
from waveinv.earth.parameterisation import Parameterisation

TRUTH = with_anomaly(PREM)
ALONE = wi.Start(try_also=())


@pytest.fixture(scope="module")
def three():
    return exact_records(TRUTH, [MIDDLE])[0]


def verdicts(result):
    return {record.id.split(".")[1]: record for record in result.records}


def test_one_sigma_bars_cover_the_resolved_truth_two_times_in_three():
    parameters, random = Parameterisation(PREM, wi.Parameters()), np.random.default_rng(0)
    change = (
        np.linalg.cholesky(np.linalg.inv(parameters.penalty))
        @ random.normal(size=len(parameters))
        / 4
    )
    records = exact_records(parameters.model(change), [MIDDLE], STATIONS[1:2])
    covered = []
    for _ in range(200):
        result = invert(with_noise(records, 0.5, random), start=ALONE, fit=wi.Fit(screen=False))
        table = result.parameters
        covered.append(np.abs(table.value - result.resolution @ change) < table.error)
    print(f"coverage {np.mean(covered):.3f}")
    assert 0.60 <= np.mean(covered) <= 0.76


@pytest.mark.parametrize("start", [wi.Start(), ALONE], ids=["with regional starts", "alone"])
def test_random_starts_reach_the_right_minimum_or_say_that_they_have_not(start):
    random = np.random.default_rng(1)
    records = with_noise(exact_records(TRUTH, [MIDDLE, SHALLOW], STATIONS[:1]), 0.1, random)
    right = 0
    for _ in range(50):
        result = invert(records, wrong_start(TRUTH, random), start=start)
        error = (
            averages(result.model, tops=[50], thickness=300)
            / averages(TRUTH, tops=[50], thickness=300)
            - 1
        )
        reached = result.variance_reduction > 0.9 and abs(error[0]) < 0.01
        assert reached or result.status != "converged"
        right += reached
    print(f"{right} of 50")
    assert right >= 48


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (np.negative, "reversed polarity"),
        (lambda samples: 3 * samples, "wrong gain"),
        (lambda samples: samples / 3, "wrong gain"),
        (lambda samples: 1e3 * samples, "wrong gain"),
        (
            lambda samples: np.random.default_rng(0).normal(size=len(samples)) * samples.std() * 3,
            "noise|cannot be fitted",
        ),
    ],
)
def test_a_bad_record_among_good_ones_is_named_and_left_out(three, change, cause):
    with pytest.warns(wi.WaveinvWarning, match=f"XX.S1.* left out.*({cause})"):
        result = wi.invert(wi.Job((altered(three, change, "S1"),), band_mhz=(5, 22)))
    assert [record.used for record in result.records] == [False, True, True]
    assert result.status == "converged"
    assert "1 of 3 records left out" in result.message
    np.testing.assert_allclose(averages(result.model), averages(TRUTH), rtol=0.005)


@pytest.mark.parametrize("source", [DEEP, MIDDLE, SHALLOW], ids=lambda source: source.name)
def test_a_lone_reversed_record_is_not_fitted_half_a_cycle_off(source):
    result = invert((altered(exact_records(TRUTH, [source], STATIONS[1:2])[0], np.negative),))
    assert result.status == "poor_fit"
    assert "reversed polarity" in result.message


def test_a_record_spoilt_at_high_frequency_is_narrowed():
    (dataset,) = exact_records(TRUTH, [SHALLOW], STATIONS[1:2])

    def scatter(samples):
        spectrum, f_mhz = np.fft.rfft(samples), 1e3 * np.fft.rfftfreq(len(samples), 8)
        phase = np.random.default_rng(0).uniform(-np.pi, np.pi, len(spectrum))
        envelope = np.sin(np.pi * np.clip(np.arange(len(samples)) * 8 - 1000, 0, 1600) / 1600) ** 2
        coda = np.fft.irfft(np.abs(spectrum) * np.exp(1j * phase) * (f_mhz > 16), len(samples))
        return samples + 6 * envelope * coda

    result = invert((altered(dataset, scatter),))
    (record,) = result.records
    assert (record.verdict, record.band_mhz[0]) == ("narrowed", 5)
    assert record.band_mhz[1] < 17
    assert "narrowed" in result.message


def test_geometry_that_cannot_be_fitted_is_named():
    # A vertical strike-slip fault radiates no Rayleigh wave along its strike.
    azimuth = np.degrees(np.arctan2(0.8, 0.6))
    fault = wi.Source.from_fault(
        name="f",
        time=DEEP.time,
        latitude=0,
        longitude=0,
        depth_km=100,
        strike=azimuth,
        dip=90,
        rake=0,
        moment_nm=1e19,
    )
    (nodal,) = exact_records(TRUTH, [fault], [station_at(50, "NODAL")])
    stations = [station_at(d) for d in (6, 50, 120, 150)]
    options = {"dt_s": 8, "duration_s": 6500, "components": "Z", "fmax_mhz": 26}
    spread = wi.Dataset(
        at_origin(MIDDLE),
        wi.synthesize(TRUTH, at_origin(MIDDLE), stations, **options),
        stations,
        units="m",
    )
    found = verdicts(invert((nodal, spread)))
    assert "nodal" in found["NODAL"].reason
    assert "within 10°" in found["D6"].reason
    assert "major arc" in found["D150"].reason
    assert found["D120"].used
    assert "major arc" in " ".join(found["D120"].notes)


def test_each_branch_gets_a_verdict(three):
    traces = invert((three,)).records[0].traces
    assert traces.branch_verdict[:2] == ("fitted", "fitted")
    assert traces.branch_verdict[-1] == "not excited"


def test_running_out_of_iterations_is_not_called_convergence(three):
    result = invert(
        (three,),
        wrong_start(PREM, np.random.default_rng(4)),
        start=ALONE,
        fit=wi.Fit(max_iterations=1),
    )
    assert result.status == "not_converged"


def test_the_users_crust_and_water_go_into_every_start(three):
    start = wi.Start(crust_km=20, water_km=1.5)
    result = invert((three,), start=start)
    for model in (result.job_model, result.start_model):
        assert (model.sea_floor_km, model.moho_km) == pytest.approx((1.5, 21.5))


def test_arguments_are_left_as_they_were(three):
    before = three.waveforms.copy()
    invert((three,), start=ALONE)
    assert three.waveforms == before


@pytest.mark.parametrize(
    ("settings", "spoil", "message"),
    [
        ({}, lambda d: replace(d, units="counts"), "response"),
        (
            {},
            lambda d: replace(
                d, waveforms=d.waveforms.slice(endtime=d.waveforms[0].stats.starttime + 700)
            ),
            "ends",
        ),
        (
            {"model": "prem-ocean"},
            lambda d: replace(d, event=replace(MIDDLE, depth_km=1)),
            "in the ocean",
        ),
        ({"band_mhz": (5, 70)}, lambda d: d, "Nyquist"),
    ],
)
def test_a_job_with_nothing_to_fit_is_an_error_that_says_why(three, settings, spoil, message):
    with pytest.raises(wi.InputError, match=message):
        invert((spoil(three),), **settings)
