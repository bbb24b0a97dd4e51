"""The elevation of the ground at a station. AE.113A stands 118 m above the sea."""

from datetime import datetime

import obspy
import pytest

from waveinv.errors import InputError
from waveinv.records.stations.receiver import Receiver, load_receivers

HEADER = "network,station,latitude,longitude"
POLES = "* STATION : A\n* CHANNEL : LHZ\n* LATITUDE : 1\n* LONGITUDE : 2\n{}POLES 0\nCONSTANT 1\n"


def elevations(stations, time=None):
    return [receiver.elevation_km for receiver in load_receivers(stations, time)]


def test_elevation_takes_no_part_in_equality_or_hashing():
    plain, high = Receiver("XX", "A", 1, 2), Receiver("XX", "A", 1, 2, 1.5)
    assert len({plain, high}) == 1
    assert elevations(plain) + elevations(high) == [None, 1.5]


@pytest.mark.parametrize("value", [1820, -4500, float("nan")])
def test_a_receiver_refuses_an_elevation_in_metres(value):
    with pytest.raises(InputError, match="give kilometres"):
        Receiver("XX", "A", 1, 2, value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HEADER}\nXX,A,1,2\n", [None]),
        (f"{HEADER},elevation\nXX,A,1,2,-4500\nXX,B,1,2,0\nXX,C,1,2\n", [-4.5, 0, None]),
        (f"Elevation (m),{HEADER}\n250,XX,A,1,2\n,XX,B,1,2\n#N/A,XX,C,1,2\n", [0.25, None, None]),
        (f"{HEADER},elevation_ft\nXX,A,1,2,300\n", [None]),
        ("A XX 1 2 1645.0 30.0\nB XX 1 2\nC XX 1 2 high 0\n", [1.645, None, None]),
        ("A XX 1 2 -12345 0\nB XX 1 2 -999 0\nC XX 1 2 nan 0\nD XX 1 2 9999 0\n", [None] * 4),
        ("A XX 1 2 0.0 0.0\nB XX 3 4 0.0 0.0\n", [None, None]),
        (POLES.format("* ELEVATION : -80.0\n* DEPTH : 100.0\n"), [0.02]),
        (POLES.format("* ELEVATION : -4500\n* DEPTH : 4500\n"), [-4.5]),
        (POLES.format("* ELEVATION : 0\n* DEPTH : 4500\n"), [None]),
        (POLES.format("* ELEVATION   55 m\n* DEPTH : None\n"), [0.055]),
        (POLES.format("* ELEVATION : unknown\n"), [None]),
        (POLES.format("") + "* ELEVATION : 5\n", [None]),
    ],
)
def test_text_files_give_metres_or_nothing(tmp_path, text, expected):
    (tmp_path / "stations").write_text(text)
    assert elevations(tmp_path / "stations") == expected


@pytest.mark.parametrize(
    ("station_m", "channel_m", "burial_m", "expected"),
    [
        (118, 118, 100, 0.118),
        (-12345, -82, 200, 0.118),
        (0, -4500, 0, -4.5),
        (0, 0, 0, 0),
        (-9999, 99999, 0, None),
    ],
)
def test_a_channel_stands_in_for_its_station(inventory, station_m, channel_m, burial_m, expected):
    inventory[0][0].elevation = station_m
    for channel in inventory[0][0]:
        channel.elevation, channel.depth = channel_m, burial_m
    assert elevations(inventory) == [expected]


def test_the_elevation_is_that_of_the_epoch(inventory):
    later = inventory[0][0].copy()
    later.channels, later.elevation = [], 500
    for node in (inventory[0][0], *inventory[0][0]):
        node.end_date = later.start_date = obspy.UTCDateTime(2020, 1, 1)
    inventory[0].stations.append(later)
    assert elevations(inventory, datetime(2013, 5, 24)) + elevations(inventory) == [0.118, 0.5]


def test_dataless_seed_and_sacpz_give_elevations(obspy_data, inventory, tmp_path):
    inventory.write(str(tmp_path / "all.pz"), "SACPZ")
    files = [obspy_data("xseed", "dataless.seed.BW_FURT"), tmp_path / "all.pz"]
    assert elevations(files) == [0.565, 0.118]


def test_records_take_it_from_station_files_and_then_from_sac(prepare, okhotsk, stream, clean):
    assert clean["Z"].receiver.elevation_km == 0.118
    trace = stream.select(component="Z")[0]
    trace.stats.sac = {"stel": 120.0}
    for given, expected in ((None, 0.12), (0.118, 0.118)):
        place = Receiver("AE", "113A", 32.7683, -113.7667, given)
        (record,), _ = prepare(okhotsk, trace, place, components="Z", units="m")
        assert record.receiver.elevation_km == expected
