from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from reference import SPHERICAL

import waveinv as wi
from waveinv.earth.model import refine

DEPTHS = np.arange(3.3, 6371, 37.0)
TAUP = files("obspy.taup") / "data"


def test_prem_has_its_published_mass_and_values():
    model = wi.load_model("prem-ocean")
    depth = np.arange(0.05, 6371, 0.1)
    mass = 4e11 * np.pi * np.sum(model.at(depth).density_g_cm3 * (6371 - depth) ** 2)
    assert mass == pytest.approx(5.974e24, rel=3e-4)
    at_670 = model.at([670, 670])
    assert at_670.vsv_km_s == pytest.approx([5.57020, 5.94508], abs=1e-4)
    assert at_670.density_g_cm3 == pytest.approx([3.99214, 4.38071], abs=1e-4)
    assert (model.sea_floor_km, model.core_radius_km) == (3, 3480)
    assert model.moho_km == pytest.approx(24.4)


@pytest.mark.shared
@pytest.mark.parametrize(("name", "deck"), [("prem", "prem_noocean"), ("prem-ocean", "prem_ocean")])
def test_prem_polynomials_match_the_mineos_decks(shared, name, deck):
    ours = wi.load_model(name).at(DEPTHS)
    theirs = wi.load_model(shared / "public" / "mineos_decks" / f"{deck}.card").at(DEPTHS)
    for column, values in ours.columns().items():
        np.testing.assert_allclose(values, getattr(theirs, column), rtol=1e-4, err_msg=column)


@pytest.mark.parametrize("name", ["ak135f", "1066a"])
def test_models_from_obspy_match_the_reference_cards(name):
    ours, card = wi.load_model(name), wi.load_model(SPHERICAL / f"{name}.card")
    assert ours.reference_period_s == card.reference_period_s
    for column, values in ours.at(DEPTHS).columns().items():
        expected = getattr(card.at(DEPTHS), column)
        np.testing.assert_allclose(values, expected, rtol=1e-3, err_msg=column)


@pytest.mark.parametrize("name", ["prem", "prem-ocean", "ak135f", "1066a"])
def test_a_card_keeps_the_whole_model(name, tmp_path):
    model = wi.load_model(name)
    wi.save_model(model, tmp_path / "m.card")
    again = wi.load_model(tmp_path / "m.card")
    assert again.reference_period_s == model.reference_period_s
    for column, values in model.columns().items():
        rounding = 3e-4 if "q" in column else 1e-5
        np.testing.assert_allclose(
            getattr(again, column), values, rtol=rounding, atol=1e-3 * (column == "radius_km")
        )


@pytest.mark.parametrize("name", ["ak135f", "1066a"])
def test_an_nd_file_keeps_an_isotropic_model_and_taup_reads_it(name, tmp_path):
    from obspy.taup.velocity_model import VelocityModel

    model = wi.load_model(name)
    wi.save_model(model, tmp_path / "m.nd")
    again = wi.load_model(tmp_path / "m.nd")
    assert again.reference_period_s == model.reference_period_s
    for column, values in model.at(DEPTHS).columns().items():
        np.testing.assert_allclose(getattr(again.at(DEPTHS), column), values, rtol=1e-3, atol=1e-6)
    taup = VelocityModel.read_velocity_file(str(tmp_path / "m.nd"))
    assert (taup.moho_depth, 6371 - taup.cmb_depth) == pytest.approx(
        (model.moho_km, model.core_radius_km)
    )


def test_losing_anisotropy_to_an_nd_file_is_announced(tmp_path):
    with pytest.warns(wi.WaveinvWarning, match="anisotropy"):
        wi.save_model(wi.load_model("prem"), tmp_path / "m.nd")


def test_an_nd_file_is_linear_between_rows_and_its_qp_becomes_q_kappa():
    model = wi.load_model(str(TAUP / "prem.nd"))
    assert model.at(97.5).vsv_km_s == pytest.approx((4.46953 + 4.45643) / 2, rel=1e-6)
    assert 1 / model.at(97.5).inverse_q_mu == pytest.approx(80)
    assert model.at(97.5).inverse_q_kappa < 1e-4


def test_a_fifth_column_that_cannot_be_qp_is_read_as_q_kappa():
    with pytest.warns(wi.WaveinvWarning, match="Qκ"):
        model = wi.load_model(str(TAUP / "1066a.nd"))
    assert 1 / model.at(100).inverse_q_kappa == pytest.approx(5898)


def test_card_fields_may_touch(tmp_path):
    lines = (SPHERICAL / "1066a.card").read_text().split("\n")
    lines[3] = lines[3].replace(" 183300.0   3666.0", "1833000.01003666.0")
    (tmp_path / "m").write_text("\n".join(lines))
    model = wi.load_model(tmp_path / "m")
    assert 1 / model.inverse_q_mu[0] == pytest.approx(1003666)


def test_knots_are_not_limited(tmp_path):
    prem = wi.load_model("prem")
    wi.save_model(refine(prem, 0.3), tmp_path / "fine.card")
    fine = wi.load_model(tmp_path / "fine.card")
    assert len(fine.radius_km) > 20000
    coarse, dense = (
        wi.solve_modes(m, "S", n=0, l=[2, 100], band_mhz=(0, 20)) for m in (prem, fine)
    )
    np.testing.assert_allclose(dense.f_mhz, coarse.f_mhz, rtol=1e-5)


def test_a_repeated_depth_gives_both_sides_in_the_order_of_the_list():
    model = wi.load_model("prem")
    assert model.at([10, 15, 15, 20]).vsv_km_s == pytest.approx([3.2, 3.2, 3.9, 3.9])
    assert model.at([20, 15, 15, 10]).vsv_km_s == pytest.approx([3.9, 3.9, 3.2, 3.2])
    assert model.at(15).vsv_km_s == pytest.approx(3.9)


@pytest.mark.parametrize(
    ("column", "knots", "value", "message"),
    [
        ("vsv_km_s", -2, 9.0, "Vs is not below Vp"),
        ("vsh_km_s", -2, 5.5, "stable solid"),
        ("vsv_km_s", -2, -1.0, "negative"),
        ("density_g_cm3", -1, 2600.0, "density"),
        ("vpv_km_s", 5, np.nan, "not a finite number"),
        ("radius_km", 5, 3.0, "out of order"),
        ("inverse_q_mu", -1, 80.0, "1/Q"),
        ("vsv_km_s", -1, 0.0, "zero"),
    ],
)
def test_an_impossible_model_is_refused_with_its_depth(column, knots, value, message):
    model = wi.load_model("prem")
    values = getattr(model, column).copy()
    values[knots] = value
    with pytest.raises(wi.InputError, match=f"km depth.*{message}"):
        replace(model, **{column: values})


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: lines[:-5], "promises 214 knots"),
        (lambda lines: [*lines[:9], "what", *lines[10:]], "line 10"),
        (lambda lines: [*lines[:3], *lines[:2:-1]], "from the centre"),
        (lambda lines: [lines[0], "0 1.0 0", *lines[2:]], "polynomial"),
    ],
)
def test_a_broken_card_is_refused_by_name(edit, message, tmp_path):
    lines = (SPHERICAL / "shield.card").read_text().splitlines()
    (tmp_path / "bad.card").write_text("\n".join(edit(lines)))
    with pytest.raises(wi.InputError, match=rf"bad\.card.*{message}"):
        wi.load_model(tmp_path / "bad.card")
