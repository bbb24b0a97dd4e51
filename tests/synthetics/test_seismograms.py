import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest
from reference import (
    DEEP,
    MIDDLE,
    SHALLOW,
    SOURCES,
    SPHERICAL,
    STATIONS,
    at_origin,
    misfit,
    station_at,
)

import waveinv as wi

PREM = wi.load_model("prem")
BRIEF = {"n": range(3), "fmax_mhz": 12, "dt_s": 10, "duration_s": 4000}


def traces(model, source, stations, **options):
    """[station, branch and component, sample]."""
    stream = wi.synthesize(model, source, stations, **options)
    return np.array(stream).reshape(len(stations), -1, stream[0].stats.npts)


@pytest.mark.parametrize(
    ("name", "event", "options"),
    [
        *(
            ("n07_ground", i, {"n": range(8), "fmax_mhz": 50, "dt_s": 8, "ground": True})
            for i in range(3)
        ),
        ("alln_seismometer", 0, {"fmax_mhz": 35, "dt_s": 12}),
    ],
)
def test_the_sum_matches_mineos(name, event, options):
    expected = 1e-9 * np.load(SPHERICAL / "shield_synth.npz")[name][event]
    model, duration = wi.load_model(SPHERICAL / "shield.card"), expected.shape[-1] * options["dt_s"]
    found = traces(
        model, SOURCES[event], STATIONS, quantity="acceleration", duration_s=duration, **options
    )
    assert misfit(found, expected).max() < 1e-3


@pytest.mark.shared
@pytest.mark.parametrize("event", range(3))
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("n07_seismometer", {"n": range(8), "fmax_mhz": 50, "dt_s": 4}),
        ("long8h_seismometer", {"fmax_mhz": 8, "dt_s": 10, "duration_s": 28800}),
    ],
)
def test_the_sum_matches_mineos_in_anisotropic_prem(shared, name, options, event):
    expected = 1e-9 * np.load(shared / "reference/spherical/prem_noocean_synth.npz")[name][event]
    model = wi.load_model(shared / "public/mineos_decks/prem_noocean.card")
    found = traces(model, SOURCES[event], STATIONS, quantity="acceleration", **options)
    assert misfit(found, expected).max() < 1e-3


def with_low_velocity_zone():
    """Vs falls by 11 % and Qμ to 55 at 140 km, both smoothly."""
    model = wi.load_model(SPHERICAL / "shield.card")
    z = model.depth_km
    knots = np.arange(len(z))
    inside = (knots >= knots[np.isclose(z, 400)][-1]) & (knots <= knots[np.isclose(z, 39)][0])
    bump = np.exp(-(((z - 140) / 60) ** 2))
    vs = model.vsv_km_s * (1 - 0.11 * bump * inside)
    loss = np.where(z < 140, 1 / 400, 1 / 140) * (1 - bump) + bump / 55
    loss = np.where(inside, loss, model.inverse_q_mu)
    return replace(model, vsv_km_s=vs, vsh_km_s=vs, inverse_q_mu=loss)


def test_where_q_has_a_gradient_mineos_tends_to_our_frequencies_as_its_knots_close_up():
    """It holds Q constant between knots when it disperses the moduli, an error of first order."""
    model, errors = with_low_velocity_zone(), []
    for row in csv.DictReader((SPHERICAL / "lvz_modes.csv").read_text().splitlines()):
        mode = {"n": int(row["n"]), "l": [int(row["l"])], "band_mhz": (1, 36), "tolerance": 1e-7}
        (ours,) = wi.solve_modes(model, row["type"], **mode).f_mhz
        coarse, fine = float(row["f_mHz_2.4_km"]), float(row["f_mHz_1.2_km"])
        assert ours == pytest.approx(2 * fine - coarse, rel=1e-6)
        errors.append(abs(fine / ours - 1))
    assert max(errors) > 5e-5


def test_the_sum_is_good_to_the_square_root_of_its_tolerance():
    options = {"n": range(4), "fmax_mhz": 30, "dt_s": 12, "quantity": "acceleration"}
    best, *others = (
        traces(with_low_velocity_zone(), MIDDLE, STATIONS, tolerance=tolerance, **options)
        for tolerance in (1e-10, 1e-8, 1e-6)
    )
    fine, coarse = (misfit(each, best).max() for each in others)
    assert fine < 1e-4 < coarse < 1e-3


@pytest.mark.parametrize(
    ("model", "source", "modes"),
    [
        ("prem", DEEP, {"branches": 8}),
        ("prem-ocean", MIDDLE, {"branches": 16}),
        ("ak135f", SHALLOW, {"n": range(8)}),
        ("1066a", DEEP, {"n": range(2, 6)}),
    ],
)
def test_travelling_waves_match_the_sum_of_the_same_modes(model, source, modes):
    distances = np.array([30, 65, 100])
    arguments = (wi.load_model(model), at_origin(source), [station_at(d) for d in distances])
    options = {"band_mhz": (5, 35), "dt_s": 8, "duration_s": 4000, "components": "ZRT", **modes}
    time, km = 8 * np.arange(500), 111.195 * distances[:, None, None]
    window = (time > km / 5.5) & (time < km / 2.8)
    exact = traces(*arguments, method="sum", **options) * window
    for method in ("branch", "filon"):
        assert misfit(traces(*arguments, method=method, **options) * window, exact).max() < 0.02


