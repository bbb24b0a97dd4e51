from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import waveinv as wi
from waveinv.earth.layers import as_layers, as_sphere
from waveinv.store import hdf5

LAYERS = wi.LayeredModel(
    [3, 10, 20],
    [1.5, 6, 6.8, 8.1],
    [0, 3.5, 3.9, 4.5],
    [1.02, 2.7, 2.9, 3.3],
    [0, 0.002, 0.002, 0.005],
    [0, 0.004, 0.004, 0.01],
    spherical=True,
    reference_period_s=0.2,
)
HEADER = "MODEL.01\ntitle\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\nCONSTANT VELOCITY\n8\n9\n10\n11\nH VP\n"
ROWS = "-2 5 2.9 2.5 0.2E-02 250. 0 0 1 1\n\n9 8 4.5 3.3 0.0 0.1D-01 0 0 0 1\n"


def load(tmp_path, text):
    (tmp_path / "model").write_text(text)
    return wi.load_model(tmp_path / "model")


def assert_same(ours, expected):
    assert_allclose(list(ours.columns().values()), list(expected.columns().values()), rtol=1e-9)
    assert ours.spherical == expected.spherical
    assert ours.reference_period_s == expected.reference_period_s


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vs_km_s": [0, 7, 3.9, 4.5]}, "layer 2 of 4 .*Vs is not below Vp"),
        ({"vp_km_s": [1.5, 6, np.nan, 8]}, "layer 3 of 4 .*vp_km_s is not a finite"),
        ({"vs_km_s": [0, 3.5, 0, 4.5]}, "layer 3 of 4 .*a fluid is buried"),
        ({"vs_km_s": [0, 0, 0, 0]}, "half-space is fluid"),
        ({"thickness_km": [3, 0, 20]}, "layer 2 of 4 .*remove the layer"),
        ({"thickness_km": [3, 10, 7000]}, "reach the centre"),
        ({"density_g_cm3": 2700}, "g/cm³"),
        ({"inverse_qs": 100}, "not Q"),
        ({"vp_km_s": [6, 8]}, "each of 4 layers"),
    ],
)
def test_a_bad_layer_is_named(changes, message):
    with pytest.raises(wi.InputError, match=message):
        replace(LAYERS, **changes)


