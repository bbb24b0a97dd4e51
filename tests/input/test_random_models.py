"""Any model that is accepted gives finite results that obey the laws that hold for all models."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import waveinv as wi

SEEDS = st.integers(0, 2**32 - 1)
WAVES = st.sampled_from(["rayleigh", "love"])
PERIODS_S = np.geomspace(0.5, 300, 7)


def random_layers(seed):
    """From soil to mantle in any order, on a fast half-space, and under water one time in three."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 12)
    vs = np.append(np.exp(random.uniform(np.log(0.1), np.log(4.8), count - 1)), 5.0)
    vp, density = vs * random.uniform(1.5, 3, count), random.uniform(1.5, 3.5, count)
    loss = random.uniform(0, 0.02, count)
    if count > 2 and random.random() < 1 / 3:
        vp[0], vs[0], density[0], loss[0] = 1.5, 0, 1.03, 0
    thickness = np.exp(random.uniform(np.log(1e-3), np.log(60), count - 1))
    return wi.LayeredModel(thickness, vp, vs, density, loss / 2, loss)


def random_sphere(seed):
    """A built-in model with ripples of up to 6 % in each of its velocities and its density."""
    random = np.random.default_rng(seed)
    model = wi.load_model(str(random.choice(["prem", "prem-ocean", "1066a"])))
    solid, changes = model.vsv_km_s > 0, {}
    for name in ("vsv_km_s", "vsh_km_s", "vpv_km_s", "vph_km_s", "density_g_cm3"):
        ripple = np.sin(model.depth_km / random.uniform(40, 400) + random.uniform(0, 7))
        changes[name] = getattr(model, name) * (1 + random.uniform(0, 0.06) * ripple * solid)
    return replace(model, **changes)


@given(SEEDS, WAVES)
def test_modes_of_layers_are_ordered_trapped_and_scale_with_the_model(seed, wave):
    model = replace(random_layers(seed), inverse_qp=0, inverse_qs=0)
    phase = wi.dispersion(model, wave, n=range(4), periods_s=PERIODS_S).phase_km_s
    present = ~np.isnan(phase)
    assert present[0, 0]
    assert np.all(present[:-1] | ~present[1:])
    assert np.all((phase[present] > 0) & (phase[present] <= 5))
    assert not np.any(np.diff(phase, axis=0) < 0)
    larger = replace(model, thickness_km=3 * model.thickness_km)
    scaled = wi.dispersion(larger, wave, n=range(4), periods_s=3 * PERIODS_S).phase_km_s
    np.testing.assert_allclose(scaled, phase, rtol=1e-6)


@given(SEEDS, WAVES)
def test_lossy_layers_have_a_group_velocity_wherever_they_have_a_mode(seed, wave):
    curves = wi.dispersion(random_layers(seed), wave, n=range(3), periods_s=PERIODS_S)
    assert np.array_equal(np.isfinite(curves.group_km_s), ~np.isnan(curves.phase_km_s))


@given(SEEDS, st.sampled_from([".mod", ".csv"]))
def test_random_layers_survive_their_files(tmp_path_factory, seed, suffix):
    model, path = random_layers(seed), tmp_path_factory.getbasetemp() / f"layers{suffix}"
    wi.save_model(model, path, force=True)
    for name, values in wi.load_model(path).columns().items():
        np.testing.assert_allclose(values, getattr(model, name), rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("type", ["S", "T", "R"])
@settings(max_examples=5)
@given(SEEDS)
def test_modes_of_a_sphere_rise_with_rank_and_lose_no_more_than_its_material(type, seed):
    model = random_sphere(seed)
    orders = {} if type == "R" else {"l": [2, 31, 90]}
    modes = wi.solve_modes(model, type, n=range(4), band_mhz=(0, 25), **orders)
    assert np.isfinite([modes.f_mhz, modes.q]).all()
    for order in set(modes.l):
        assert modes.n[modes.l == order].tolist() == [0, 1, 2, 3]
        assert np.all(np.diff(modes.f_mhz[modes.l == order]) > 0)
    assert np.all((modes.q > 0) & (1 / modes.q < 1.1 * model.inverse_q_mu.max()))


@settings(max_examples=4)
@given(SEEDS, st.floats(4, 700), st.floats(-90, 90), st.floats(-180, 180))
def test_seismograms_are_finite_and_linear_in_the_tensor(seed, depth_km, latitude, longitude):
    model, time = random_sphere(seed), datetime(2000, 1, 1, tzinfo=UTC)
    station = wi.Receiver("XX", "A", latitude, longitude)

    def motion(tensor):
        source = wi.Source("random", time, 10, 20, depth_km, tuple(tensor))
        stream = wi.synthesize(model, source, station, fmax_mhz=3, dt_s=50, duration_s=4000)
        return np.array([trace.data for trace in stream])

    first, second = 1e19 * np.random.default_rng(seed).normal(size=(2, 6))
    whole = motion(first + second)
    assert 0 < np.abs(whole).max() < 1
    np.testing.assert_allclose(motion(first) + motion(second), whole, atol=1e-6 * np.ptp(whole))
