"""Faults put into the real record of AE.113A, whose window is about 1020–2450 s."""

from dataclasses import replace

import numpy as np
import obspy
import pytest

from waveinv.records.stations.receiver import Receiver

# The index of the centroid time, to within a sample.
ZERO = 298


@pytest.fixture
def vertical(stream):
    trace = stream.select(component="Z")[0]
    trace.data = trace.data.astype(float)
    return trace


def test_a_gap_is_listed_and_its_bridge_spoils_far_less_than_a_line(
    prepare, okhotsk, vertical, inventory, clean, misfit
):
    start = vertical.stats.starttime + ZERO
    pieces = obspy.Stream([vertical.slice(None, start + 1500), vertical.slice(start + 1560)])
    (record,), _ = prepare(okhotsk, pieces, inventory, components="Z")
    assert np.array(record.gaps_s) == pytest.approx(np.array([[1500.1, 1560.1]]))
    assert record.notes == ("LHZ: bridged gap at 1500–1560 s",)
    line = pieces.copy().merge(fill_value="interpolate")
    (straight,), _ = prepare(okhotsk, line, inventory, components="Z")
    straight = replace(straight, gaps_s=record.gaps_s)
    assert misfit(record, clean["Z"], 30) < misfit(straight, clean["Z"], 30) / 3
    (masked,), _ = prepare(okhotsk, pieces.merge(), inventory, components="Z")
    assert masked.samples == pytest.approx(record.samples)


@pytest.mark.parametrize(
    ("length", "value", "kind", "tolerance"),
    [
        (1, 5e6, "spike", 0.01),
        (2, -4e5, "spike", 0.01),
        (3, np.nan, "NaN", 0.01),
        (1, np.inf, "NaN", 0.01),
        (40, 0.0, "constant fill", 0.1),
    ],
)
def test_spoilt_samples_are_found_and_bridged(
    prepare, okhotsk, vertical, inventory, clean, misfit, length, value, kind, tolerance
):
    vertical.data[ZERO + 2000 : ZERO + 2000 + length] = value
    (record,), _ = prepare(okhotsk, vertical, inventory, components="Z")
    ((start, end),) = record.gaps_s
    assert 1995 < start < 2000 <= 1999 + length < end < 2005 + length
    assert f"bridged {kind}" in record.notes[0]
    assert misfit(record, clean["Z"], 30) < tolerance


def test_slight_clipping_is_bridged_and_heavy_clipping_refused(
    prepare, okhotsk, vertical, inventory
):
    peak = np.abs(vertical.data).max()
    vertical.data = vertical.data.clip(-0.8 * peak, 0.8 * peak).round()
    (record,), _ = prepare(okhotsk, vertical, inventory, components="Z")
    assert "bridged clipping" in record.notes[0]
    vertical.data = vertical.data.clip(-0.2 * peak, 0.2 * peak).round()
    _, (rejection,) = prepare(okhotsk, vertical, inventory, components="Z")
    assert "of the window is spoilt (clipping" in rejection.reason


def test_counts_at_full_scale_are_noted(prepare, okhotsk, vertical, inventory):
    vertical.data = (vertical.data * 2**23 / np.abs(vertical.data).max()).round()
    (record,), _ = prepare(okhotsk, vertical, inventory, components="Z")
    assert "may be clipped" in record.notes[0]


def test_a_window_from_before_the_centroid_to_the_last_sample_is_covered(
    prepare, okhotsk, vertical, inventory
):
    centroid = obspy.UTCDateTime(okhotsk.time)
    vertical.trim(centroid, centroid + 2001)
    settings = {"components": "Z", "window_s": lambda arc: (-50, 2001)}
    (record,), _ = prepare(okhotsk, vertical, inventory, **settings)
    assert (record.start_s, record.end_s) == (-52, 2004)
    assert "ends only 0 s from the window" in record.notes[0]


def test_a_step_after_the_window_only_shortens_the_record(
    prepare, okhotsk, vertical, inventory, clean, misfit
):
    vertical.data[ZERO + 2900 :] += 1e6
    (record,), _ = prepare(okhotsk, vertical, inventory, components="Z")
    assert 2880 < record.end_s < 2900
    assert misfit(record, clean["Z"]) < 0.02
    assert "step" in record.notes[0]


