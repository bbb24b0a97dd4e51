"""Curves and layered models as the users of other programs have them."""

import numpy as np
import pytest

import waveinv as wi
from waveinv.cli import main

Job = wi.DispersionJob
RAYLEIGH = {"wave": "rayleigh"}
PHASE = RAYLEIGH | {"kind": "phase"}


def written(folder, text):
    (folder / "file.txt").write_text(text)
    return folder / "file.txt"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0.1 0.2 0.01\n", PHASE | {"columns": ("period_s", "velocity_km_s", "error_km_s")}),
        (
            "#f,V,std\n10,200,10\n",
            PHASE | {"columns": ("frequency_hz", "velocity_m_s", "error_m_s")},
        ),
        (
            "7 10 0.005 10\n",
            PHASE | {"columns": ("skip", "frequency_hz", "slowness_s_m", "error_m_s")},
        ),
        ("wavelength [m]\tc [m/s]\tc_low [m/s]\tc_up [m/s]\n20\t200\t190\t210\n", RAYLEIGH),
        ("# Frequency (Hz), Velocity (m/s), Std (m/s)\n10, 200, 10\n", PHASE),
        ("Period;Rayleigh phase velocity (km/s);error (km/s)\n0,1;0,2;0,01\n", {}),
    ],
)
def test_every_form_gives_200_m_s_at_10_hz(tmp_path, text, keys):
    (row,) = wi.load_observations(Job.CurveFile(written(tmp_path, text), **keys))
    assert row[:3] == ("rayleigh", "phase", 0)
    assert row[3:] == pytest.approx((0.1, 0.2, 0.01))


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("10 3.2\n20 3.5\n", PHASE, "no titles"),
        ("#Frequency,Velocity\n10,200\n", PHASE, "'velocity' states no unit"),
        ("period (s),velocity (km/s)\n10,3.2\n", {}, "does not say its wave"),
        ("period (s),velocity (km/s)\n10,3.2\n", RAYLEIGH, "does not say its kind"),
        ("period (s),group (km/s)\n10,3.2\n", PHASE, "titles say group"),
        ("10 3.2\n", PHASE | {"columns": ("period_s", "velocity_m_s")}, "check its unit"),
        ("10 200\n", PHASE | {"columns": ("period_s", "velocity_km_s")}, "in km/s"),
        ("10 3.2 1\n", PHASE | {"columns": ("period_s", "velocity_km_s")}, "3 cells"),
        ("SURF96 L C X 0 20 3.5 0.1\n", RAYLEIGH, "has the wave love"),
    ],
)
def test_what_a_curve_file_does_not_say_is_not_guessed(tmp_path, text, keys, cause):
    with pytest.raises(wi.InputError, match=cause):
        wi.load_observations(Job.CurveFile(written(tmp_path, text), **keys))


@pytest.mark.parametrize(
    "text",
    [
        "# Layered model 7\n2\n5 400 200 1800\n0 900 450 1900\n",
        "z vp vs rho\n0 0.4 0.2 1.8\n0.005 0.9 0.45 1.9\n",
        "depth (m),Vs (m/s),Vp (m/s),rho (kg/m3)\n0,200,400,1800\n5,450,900,1900\n",
        "depth vp vs rho\n0 .4 .2 1.8\n.005 .4 .2 1.8\n.005 .9 .45 1.9\n.02 .9 .45 1.9\n",
        "layer,h [m],Vs [m/s],rho [kg/m3],Vp [m/s],nu\n1,5,200,1800,,0.333333\n2,,450,1900,900,\n",
    ],
)
def test_every_form_gives_the_same_two_layers(tmp_path, text):
    found = list(wi.load_model(written(tmp_path, text)).columns().values())[:4]
    np.testing.assert_allclose(found, [[0.005, 0], [0.4, 0.9], [0.2, 0.45], [1.8, 1.9]], rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 4.7 2.7 2.3\n5 6.2 3.6 2.8\n", "looks like depths"),
        ("z vp vs rho\n5 4.7 2.7 2.3\n35 6.2 3.6 2.8\n", "must start at 0"),
        ("z vp vs rho\n0 4.7 2.7 2.3\n5 5 2.8 2.3\n5 6.2 3.6 2.8\n", "values change between"),
        ("3\n5 400 200 1800\n0 900 450 1900\n", "count 3"),
        ("2\n5 4 2 2.3\n0 6 3.5 2.7\n", "remove the count"),
        ("h vs\n5 2\n0 3.5\n", "set vp_rule"),
    ],
)
def test_a_doubtful_model_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(wi.InputError, match=cause):
        wi.load_model(written(tmp_path, text))


def test_geopsys_model_and_layers_by_their_tops_are_read(fixtures):
    assert wi.load_model(fixtures / "curves/geopsy.txt").top_km == pytest.approx([0, 0.005, 0.025])
    assert wi.load_model(fixtures / "curves/tops.txt").thickness_km == pytest.approx([5, 30, 0])


def test_job_keys_say_what_bare_files_do_not(tmp_path):
    """Rayleigh waves in a uniform Poisson solid travel at 0.9194 of Vs."""
    (tmp_path / "picks.txt").write_text("10 183.88\n20 183.88\n40 183.88\n")
    (tmp_path / "start.txt").write_text("0 210 0.25\n5 205 0.25\n")
    (tmp_path / "job.toml").write_text(
        'model = { file = "start.txt", columns = ["top_m", "vs_m_s", "poisson"] }\n'
        'parameters.density_rule = "nafe-drake"\n[[curves]]\nfile = "picks.txt"\n'
        'wave = "Rayleigh"\nkind = "phase"\ncolumns = ["frequency_hz", "velocity_m_s"]\n'
    )
    assert (
        main(["invert-dispersion", str(tmp_path / "job.toml"), "-o", str(tmp_path / "r.h5")]) == 0
    )
    result = wi.load_result(tmp_path / "r.h5")
    np.testing.assert_allclose(result.model.vs_km_s, 0.2, rtol=0.003)
    assert len(result.inputs.sha256) == 2


def test_a_range_of_fractional_periods_names_its_cure(capsys):
    assert main(["dispersion", "prem", "--wave", "love", "--periods", "0.01:0.5"]) == 2
    assert "whole numbers" in capsys.readouterr().err


@pytest.mark.shared
def test_the_files_of_maswavespy_and_swprepost(shared):
    folder = shared / "public/peer_curves"
    masw = wi.load_observations(Job.CurveFile(folder / "Oysand_dc.txt", "rayleigh"))
    assert (len(masw), masw.period_s[0]) == (30, pytest.approx(1.8869 / 109.622))
    columns = "frequency_hz", "velocity_m_s", "error_m_s"
    target = wi.load_observations(
        Job.CurveFile(folder / "swinvert_tar1.csv", columns=columns, **PHASE)
    )
    np.testing.assert_allclose(target.error, 0.05 * target.value)
    start = wi.load_model(folder / "Oysand_initial.csv")
    assert start.vp_km_s == pytest.approx([0.119 * 3.5**0.5, 0.127 * 3.5**0.5, 1.5, 1.5])
    assert wi.load_model(folder / "test_gm_mod1.txt").vs_km_s[-1] == pytest.approx(2.0953)
