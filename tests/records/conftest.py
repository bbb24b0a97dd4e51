from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy
import pytest

import waveinv
from waveinv.records.events.source import Source, load_source
from waveinv.records.geometry import great_circle
from waveinv.records.signals.prepare import prepare_records

DEMO = Path(waveinv.__file__).parent / "demo" / "okhotsk"


def window_s(arc):
    return arc.distance_km / 6.6 - 80, arc.distance_km / 3.2 + 180


@pytest.fixture(scope="session")
def demo():
    return DEMO


@pytest.fixture(scope="session")
def obspy_data():
    return lambda reader, name: Path(obspy.__file__).parent / "io" / reader / "tests/data" / name


@pytest.fixture(scope="session")
def okhotsk():
    return load_source(DEMO / "event.xml")


@pytest.fixture(scope="session")
def equatorial():
    return Source("test", datetime(2020, 1, 1, tzinfo=UTC), 0, 0, 100, (1e18, -1e18, 0, 0, 0, 0))


@pytest.fixture
def stream():
    return obspy.read(DEMO / "AE.113A.mseed")


@pytest.fixture
def inventory():
    return obspy.read_inventory(DEMO / "AE.113A.xml")


@pytest.fixture(scope="session")
def prepare():
    """Call prepare_records with the usual settings."""
    usual = {"components": "ZRT", "band_mhz": (5, 35), "dt_s": 4.0, "window_s": window_s}
    return lambda *args, **settings: prepare_records(*args, **(usual | settings))


@pytest.fixture(scope="session")
def clean(prepare, okhotsk):
    """The records of AE.113A by component."""
    records, _ = prepare(okhotsk, DEMO / "AE.113A.mseed", DEMO / "AE.113A.xml")
    return {record.component: record for record in records}


@pytest.fixture(scope="session")
def misfit():
    """Relative L2 difference in the window, from a record or from a function of time."""

    def times(record):
        return record.start_s + record.dt_s * np.arange(len(record.samples))

    def measure(record, expected, clear_of_gaps_s=0.0):
        first, last = window_s(great_circle(record.source, record.receiver))
        t = times(record)
        kept = (t >= first) & (t <= last)
        for start, end in record.gaps_s if clear_of_gaps_s else ():
            kept &= (t < start - clear_of_gaps_s) | (t > end + clear_of_gaps_s)
        if callable(expected):
            truth = expected(t[kept])
        else:
            truth = np.interp(t[kept], times(expected), expected.samples)
        return np.linalg.norm(record.samples[kept] - truth) / np.linalg.norm(truth)

    return measure
