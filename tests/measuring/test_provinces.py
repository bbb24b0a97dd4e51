import numpy as np
import pytest

import waveinv as wi
from waveinv.cli import main
from waveinv.observations.data import Observations
from waveinv.observations.files import load_observations, save_observations

NAMES = ("continent", "shelf", "ocean")
#: Jin's Table 2, after his one purely continental path.
TABLE = {
    "0509": (1.0, 0.0, 0.0),
    "1410": (0.50, 0.50, 0.00),
    "1519": (0.51, 0.30, 0.19),
    "2005": (0.39, 0.27, 0.34),
    "2224": (0.25, 0.40, 0.35),
}
FRACTIONS = {path: dict(zip(NAMES, row, strict=True)) for path, row in TABLE.items()}
SPEEDS, GAMMAS = np.array([2.9, 3.3, 3.9]), np.array([2e-4, 3e-4, 5e-4])


def curve(path, shift=0.0):
    values = [1 / np.sum(TABLE[path] / SPEEDS) + shift, TABLE[path] @ GAMMAS]
    return Observations("rayleigh", ("group", "gamma"), 0, 20.0, values, [0.03, 1e-5])


def values(curves, kind, field="value"):
    return [getattr(own, field)[own.where(kind=kind)][0] for own in curves.values()]


def test_slownesses_and_gammas_add():
    provinces = wi.regionalise(FRACTIONS, {path: curve(path) for path in TABLE})
    np.testing.assert_allclose(values(provinces.curves, "group"), SPEEDS)
    np.testing.assert_allclose(values(provinces.curves, "gamma"), GAMMAS)
    half = provinces.predict({"new": {"continent": 0.5, "ocean": 0.5}})
    assert values(half, "group") == pytest.approx([2 * 2.9 * 3.9 / (2.9 + 3.9)])


def test_errors_follow_the_closed_form_and_undetermined_provinces_are_named():
    paths = ("0509", "1410")
    with pytest.warns(wi.WaveinvWarning, match="ocean: 2 of 2"):
        found = wi.regionalise({p: FRACTIONS[p] for p in paths}, {p: curve(p) for p in paths})
    assert not len(found.curves["ocean"])
    mixed = curve("1410").value[0]
    expected = 3.3**2 * 0.03 * np.hypot(2 / mixed**2, 1 / 2.9**2)
    assert values({"": found.curves["shelf"]}, "group", "error") == pytest.approx([expected])
    assert values(found.predict(), "group", "error") == pytest.approx([0.03, 0.03])


def test_paths_that_disagree_widen_the_errors():
    errors = [
        values(wi.regionalise(FRACTIONS, curves).curves, "group", "error")[0]
        for curves in ({p: curve(p, shift * (p == "1519")) for p in TABLE} for shift in (0, 0.3))
    ]
    assert errors[1] > 3 * errors[0]


def test_the_command_and_its_refusals(tmp_path, capsys):
    lines = ["path," + ",".join(NAMES)]
    for path, row in TABLE.items():
        save_observations(curve(path), tmp_path / f"{path}.dsp")
        lines.append(f"{path}.dsp," + ",".join(map(str, row)))
    arguments = ["regionalise", str(tmp_path / "paths.csv"), "-o", str(tmp_path / "out")]
    (tmp_path / "paths.csv").write_text("\n".join(lines))
    assert main(arguments) == 0
    ocean = load_observations(tmp_path / "out/ocean.dsp")
    assert ocean.value[ocean.where(kind="group")] == pytest.approx([3.9], rel=1e-5)
    assert len(load_observations(tmp_path / "out/paths.csv")) == 10
    (tmp_path / "paths.csv").write_text("\n".join([*lines, "x.dsp,50,30,20"]))
    assert main(arguments) == 2
    assert "line 7: the fractions of x.dsp sum to 100" in capsys.readouterr().err
