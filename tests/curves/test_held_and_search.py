"""What is held fixed, the rules for rocks, starts and the global search. Curves are from disba."""

from dataclasses import replace

import numpy as np
import pytest

import waveinv as wi
from waveinv.plots.curves import figures

Job = wi.DispersionJob
pytestmark = pytest.mark.filterwarnings("ignore::waveinv.errors.WaveinvWarning")

SOIL = wi.LayeredModel([0.008, 0.024], [0.5, 1.4, 2], [0.2, 0.21, 1], 1.9)
CRUST = wi.LayeredModel([4, 31], [4.6, 6.3, 7.8], [2.6, 3.6, 4.4], [2.4, 2.8, 3.3])


@pytest.fixture(scope="module")
def job(fixtures):
    return lambda name: wi.load_job(fixtures / "curves" / name / "job.toml")


def curves(model, waves=("rayleigh", "love"), error=0.01):
    """The layered solver has its own tests. Here it only makes data from a known model."""
    periods = np.geomspace(2, 60, 14)
    values = (wi.dispersion(model, wave, periods_s=periods).phase_km_s[0] for wave in waves)
    return [
        wi.Observations(w, "phase", 0, periods, c, error)
        for w, c in zip(waves, values, strict=True)
    ]


def off(result, truth):
    """How many uncertainties each Vs is from the truth."""
    own, depth = np.array(result.parameters.name) == "vs", result.parameters.depth_km
    true = truth.vs_km_s[np.searchsorted(truth.top_km, depth[own]) - 1]
    return np.abs(np.log(result.zones.final[own] / true)) / result.parameters.uncertainty[own]


def test_the_uncertainty_covers_the_false_slow_layer_that_a_wrong_vp_makes(job):
    with pytest.warns(wi.WaveinvWarning, match="fitted as well"):
        result = wi.invert_dispersion(job("false-slow-layer"))
    assert off(result, SOIL).max() < 2


def test_the_uncertainty_counts_a_held_vp_in_rock():
    start = replace(CRUST, vp_km_s=CRUST.vp_km_s * 1.05)
    result = wi.invert_dispersion(Job(start, curves(CRUST, ["rayleigh"], 0.002)))
    assert (off(result, CRUST) * result.parameters.uncertainty / result.parameters.error).max() > 3
    assert off(result, CRUST).max() < 2


def test_a_poor_fit_names_vp_and_freeing_it_finds_the_truth(job):
    result = wi.invert_dispersion(job("fixed-vp"))
    assert result.status == "poor_fit"
    assert 'add "vp" to free' in result.message
    freed = replace(job("fixed-vp"), parameters=Job.Parameters(("vs", "vp", "thickness")))
    np.testing.assert_allclose(wi.invert_dispersion(freed).model.vs_km_s, SOIL.vs_km_s, rtol=0.01)


def test_a_poor_fit_names_too_few_layers():
    start = wi.LayeredModel([30], [6, 7.8], [3.4, 4.4], [2.7, 3.3])
    free = Job.Parameters(("vs", "thickness"))
    result = wi.invert_dispersion(Job(start, curves(CRUST), parameters=free))
    assert result.status == "poor_fit"
    assert "too few layers" in result.message


def test_a_poor_fit_names_density():
    start = replace(CRUST, density_g_cm3=[1.0, 2.8, 6.0])
    result = wi.invert_dispersion(Job(start, curves(CRUST)))
    assert result.status == "poor_fit"
    assert "density is likely wrong" in result.message


@pytest.mark.parametrize("inverse", [Job.Inverse(damping=300), Job.Inverse(max_iterations=1)])
def test_a_fit_that_its_own_settings_spoil_does_not_blame_the_model(inverse):
    start = replace(CRUST, vs_km_s=CRUST.vs_km_s * 0.85, vp_km_s=CRUST.vp_km_s * 0.85)
    result = wi.invert_dispersion(Job(start, curves(CRUST), inverse=inverse))
    assert result.status != "converged"
    assert "[inverse] is the likely cause" in result.message


def test_vp_and_density_follow_brochers_rules():
    """His equations 9 and 1, worked by hand at these values of Vs."""
    vp, density = [3.5927, 5.9568, 7.7179], [2.3332, 2.7075, 3.1932]
    truth = wi.LayeredModel([4, 31], vp, [2, 3.5, 4.4], density)
    rules = Job.Parameters(vp_rule="brocher", density_rule="nafe-drake")
    job = Job(CRUST, curves(truth), parameters=rules, inverse=Job.Inverse("weighted"))
    result = wi.invert_dispersion(job)
    for name in ("vs_km_s", "vp_km_s", "density_g_cm3"):
        np.testing.assert_allclose(getattr(result.model, name), getattr(truth, name), rtol=0.003)
    assert len(result.history) < 7


