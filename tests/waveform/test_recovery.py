"""Known Earths from their seismograms, always starting at PREM."""

from dataclasses import replace

import numpy as np
import pytest
from reference import DEEP, MIDDLE, SHALLOW, SOURCES, SPHERICAL, STATIONS, scaled, shield_records
from waveform_cases import PREM, averages, bump, exact_records, invert, with_anomaly, with_noise

import waveinv as wi
from waveinv.earth.regional import with_crust

SHIELD = wi.load_model(SPHERICAL / "shield.card")
WIDE = (5.0, 30.0)
FAST_ZONE = with_anomaly(PREM)


def noisy(model, components="Z"):
    records = exact_records(model, SOURCES, STATIONS[1:], components, WIDE)
    return with_noise(records, 0.1, np.random.default_rng(0))


def assert_recovered(result, truth, *columns):
    assert result.status == "converged"
    for column in columns or ["vsv_km_s"]:
        np.testing.assert_allclose(
            averages(result.model, column), averages(truth, column), rtol=0.01
        )
    assert result.model.moho_km == pytest.approx(truth.moho_km, abs=4)


@pytest.fixture(scope="module")
def records():
    return exact_records(FAST_ZONE, [DEEP, MIDDLE], STATIONS[1:2])


@pytest.mark.parametrize("components", ["Z", "ZRT"])
def test_a_shield_is_recovered_from_mineos_seismograms(components):
    assert_recovered(invert(shield_records(), band_mhz=WIDE, components=components), SHIELD)


def test_an_anisotropic_low_velocity_zone_is_recovered():
    truth = with_anomaly(with_crust(PREM, 33, None), -0.07, 140, 60)
    truth = scaled(truth, 1 + 0.04 * bump(truth, 130, 80), "vsh_km_s")
    settings = wi.Parameters(free=("vs", "moho", "anisotropy"))
    result = invert(noisy(truth, "ZT"), band_mhz=WIDE, components="ZT", parameters=settings)
    assert_recovered(result, truth, "vsv_km_s", "vsh_km_s")


def test_an_oceanic_model_is_recovered():
    truth = with_crust(wi.load_model("prem-ocean"), 6.5, 5)
    truth = with_anomaly(with_anomaly(truth, -0.04, 130, 50), 0.04, 30, 35)
    result = invert(noisy(truth), band_mhz=WIDE)
    assert_recovered(result, truth)
    assert result.start_model.name == "oceanic"


def test_attenuation_is_recovered():
    factor = 1 - 0.55 * bump(PREM, 150, 120) + 0.8 * bump(PREM, 480, 130)
    truth = scaled(FAST_ZONE, factor, "inverse_q_mu")
    result = invert(noisy(truth), band_mhz=WIDE, parameters=wi.Parameters(free=("vs", "moho", "q")))
    assert_recovered(result, truth)
    np.testing.assert_allclose(
        *(averages(m, "inverse_q_mu") for m in (result.model, truth)), rtol=0.2
    )


def test_polynomial_layers_recover_the_depths_of_discontinuities():
    sinking = np.interp(PREM.depth_km, [24.4, 220, 400, 670, 900], [0, -15, 12, -10, 0])
    truth = replace(PREM, radius_km=PREM.radius_km - sinking)
    settings = wi.Parameters(free=("vs", "discontinuities"), basis="layers")
    result = invert(noisy(truth), band_mhz=WIDE, parameters=settings)
    found = result.parameters.depth_km[np.array(result.parameters.name) == "discontinuity"]
    np.testing.assert_allclose(found, [205, 412, 660], atol=5)


def test_results_do_not_depend_on_node_spacing(records):
    coarse, fine = (invert(records, parameters=wi.Parameters(spacing_km=s)) for s in (35, 12))
    assert len(fine.resolution) > 2 * len(coarse.resolution)
    np.testing.assert_allclose(averages(fine.model), averages(coarse.model), rtol=5e-4)
    assert np.trace(fine.resolution) == pytest.approx(np.trace(coarse.resolution), rel=0.05)


def test_vp_and_density_are_fixed_or_scaled(records):
    fixed = invert(records, parameters=wi.Parameters(free=("vs",)))
    np.testing.assert_array_equal(fixed.model.vpv_km_s, fixed.start_model.vpv_km_s)
    tied = invert(
        records, parameters=wi.Parameters(free=("vs",), vp_scaling=0.6, density_scaling=0.25)
    )
    vs, vp, density = (
        np.log(getattr(tied.model.at(150), name) / getattr(PREM.at(150), name))
        for name in ("vsv_km_s", "vpv_km_s", "density_g_cm3")
    )
    assert np.r_[vp, density] / vs == pytest.approx([0.6, 0.25], rel=1e-3)


