"""A path's constraints hold for the true Earth, whatever the start and the prior."""

from dataclasses import replace

import numpy as np
import pytest
from reference import OKHOTSK, SHALLOW, STATIONS
from waveform_cases import PREM

import waveinv as wi
from waveinv.earth.mantle import DEPTH_KM
from waveinv.earth.reference import with_changes
from waveinv.store import emc
from waveinv.store.models import load_changes

VSV = 0.03 * np.exp(-(((DEPTH_KM - 130) / 90) ** 2)) - 0.012 * np.exp(
    -(((DEPTH_KM - 500) / 150) ** 2)
)
RADIAL = -0.025 * np.exp(-(((DEPTH_KM - 120) / 90) ** 2))
POKR = wi.Dataset(OKHOTSK / "event.xml", OKHOTSK / "TA.POKR.mseed", OKHOTSK / "TA.POKR.xml")


@pytest.fixture(scope="module")
def real():
    return wi.invert(wi.Job(POKR, band_mhz=(5, 20)))


def test_the_constraints_of_exact_sums_hold_for_their_earth():
    """The source is 3 s later than stated."""
    truth = with_changes(PREM, PREM.moho_km, np.column_stack((VSV, RADIAL)))
    source, station = replace(SHALLOW, depth_km=100), STATIONS[1:2]
    options = {"fmax_mhz": 24, "dt_s": 8, "duration_s": 3800, "components": "ZRT", "method": "sum"}
    stream, random = wi.synthesize(truth, source, station, **options), np.random.default_rng(0)
    for trace in stream:
        trace.stats.starttime += 3
        trace.data += 0.1 * trace.data.std() * random.normal(size=len(trace))
    job = wi.Job(
        wi.Dataset(source, stream, station, units="m"),
        components="ZT",
        band_mhz=(5, 20),
        parameters=wi.Parameters(free=("vs", "anisotropy")),
        start=wi.Start(try_also=(), crust="model"),
    )
    found = wi.invert(job).constraints
    love = found.radial.any(axis=1)
    residual = found.data - found.vsv @ VSV - found.radial @ RADIAL - 3 * found.source[:, 0]
    for own in (love, ~love):
        assert np.linalg.norm(found.data[own]) > 6
        assert np.sqrt(np.mean(residual[own] ** 2)) < 1.6


def write_model(path, percent, name="dvs", units="%", longitude=range(0, 360, 30)):
    axes = {"depth": np.arange(50, 1001, 50.0), "latitude": np.arange(90.0, -91, -30)}
    axes["longitude"] = np.array(longitude, float)
    values = np.broadcast_to(
        percent(*np.meshgrid(*axes.values(), indexing="ij")), (20, 7, len(longitude))
    )
    variable = emc.Variable(tuple(axes), values, "Vs", units)
    emc.write_netcdf(path, emc.Gridded(axes, {name: variable}, {}), force=True)
    return path


def test_a_3_d_start_changes_the_start_and_hardly_the_constraints(real, tmp_path):
    mantle = write_model(tmp_path / "fast.nc", lambda z, *_: 2 * np.exp(-z / 300))
    job = wi.Job(POKR, band_mhz=(5, 20), start=wi.Start(mantle=mantle))
    other, depth = wi.invert(job), np.array([110.0, 175, 310, 500])
    expected = np.exp(real.constraints.reference.at(depth)[:, 0]) * (
        1 + 0.02 * np.exp(-depth / 300)
    )
    np.testing.assert_allclose(other.start_model.at(depth).vsv_km_s, expected, rtol=1.5e-3)

    def estimate(found):
        rows = np.hstack((0.02 * found.vsv, found.source * [2, 12, 12]))
        return rows.T @ np.linalg.solve(rows @ rows.T + np.eye(len(rows)), found.data)

    one, two = (0.02 * estimate(result.constraints)[:16] for result in (real, other))
    moved = np.log(other.model.at(DEPTH_KM[2:]).vsv_km_s / real.model.at(DEPTH_KM[2:]).vsv_km_s)
    assert np.abs(one - two).max() < 0.002
    assert np.std(one - two) < np.std(moved) / 2


def test_emc_files_are_read_in_any_order_and_unit_and_are_unknown_outside(real, tmp_path):
    reference = real.constraints.reference

    def speed(depth, north, east):
        return 1e3 * np.exp(
            reference.at(depth)[..., 0] + 0.02 * np.sin(np.radians(east)) + north / 9e3
        )

    whole = load_changes(write_model(tmp_path / "a.nc", speed, "vs", "m/s"), reference)
    found = whole.at(np.array([0, 45, 0]), np.array([90, -90, -15]))
    np.testing.assert_allclose(found[..., 0] - [[0.02], [-0.015], [-0.005]], 0, atol=1e-5)
    np.testing.assert_allclose(found[..., 1], 0, atol=1e-6)
    part = write_model(tmp_path / "b.nc", lambda *_: 1.0, longitude=(150, 180, -150))
    found = load_changes(part, reference).at(np.zeros(3), np.array([-160, 160, 0]))[:, 3, 0]
    np.testing.assert_allclose(found, [np.log(1.01), np.log(1.01), np.nan], rtol=1e-5)


def test_what_is_no_3_d_model_of_vs_is_refused(real, tmp_path):
    (tmp_path / "text.nc").write_text("depth vs")
    wi.save_result(real, tmp_path / "path.h5")
    cut = write_model(tmp_path / "cut.nc", lambda *_: 1.0)
    cut.write_bytes(cut.read_bytes()[:3000])
    for path, message in (
        (write_model(tmp_path / "vp.nc", lambda *_: 8.0, "vp", "km/s"), "has no shear velocity"),
        (write_model(tmp_path / "share.nc", lambda *_: 0.01, "dvs", "1"), "in per cent"),
        (tmp_path / "text.nc", "neither netCDF"),
        (tmp_path / "path.h5", "holds no 3-D model"),
        (cut, "damaged"),
    ):
        with pytest.raises(wi.InputError, match=message):
            load_changes(path, real.constraints.reference)
    with pytest.raises(wi.InputError, match="give it as mantle"):
        wi.load_model(tmp_path / "vp.nc")


@pytest.mark.shared
def test_a_published_emc_file_has_fast_shields_and_slow_ridges(real, shared):
    folder, reference = shared / "public/earth_models", real.constraints.reference
    found = load_changes(folder / "S362ANI+M_vsv.nc", reference).at([58, -15], [-95, -112])
    assert found[0, 3, 0] > 0.04
    assert found[1, 3, 0] < -0.02
    assert np.abs(found[:, 9:, 0]).max() < 0.03
    with pytest.raises(wi.InputError, match="give a file of Vsv"):
        load_changes(folder / "S362ANI+M_vsh.nc", reference)