@pytest.mark.parametrize("method", ["branch", "filon"])
def test_later_orbits_come_on_request(method):
    arguments = (PREM, at_origin(SHALLOW), [station_at(70)])
    options = {"branches": 1, "band_mhz": (4, 9), "dt_s": 20, "duration_s": 22000}
    exact, late = traces(*arguments, **options), np.s_[..., 300:]
    assert (
        misfit(traces(*arguments, method=method, orbits=5, **options)[late], exact[late]).max()
        < 0.02
    )
    first = traces(*arguments, method=method, **options)
    assert np.linalg.norm(first[late]) < 0.05 * np.linalg.norm(exact[late])


@pytest.mark.parametrize("method", ["sum", "branch"])
def test_branches_add_up_to_the_seismogram(method):
    options = BRIEF | {"n": None, "branches": 4, "method": method, "components": "ZT"}
    parts = wi.synthesize(PREM, MIDDLE, STATIONS[:1], per_branch=True, **options)
    assert [trace.stats.location for trace in parts[::2]] == ["00", "01", "02", "03"]
    whole = traces(PREM, MIDDLE, STATIONS[:1], **options)[0]
    assert misfit(np.array(parts).reshape(4, 2, -1).sum(axis=0), whole).max() < 1e-10


@pytest.mark.parametrize("distance", [0, 3, 180])
def test_near_the_source_and_antipode_the_sum_is_used(distance):
    arguments = (PREM, at_origin(DEEP), [station_at(distance)])
    with pytest.warns(wi.WaveinvWarning, match="exact sum"):
        found = traces(*arguments, method="branch", **BRIEF)
    np.testing.assert_array_equal(found, traces(*arguments, method="sum", **BRIEF))
    beside = traces(PREM, at_origin(DEEP), [station_at(abs(distance - 1e-3))], **BRIEF)
    assert misfit(found, beside).max() < 0.01


def test_rotation_agrees_with_obspy():
    from obspy.signal.rotate import rotate_ne_rt

    from waveinv.records.geometry import great_circle

    north, east, *turned = traces(PREM, DEEP, STATIONS[:1], components="NERT", **BRIEF)[0]
    expected = rotate_ne_rt(north, east, great_circle(DEEP, STATIONS[0]).back_azimuth_deg)
    assert misfit(np.array(turned), np.array(expected)).max() < 1e-12


def test_velocity_and_acceleration_are_derivatives_of_displacement():
    each = [
        traces(PREM, DEEP, STATIONS[:1], quantity=quantity, **BRIEF | {"dt_s": 0.5})
        for quantity in ("displacement", "velocity", "acceleration")
    ]
    for lower, higher in itertools.pairwise(each):
        assert misfit(np.gradient(lower, 0.5, axis=-1)[..., 1:-1], higher[..., 1:-1]).max() < 5e-4


@pytest.mark.parametrize(
    ("shape", "pulse"), [("triangle", np.bartlett(81)), ("boxcar", np.r_[0.5, np.ones(79), 0.5])]
)
def test_a_source_duration_is_a_convolution_centred_on_the_centroid(shape, pulse):
    options = BRIEF | {"dt_s": 1, "components": "Z"}
    step = traces(PREM, DEEP, STATIONS[:1], **options)[0, 0]
    slow = traces(PREM, replace(DEEP, half_duration_s=40, shape=shape), STATIONS[:1], **options)[
        0, 0
    ]
    assert misfit(slow[40:-40], np.convolve(step, pulse / pulse.sum(), "valid")) < 1e-3


def test_an_explosion_makes_no_love_wave():
    explosion = replace(MIDDLE, moment_tensor_nm=(1e19, 1e19, 1e19, 0, 0, 0))
    vertical, transverse = traces(PREM, explosion, STATIONS[:1], components="ZT", **BRIEF)[0]
    assert np.abs(transverse).max() < 1e-12 * np.abs(vertical).max()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (replace(DEEP, depth_km=2), {}, "in the ocean"),
        (replace(DEEP, depth_km=3000), {}, "in the core"),
        (DEEP, {"band_mhz": (5, 35), "dt_s": 20}, "Nyquist"),
        (DEEP, {"fmax_mhz": 60, "dt_s": 10}, "Nyquist"),
        (DEEP, {"branches": 3, "n": 2}, "not both"),
        (DEEP, {"method": "sum", "orbits": 2}, "every orbit"),
        (DEEP, {"tolerance": 0.1}, "1e-10 to 1e-3"),
        (DEEP, {"per_branch": True}, "say which"),
        (DEEP, {"components": "ZX"}, "components"),
        (DEEP, {"duration_s": 1e12}, "limit"),
    ],
)
def test_bad_requests_are_refused(source, options, message):
    with pytest.raises(wi.InputError, match=message):
        wi.synthesize(wi.load_model("prem-ocean"), source, STATIONS, **options)