def test_forbidding_a_low_velocity_zone_that_is_there_spoils_the_fit():
    records = exact_records(with_anomaly(PREM, -0.06, 150, 50), [MIDDLE, SHALLOW], STATIONS[1:2])
    rule = wi.Constraint((30, 220), increasing=True)
    free, bound = (
        invert(records, parameters=wi.Parameters(constraints=c), fit=wi.Fit(screen=False))
        for c in ((), (rule,))
    )
    assert np.diff(bound.model.at(np.arange(32, 218)).vs_km_s).min() > -1e-4
    assert np.diff(free.model.at(np.arange(32, 218)).vs_km_s).min() < -1e-3
    assert 1 - bound.variance_reduction > 3 * (1 - free.variance_reduction)


def test_a_range_is_held_fixed_or_within_bounds(records):
    rules = (wi.Constraint((250, 380), fixed=True), wi.Constraint((100, 200), max=4.5))
    result = invert(records, parameters=wi.Parameters(constraints=rules))
    held = np.arange(252, 379)
    np.testing.assert_allclose(result.model.at(held).vs_km_s, PREM.at(held).vs_km_s, rtol=2e-4)
    assert result.model.at(np.arange(100, 201)).vs_km_s.max() == pytest.approx(4.5, abs=2e-3)


def test_errors_in_source_time_and_depth_are_projected_out():
    late = exact_records(FAST_ZONE, [replace(DEEP, depth_km=560)], STATIONS)[0]
    for trace in late.waveforms:
        trace.stats.starttime += 4
    records = (replace(late, event=DEEP),)
    fit = wi.Fit(project=("amplitude", "source_time", "source_depth"))
    start = wi.Start(try_also=())
    projected, biased = (invert(records, fit=f, start=start) for f in (fit, wi.Fit()))
    # Smoothing leaves an error of its own, so the effect is taken from the model of true records.
    right = invert(exact_records(FAST_ZONE, [DEEP], STATIONS), start=start)
    assert_recovered(right, FAST_ZONE)
    shift = projected.source_shifts[0]
    assert shift.time_s == pytest.approx(4, rel=0.1)
    assert 0 < shift.depth_km < 8, "its prior keeps it short of the truth"
    errors = [
        np.abs(averages(r.model) / averages(right.model) - 1).max() for r in (projected, biased)
    ]
    assert errors[0] < 0.5 * errors[1]


def test_branch_dispersion_is_measured_where_the_model_cannot_follow():
    # With only the Moho free, the model's own curves stay near PREM's.
    truth = with_anomaly(PREM, 0.006, 250, 150)
    records = exact_records(truth, [DEEP, MIDDLE], STATIONS[1:2])
    points = invert(records, parameters=wi.Parameters(free=("moho",))).dispersion
    modes = wi.solve_modes(truth, "S", n=range(3), band_mhz=(4, 24))
    for branch in range(3):
        on = (points.mode == branch) & (points.reliability > 0.9) & (points.period_s < 140)
        curve = modes[modes.n == branch]
        exact = np.interp(1e3 / points.period_s[on], curve.f_mhz, curve.phase_km_s)
        assert on.sum() >= 3
        assert np.all(np.abs(points.phase_km_s[on] - exact) < 3 * points.phase_error_km_s[on])
        assert (
            np.abs(points.phase_km_s[on] - exact).mean()
            < 0.5 * np.abs(points.model_phase_km_s[on] - exact).mean()
        )


def test_weights_and_damping_act_as_stated():
    records = with_noise(
        exact_records(FAST_ZONE, [SHALLOW], STATIONS[1:2]), 0.3, np.random.default_rng(1)
    )

    def resolved(below_km=0, damping=1.0, **fit):
        settings = wi.Parameters(damping=damping, smoothing=damping)
        result = invert(
            records, parameters=settings, fit=wi.Fit(**fit), start=wi.Start(try_also=())
        )
        return np.diag(result.resolution)[result.parameters.depth_km > below_km].sum()

    natural = resolved(300, weights="natural")
    assert resolved(300, weights="signal") > 1.1 * natural
    assert resolved(300, weights="natural", branch_weights=(0.1,)) > 1.1 * natural
    assert resolved(noise=0.03) > resolved(noise=0.3) > resolved(noise=0.3, damping=10)
