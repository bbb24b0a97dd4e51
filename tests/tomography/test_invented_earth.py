"""The whole chain on a small archive, and 3-D models from constraints in closed form."""

import json
import shutil
from dataclasses import replace

import invented_earth
import numpy as np
import pytest
import xarray
from stored_paths import write_batch
from tomography_cases import network, pattern, rays, vectors

import waveinv as wi
from waveinv.batch import constraints
from waveinv.cli import main
from waveinv.earth.mantle import DEPTH_KM
from waveinv.store.models import load_changes

BY_HAND = {
    "grid": wi.TomographyJob.Grid(2000),
    "regularisation": wi.TomographyJob.Regularisation(1, 3000),
    "tests": wi.TomographyJob.Tests(samples=4, points=()),
}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("invented")
    sizes = ["--events", "9", "--paths-per-event", "6", "--spacing-km", "1300", "--workers", "1"]
    return folder, invented_earth.main([str(folder), *sizes])


@pytest.fixture(scope="module")
def template(example):
    batch = wi.load_result(example[0] / "paths")
    return batch[next(k for k, entry in batch.entries.items() if entry["status"] == "converged")]


def test_seismograms_give_back_their_earth_where_they_cross_it(example):
    folder, scores = example
    result = wi.load_result(folder / "model.h5")
    mantle, covered = result.mantle, result.appraisal.crossings > 2
    true = load_changes(folder / "truth.nc", mantle.reference).at(mantle.latitude, mantle.longitude)
    assert result.status == "converged"
    assert mantle.ln_radial is None
    assert np.corrcoef(true[covered, 3, 0], mantle.ln_vsv[covered, 3])[0, 1] > 0.5
    assert scores["within two"].min() > 0.6
    assert {"slices", "sections", "coverage", "test_points"} < {
        p.stem for p in folder.glob("figures/*")
    }


def test_the_export_is_an_emc_file_that_gives_the_same_start(example):
    folder, _ = example
    mantle = wi.load_result(folder / "model.h5").mantle
    with xarray.open_dataset(folder / "model.nc") as file:
        assert file.vsv.dims == ("depth", "latitude", "longitude")
        assert (file.vsv.units, file.vsv.source, file.data_layout) == (
            "km.s-1",
            "data-derived",
            "vertex",
        )
        assert all(np.ptp(np.diff(file[axis])) == 0 for axis in file.vsv.dims)
        assert 4.2 < file.vsv.sel(depth=150).mean() < 4.6
        assert 0 < file.has_data.sel(depth=150).mean() < 1
    places = mantle.latitude[mantle.has_data > 0], mantle.longitude[mantle.has_data > 0]
    ours, theirs = (
        load_changes(folder / n, mantle.reference).at(*places) for n in ("model.h5", "model.nc")
    )
    assert np.nanmax(np.abs(ours - theirs)[:, 2:]) < 0.003


def test_a_batch_gives_maps_as_a_folder_or_as_its_export(example, tmp_path):
    folder = example[0] / "paths"
    assert (
        main(["export", str(folder), "--table", "dispersion", "-o", str(tmp_path / "c.csv")]) == 0
    )
    settings = {"modes": (0,), "periods_s": (70,), **BY_HAND}
    one, two = (
        wi.invert_maps(wi.MapJob(n, **settings)).maps[0] for n in (folder, tmp_path / "c.csv")
    )
    assert 3.9 < one.reference_km_s < 4.1
    np.testing.assert_allclose(one.phase_km_s, two.phase_km_s)


