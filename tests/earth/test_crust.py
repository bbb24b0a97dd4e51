"""The global crusts, and the models that their columns make."""

import numpy as np
import pytest

import waveinv as wi
from waveinv.earth import lithosphere
from waveinv.earth.crust import CRUST1_FILES, Columns, crust2, read_crust1
from waveinv.earth.priors import averaging_factor
from waveinv.earth.reference import column_model, own_mantle, reference_mantle

PREM = wi.load_model("prem")
TIBET, PACIFIC, GREENLAND, BALTIC, RIDGE = (33, 87), (25, 165), (73, -40), (63, 27), (-17, -113)


def area_mean(values):
    rows = len(values)
    return np.average(values.mean(axis=1), weights=np.sin(np.pi * (np.arange(rows) + 0.5) / rows))


def test_crust2_has_tibet_the_deep_pacific_and_the_ice_of_greenland():
    tibet, pacific, greenland = (crust2().at(*place) for place in (TIBET, PACIFIC, GREENLAND))
    assert (tibet.water_km, tibet.crust_km > 64) == (0, True)
    assert 5 < pacific.water_km < 6.2
    assert 6 < pacific.crust_km < 8
    assert 2.4 < greenland.thickness_km[1] < 3.6
    # The oceans hold 1.335e9 km³ on 5.1e8 km².
    assert area_mean(crust2().columns.water_km) == pytest.approx(1.335e9 / 5.1e8, rel=0.02)


def test_the_poles_and_the_date_line_have_cells():
    rows, columns = crust2().cells([90, -90, 0, 0, 0], [0, 0, 180, -180, 359.9])
    assert (rows[:2].tolist(), columns[2:].tolist()) == ([0, 89], [0, 0, 89])


@pytest.mark.shared
def test_crust1_has_its_published_means(shared):
    crust = read_crust1(shared / "public" / "crust1")
    assert area_mean(crust.columns.water_km) == pytest.approx(2.613, abs=0.002)
    assert area_mean(crust.columns.crust_km - crust.elevation_km) == pytest.approx(21.42, abs=0.01)


LINES = {
    "crust1.bnds": "0 -1 -1 -2 -2 -2 -12 -22 -32",
    "crust1.vp": "1.5 3.81 2.5 0 0 6.1 6.5 7.0 8.1",
    "crust1.vs": "0 1.94 1.1 0 0 3.5 3.7 3.9 4.5",
    "crust1.rho": "1.02 0.92 2.1 0 0 2.7 2.8 3.0 3.3",
}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("crust1.rho", None, "lacks crust1.rho"),
        ("crust1.vp", "1.5 3.81\n", "has 2 numbers"),
        ("crust1.vs", "<html>Not found</html>", "other than numbers"),
        ("crust1.vs", f"{LINES['crust1.vp']}\n" * 64_800, "line 1: Vs is not possible"),
        ("crust1.bnds", "0 1 1 2 2 2 12 22 32\n" * 64_800, "line 1: the layers' tops"),
    ],
    ids=["missing", "short", "not numbers", "swapped", "depths"],
)
def test_a_spoilt_file_of_crust1_is_named(tmp_path, name, text, message):
    for each in CRUST1_FILES:
        content = text if each == name else f"{LINES[each]}\n" * 64_800
        if content:
            (tmp_path / each).write_text(content)
    with pytest.raises(wi.InputError, match=message):
        read_crust1(tmp_path)


def test_a_mean_column_keeps_the_mass_and_the_vertical_travel_time():
    columns = crust2().at(*np.transpose([TIBET, PACIFIC, GREENLAND]))
    mean = columns.mean()
    for total in (
        lambda c: c.thickness_km * c.density_g_cm3,
        lambda c: c.thickness_km / np.maximum(c.vp_km_s, 1e-9),
    ):
        assert total(mean).sum() == pytest.approx(total(columns).sum() / 3)


def test_every_profile_makes_a_model_with_its_own_water_and_moho():
    columns, mantle = crust2().columns, reference_mantle(PREM)
    flat = Columns(*(values.reshape(-1, 8) for values in vars(columns).values()))
    for cell in np.unique(flat.crust_km.round(3) + flat.sediments_km / 100, return_index=True)[1]:
        column = flat[cell]
        model = column_model(mantle, column, 40, "column")
        assert model.sea_floor_km == pytest.approx(column.water_km, abs=0.05)
        assert model.moho_km - model.sea_floor_km == pytest.approx(column.crust_km)


