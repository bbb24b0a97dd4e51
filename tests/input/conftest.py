"""The samples in data_fixtures/input, each read into plain values that can be compared."""

from dataclasses import astuple

import pytest

import waveinv as wi
from waveinv.records.events.source import load_source
from waveinv.records.signals.digitised import load_digitised
from waveinv.records.stations.receiver import load_receivers, station_epochs
from waveinv.store.jobs import describe_job


def _read(path):
    if path.stem in ("small", "crust"):
        model = wi.load_model(path)
        return [values.tolist() for values in model.columns().values()], model.reference_period_s
    if path.stem == "curves":
        return [row[:5] if row.error != row.error else row for row in wi.load_observations(path)]
    if path.stem in ("CMTSOLUTION", "event"):
        return astuple(load_source(path))
    if path.stem == "trace":
        return load_digitised(path, id="WW.KON..LHZ", start="1976-07-27").data.tolist()
    if path.stem == "job":
        return describe_job(wi.load_job(path))
    if path.suffix == ".pz":
        return [(astuple(e.response), e.channel, e.site) for e in station_epochs(path)]
    return [astuple(receiver) for receiver in load_receivers(path)]


@pytest.fixture(scope="session")
def sample(fixtures):
    return lambda name: (fixtures / "input" / name).read_text()


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes under a sample's name, and read that as the sample is read."""
    folder = tmp_path_factory.mktemp("input")

    def save_and_read(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return _read(folder / name)

    return save_and_read
