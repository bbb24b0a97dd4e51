from datetime import datetime

import obspy
import pytest

from waveinv._globs import expand_paths
from waveinv.errors import InputError, WaveinvWarning
from waveinv.records.stations.receiver import Receiver, load_receivers

ARIZONA = Receiver("AE", "113A", 32.7683, -113.7667)


@pytest.mark.parametrize(
    "text",
    [
        "network,station,latitude,longitude\nAE,113A,32.7683,-113.7667\n",
        '# x\r\nLongitude; Latitude;Station;Network;x\r\n-113.7667;32.7683;"113A";AE;1\r\n;;;;',
        "113A  AE  32.7683  -113.7667  118.0  0.0\n\n",
    ],
)
def test_tables_are_told_by_content(tmp_path, text):
    (tmp_path / "stations.xml").write_bytes(text.encode("utf-8-sig"))
    assert load_receivers(tmp_path / "stations.xml", None) == [ARIZONA]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network,station,lat,longitude\n", "line 1: no column latitude"),
        ("network,station,latitude,longitude\n\nAE,A,1\n", "line 3: has 3 values"),
        ("network,station,latitude,longitude\nAE,A,north,1\n", "line 2: latitude 'north'"),
        ("network,station,latitude,longitude\n", "no station is given"),
        ("A AE 1 2 0 0\nB AE 113 32 0 0\n", "line 2: latitude 113"),
        ("A AE 1 2 0 0\nA AE 2 1 0 0\n", "line 1 and .*line 2 put the station 157 km apart"),
        ("", "not a station file"),
        ("<FDSNStationXML><Net", "not valid StationXML"),
        ("ZEROS 3\nPOLES 1\n-1 0\nCONSTANT 1\n", "which channel"),
        ("* STATION : A\n* CHANNEL : LHZ\nPOLES 2\n-1 0\nCONSTANT 1\n", "poles are missing"),
        ("ZEROS 3\nPOLES 1\n-1 i\n", "line 3"),
    ],
)
def test_faulty_station_files_are_named_with_their_line(tmp_path, text, message):
    (tmp_path / "stations").write_text(text)
    with pytest.raises(InputError, match=message):
        load_receivers(tmp_path / "stations", None)


def test_objects_and_files_mix_and_each_station_comes_once(demo, inventory):
    receivers = load_receivers([ARIZONA, inventory, demo / "[AT]*.xml"], datetime(2013, 5, 24))
    assert receivers == [ARIZONA, Receiver("TA", "POKR", 65.1171, -147.4335)]


def test_station_that_did_not_run_is_reported(demo):
    with pytest.warns(WaveinvWarning, match="TA.POKR"):
        assert load_receivers(demo / "[AT]*.xml", datetime(2012, 1, 1)) == [ARIZONA]
    with pytest.raises(InputError, match="no epoch with coordinates includes 1999-01-01"):
        load_receivers(demo / "[AT]*.xml", datetime(1999, 1, 1))


def test_resp_has_no_coordinates_but_sacpz_may_lend_them(obspy_data):
    resp = obspy_data("sac", "RESP.NZ.CRLZ.10.HHZ")
    with pytest.raises(InputError, match=r"NZ\.CRLZ: no station file gives its coordinates"):
        load_receivers(resp, None)
    both = load_receivers([resp, obspy_data("sac", "NZCRLZ_HHZ10.pz")], None)
    assert both == [Receiver("NZ", "CRLZ", -43.57641, 172.6231)]


def test_dataless_seed_gives_coordinates(obspy_data):
    (receiver,) = load_receivers(obspy_data("xseed", "dataless.seed.BW_FURT"), None)
    assert (receiver.latitude, receiver.longitude) == pytest.approx((48.162899, 11.2752))


def test_sacpz_with_three_channels_gives_the_records_of_stationxml(
    prepare, okhotsk, stream, inventory, clean, misfit, tmp_path
):
    inventory.write(str(tmp_path / "all.pz"), "SACPZ")
    records, _ = prepare(okhotsk, stream, tmp_path / "all.pz")
    assert [misfit(record, clean[record.component]) < 2e-3 for record in records] == [True] * 3


def test_resp_and_both_styles_of_sacpz_agree(prepare, okhotsk, stream, obspy_data, misfit):
    """One is in metres with its zeros implied and its codes in its name; one is in nanometres."""
    trace = stream.select(component="Z")[0]
    trace.id = "NZ.CRLZ.10.HHZ"
    place = Receiver("NZ", "CRLZ", ARIZONA.latitude, ARIZONA.longitude)
    records = []
    for name in ("RESP.NZ.CRLZ.10.HHZ", "SAC_PZs_NZ_CRLZ_HHZ"):
        records += prepare(okhotsk, trace, [place, obspy_data("sac", name)], components="Z")[0]
    assert misfit(records[1], records[0]) < 0.02
    far = Receiver("NZ", "CRLZ", -43.57641, 172.6231)
    settings = {"components": "Z", "window_s": lambda arc: (1000, 2000)}
    files = [obspy_data("sac", name) for name in ("SAC_PZs_NZ_CRLZ_HHZ", "NZCRLZ_HHZ10.pz")]
    (metres,), (nanometres,) = (prepare(okhotsk, trace, [far, f], **settings)[0] for f in files)
    assert nanometres.samples == pytest.approx(metres.samples, abs=1e-3 * metres.samples.std())


def test_paths_are_sorted_unique_and_literal_where_they_exist(tmp_path):
    folder = tmp_path / "run[1]"
    folder.mkdir()
    for name in ("b.sac", "a.sac", ".hidden.sac", "c[0].txt"):
        (folder / name).touch()
    found = expand_paths([folder / "c[0].txt", folder / "*.sac", str(folder / "a.sac")])
    assert [path.name for path in found] == ["c[0].txt", "a.sac", "b.sac"]
    with pytest.raises(InputError, match="is a folder"):
        expand_paths(folder)
    with pytest.raises(InputError, match=r"\*\.mseed: no file matches"):
        expand_paths(folder / "*.mseed")


def test_empty_inventory_is_refused():
    with pytest.raises(InputError, match="no station"):
        load_receivers(obspy.Inventory(), None)