def test_the_reference_is_smooth_and_anisotropic_and_a_users_mantle_is_kept():
    column = crust2().at(*BALTIC)
    smooth, own = (
        column_model(make(PREM), column, 40, "") for make in (reference_mantle, own_mantle)
    )
    steps = smooth.discontinuities_km
    assert not np.any((steps > smooth.moho_km) & (steps < 399))
    assert smooth.at(100).vsh_km_s > 1.02 * smooth.at(100).vsv_km_s
    depth = [70, 150, 219, 221, 500]
    np.testing.assert_allclose(own.at(depth).vsv_km_s, PREM.at(depth).vsv_km_s, rtol=1e-5)


def test_one_layer_of_ice_and_sediments_gives_the_dispersion_of_all_of_them():
    thickness = np.array([0, 1.5, 1, 2, 0, 12, 12, 10.0])
    vp, vs = [1.5, 3.81, 2.5, 4.0, 5, 6.1, 6.5, 7.0], [0, 1.94, 1.2, 2.1, 3, 3.5, 3.7, 3.9]
    density = np.array([1.02, 0.92, 2.1, 2.4, 2.5, 2.7, 2.8, 3.0])
    merged = column_model(
        own_mantle(PREM), Columns(thickness, *np.array([vp, vs]), density), 40, ""
    )
    knots = np.array(list(merged.columns().values()))
    layers = np.repeat([3, 2, 1], 2)
    top = np.repeat(knots[:, -1:], 6, axis=1)
    top[0] = merged.surface_km - np.array([4.5, 2.5, 2.5, 1.5, 1.5, 0])
    top[1:7] = density[layers], *[np.take(vp, layers)] * 2, *[np.take(vs, layers)] * 2, np.ones(6)
    layered = wi.Model(*np.hstack((knots[:, :-2], top)))
    for type in "ST":
        found, exact = (
            wi.solve_modes(m, type, n=[0], band_mhz=(20, 21)) for m in (merged, layered)
        )
        shared, mine, theirs = np.intersect1d(found.l, exact.l, return_indices=True)
        assert len(shared) > 5
        np.testing.assert_allclose(
            found.f_mhz[mine], exact.f_mhz[theirs], rtol=6e-4
        )  # of second order


def test_soft_sediments_bring_no_slow_mode_into_the_band():
    thickness = np.array([0, 0, 2.0, 0, 0, 12, 12, 10])
    vp, vs = [1.5, 3.81, 1.6, 4, 5, 6.1, 6.5, 7.0], [0, 1.94, 0.1, 2, 3, 3.5, 3.7, 3.9]
    column = Columns(thickness, *np.array([vp, vs, [1, 0.92, 1.7, 2.4, 2.5, 2.7, 2.8, 3.0]]))
    # Left as they are, they would resonate at 12.5 mHz.
    modes = wi.solve_modes(
        column_model(own_mantle(PREM), column, 40, ""), "T", n=[0], band_mhz=(39, 40)
    )
    assert modes.phase_km_s.min() > 3.3


def test_shields_are_expected_to_be_fast_and_ridges_slow():
    at_100_km = np.searchsorted(lithosphere.DEPTH_KM, 100)
    shield, old, ridge = lithosphere.expected_anomaly(*np.transpose([BALTIC, PACIFIC, RIDGE]))
    assert shield[at_100_km] > 0.025 > old[at_100_km] > -0.015 > ridge[at_100_km]
    assert np.abs([shield[-1], ridge[-1]]).max() < 1e-3


def test_the_prior_shrinks_as_the_mean_of_an_exponentially_correlated_field():
    place = (np.arange(400) + 0.5) * 20
    expected = np.sqrt(np.exp(-np.abs(place[:, None] - place) / 2000).mean())
    assert averaging_factor(8000) == pytest.approx(expected, rel=1e-4)
    assert averaging_factor(0) == pytest.approx(1, abs=1e-3)