def test_poissons_ratio_stays_within_its_bounds(job):
    free = Job.Parameters(("vs", "vp", "thickness"), poisson=(0.25, 0.45))
    model = wi.invert_dispersion(replace(job("fixed-vp"), parameters=free)).model
    square = (model.vp_km_s / model.vs_km_s) ** 2
    poisson = (square - 2) / (2 * square - 2)
    assert poisson.min() > 0.25 - 1e-6
    assert poisson.max() == pytest.approx(0.45)
    with pytest.raises(wi.InputError, match="poisson: the start is outside"):
        wi.invert_dispersion(
            Job(SOIL, job("fixed-vp").curves, parameters=Job.Parameters(poisson=(0.2, 0.3)))
        )


@pytest.mark.parametrize("start", [None, wi.LayeredModel([3] * 20, 6.1, [3.5] * 21, 2.7)])
def test_no_start_or_a_uniform_one_finds_the_crust_and_the_mantle(start):
    result = wi.invert_dispersion(Job(start, curves(CRUST)))
    model = result.model
    assert result.status == "converged"
    assert len(result.history) < 20
    found = model.vs_km_s[np.searchsorted(model.top_km, [1.5, 16, 70]) - 1]
    np.testing.assert_allclose(found, CRUST.vs_km_s, rtol=0.04)


def test_the_ensemble_of_a_search_holds_the_truth_and_is_stored(job, tmp_path):
    result = wi.invert_dispersion(
        Job(None, job("fixed-vp").curves, search=Job.Search(3, models=30))
    )
    np.testing.assert_allclose(result.model.vs_km_s, SOIL.vs_km_s, rtol=0.03)
    wi.save_result(result, tmp_path / "result.h5")
    ensemble = wi.load_result(tmp_path / "result.h5").ensemble
    assert ensemble.vs_km_s.shape == (30, 3)
    assert ensemble.misfit.max() < 1
    low, high = np.percentile(ensemble.vs_km_s, [5, 95], axis=0)
    assert np.all((low < SOIL.vs_km_s) & (high > SOIL.vs_km_s) & (high < 1.3 * low))
    assert "vs_84_km_s" in result.tables()["spread"]
    assert figures(result)["ensemble"]().axes[0].get_ylabel() == "depth (m)"


def test_the_spread_of_a_search_is_that_of_least_squares_where_the_data_decide():
    data, free = curves(CRUST), Job.Parameters(("vs",))
    linear = wi.invert_dispersion(Job(CRUST, data, inverse=Job.Inverse("weighted")))
    found = wi.invert_dispersion(Job(CRUST, data, parameters=free, search=Job.Search())).ensemble
    np.testing.assert_allclose(
        np.log(found.vs_km_s).std(axis=0), linear.parameters.error, rtol=0.25
    )


def test_figures_of_sediments_under_an_ocean_start_at_the_sea_floor(job):
    drawn = figures(wi.invert_dispersion(job("under-water")))
    (axes,) = drawn["model"]().axes
    assert axes.get_ylabel() == "depth below the sea floor (m)"
    assert 300 < axes.get_ylim()[0] < 500
    labels = [each.get_text() for each in drawn["resolution"]().axes[1].get_xticklabels()]
    assert len(set(labels)) == len(labels) > 4


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"least_error": Job.LeastError(group_km_s=0.1)}, "least_error.group_km_s"),
        ({"parameters": Job.Parameters(deviation=Job.Deviations(q=0.1))}, "deviation.q"),
        ({"attenuation": wi.AttenuationLaw("power", exponent=0.2)}, "attenuation"),
        ({"inverse": Job.Inverse(breaks_km=(500,))}, "breaks_km"),
    ],
)
def test_a_key_that_does_nothing_is_named(keys, named):
    with pytest.warns(wi.WaveinvWarning, match=f"{named}.* has no effect"):
        wi.invert_dispersion(Job(CRUST, curves(CRUST), **keys))


@pytest.mark.shared
def test_the_curves_of_bayhunters_tutorial_give_its_model_from_a_uniform_start(shared):
    folder, columns = shared / "public/peer_curves", ("period_s", "velocity_km_s")
    files = [
        Job.CurveFile(folder / f"st3_{wave[0]}disp{kind[:2]}.dat", wave, kind, columns=columns)
        for wave in ("rayleigh", "love")
        for kind in ("phase", "group")
    ]
    assert wi.invert_dispersion(Job(folder / "st3_mod.dat", files)).misfit_start < 0.05
    result = wi.invert_dispersion(Job(wi.LayeredModel([2] * 30, 6.06, [3.5] * 31, 2.7), files))
    assert len(result.history) < 15
    assert result.model.vs_km_s[-1] == pytest.approx(4.4, abs=0.05)
    assert result.model.vs_km_s.max() < 4.7
