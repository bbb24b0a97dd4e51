import csv
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import waveinv as wi
from waveinv.cli import main

CRUST = wi.LayeredModel([2, 30], [3, 6, 8], [1.5, 3.5, 4.5], [2, 2.7, 3.3], 0.004, 0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"periods_s": [5, 0]}, "the period 0 s"),
        ({"periods_s": [np.nan]}, "the period nan s"),
        ({"periods_s": []}, "one or more periods"),
        ({"n": -1}, "n = -1"),
        ({"n": [0.5]}, "whole mode numbers"),
        ({"n": range(10**12)}, "whole mode numbers"),
        ({"wave": "raleigh"}, "did you mean 'rayleigh'"),
        ({"anelasticity": "causal"}, "first_order"),
        ({"group": False, "partials": True}, "leave out group"),
        ({"n": range(10_000), "periods_s": np.ones(30_000)}, "several calls"),
    ],
)
def test_a_bad_request_is_named(changes, message):
    with pytest.raises(wi.InputError, match=message):
        wi.dispersion(CRUST, **{"wave": "love", "periods_s": 10} | changes)


def test_modes_and_periods_come_in_the_order_asked_for():
    whole = wi.dispersion(CRUST, "rayleigh", n=range(4), periods_s=[1, 2, 30])
    some = wi.dispersion(CRUST, "rayleigh", n=[3, 1], periods_s=[30, 1, 2, 1], group=False)
    assert_allclose(some.phase_km_s, whole.phase_km_s[[3, 1]][:, [2, 0, 1, 0]], rtol=1e-11)
    assert some.group_km_s is None


def test_a_law_that_takes_a_modulus_to_zero_is_reported():
    law = wi.AttenuationLaw("relaxations", times_s=(0.01,))
    model = replace(CRUST, inverse_qs=0.5, attenuation=law, reference_period_s=1e-3)
    with pytest.raises(wi.WaveinvError, match="at 10 s there is no solution"):
        wi.dispersion(model, "love", periods_s=10, anelasticity="exact")


def test_modes_that_reach_the_core_are_warned_of():
    with pytest.warns(wi.WaveinvWarning, match="from 1500 s some modes reach the core"):
        wi.dispersion(wi.load_model("prem"), "rayleigh", periods_s=[100, 1500])


@pytest.mark.shared
def test_a_whole_earth_file_is_solved_above_its_core(shared):
    model = wi.load_model(shared / "public/cps_files/HTML/TIME96/tak135sph.mod")
    curves = wi.dispersion(model, "rayleigh", periods_s=[50, 100], partials=True)
    assert_allclose(curves.phase_km_s, [[4.0, 4.15]], rtol=0.02)
    assert_array_equal(curves.partials.phase["vs"][..., model.layers_above_core :], 0)
    assert curves.partials.group["vp"].shape == (1, 2, 105)


@pytest.mark.parametrize("anelasticity", ["noncausal", "first_order", "exact"])
def test_an_ensemble_matches_single_calls_and_marks_bad_models(anelasticity):
    vs = CRUST.vs_km_s * np.random.default_rng(1).uniform(0.9, 1.1, (40, 3))
    vs[3, 1], vs[7, 2], vs[11, 1], vs[20:25, 0] = 7, np.nan, 0, 0
    given = vs.copy()
    ask = {"n": range(2), "periods_s": [3, 5, 8, 12, 40], "anelasticity": anelasticity}
    rest = {"inverse_qp": 0.004, "inverse_qs": 0.01, "spherical": True}
    columns = ([2, 30], CRUST.vp_km_s, vs, CRUST.density_g_cm3)
    ensemble = wi.dispersion_ensemble(*columns, "rayleigh", **ask, **rest)
    assert_array_equal(vs, given)
    assert list(ensemble.faults) == [3, 7, 11]
    assert "layer 2 of 3" in ensemble.faults[3]
    assert np.isnan(ensemble.phase_km_s[~ensemble.ok]).all()
    for index in np.flatnonzero(ensemble.ok):
        one = wi.dispersion(replace(CRUST, vs_km_s=vs[index], spherical=True), "rayleigh", **ask)
        for name in ("phase_km_s", "group_km_s", "gamma_per_km"):
            assert_allclose(getattr(ensemble, name)[index], getattr(one, name), rtol=1e-8)


def test_threads_do_not_change_a_bit():
    script = (
        "import hashlib, numpy as np, waveinv as wi;"
        "vs = np.random.default_rng(0).uniform(2, 4.5, (300, 4));"
        "e = wi.dispersion_ensemble(9, 8, vs, 3, 'rayleigh', n=range(3), periods_s=range(1, 20));"
        "print(hashlib.sha256(e.group_km_s.tobytes()).hexdigest())"
    )
    sums = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OMP_NUM_THREADS": n}
        )
        for n in "13"
    }
    assert len(sums) == 1


def test_the_command_writes_curves_partials_and_figures(fixtures, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = str(fixtures / "layered/alaska_flat.mod")
    words = "--wave love --n 0:1 --periods 5,150 -o curves.csv --partials partials.csv --figures ."
    assert main(["dispersion", model, *words.split()]) == 0
    rows = list(csv.DictReader((tmp_path / "curves.csv").read_text().splitlines()))
    assert [row["mode"] for row in rows] == ["0", "0", "1", "1"]
    assert (rows[0]["phase_km_s"], rows[3]["phase_km_s"]) == ("3.397767229", "")
    assert len((tmp_path / "partials.csv").read_text().splitlines()) == 1 + 4 * 12
    assert {path.stem for path in tmp_path.glob("*.png")} == {"curves", "eigenfunctions", "kernels"}
    assert main(["dispersion", model, *words.split()]) == 2


@pytest.mark.parametrize("name", ["prem", "layered/alaska_flat.mod"])
def test_the_command_applies_a_law(fixtures, capsys, name):
    source = name if name == "prem" else str(fixtures / name)
    start = [
        "dispersion",
        source,
        "--wave",
        "love",
        "--periods",
        "32",
        "--anelasticity",
        "noncausal",
    ]
    found = []
    for words in ("", "--law power --exponent 0.5 --reference-period 2"):
        assert main([*start, *words.split()]) == 0
        found.append(float(next(csv.DictReader(capsys.readouterr().out.splitlines()))["Q"]))
    assert_allclose(found[0] / found[1], 4)
    assert main([*start, "--exponent", "0.5"]) == 2
