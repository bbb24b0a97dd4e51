import csv
from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import waveinv as wi
from layered.brute_force import disagreement, random_case, secular
from waveinv import _machine

WAVES = {"R": "rayleigh", "L": "love"}
COLUMNS = {"vs": "dvs", "vp": "dvp", "density": "drho", "thickness": "dh"}


def grouped(path, *keys):
    groups = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        groups[tuple(row.get(key) for key in keys)].append(row)
    assert groups
    return groups.items()


def column(rows, name):
    return np.array([float(row[name] or 0) for row in rows])


def each_curve(fixtures, table, *keys):
    """The rows of each curve in a table, with our values at the same periods."""
    folder = fixtures / "layered"
    for key, rows in grouped(folder / table, "model", "earth", "q", "wave", "mode", *keys):
        name, earth, q, wave, mode = key[:5]
        yield (
            rows,
            wi.dispersion(
                wi.load_model(folder / f"{name}_{earth or 'flat'}.mod"),
                WAVES[wave],
                n=int(mode),
                periods_s=column(rows, "period_s"),
                anelasticity="first_order" if q == "causal" else "noncausal",
                partials=True,
            ),
        )


@pytest.fixture(params=_machine.SIMD_NAMES[: _machine.simd() + 1])
def _every_instruction_set(request, monkeypatch):
    monkeypatch.setenv("WAVEINV_SIMD", request.param)


@pytest.mark.usefixtures("_every_instruction_set")
def test_velocities_and_ellipticity_match_the_exact_table(fixtures):
    for rows, curves in each_curve(fixtures, "exact_dispersion.csv"):
        assert_allclose(curves.phase_km_s[0], column(rows, "c_km_s"), rtol=1e-10)
        assert_allclose(curves.group_km_s[0], column(rows, "U_km_s"), rtol=1e-9)
        if curves.wave == "rayleigh":
            assert_allclose(curves.ellipticity[0], column(rows, "ellipticity_solid_top"), rtol=1e-6)