def test_all_three_properties_come_back_from_love_and_rayleigh_waves(template, tmp_path):
    """Love waves here feel Vsh for two thirds, and Vsv, across their path, for one third."""
    random, axis, shape = np.random.default_rng(0), np.array([0, 0.6, 0.8]), np.exp(-DEPTH_KM / 400)
    ends, event, station = network(random, 40, 30)
    at, heading, _ = rays(ends)
    along = 0.02 * np.mean((heading @ axis) ** 2 - (1 - (at @ axis) ** 2) / 2, axis=1)
    vsv, radial = pattern(at).mean(axis=1), 0.015 * at[..., 0].mean(axis=1)
    kernels = 150 * np.exp(-((np.arange(16) - np.arange(1, 14, 3)[:, None]) ** 2) / 6)
    rows = np.zeros((len(ends), 2, len(kernels), constraints.WIDTH))
    rows[..., constraints.VSV], rows[:, 1, :, constraints.RADIAL] = kernels, 2 / 3 * kernels
    felt = np.column_stack((vsv + along, vsv + 2 / 3 * radial - along / 3))
    rows[..., constraints.DATUM] = felt[..., None] * (kernels @ shape) + random.normal(
        size=rows.shape[:3]
    )
    write_batch(tmp_path, template, zip(event, station, ends, rows, strict=True))

    result = wi.invert_tomography(wi.TomographyJob(tmp_path, azimuthal=True, **BY_HAND))
    mantle, north, east = result.mantle, result.mantle.latitude, result.mantle.longitude
    terms = 0.01 * ((vectors(north + 90, east) + 1j * vectors(0 * north, east + 90)) @ axis) ** 2
    for found, true in (
        (mantle.ln_vsv, pattern(vectors(north, east))),
        (mantle.ln_radial, 0.015 * vectors(north, east)[:, 0]),
        (mantle.cos_2psi + 1j * mantle.sin_2psi, terms),
    ):
        true = np.outer(true, shape)[:, 2:9]
        assert np.linalg.norm(found[:, 2:9] - true) < 0.3 * np.linalg.norm(true)
    wi.export(result, tmp_path / "model.nc")
    with xarray.open_dataset(tmp_path / "model.nc") as file:
        assert {"vsh", "xi", "fast_azimuth", "vsv_error"} < set(file)


def refusal(tmp_path, capsys, *batches, keys=""):
    (tmp_path / "job.toml").write_text(f"batches = {json.dumps(list(map(str, batches)))}\n{keys}")
    assert main(["tomography", str(tmp_path / "job.toml"), "-o", str(tmp_path / "out.h5")]) == 2
    return capsys.readouterr().err


def test_batches_that_cannot_be_used_are_refused_with_the_cure(
    example, template, fixtures, tmp_path, capsys
):
    paths, found = example[0] / "paths", template.constraints
    assert "an earlier release" in refusal(tmp_path, capsys, fixtures / "format_1/batch")
    assert "is no folder" in refusal(tmp_path, capsys, tmp_path / "absent")
    assert "needs Love waves" in refusal(tmp_path, capsys, paths, keys="radial = true")
    assert "no path crosses" in refusal(
        tmp_path, capsys, paths, keys="[grid]\nregion = [0, 0.1, 0, 0.1]"
    )

    one = [(0, 0, np.array([[0.0, 0], [0, 50]]), np.ones((1, constraints.WIDTH)))]
    write_batch(tmp_path / "poor", template, one, status="poor_fit")
    assert "no path has converged" in refusal(tmp_path, capsys, tmp_path / "poor")
    for name, change, message in (
        ("crust", {"crust": "model"}, "their crusts are CRUST2.0 and model"),
        ("mantle", {"vsv_km_s": found.reference.vsv_km_s * 1.01}, "their mantles differ by 1.00%"),
    ):
        other = replace(found, reference=replace(found.reference, **change))
        write_batch(tmp_path / name, replace(template, constraints=other), one)
        assert message in refusal(tmp_path, capsys, paths, tmp_path / name)

    (part,) = shutil.copytree(paths, tmp_path / "damaged").glob("*.tar")
    part.write_bytes(part.read_bytes().replace(constraints.pack(found)[:40], bytes(40)))
    assert "is damaged" in refusal(tmp_path, capsys, tmp_path / "damaged")
