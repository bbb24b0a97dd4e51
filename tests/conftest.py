from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not (SHARED / "public").is_dir():
        pytest.skip("needs ../shared, whose files may not be redistributed")


@pytest.fixture(scope="session")
def shared():
    return SHARED


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "data_fixtures"
