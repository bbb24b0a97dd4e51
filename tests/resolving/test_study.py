from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from reference import DEEP, MIDDLE, STATIONS, at_origin, station_at
from waveform_cases import BAND, PREM, altered, exact_records, invert, with_anomaly

import waveinv as wi
from waveinv.records.signals.band import band_gain
from waveinv.resolving import design as designing
from waveinv.resolving.paths import Paths
from waveinv.waveform.filters import noise_model, window_record
from waveinv.waveform.reading import read_records

ALONE = wi.Start(try_also=())


def job(sources=(MIDDLE,), stations=STATIONS[1:2], **settings):
    records = tuple(wi.Dataset(source, stations=stations or None) for source in sources)
    return wi.Job(records, band_mhz=BAND, **settings)


@pytest.fixture(scope="module")
def study():
    return wi.resolve(job([DEEP, MIDDLE], STATIONS))


def test_r_predicts_what_the_inversion_recovers_of_a_small_change():
    truth = with_anomaly(PREM, 0.006, 330, 45)
    predicted = wi.resolve(job(resolve=wi.Resolve(level=0.3, recover=truth)))
    found = invert(
        exact_records(truth, [MIDDLE], STATIONS[1:2]), start=ALONE, fit=wi.Fit(noise=0.3)
    )
    null = invert(exact_records(PREM, [MIDDLE], STATIONS[1:2]), start=ALONE, fit=wi.Fit(noise=0.3))
    rows = predicted.study.averagings[0].at_target
    true, expected = rows @ predicted.study.change, rows @ predicted.parameters.value
    assert np.abs(true - expected).max() > 0.3 * true.max(), "the change is too thin to be resolved"
    recovered = rows @ (found.parameters.value - null.parameters.value)
    assert np.abs(recovered - expected).max() < 0.15 * expected.max()


def scatter(clean, noise, fit):
    draws = [
        invert((altered(clean, lambda data: data + noise()),), start=ALONE, fit=fit)
        for _ in range(40)
    ]
    return np.std([draw.parameters.value for draw in draws], axis=0, ddof=1)


def test_the_covariance_predicts_the_scatter_under_noise():
    (clean,) = exact_records(PREM, [MIDDLE], STATIONS[1:2])
    random, samples = np.random.default_rng(0), clean.waveforms[0].stats.npts
    windowed = window_record(
        read_records(wi.Job((clean,), band_mhz=BAND), PREM)[0][0], BAND, (6.6, 3.2)
    )
    f_mhz, known = (
        1e3 * np.fft.rfftfreq(*grid)
        for grid in ((samples, 8), (windowed.filter.length, windowed.record.dt_s))
    )
    # Once filtered, this noise has the signal's spectrum.
    power = (
        np.interp(f_mhz, known, noise_model(windowed).power(windowed.data))
        * windowed.record.dt_s
        / 8
    )
    shape = 0.2 * np.sqrt(power) / np.maximum(band_gain(f_mhz, BAND), 0.2)

    def noise():
        return np.fft.irfft(shape * np.fft.rfft(random.normal(size=samples)), samples)

    predicted = wi.resolve(job(resolve=wi.Resolve(level=0.2))).parameters.error
    stated, automatic = (
        np.median(scatter(clean, noise, wi.Fit(screen=False, noise=level)) / predicted)
        for level in (0.2, None)
    )
    print(f"scatter over prediction: {stated:.2f}, or {automatic:.2f} with automatic damping")
    assert stated == pytest.approx(1, abs=0.2)
    assert automatic > stated, "the fit absorbs some noise, so it damps less than it would if told"


def test_with_the_same_stated_noise_an_inversion_has_the_predicted_errors():
    records = exact_records(PREM, [MIDDLE], STATIONS[1:2])
    found = invert(records, start=ALONE, fit=wi.Fit(noise=0.3))
    stated = wi.resolve(job(resolve=wi.Resolve(level=0.3)))
    np.testing.assert_allclose(found.parameters.error, stated.parameters.error, rtol=0.1)
    np.testing.assert_allclose(found.resolution.diagonal(), stated.resolution.diagonal(), atol=0.02)


def test_a_subset_is_the_study_of_those_paths_alone(study):
    alone = wi.resolve(job([MIDDLE], STATIONS[:2]))
    subset = study.reweighted([0, 0, 0, 1, 1, 0])
    np.testing.assert_allclose(subset.resolution, alone.resolution, atol=1e-9)
    np.testing.assert_allclose(subset.covariance, alone.covariance, atol=1e-12)


