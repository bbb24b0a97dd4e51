"""Complete real records are damaged, and what keeps its weight is compared with the original.

At AE.113A the window is about 1020–2450 s. With -s, median and largest errors are printed.
"""

import numpy as np
import obspy
import pytest
from scipy.signal import detrend

import waveinv as wi
from waveinv.records.events.source import load_source
from waveinv.records.geometry import great_circle
from waveinv.records.signals.prediction import fit_predictor
from waveinv.records.windowed import samples_at
from waveinv.waveform.windows import flat_window_s, tapered_window, window_span_s

GROUP_KM_S = (6.6, 3.2)


def damaged(stream, source, fault, at_s, channel="*"):
    stream, when = stream.copy(), obspy.UTCDateTime(source.time) + at_s
    for trace in stream.select(channel=channel):
        data = trace.data = trace.data.astype(float)
        index, rate = (
            round((when - trace.stats.starttime) / trace.stats.delta),
            trace.stats.sampling_rate,
        )
        match fault:
            case "early end":
                trace.trim(None, when)
            case "late start":
                trace.trim(when)
            case "NaN":
                data[index : index + round(60 * rate)] = np.nan
            case "step":
                data[index:] += 3 * np.ptp(data)
            case "clipping":
                rail = round(0.7 * np.abs(data).max())
                trace.data = data.clip(-rail, rail)
    return stream


def weighted_error(record, whole):
    arc = great_circle(record.source, record.receiver)
    first, last = np.array(window_span_s(arc, GROUP_KM_S)) / record.dt_s
    time_s = record.dt_s * np.arange(np.ceil(first), np.floor(last) + 1)
    weight = tapered_window(time_s, flat_window_s(arc, GROUP_KM_S), record.gaps_s)
    truth = weight * samples_at(whole, time_s)
    return np.linalg.norm(weight * samples_at(record, time_s) - truth) / np.linalg.norm(truth)


@pytest.fixture
def read(prepare, okhotsk, inventory):
    return lambda stream, **more: prepare(okhotsk, stream, inventory, incomplete=True, **more)


def test_sinusoids_are_predicted_through_a_gap_a_step_and_the_end():
    index = np.arange(3000)
    truth = np.sin(index / 7) + 0.5 * np.cos(index / 19)
    missing = (index < 100) | (abs(index - 1000) < 40) | (abs(index - 2000) < 3) | (index >= 2950)
    samples = np.where(missing, np.nan, truth + 9.0 * (index > 2000))
    filled = fit_predictor(samples, missing, [2000], order=100).fill(samples)
    assert detrend(filled[100:]) == pytest.approx(detrend(truth[100:]), abs=0.05)


def test_a_complete_record_is_untouched(read, stream, clean):
    for record in read(stream)[0]:
        assert np.array_equal(record.samples, clean[record.component].samples)
        assert (record.gaps_s, record.notes) == ((), clean[record.component].notes)


@pytest.fixture
def errors(read, okhotsk, stream, clean):
    """Those of Z and T with a fault at each of some times."""

    def measure(fault, times_s):
        found = []
        for at_s in times_s:
            records, rejections = read(damaged(stream, okhotsk, fault, at_s), components="ZT")
            assert not rejections
            assert all(fault in " ".join(record.notes) for record in records if record.gaps_s)
            found += [weighted_error(record, clean[record.component]) for record in records]
        print(f"{fault}, {times_s}: {np.median(found):.3f}, {max(found):.3f}")
        return found

    return measure


@pytest.mark.parametrize(
    ("fault", "times_s"),
    [
        ("early end", range(2200, 2500, 50)),
        ("late start", range(900, 1500, 100)),
        ("step", range(1100, 2400, 200)),
    ],
)
def test_what_keeps_its_weight_is_typically_right_to_three_percent(errors, fault, times_s):
    found = errors(fault, times_s)
    assert np.median(found) < 0.03
    assert max(found) < 0.1


@pytest.mark.parametrize(
    ("fault", "times_s"),
    [("early end", range(1800, 2200, 100)), ("NaN", range(1100, 2400, 200)), ("clipping", [0])],
)
def test_a_loss_among_the_largest_waves_costs_about_one_percent_of_variance(errors, fault, times_s):
    found = errors(fault, times_s)
    assert np.median(found) < 0.1
    assert max(found) < 0.15


