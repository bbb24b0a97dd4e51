"""QuakeML with several origins. The tensor's own is 607.4 km deep, and the hypocentre 608.9."""

import re
import warnings

import pytest

import waveinv as wi
from waveinv.records.events.source import load_source

RIVAL = (
    '<origin publicID="smi:local/rival"><time><value>2013-05-24T05:45:19Z</value></time>'
    "<latitude><value>55</value></latitude><longitude><value>153</value></longitude>"
    "<depth><value>570000</value></depth>{}</origin><focalMechanism "
)
CENTROID = {"<focalMechanism ": RIVAL.format("<type>centroid</type>")}
UNTYPED = {"<focalMechanism ": RIVAL.format("")}
PREFERRED = {"<preferredOriginID>smi:local/own": "<preferredOriginID>smi:local/rival"}
UNSTATED = {"<derivedOriginID>smi:local/own</derivedOriginID>": ""}


def derived(name):
    return {"<derivedOriginID>smi:local/own": f"<derivedOriginID>smi:local/{name}"}


@pytest.fixture
def load(fixtures, tmp_path):
    def load(changes):
        text = (fixtures / "records/event.xml").read_text().replace("local/centroid", "local/own")
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "event.xml").write_text(text)
        with warnings.catch_warnings(record=True, action="always") as caught:
            source = load_source(tmp_path / "event.xml")
        return source, " ".join(str(w.message) for w in caught if w.category is wi.WaveinvWarning)

    return load


@pytest.mark.parametrize(
    ("changes", "depth_km", "said"),
    [
        (CENTROID, 607.4, "^$"),
        (CENTROID | PREFERRED, 607.4, "^$"),
        (UNTYPED | PREFERRED | derived("located"), 608.9, "placed at the hypocentre"),
        (CENTROID | derived("located"), 570, "names no centroid of its own"),
        (UNSTATED, 607.4, "^$"),
        (UNTYPED | UNSTATED, 607.4, "names no origin"),
        ({"</event>": "<type>volcano_quake</type></event>"}, 607.4, "^$"),
        ({"<duration>72.4": "<duration>72,4"}, 607.4, "Could not convert 72,4"),
    ],
)
def test_the_tensor_acts_at_its_derived_origin_and_any_doubt_is_said(load, changes, depth_km, said):
    source, warned = load(changes)
    assert source.depth_km == depth_km
    assert re.search(said, warned)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (derived("absent"), r"local/absent\) is referred to"),
        (CENTROID | derived("absent"), r"local/absent\) is referred to"),
        (
            UNTYPED | UNSTATED | {"OriginID>smi:local/own": "OriginID>smi:local/located"},
            "which of 2",
        ),
    ],
)
def test_an_origin_is_never_guessed(load, changes, said):
    with pytest.raises(wi.InputError, match=said):
        load(changes)


def test_a_place_is_no_name(load):
    name = "<description><text>80 km W of Anytown, Anyland</text><type>earthquake name</type>"
    assert load({"</event>": f"{name}</description></event>"})[0].name == "20130524T054507"
