"""The oddities of real files give the right result or a message that names them."""

import json
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest

from waveinv.errors import InputError
from waveinv.records.events.source import Source, load_source
from waveinv.records.signals.stream import to_stream
from waveinv.records.stations.receiver import Receiver

pytestmark = pytest.mark.shared


def test_demo_data_give_the_records_of_the_originals(shared, demo, prepare, okhotsk, misfit):
    folder = shared / "demo/okhotsk_2013"
    settings = {"band_mhz": (5, 85), "dt_s": 2.0}
    originals, _ = prepare(okhotsk, folder / "*.mseed", folder / "*_.xml", **settings)
    records, rejections = prepare(okhotsk, demo / "*.mseed", demo / "[AT]*.xml", **settings)
    assert (len(records), rejections, load_source(folder / "quake.xml")) == (6, [], okhotsk)
    for record, original in zip(records, originals, strict=True):
        assert misfit(record, original) < 1e-3
        assert record.gaps_s == original.gaps_s == ()
    assert sum(path.stat().st_size for path in demo.iterdir()) < 300_000


def test_primorye_has_one_sensor_a_site_and_only_the_gap_at_abkt(shared, prepare):
    folder = shared / "public/primorye_2009"
    source = load_source(folder / "event.ndk")
    assert load_source(folder / "C200912240023A.xml") == source
    records, rejections = prepare(source, folder / "*.mseed", folder / "I*.xml")
    assert len(records) == 12
    assert ["more than one sensor" in r.reason for r in rejections] == [True] * 9
    for record in records:
        if record.receiver.station != "ABKT":
            assert record.gaps_s == ()
            continue
        assert np.array(record.gaps_s) == pytest.approx(np.array([[1427, 1546]]), abs=0.5)
        assert "gap at 1427–1546 s" in " ".join(record.notes)
        assert "19.99994 Hz" in " ".join(record.notes)


def test_two_sensors_at_a_site_record_the_same_ground_motion(shared, prepare, misfit):
    folder = shared / "public/primorye_2009"
    source, stream = load_source(folder / "event.ndk"), obspy.read(folder / "II.AAK.mseed")
    (first,), (second,) = (
        prepare(source, stream.select(location=code), folder / "II.AAK.xml", components="Z")[0]
        for code in ("00", "10")
    )
    assert misfit(first, second) < 0.05


@pytest.mark.parametrize(
    ("name", "waveforms", "stations", "count"),
    [("illapel_2015", "*.sac", "station.xml", 51), ("darfield_2010_kbl", "*.mseed", "I*.xml", 3)],
)
def test_sound_records_raise_no_alarm(shared, prepare, name, waveforms, stations, count):
    folder = shared / "public" / name
    source = load_source(folder / "event.ndk")
    records, rejections = prepare(source, folder / waveforms, folder / stations)
    assert (len(records), rejections) == (count, [])
    assert all(record.gaps_s == () and record.response is None for record in records)


@pytest.mark.parametrize("model", ["shield", "prem_noocean"])
def test_noise_free_mode_sums_raise_no_alarm(shared, prepare, model):
    stem = shared / f"reference/spherical/{model}_synth"
    layout = json.loads(stem.with_suffix(".json").read_text())
    receivers = [Receiver("XX", code, *at) for code, at in layout["stations_lat_lon"].items()]
    for name in ("n07_ground", "alln_ground"):
        arrays = np.load(stem.with_suffix(".npz"))[name]
        for event, motion in zip(layout["events"].values(), arrays, strict=True):
            place = event["lat"], event["lon"], event["depth_km"]
            source = Source("x", datetime(2000, 1, 1, tzinfo=UTC), *place, (1.0,) * 6)
            traces = [
                (receiver, "", letter, 1e-9 * motion[i, j])
                for i, receiver in enumerate(receivers)
                for j, letter in enumerate("ZNE")
            ]
            records, _ = prepare(source, to_stream(source, traces, 4), receivers, units="m/s2")
            assert [record.notes for record in records] == [()] * 9


def test_zero_stage_gain_is_mended_to_the_product_of_the_other_stages(
    shared, prepare, misfit, tmp_path
):
    folder = shared / "public/turkey_2010"
    source = load_source(folder / "event.ndk")
    records, rejections = prepare(source, folder / "*.mseed", folder / "dataless.*")
    assert [record.receiver.station for record in records] == ["ARG", "SIGR", "KULA", "RSDY"]
    assert all(record.gaps_s == () for record in records)
    assert "one is a copy" in rejections[0].reason
    kula = records[2]
    assert "zero stage gain in stage 8" in kula.notes[0]
    stages = obspy.read_inventory(folder / "dataless.KO_KULA")[0][0][0].response.response_stages
    sensor, digitiser = stages[:2]
    poles = "".join(f"{pole.real} {pole.imag}\n" for pole in sensor.poles)
    constant = sensor.normalization_factor * sensor.stage_gain * digitiser.stage_gain
    path = tmp_path / "SAC_PZs_KO_KULA_BHZ"
    path.write_text(f"ZEROS 3\nPOLES 5\n{poles}CONSTANT {constant}\n")
    (plain,), _ = prepare(source, folder / "KO.KULA*", [kula.receiver, path], components="Z")
    assert misfit(kula, plain) < 0.01


def test_quakeml_that_has_lost_its_centroid_says_so(shared):
    with pytest.raises(InputError, match=r"centroid .* only the hypocentre"):
        load_source(shared / "public/turkey_2010/GCMT*.xml")


def test_full_seed_needs_no_station_file(shared, prepare, misfit):
    path = shared / "public/cps_records/20020618.5710"
    source = Source("x", datetime(2002, 6, 18, 17, 37, 16), 37.97, -87.79, 5, (1.0,) * 6)
    records, _ = prepare(source, path, None)
    expected, _ = prepare(source, obspy.read(path), obspy.read_inventory(path))
    assert [(r.receiver.latitude, r.gaps_s) for r in records] == [(38.229, ())] * 3
    assert [misfit(*pair) for pair in zip(records, expected, strict=True)] == [0] * 3