def test_model96_is_read_with_q_or_its_inverse_and_negative_thickness(tmp_path):
    model = load(tmp_path, HEADER.lower() + ROWS)
    assert_same(
        model, wi.LayeredModel([2], [5, 8], [2.9, 4.5], [2.5, 3.3], [0.002, 0], [0.004, 0.01])
    )
    wi.save_model(model, tmp_path / "again.mod")
    assert wi.load_model(tmp_path / "again.mod").datum_km == model.datum_km == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.replace("ISOTROPIC", "TRANSVERSE ISOTROPIC") + ROWS, "line 3: TRANSVERSE ISO"),
        (HEADER.replace("KGS", "MKS") + ROWS, "line 4: 'MKS'"),
        (HEADER.replace("8\n", "") + ROWS, "header line is missing"),
        (HEADER + ROWS.replace("4.5", "4.5x"), "line 15: expected ten numbers"),
        (HEADER + ROWS.replace("0 0 0 1", "0 0 0 5"), "line 15: FREFP and FREFS"),
        (HEADER, "no layer"),
        ("10 6 3.5 2.7\n0 8 4.5\n", "line 2: expected numbers"),
        ("h vp vs dens\n0 8 4.5 3.3\n", "did you mean 'density'"),
    ],
)
def test_a_bad_file_is_refused_by_line(tmp_path, text, message):
    with pytest.raises(wi.InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize(
    "text", ["# crust\n30 6 3.5 2.7\n0 8 4.5 3.3\n", "H(km),Vs,Vp,rho\n30,3.5,6,2.7\n99,4.5,8,3.3"]
)
def test_plain_tables_are_told_by_content(tmp_path, text):
    assert_same(load(tmp_path, text), wi.LayeredModel([30], [6, 8], [3.5, 4.5], [2.7, 3.3]))


@pytest.mark.parametrize("suffix", [".mod", ".csv"])
def test_layers_survive_their_formats(tmp_path, suffix):
    wi.save_model(LAYERS, tmp_path / f"model{suffix}")
    assert_same(wi.load_model(tmp_path / f"model{suffix}"), LAYERS)


def test_model96_keeps_a_power_law_and_warns_of_a_band(tmp_path):
    power = wi.AttenuationLaw("power", exponent=0.25)
    wi.save_model(replace(LAYERS, attenuation=power), tmp_path / "power.mod")
    assert wi.load_model(tmp_path / "power.mod").attenuation == power
    band = wi.AttenuationLaw("band", times_s=(1, 9))
    with pytest.warns(wi.WaveinvWarning, match="band law"):
        wi.save_model(replace(LAYERS, attenuation=band), tmp_path / "band.mod")


def test_layers_are_loaded_from_a_result(tmp_path):
    model = replace(LAYERS, attenuation=wi.AttenuationLaw("relaxations", times_s=(1,)))
    with hdf5.create(tmp_path / "result.h5", "curves", force=False) as file:
        hdf5.write(file.create_group("model"), model)
    loaded = wi.load_model(tmp_path / "result.h5")
    assert_same(loaded, model)
    assert loaded.attenuation == model.attenuation


@pytest.mark.parametrize("suffix", [".card", ".nd"])
def test_layers_are_set_on_top_of_prem(tmp_path, suffix):
    wi.save_model(LAYERS, tmp_path / f"model{suffix}")
    sphere, deep = wi.load_model(tmp_path / f"model{suffix}"), [221, 500, 2000, 6000]
    assert_allclose(sphere.at([1, 5, 20, 219]).vs_km_s, LAYERS.vs_km_s, atol=1e-5)
    assert_allclose(sphere.at(deep).vp_km_s, wi.load_model("prem").at(deep).vp_km_s, rtol=1e-5)


def test_layers_return_from_the_sphere_with_their_law():
    model = replace(LAYERS, attenuation=wi.AttenuationLaw("power", exponent=0.2))
    back = as_layers(as_sphere(model))
    assert_allclose(back.top_km[:5], [0, 3, 13, 33, 220])
    for name in ("vp_km_s", "vs_km_s", "density_g_cm3", "inverse_qp", "inverse_qs"):
        assert_allclose(getattr(back, name)[:4], getattr(model, name), atol=1e-12)
    assert back.attenuation == model.attenuation


def test_a_crustal_half_space_is_not_set_on_prem():
    with pytest.raises(wi.InputError, match="not mantle"):
        as_sphere(wi.LayeredModel([1], [3, 6], [1.5, 3.5], 2.5))


def test_a_sphere_is_written_as_layers_that_cps_can_hold(tmp_path):
    sphere = wi.load_model("ak135f")
    wi.save_model(sphere, tmp_path / "ak135f.mod")
    layers = wi.load_model(tmp_path / "ak135f.mod")
    assert layers.spherical
    assert len(layers.vs_km_s) <= 200
    middle = (layers.top_km + layers.thickness_km / 2)[:-1]
    assert_allclose(layers.vs_km_s[:-1], sphere.at(middle).vs_km_s, rtol=1e-8)


@pytest.mark.shared
def test_cps_own_files_are_read(shared):
    folder = shared / "public/cps_files"
    ocean = wi.load_model(folder / "TUTORIAL/SPHERICITY/AK135/tak135sphavg.mod")
    assert (ocean.water_layers, ocean.spherical, ocean.inverse_qs[1]) == (1, True, 1 / 80)
    raised = wi.load_model(folder / "HTML/20121210/SURF/CUS.mod")
    assert (raised.datum_km, raised.thickness_km[1], raised.inverse_qs[0]) == (10, 9, 0.00387)
    with pytest.raises(wi.InputError, match="TRANSVERSE ISOTROPIC"):
        wi.load_model(folder / "HTML/VTI/ti.3.mod")
