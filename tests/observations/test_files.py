import numpy as np
import pytest

from waveinv import InputError
from waveinv.observations.data import Observation, Observations
from waveinv.observations.files import load_observations, load_paths, save_observations

GOOD = "SURF96 R C X 0 20.0 3.5 0.02\n"
MIXED = Observations(
    ("rayleigh", "love", "love"),
    ("phase", "group", "gamma"),
    [0, 2, 0],
    [0.0125, 20, 300],
    [0.31, 4.25, -1.5e-5],
    [0.002, np.nan, 3e-6],
)


def written(tmp_path, text, encoding="utf-8"):
    (tmp_path / "curves.txt").write_bytes(text.encode(encoding))
    return tmp_path / "curves.txt"


@pytest.mark.parametrize("name", ["curves.dsp", "curves.csv"])
def test_what_is_written_is_read_back(tmp_path, name):
    save_observations(MIXED, tmp_path / name)
    np.testing.assert_equal(list(load_observations(tmp_path / name)), list(MIXED))
    with pytest.raises(InputError, match="--force"):
        save_observations(MIXED, tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_surf96_as_users_have_it(tmp_path, encoding):
    text = "# picks, 1999\r\n\r\nsurf96\tl g t 1 4.0 0.8D-03 0.1E-06 8.5\r\n" + GOOD
    assert list(load_observations(written(tmp_path, text, encoding))) == [
        Observation("love", "gamma", 1, 4.0, 8e-4, 1e-7),
        Observation("rayleigh", "phase", 0, 20.0, 3.5, 0.02),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("SURF96 R C X 0 20 3.5", "not of the form"),
        ("SURF69 R C X 0 20 3.5 0.1", "not of the form"),
        ("SURF96 Q C X 0 20 3.5 0.1", "wave"),
        ("SURF96 R V X 0 20 3.5 0.1", "kind"),
        ("SURF96 R C 0 20 3.5 0.1 7", "flag"),
        ("SURF96 R C X -1 20 3.5 0.1", "mode"),
        ("SURF96 R C X 0.5 20 3.5 0.1", "mode"),
        ("SURF96 R C X 0 0 3.5 0.1", "period"),
        ("SURF96 R C X 0 20 3500 0.1", "km/s"),
        ("SURF96 R C X 0 20 nan 0.1", "km/s"),
        ("SURF96 R C X 0 20 ***** 0.1", "give a number"),
        ("SURF96 R C X 0 20 3.5 -0.1", "error"),
        (GOOD.strip() + " " + GOOD, "run together"),
        ("MFT96 R U -1 48.0 2.9 1.4 285.5 54.7", "picks"),
    ],
)
def test_a_bad_line_is_named_by_its_number(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"curves.txt, line 3: .*{cause}"):
        load_observations(written(tmp_path, f"{GOOD}\n{line}\n{GOOD}"))


def test_computed_curves_with_empty_cells(tmp_path):
    text = (
        "wave,mode,period_s,phase_km_s,group_km_s\nlove,0,5,3.4,3.1\nlove,1,5,4.4,\nlove,1,50,,\n"
    )
    found = load_observations(written(tmp_path, text))
    assert found.kind == ("phase", "group", "phase")
    assert found.value.tolist() == [3.4, 3.1, 4.4]
    assert np.isnan(found.error).all()
    assert found[found.where("love", "phase", 1)].value.tolist() == [4.4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wave,period_s,phase_km_s,group_kms\nR,5,3,3", "line 1: .*group_km_s"),
        ("wave,period_s,phase_km_s,error\nR,5,3,0.1", "line 1: .*phase_error_km_s"),
        ("period_s,phase_km_s\n5,3", "line 1: the header needs"),
        ("wave,period_s,phase_km_s\nR,5,3,1", "line 2: there are 4 cells"),
        ("wave,kind,period_s,value\nR,C,5,", "line 2: the value"),
        ("# nothing\n", "no observations"),
    ],
)
def test_bad_csv_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_observations(written(tmp_path, text))


def test_paths_are_told_apart_by_their_labels(tmp_path):
    paths = load_paths(written(tmp_path, "".join(f"{GOOD.strip()} {n}\n" for n in "ABA")))
    assert {name: len(own) for name, own in paths.items()} == {"A": 2, "B": 1}


def test_one_value_stands_for_a_column_and_lengths_must_agree():
    assert Observations("love", "group", 0, [10, 20], [3, 3.2], 0.1).wave == ("love", "love")
    with pytest.raises(InputError, match="equal length"):
        Observations("love", "group", 0, [10, 20], [3, 3.2, 3.4], 0.1)


@pytest.mark.shared
def test_the_files_of_cps(shared):
    folder = shared / "public/cps_files"
    korea = load_observations(folder / "TUTORIAL/STRUCT/SURF/nnall.dsp")
    assert (len(korea), korea.where(kind="group").sum()) == (436, 65)
    assert load_observations(folder / "HTML/20121210/SURF/disp.d").where(kind="gamma").sum() == 112