def test_a_repeated_record_halves_the_variance_when_regularisation_is_per_record():
    settings = wi.Resolve(regularisation="per_record")
    once, twice = (wi.resolve(job([MIDDLE] * count, resolve=settings)) for count in (1, 2))
    np.testing.assert_allclose(twice.resolution, once.resolution, atol=1e-9)
    np.testing.assert_allclose(2 * twice.covariance, once.covariance, atol=1e-12)


def test_magnitude_matters_only_against_absolute_noise():
    small = replace(MIDDLE, moment_tensor_nm=[m / 1e3 for m in MIDDLE.moment_tensor_nm])

    def resolved(source, noise):
        return np.trace(wi.resolve(job([source], resolve=wi.Resolve(noise=noise))).resolution)

    assert resolved(small, "signal") == pytest.approx(resolved(MIDDLE, "signal"))
    assert resolved(MIDDLE, "nlnm") > resolved(small, "nlnm") + 3 > resolved(small, "nhnm") + 5


def test_petersons_low_noise_model_has_its_published_level():
    from waveinv.resolving.paths import _noise_power

    settings = wi.Resolve(noise="nlnm", quantity="acceleration")
    paths = Paths(replace(job(resolve=settings), band_mhz=(5, 12)), PREM)
    windowed = paths.ring(MIDDLE, 60, "Z").windowed
    variance = 2 * _noise_power(windowed, None, settings, 2).sum() / windowed.filter.length
    # It is −185 dB from 70 to 150 s, and the filter passes 8.2 mHz.
    assert 10 * np.log10(variance / 8.2e-3) == pytest.approx(-185.3, abs=0.7)


def test_spread_and_width_are_those_of_the_kernels(study):
    targets = study.targets[0]
    kernel, apart = targets.kernel, targets.depth_km - targets.target_km[:, None]
    spread = 12 * np.trapezoid(apart**2 * kernel**2, dx=2) / np.trapezoid(kernel, dx=2) ** 2
    np.testing.assert_allclose(targets.spread_km[2:35], spread[2:35], rtol=0.03)
    np.testing.assert_allclose(np.trapezoid(kernel, dx=2)[4:30], 1, atol=0.1)
    assert targets.width_km[8] < targets.width_km[35]


def test_damping_trades_error_for_resolving_length(study):
    curve = study.trade_off
    assert np.all(np.diff(curve.error) < 0)
    assert np.all(np.diff(curve.resolved_parameters) < 0)
    assert np.all(np.diff(curve.length_km) > 0)


def test_the_moho_leaks_into_shallow_estimates_only(study):
    leakage = study.targets[0].leakage
    assert leakage[0] > 0.2 > 0.05 > leakage[20]
    assert not wi.resolve(job(parameters=wi.Parameters(free=("vs",)))).targets[0].leakage.any()


def test_a_study_is_stored_whole_and_can_still_be_reweighted(study, tmp_path):
    wi.save_result(study, tmp_path / "study.h5")
    again = wi.load_result(tmp_path / "study.h5")
    assert again.summary() == study.summary()
    np.testing.assert_allclose(again.reweighted().resolution, study.resolution, atol=1e-12)
    assert (study.record_share.sum(), study.branch_share.sum()) == pytest.approx((1, 1))


@pytest.mark.parametrize("minimise", ["variance", "spread"])
def test_a_design_is_the_best_of_an_exhaustive_search(minimise):
    sources = [at_origin(DEEP), replace(MIDDLE, latitude=10.0, longitude=-8.0)]
    candidates, held = [station_at(d) for d in (18, 27, 39, 55, 68, 84, 101)], [station_at(47)]
    settings = wi.Resolve(regularisation="absolute")
    table = wi.Design(3, candidates=candidates, minimise=minimise)
    chosen = wi.design(job(sources, held, resolve=settings, design=table))
    everything = wi.resolve(job(sources, held + candidates, resolve=settings))

    def criterion(indices):
        subset = everything.reweighted([i == 0 or i - 1 in indices for i in range(8)] * 2)
        targets, rows = subset.targets[0], subset.study.averagings[0].at_target
        prior = np.linalg.inv(subset.study.penalty)
        variance = np.diag(rows @ (prior - subset.resolution @ prior) @ rows.T)
        judged = (targets.target_km >= 50) & (targets.target_km <= 650)
        assert np.all(targets.uncertainty >= targets.error)
        return np.mean((variance if minimise == "variance" else targets.spread_km)[judged])

    best = min(combinations(range(7), 3), key=criterion)
    assert sorted(chosen.design.name) == sorted(f"XX.{candidates[i].station}" for i in best)
    assert chosen.design.criterion[[0, -1]] == pytest.approx([criterion(()), criterion(best)])


