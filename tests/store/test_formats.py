"""Files of every released format version open whole."""

import dataclasses
import shutil
import subprocess

import h5py
import numpy as np
import pytest

import waveinv as wi
from waveinv._files import atomic_output
from waveinv.kinds import RESULTS


def contents(path):
    """Every dataset and attribute of a file, by name."""
    found = {}

    def visit(name, item):
        found.update({f"{name}@{key}": value for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]

    with h5py.File(path) as file:
        visit("", file)
        file.visititems(visit)
    del found["@written_by"]
    return found


@pytest.mark.parametrize("kind", sorted(RESULTS.keys() - {"batch"}))
def test_a_result_of_format_1_loses_nothing_when_read_and_written(fixtures, tmp_path, kind):
    stored = fixtures / "format_1" / f"{kind}.h5"
    result = wi.load_result(stored)
    assert dataclasses.is_dataclass(result)
    wi.save_result(result, tmp_path / "again.h5")
    before, after = contents(stored), contents(tmp_path / "again.h5")
    for name, value in before.items():
        np.testing.assert_array_equal(after[name], value, err_msg=name)
    assert result.summary()["status"] in ("converged", "poor_fit", "not_converged")


@pytest.mark.parametrize("kind", sorted(RESULTS.keys() - {"batch"}))
def test_a_result_can_be_repacked(fixtures, tmp_path, kind):
    """h5repack fails on an empty dataset that has no chunks; it is run too where installed."""
    saved, packed = tmp_path / "saved.h5", tmp_path / "packed.h5"
    result = wi.load_result(fixtures / "format_1" / f"{kind}.h5")
    wi.save_result(result, saved)
    with h5py.File(saved) as file:
        datasets = [file[name] for name in contents(saved) if "@" not in name]
        assert all(dataset.size or dataset.chunks for dataset in datasets)
    if shutil.which("h5repack"):
        subprocess.run(["h5repack", "-f", "GZIP=6", saved, packed], check=True)
        np.testing.assert_equal(contents(packed), contents(saved))
        np.testing.assert_equal(wi.load_result(packed).summary(), result.summary())


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    def write_half():
        with atomic_output(tmp_path / "kept", force=True) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "kept").write_text("old")
    with pytest.raises(wi.WaveinvError, match="No space"):
        write_half()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept", "old")]
