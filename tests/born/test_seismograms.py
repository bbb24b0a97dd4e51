"""Seismograms of an aspherical Earth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from scipy import linalg
from scipy.spatial.transform import Rotation

import waveinv as wi
from waveinv._core import splitting as core
from waveinv._files import write_table
from waveinv.born.exact import exact_seismograms, splitting_band
from waveinv.born.excitation import Excitation
from waveinv.born.forward import trace_paths
from waveinv.born.harmonics import colatitude, harmonics
from waveinv.born.heterogeneity import layers, select
from waveinv.born.multiplets import Multiplets
from waveinv.born.sphere import spherical_average
from waveinv.cli import main
from waveinv.constants import GEOCENTRIC_FACTOR

MANTLE_WAVES = {"band_mhz": (2, 4), "dt_s": 50.0, "duration_s": 15_000.0, "components": "ZRT"}


def waves(model, source, receivers, **options):
    return np.array(wi.synthesize_born(model, source, receivers, **(MANTLE_WAVES | options)))


def difference(found, expected):
    return np.linalg.norm(found - expected, axis=-1) / np.linalg.norm(expected, axis=-1)


def scaled(terms, factor):
    return replace(terms, value=factor * terms.value)


def worst_against_mineos(model, fixtures):
    table = np.load(fixtures / "born" / "mineos_8_hours.npz")
    stations = [wi.Receiver("XX", f"S{i}", *place) for i, place in enumerate(table["stations"])]
    options = {"fmax_mhz": 8, "dt_s": 50, "duration_s": 28_800, "quantity": "acceleration"}
    errors = []
    for row, expected in zip(table["events"], table["acceleration_nm_s2"], strict=True):
        source = wi.Source("quake", "2020-01-01", *row[:3], row[3:])
        found = 1e9 * np.array(wi.synthesize_born(model, source, stations, **options))
        errors.append(difference(found, expected.reshape(9, -1)))
    return np.max(errors)


@pytest.mark.shared
def test_a_sphere_at_rest_matches_mineos_for_8_hours(shared, fixtures):
    deck = wi.load_model(shared / "public" / "mineos_decks" / "prem_noocean.card")
    assert worst_against_mineos(deck, fixtures) < 1e-3


def test_so_does_the_built_in_prem_as_far_as_it_is_the_same_model(prem, fixtures):
    """MINEOS's deck is a table of PREM, whose own seismograms are up to 1e-3 from these."""
    assert worst_against_mineos(prem, fixtures) < 2e-3


@pytest.mark.parametrize("splitting", ["born", "exact"])
def test_poles_source_and_antipode_match_the_spherical_sum(prem, source, splitting):
    places = [(90, 10), (-90, 0), (31.5, 142), (-31.5, -38)]
    stations = [wi.Receiver("XX", f"S{i}", *place) for i, place in enumerate(places)]
    options = MANTLE_WAVES | {"components": "ZNERT", "ground": True, "branches": 2}
    expected = np.array(wi.synthesize(prem, source, stations, **options))
    found = waves(prem, source, stations, splitting=splitting, **options)
    assert difference(found, expected).max() < 1e-8


def test_degree_0_gives_the_seismograms_of_the_perturbed_sphere(prem, source, receivers):
    change = wi.Heterogeneity.from_rows(
        [("rigidity", 100, 500, 0, 0, 4e-3), ("q", 0, 300, 0, 0, 2e-4)]
    )
    expected = np.array(
        wi.synthesize(spherical_average(prem, change), source, receivers, **MANTLE_WAVES)
    )
    found = waves(prem, source, receivers, heterogeneity=change)
    # What is left is the change in the eigenfunctions: about δμ/μ, and not growing with time.
    assert difference(found, expected).max() < 2 * 4e-3
    assert difference(waves(prem, source, receivers), expected).min() > 20 * 4e-3


def local_axes(place):
    theta, phi = colatitude(place.latitude), np.radians(place.longitude)
    return Rotation.from_euler("ZY", [phi, theta]).as_matrix()[:, [2, 0, 1]]


def turned_place(place, turn):
    x, y, z = turn @ local_axes(place)[:, 0]
    latitude = np.degrees(np.arctan2(z, GEOCENTRIC_FACTOR * np.hypot(x, y)))
    return replace(place, latitude=latitude, longitude=np.degrees(np.arctan2(y, x)))