@pytest.mark.parametrize("seed", range(5))
def test_greedy_choice_with_exchanges_comes_within_two_per_cent_of_the_best(seed):
    random, paths = np.random.default_rng(seed), Paths(job(), PREM)
    receivers = [station_at(distance) for distance in random.uniform(15, 120, 14)]
    normals, penalty = (
        designing._normals(paths, at_origin(DEEP), receivers),
        paths.parameters.penalty,
    )

    def criterion(normal, added):
        return np.trace(np.linalg.inv(normal + penalty)[..., :-1, :-1], axis1=-2, axis2=-1)

    chosen = designing.choose(criterion, 0 * penalty, normals, 4, exhaustive_up_to=0)
    best = min(criterion(normals[list(four)].sum(axis=0), 4) for four in combinations(range(14), 4))
    assert criterion(normals[chosen].sum(axis=0), 4) < 1.02 * best


def test_a_large_grid_is_interpolated_closely():
    paths = Paths(job(), PREM)
    points = wi.Grid((20, 60), (40, 100), 2.5).points()
    receivers = [wi.Receiver("XX", "G", *point) for point in points]
    smooth = designing._normals(paths, DEEP, receivers)[::40]
    exact = np.array([designing._normals(paths, DEEP, [r])[0] for r in receivers[::40]])
    smooth, exact = (
        np.trace(np.linalg.inv(n + paths.parameters.penalty), axis1=1, axis2=2)
        for n in (smooth, exact)
    )
    assert np.median(np.abs(smooth / exact - 1)) < 0.05


def test_the_errors_of_the_coarse_grid_average_out_over_many_sources():
    random, paths = np.random.default_rng(1), Paths(job(), PREM)
    receivers = [wi.Receiver("XX", "G", *p) for p in wi.Grid((30, 55), (50, 90), 4).points()]
    smooth = exact = paths.parameters.penalty
    for _ in range(designing._MANY_SOURCES):
        place = random.uniform((0, 120, 15), (50, 160, 650))
        source = wi.Source("E", "2000-01-01", *place, 1e18 * random.normal(size=6))
        coarse = designing._normals(paths, source, receivers, designing._COARSE_GRID_DEG)
        smooth = smooth + coarse[::10]
        exact = exact + designing._normals(paths, source, receivers[::10])
    smooth, exact = (np.trace(np.linalg.inv(n), axis1=1, axis2=2) for n in (smooth, exact))
    assert np.median(np.abs(smooth / exact - 1)) < 0.05


def test_on_a_grid_no_candidate_counts_that_an_inversion_would_find_too_near_or_far():
    source = replace(DEEP, latitude=0, longitude=0)
    distance = np.r_[np.linspace(7, 9.9, 30), np.linspace(141, 143, 30), 60]
    receivers = [wi.Receiver("XX", "G", 0, longitude) for longitude in distance]
    normals = designing._normals(Paths(job(), PREM), source, receivers, designing._COARSE_GRID_DEG)
    assert normals.any(axis=(1, 2)).tolist() == [False] * 60 + [True]


def test_among_sources_a_deep_one_is_chosen_for_the_transition_zone():
    candidates = [replace(MIDDLE, name=f"at{depth}", depth_km=depth) for depth in (10, 40, 600)]
    table = wi.Design(1, choose="sources", candidates=candidates)
    result = wi.design(job(resolve=wi.Resolve(depth_km=(450, 700)), design=table))
    assert result.design.name == ("at600",)


@pytest.mark.parametrize(
    ("call", "settings", "message"),
    [
        (wi.resolve, {"stations": None}, "no stations"),
        (
            wi.resolve,
            {"stations": [wi.Receiver("XX", "TOP", MIDDLE.latitude, MIDDLE.longitude)]},
            "on top",
        ),
        (wi.resolve, {"stations": [wi.Receiver("XX", "NEAR", 33, 130)]}, "within 10°"),
        (
            wi.resolve,
            {
                "components": "T",
                "parameters": wi.Parameters(free=("vs",)),
                "resolve": wi.Resolve(property="q"),
            },
            "not free",
        ),
        (wi.resolve, {"resolve": wi.Resolve(depth_km=(2000, 2500))}, "no target"),
        (wi.design, {}, r"\[design\]"),
        (wi.design, {"design": wi.Design(5, candidates=STATIONS)}, "candidates"),
    ],
)
def test_a_study_that_cannot_be_made_is_refused(call, settings, message):
    with pytest.raises(wi.InputError, match=message):
        call(job(**settings))