@pytest.mark.usefixtures("_every_instruction_set")
@pytest.mark.parametrize(
    ("table", "quantity", "prefix", "tolerance"),
    [
        ("exact_partials.csv", "phase", "dc", 1e-8),
        ("exact_group_partials.csv", "group", "dU", 1e-6),
    ],
)
def test_partials_match_the_exact_tables(fixtures, table, quantity, prefix, tolerance):
    for rows, curves in each_curve(fixtures, table, "period_s"):
        for name, suffix in COLUMNS.items():
            expected = column(rows, f"{prefix}_{suffix}")
            ours = getattr(curves.partials, quantity)[name][0, 0, column(rows, "row").astype(int)]
            assert_allclose(ours, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def test_cps_is_matched_where_valid_and_its_untrapped_roots_are_absent(fixtures):
    for rows, curves in each_curve(fixtures, "cps_dispersion.csv"):
        valid = np.where(column(rows, "valid"), 1, np.nan)
        assert_allclose(curves.phase_km_s[0], valid * column(rows, "c_km_s"), rtol=5e-7)
        ours, name = (curves.group_km_s, "U_km_s")
        if rows[0]["q"] == "causal":
            ours, name = (curves.gamma_per_km, "gamma_per_km")
        assert_allclose(ours[0], valid * column(rows, name), rtol=1e-5)


def test_causal_group_velocity_matches_surf96(fixtures):
    for rows, curves in each_curve(fixtures, "surf96_fundamental.csv"):
        assert_allclose(curves.phase_km_s[0], column(rows, "c_km_s"), rtol=0, atol=2e-4)
        assert_allclose(curves.group_km_s[0], column(rows, "U_km_s"), rtol=0, atol=7e-4)


def test_material_partials_match_cps_on_a_sphere_too(fixtures):
    for rows, curves in each_curve(fixtures, "cps_partials.csv"):
        for name in ("vs", "vp", "density"):
            expected = column(rows, f"dc_{COLUMNS[name]}")
            ours = curves.partials.phase[name][0, 0, column(rows, "row").astype(int)]
            assert_allclose(ours, expected, rtol=0, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("name", "wave", "mode", "period"),
    [
        ("aleutian_flat", "love", 2, 5),
        ("bering_flat", "love", 2, 5),
        ("bering_spherical", "rayleigh", 1, 30),
        ("alaska_spherical", "love", 2, 10),
    ],
)
def test_thickness_partials_match_finite_differences_where_cps_does_not(
    fixtures, name, wave, mode, period
):
    model = wi.load_model(fixtures / f"layered/{name}.mod")
    curves = wi.dispersion(model, wave, n=mode, periods_s=period, partials=True)

    def speed(change):
        """From the independent secular function, flattened as CPS does."""
        h, vp, vs, density = list(model.columns().values())[:4]
        h, shift = h[:-1] + change, 0
        if model.spherical:
            radii = model.radius_km - np.cumsum(np.r_[0, h, 1])
            s = 2 * model.radius_km / (radii[:-1] + radii[1:])
            power, order = (-5, 3) if wave == "love" else (-2.275, 1)
            h, vp, vs = -model.radius_km * np.diff(np.log(radii[:-1])), s * vp, s * vs
            density, shift = density * s**power, order * period / (4 * np.pi * model.radius_km)
        flat, near = (
            wi.LayeredModel(h, vp, vs, density),
            (curves.phase_km_s[0, 0] ** -2 - shift**2) ** -0.5,
        )
        root = brentq(
            lambda c: secular(flat, wave, period, np.array([c]))[0],
            near - 1e-3,
            near + 1e-3,
            xtol=1e-14,
        )
        return (root**-2 + shift**2) ** -0.5

    steps = 1e-5 * np.eye(len(model.vs_km_s) - 1)
    expected = np.array([speed(step) - speed(-step) for step in steps]) / 2e-5
    ours = curves.partials.phase["thickness"][0, 0, :-1]
    assert_allclose(ours, expected, rtol=0, atol=1e-5 * np.abs(expected).max())


@pytest.mark.usefixtures("_every_instruction_set")
def test_every_hard_root_is_found_rightly_numbered_and_no_other(fixtures):
    for (name, wave), rows in grouped(fixtures / "layered/hard_roots.csv", "model", "wave"):
        periods, place = np.unique(column(rows, "period_s"), return_inverse=True)
        expected = np.full((5, len(periods)), np.nan)
        expected[column(rows, "mode").astype(int), place] = column(rows, "c_km_s")
        model = wi.load_model(fixtures / f"layered/{name}.mod")
        curves = wi.dispersion(model, WAVES[wave], n=range(5), periods_s=periods)
        assert_allclose(curves.phase_km_s, expected, rtol=1e-8)


@pytest.mark.parametrize("wave", WAVES.values())
def test_random_models_agree_with_a_brute_force_scan(wave):
    for seed in range(150):
        model, period = random_case(seed)
        assert disagreement(model, wave, period)[0] is None, seed


def test_roots_with_negative_group_velocity_are_found_and_numbered():
    soil_on_rock = wi.LayeredModel([0.1], [0.4, 5.0], [0.2, 2.9], [1.8, 2.7])
    periods = np.linspace(0.6, 1.2, 600)
    group = wi.dispersion(soil_on_rock, "rayleigh", n=range(6), periods_s=periods).group_km_s
    folded = periods[(group < 0).any(axis=0)]
    assert len(folded)
    for period in np.linspace(folded[0] - 2e-3, folded[-1] + 2e-3, 25):
        assert disagreement(soil_on_rock, "rayleigh", period)[0] is None, period


def test_a_poisson_half_space_has_rayleighs_one_wave_and_no_love_wave():
    model = wi.LayeredModel([], [np.sqrt(3)], [1.0], [2.0])
    curves = wi.dispersion(model, "rayleigh", n=range(2), periods_s=[0.01, 500])
    speed = np.sqrt(2 - 2 / np.sqrt(3))
    assert_allclose(curves.phase_km_s, [[speed, speed], [np.nan, np.nan]], rtol=1e-12)
    assert_allclose(curves.group_km_s[0], speed, rtol=1e-11)
    assert_allclose(curves.ellipticity[0], 0.68125, rtol=1e-5)
    assert np.isnan(wi.dispersion(model, "love", periods_s=5).phase_km_s).all()


def test_high_love_modes_of_one_layer_obey_loves_equation():
    model, omega = wi.LayeredModel([30], [6, 8], [3.5, 4.5], [2.7, 3.3]), 2 * np.pi * 100
    n = np.array([900, 0, 17])
    speed = wi.dispersion(model, "love", n=n, periods_s=0.01).phase_km_s[:, 0]
    inside, below = np.sqrt(3.5**-2 - speed**-2), np.sqrt(speed**-2 - 4.5**-2)
    turn = np.arctan(3.3 * 4.5**2 * below / (2.7 * 3.5**2 * inside))
    assert_allclose((omega * 30 * inside - turn) / np.pi, n, atol=1e-6)


def test_millimetres_of_soil_cost_no_accuracy_at_500_s():
    model = wi.LayeredModel(
        [1e-6, 1e-6, 35], [0.3, 6, 6, 8], [0.1, 3, 3.5, 4.5], [1.5, 2, 2.7, 3.3]
    )
    expected = brentq(lambda c: secular(model, "rayleigh", 500, np.array([c]))[0], 4, 4.2)
    assert_allclose(wi.dispersion(model, "rayleigh", periods_s=500).phase_km_s, expected, rtol=1e-8)


@pytest.mark.parametrize("wave", WAVES.values())
def test_cutting_layers_into_a_thousand_changes_nothing(fixtures, wave):
    model = wi.load_model(fixtures / "layered/aleutian_flat.mod")
    thickness, *others = (np.repeat(values, 100)[:-99] for values in model.columns().values())
    coarse, fine = (
        wi.dispersion(each, wave, n=range(5), periods_s=[0.5, 5, 50])
        for each in (model, wi.LayeredModel(thickness / 100, *others))
    )
    assert_allclose(fine.phase_km_s, coarse.phase_km_s, rtol=1e-11)
    assert_allclose(fine.group_km_s, coarse.group_km_s, rtol=1e-8)


@pytest.mark.parametrize(
    ("wave", "periods_s", "tolerance"),
    [("love", np.linspace(0.1, 0.5, 200), 1e-12), ("rayleigh", [0.2, 0.3, 0.4], 1e-7)],
)
def test_twin_channels_each_keep_their_mode(wave, periods_s, tolerance):
    vs = np.array([4.5, 3, 4.5, 3, 4.5])
    twins = wi.LayeredModel([50, 2, 50, 2], 1.8 * vs, vs, 3.0)
    single = wi.LayeredModel([50, 2], 1.8 * vs[:3], vs[:3], 3.0)
    both = wi.dispersion(twins, wave, n=range(2), periods_s=periods_s)
    one = wi.dispersion(single, wave, n=[0, 0], periods_s=periods_s)
    assert_array_equal(np.isfinite(both.phase_km_s), True)
    assert_allclose(both.phase_km_s, one.phase_km_s, rtol=1e-13)
    assert_allclose(both.group_km_s, one.group_km_s, rtol=tolerance)