def turned_terms(terms, turn):
    points, value = Rotation.random(200, 1).apply([0, 0, 1]), terms.value.copy()
    for rows in layers(terms).values():
        before, after = (
            harmonics(terms.degree[rows], terms.order[rows], np.arccos(z), np.arctan2(y, x))
            for x, y, z in (points.T, turn @ points.T)
        )
        value[rows] = np.linalg.lstsq(after, before @ value[rows])[0]
    return replace(terms, value=value)


@pytest.mark.parametrize("splitting", ["born", "exact", "great-circle"])
def test_turning_model_and_geometry_together_changes_nothing(
    prem, source, receivers, rough, splitting
):
    turn = Rotation.from_rotvec([0.7, -1.1, 0.4]).as_matrix()
    moved = turned_place(source, turn)
    frame = local_axes(moved).T @ turn @ local_axes(source)
    tensor = frame @ np.array(source.moment_tensor_nm)[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]] @ frame.T
    moved = replace(moved, moment_tensor_nm=tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
    stations, options = [turned_place(r, turn) for r in receivers], {"splitting": splitting, "n": 0}
    found = waves(prem, moved, stations, heterogeneity=turned_terms(rough, turn), **options)
    expected = waves(prem, source, receivers, heterogeneity=rough, **options)
    assert difference(found, expected).max() < 1e-9


def test_the_error_of_first_order_shrinks_as_the_square(prem, source, receivers, rough):
    errors = []
    for factor in (0.5, 0.25):
        options = {"heterogeneity": scaled(rough, factor), "n": range(2)}
        exact = waves(prem, source, receivers, splitting="exact", **options)
        errors.append(difference(waves(prem, source, receivers, **options), exact))
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def test_first_order_holds_for_rotation_and_ellipticity(prem, source, receivers):
    still = waves(prem, source, receivers, n=0)
    for name in ("rotation", "ellipticity"):
        exact = waves(prem, source, receivers, n=0, splitting="exact", **{name: True})
        found = waves(prem, source, receivers, n=0, **{name: True})
        assert np.all(difference(found, exact) < 0.1 * difference(still, exact))


def test_love_waves_run_faster_westward(prem, source):
    """They lag the turning Earth by Ω/l(l+1), so it is as if the station had moved east."""
    source = replace(source, latitude=0, longitude=0, moment_tensor_nm=(0, 0, 0, 0, 0, 1e20))
    modes = wi.solve_modes(prem, "T", n=0, l=[10], band_mhz=(0, 3))._solutions
    time, drift = 20_000.0, np.degrees(7.292115e-5 / 110 * 20_000)

    def sample(longitude, rotation):
        channels = [(wi.Receiver("", "", 5, longitude), "N")]
        return exact_seismograms(
            Multiplets([modes], rotation=rotation), source, channels, time, 2, "acceleration"
        )[0, 1]

    assert sample(50, True) == pytest.approx(sample(50 + drift, False), rel=1e-3)
    assert sample(50, True) != pytest.approx(sample(50, False), rel=0.03)


@pytest.mark.parametrize("dt_s", [100.0, 200_000.0])
def test_the_series_is_scipys_exponential(prem, source, receivers, rough, dt_s):
    modes = wi.solve_modes(prem, "S", n=0, l=[4], band_mhz=(0, 3))._solutions
    split = Multiplets([modes], rotation=True, ellipticity=True, known=scaled(rough, 10))
    band, channels = splitting_band(split, 0), [(receivers[0], "Z")]
    matrix = sum(np.diag(row[max(-t, 0) : 9 - max(t, 0)], t) for t, row in enumerate(band, -8))
    step = replace(source, half_duration_s=0)
    ends = Excitation.of(step, modes, ground=False)
    state = ends.strain[0] @ core.singlets(4, ends.tensor).conj()
    receiver = ends.motion[0, 0] * core.singlets(4, ends.receivers(channels))[0]
    expected = receiver @ linalg.expm(4e5j * (matrix + split.nu[0] * np.eye(9))) @ state
    found = exact_seismograms(split, step, channels, dt_s, int(4e5 / dt_s) + 1, "acceleration")
    assert found[0, -1] / expected.real == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("parameter", ["rigidity", "q"])
def test_great_circle_averages_explain_smooth_structure(prem, source, receivers, rough, parameter):
    smooth = select(rough, (rough.degree == 2) & np.isin(rough.parameter, parameter))
    found, exact = (
        waves(prem, source, receivers, heterogeneity=smooth, splitting=splitting, n=0)
        for splitting in ("great-circle", "exact")
    )
    still = waves(prem, source, receivers, n=0)
    assert np.linalg.norm(found - exact) < 0.15 * np.linalg.norm(still - exact)


@pytest.mark.parametrize("averaged", [False, True])
def test_partials_match_finite_differences(prem, source, receivers, rough, averaged):
    sets = [wi.solve_modes(prem, type, n=range(2), band_mhz=(2, 4))._solutions for type in "ST"]
    split = Multiplets(sets, rotation=True, ellipticity=True, unknown=rough)
    path = next(trace_paths(split, source, [(receivers[0], "R")]))
    partials = path.seismograms(rough.value, 50, 300, averaged=averaged, partials=True)[1:]
    for row in range(0, len(rough), 5):
        step = 1e-6 * np.eye(len(rough))[row]
        up, down = (
            path.seismograms(rough.value + s, 50, 300, averaged=averaged) for s in (step, -step)
        )
        assert difference(partials[row], (up - down)[0] / 2e-6) < 1e-6


def test_days_of_the_gravest_modes_are_beyond_first_order(prem, source, receivers):
    with pytest.warns(wi.WaveinvWarning, match="use the exact splitting"):
        wi.synthesize_born(
            prem, source, receivers, rotation=True, fmax_mhz=0.5, dt_s=500, duration_s=3e5
        )


@pytest.fixture
def synth(tmp_path):
    (tmp_path / "stations.csv").write_text("network,station,latitude,longitude\nXX,A,10,20\n")
    event = Path(wi.__file__).parent / "demo" / "okhotsk" / "event.xml"
    files = ["--event", event, "--stations", tmp_path / "stations.csv", "-o", tmp_path / "o.mseed"]
    words = ["synth", "prem", *files, "--band", 2, 4, "--dt", 50, "--n", 0]
    return lambda *more: main([str(word) for word in (*words, *more)]), event


def test_synth_reads_a_table_of_coefficients(prem, rough, synth, tmp_path):
    run, event = synth
    write_table(tmp_path / "rough.csv", rough.columns(), force=False)
    assert run("--heterogeneity", tmp_path / "rough.csv", "--rotation", "--ellipticity") == 0
    options = {"rotation": True, "ellipticity": True, "band_mhz": (2, 4), "dt_s": 50, "n": 0}
    expected = wi.synthesize_born(
        prem, event, tmp_path / "stations.csv", heterogeneity=rough, **options
    )
    assert difference(np.array(obspy.read(tmp_path / "o.mseed")), np.array(expected)).max() < 1e-8


@pytest.mark.parametrize(
    "flags",
    [("--splitting", "exact"), ("--rotation", "--orbits", 2), ("--ellipticity", "--per-branch")],
)
def test_synth_refuses_options_that_it_would_ignore(synth, flags, capsys):
    assert synth[0](*flags) == 2
    assert ("--splitting" if "exact" in flags else flags[1]) in capsys.readouterr().err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("rigidity,0,420,3,1,0.01", "line 2: degree = 3: odd degrees"),
        ("rigidity,0,420,2,3,0.01", "line 2: order = 3"),
        ("rigidty,0,420,2,0,0.01", "did you mean 'rigidity'"),
        ("rigidity,420,0,2,0,0.01", "top first"),
        ("rigidity,0,420,2,0,nan", "finite"),
        ("rigidity,0,420,2,0,one", "line 2"),
        ("rigidity,0,420,2,0", "has 5 values"),
        ("q,0,420,2,1,0.001\nq,0,420,2,1,0.002", "line 3: repeats"),
        ("rigidity,0,420,2,2,0.615", "as a fraction"),
        ("rigidity,2000,4000,2,2,0.01", "not in the crust and mantle"),
        ("", "give a first line"),
    ],
)
def test_a_bad_table_is_refused_by_name(prem, source, receivers, tmp_path, rows, message):
    (tmp_path / "bad.csv").write_text(f"parameter,top_km,bottom_km,degree,order,value\n{rows}\n")
    with pytest.raises(wi.InputError, match=f"bad.csv.*{message}"):
        waves(prem, source, receivers, heterogeneity=tmp_path / "bad.csv")


def test_harmonics_are_the_papers():
    terms = wi.Heterogeneity.from_rows([("rigidity", 0, 420, 2, -1, 1.0), ("q", 0, 420, 0, 0, 5.0)])
    theta = colatitude(30)
    expected = np.sqrt(15) * np.sin(theta) * np.cos(theta) * np.sin(np.radians(40))
    assert terms.at(30, 40, 100) == pytest.approx(expected)
    assert terms.at(30, 40, 420) == 0