def test_rounding_to_few_counts_is_not_taken_for_a_fault(prepare, okhotsk, vertical, inventory):
    vertical.interpolate(20.0, "cubic")
    vertical.data = (vertical.data / 1e4).round()
    (record,), _ = prepare(okhotsk, vertical, inventory, components="Z")
    assert (record.gaps_s, record.notes) == ((), ())


def test_a_file_given_twice_changes_nothing(prepare, okhotsk, vertical, inventory, clean):
    (record,), _ = prepare(okhotsk, [vertical, vertical.copy()], inventory, components="Z")
    assert np.array_equal(record.samples, clean["Z"].samples)


def spoil_trace(fault, stream, trace):
    start = trace.stats.starttime + ZERO
    match fault:
        case "ends before the window":
            trace.trim(None, start + 2000)
        case "starts inside the window":
            trace.trim(start + 1200)
        case "misses the window":
            trace.stats.starttime += 86400
        case "dead":
            trace.data[:] = 7
        case "only a gap or NaN":
            trace.data = np.full(len(trace), np.nan)
        case "of the window is spoilt (gap":
            stream.append(trace.slice(start + 2000))
            trace.trim(None, start + 1300)
        case "step in the window":
            trace.data[ZERO + 2000 :] += 1000000
        case "Nyquist":
            trace.decimate(15, no_filter=True)
        case "two different traces overlap":
            stream.append(trace.copy())
            trace.data = -trace.data
        case "sampling rate changes":
            stream.append(trace.slice(start + 2000).copy().decimate(2))
            trace.trim(None, start + 1999)
        case "no samples":
            trace.data = trace.data[:0]


def spoil_channel(fault, channel):
    match fault:
        case "no station file gives its response":
            channel.response = None
        case "no epoch with a response includes 2013-05-24":
            channel.end_date = obspy.UTCDateTime(2013, 1, 1)
        case "zero stage gain in stage 1":
            channel.response.response_stages[0].stage_gain = 0.0
        case "no stages":
            channel.response.response_stages = []
        case "not ground motion":
            channel.response.response_stages[0].input_units = "PA"


@pytest.mark.parametrize(
    "fault",
    [
        "ends before the window",
        "starts inside the window",
        "misses the window",
        "dead",
        "only a gap or NaN",
        "of the window is spoilt (gap",
        "step in the window",
        "Nyquist",
        "two different traces overlap",
        "sampling rate changes",
        "no samples",
        "no station file gives its response",
        "no epoch with a response includes 2013-05-24",
        "zero stage gain in stage 1",
        "no stages",
        "not ground motion",
    ],
)
def test_a_faulty_horizontal_rejects_r_and_t_by_name(prepare, okhotsk, stream, inventory, fault):
    spoil_trace(fault, stream, stream.select(component="E")[0])
    spoil_channel(fault, next(c for c in inventory[0][0] if c.code == "LHE"))
    records, rejections = prepare(okhotsk, stream, inventory)
    assert [outcome.id[-1] for outcome in records + rejections] == ["Z", "R", "T"]
    assert [r.reason.startswith("LHE: ") and fault in r.reason for r in rejections] == [True] * 2


def test_missing_channels_and_metadata_are_named(prepare, okhotsk, stream, inventory):
    def reasons(waveforms, stations, **settings):
        return [r.reason for r in prepare(okhotsk, waveforms, stations, **settings)[1]]

    assert ["coordinates" in reason for reason in reasons(stream, None)] == [True] * 3
    assert "horizontal channel is missing" in reasons(stream.select(channel="LH[ZN]"), inventory)[0]
    assert "no vertical channel" in reasons(stream.select(channel="LH[EN]"), inventory)[0]
    for channel in inventory[0][0]:
        channel.azimuth = 10.0
    assert "parallel" in reasons(stream, inventory)[0]
    stream.select(component="N")[0].stats.channel = "LH1"
    place = Receiver("AE", "113A", 32.8, -113.8)
    assert "orientation of LH1" in reasons(stream, place, units="m")[0]