def test_an_early_end_is_listed_and_explained_and_costs_little_more(read, okhotsk, stream):
    (record,), _ = read(damaged(stream, okhotsk, "early end", 2300), components="Z")
    ((start, end),) = record.gaps_s
    assert 2100 < start < 2301
    assert end == record.end_s > 2450
    assert f"is cut at {start:.0f}–" in record.notes[0]
    assert "because of the early end at 2300 s" in record.notes[0]


def test_dense_samples_and_an_offset_clock_give_the_same(read, okhotsk, stream, clean):
    for trace, delay_s in zip(stream, (0.0, 0.013, 0.031), strict=True):
        trace.data = trace.data.astype(float)
        trace.interpolate(20.0, "lanczos", a=8, starttime=trace.stats.starttime + delay_s)
    records, _ = read(damaged(stream, okhotsk, "early end", 2300), components="ZT")
    assert [weighted_error(record, clean[record.component]) < 0.05 for record in records] == [
        True
    ] * 2


def test_a_rotated_component_takes_the_spans_of_both_channels(read, okhotsk, stream):
    stream = damaged(stream, okhotsk, "NaN", 1200, "LHN")
    (vertical, transverse), _ = read(
        damaged(stream, okhotsk, "early end", 2300, "LHE"), components="ZT"
    )
    assert vertical.gaps_s == ()
    for time_s in (1205, 1255, 2305, 2440):
        assert any(start < time_s < end for start, end in transverse.gaps_s)


def test_noise_is_measured_on_real_samples_only(read, okhotsk, stream, clean):
    for fault, at_s, noise in (
        ("early end", 2000, clean["Z"].noise_rms),
        ("late start", 1100, None),
    ):
        (record,), _ = read(damaged(stream, okhotsk, fault, at_s), components="Z")
        assert record.noise_rms == noise


def test_a_step_among_rough_microseisms_is_found(read, okhotsk, stream):
    trace = stream.select(component="Z")[0]
    trace.data = trace.data + np.ptp(trace.data) * np.sin(np.arange(len(trace)) * 1.5)
    (record,), _ = read(damaged(stream, okhotsk, "step", 1500), components="Z")
    assert "step at 149" in record.notes[0]


@pytest.mark.parametrize(
    ("fault", "at_s", "reason"),
    [("early end", 1400, "ends before the window"), ("late start", 2100, "starts inside")],
)
def test_less_than_a_third_of_the_window_is_refused(read, okhotsk, stream, fault, at_s, reason):
    _, (rejection,) = read(damaged(stream, okhotsk, fault, at_s), components="Z")
    assert reason in rejection.reason
    assert "a third of" in rejection.reason


def test_channels_that_share_too_little_are_refused(read, okhotsk, stream):
    stream = damaged(stream, okhotsk, "late start", 1800, "LHN")
    _, (rejection,) = read(damaged(stream, okhotsk, "early end", 1700, "LHE"), components="T")
    assert "a third must be left" in rejection.reason


def test_an_inversion_fits_a_record_that_ends_early(okhotsk, stream, inventory):
    records = wi.Dataset(okhotsk, damaged(stream, okhotsk, "early end", 2200), inventory)
    result = wi.invert(wi.Job((records,), band_mhz=(5, 20)))
    assert result.status == "converged"


@pytest.mark.shared
def test_a_shallow_earthquake_cut_in_its_rayleigh_wave(shared, prepare):
    """The median error is under 3 % once the longest waves have passed, and under 10 % before."""
    folder = shared / "public/loyalty_2017"
    source = load_source(folder / "CMTSOLUTION")
    errors = {speed: [] for speed in (3.2, 3.3, 3.4, 3.6, 3.8, 4.4)}
    for code in ("BJT", "KMI", "QIZ", "ERM", "PFO", "BILL", "COR", "MAJO", "SLBS", "YAK"):
        stream = obspy.read(folder / "waveforms" / f"*{code}*").select(component="Z")
        inventory = obspy.read_inventory(folder / "stations" / f"*{code}*").select(channel="??Z")
        (whole,), _ = prepare(source, stream, inventory, components="Z")
        for speed, found in errors.items():
            at_s = great_circle(source, whole.receiver).distance_km / speed
            cut = damaged(stream, source, "early end", at_s)
            records, _ = prepare(source, cut, inventory, components="Z", incomplete=True)
            found += [weighted_error(record, whole) for record in records]
    for speed, found in errors.items():
        print(f"{speed} km/s: {len(found)} records, {np.median(found):.3f}, {max(found):.3f}")
        assert len(found) >= 9
        assert np.median(found) < (0.03 if speed <= 3.3 else 0.1)
