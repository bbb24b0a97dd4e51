"""A result file is read whole and unchanged, or refused by name."""

import pickle
import random
from dataclasses import replace

import h5py
import numpy as np
import pytest

import waveinv as wi
from waveinv.plots.born import figures
from waveinv.plots.files import save_figures


@pytest.fixture(scope="module")
def result(fixtures):
    return wi.load_result(fixtures / "format_1" / "born.h5")


@pytest.fixture
def path(result, tmp_path):
    wi.save_result(result, tmp_path / "result.h5")
    return tmp_path / "result.h5"


def assert_refused(path, message):
    with pytest.raises(wi.InputError, match=rf"result\.h5: .*{message}"):
        wi.load_result(path)


def test_a_truncated_file_is_refused(path):
    content = path.read_bytes()
    for size in np.geomspace(8, len(content) - 30, 25).astype(int):
        path.write_bytes(content[:size])
        assert_refused(path, "truncated or damaged")


def test_no_changed_byte_goes_unnoticed(path):
    content, draw = path.read_bytes(), random.Random(0)
    for _ in range(300):
        damaged = bytearray(content)
        damaged[int(8 * ((len(content) - 30) / 8) ** draw.random())] ^= draw.randint(1, 255)
        path.write_bytes(damaged)
        assert_refused(path, "checksum")


def test_a_file_that_h5py_has_edited_is_still_read(path, result):
    with h5py.File(path, "r+") as file:
        file["resolution"][0, 0] = 0.125
    assert wi.load_result(path).resolution[0, 0] == 0.125
    with h5py.File(path, "r+") as file:
        file["notes"] = np.arange(1000)
    np.testing.assert_array_equal(wi.load_result(path).covariance, result.covariance)


def test_foreign_files_are_refused_and_nothing_is_unpickled(path, tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    for content in (b"", b"depth,vs\n", pickle.dumps(Touch())):
        path.write_bytes(content)
        assert_refused(path, "not a waveinv result")
    with pytest.raises(wi.InputError, match="not a waveform file"):
        wi.Dataset(event="unread", waveforms=path).read(
            None, components="Z", band_mhz=(5, 25), dt_s=4, window_s=None
        )
    assert not (tmp_path / "ran").exists()
    with h5py.File(path, "w") as file:
        file["resolution"] = np.eye(2)
    assert_refused(path, "not a result that waveinv wrote")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("format_version", 2, "version 2 is newer.*upgrade"),
        ("format_version", "one", "not a result"),
        ("kind", "holography", "holds holography"),
        ("status", 3, "status is of the wrong type"),
        ("resolution", "identity", "resolution is of the wrong type"),
    ],
)
def test_newer_files_and_wrong_attributes_are_refused(path, key, value, message):
    with h5py.File(path, "r+") as file:
        file.attrs[key] = value
    assert_refused(path, message)


def virtual(file, name, other):
    layout = h5py.VirtualLayout((2, 2), float)
    layout[:] = h5py.VirtualSource(other, "values", (2, 2))
    file.create_virtual_dataset(name, layout)


REPLACEMENTS = {
    "external link": (lambda f, n, o: f.update({n: h5py.ExternalLink(o, "values")}), "a link"),
    "soft link": (lambda f, n, o: f.update({n: h5py.SoftLink("/covariance")}), "a link"),
    "raw": (lambda f, n, o: f.create_dataset(n, (2, 2), "f8", external=o), "outside the file"),
    "virtual": (virtual, "outside the file"),
    "hollow": (lambda f, n, o: f.create_dataset(n, (20_000,) * 2, "f8"), "impossibly large"),
}


@pytest.mark.parametrize("name", ["resolution", "model", "model/radius_km"])
@pytest.mark.parametrize("kind", REPLACEMENTS)
def test_nothing_outside_the_file_is_followed_and_nothing_hollow_allocated(path, name, kind):
    other, (make, message) = str(path.with_name("other.h5")), REPLACEMENTS[kind]
    with h5py.File(other, "w") as file:
        file["values"] = np.eye(2)
    with h5py.File(path, "r+") as file:
        del file[name]
        make(file, name, other)
    assert_refused(path, message)
    if name != "resolution":
        with pytest.raises(wi.InputError, match=message):
            wi.load_model(path)


def test_any_member_that_is_lost_or_of_another_kind_is_refused(path):
    content, names, draw = path.read_bytes(), [], random.Random(1)
    with h5py.File(path) as file:
        file.visit(names.append)
    for name in draw.sample([name for name in names if not name.startswith("records/")], 12):
        path.write_bytes(content)
        with h5py.File(path, "r+") as file:
            was_group = isinstance(file[name], h5py.Group)
            del file[name]
            others = [np.zeros(3, "i4,f8"), h5py.Empty("f8"), file["/"]]
            file[name] = np.ones(3) if was_group else draw.choice(others)
        assert_refused(path, "damaged")


def test_an_impossible_model_is_blamed_on_its_file(path):
    with h5py.File(path, "r+") as file:
        file["model/vsv_km_s"][-1] = np.nan
    assert_refused(path, "vsv_km_s is not a finite number")


def test_names_stay_text_in_files_and_figures(result, tmp_path):
    name = r"=../../$\nonsense{$"
    records = tuple(replace(record, id=name, event=name) for record in result.records[:1])
    wi.save_result(replace(result, records=records), tmp_path / "result.h5")
    again, folder = wi.load_result(tmp_path / "result.h5"), tmp_path / "a" / "b"
    assert again.records[0].id == name
    every = figures(again)
    assert all(map(str.isidentifier, every))
    (drawn,) = save_figures({"waveforms_1": every["waveforms_1"]}, folder, force=False)
    assert list(tmp_path.rglob("*.png")) == [drawn]
    wi.export(again, tmp_path / "records.csv", table="records")
    assert f"'{name}" in (tmp_path / "records.csv").read_text()
