from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

#: These start first, the slowest foremost, so that the quick files even out the workers at the end.
SLOW_FILES = [
    "batch/test_batch.py",
    "waveform/test_trust.py",
    "waveform/test_recovery.py",
    "tomography/test_invented_earth.py",
    "born/test_inversion.py",
    "waveform/test_real_earth.py",
    "resolving/test_study.py",
    "test_docstrings.py",
    "cli/test_commands.py",
    "measuring/test_measure.py",
]


def pytest_collection_modifyitems(items):
    places = {ROOT / "tests" / name: place for place, name in enumerate(SLOW_FILES)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not (SHARED / "public").is_dir():
        pytest.skip("needs ../shared, whose files may not be redistributed")


@pytest.fixture(scope="session")
def shared():
    return SHARED


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "data_fixtures"
