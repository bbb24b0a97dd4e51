"""What waveform files say of time, units and orientation."""

import io
import warnings

import numpy as np
import obspy
import pytest

import waveinv as wi
from waveinv.records.signals.digitised import load_digitised
from waveinv.records.signals.files import load_waveforms

PLACE = wi.Receiver("XX", "STA", 0, 60)


def wave(t):
    return 1e-4 * np.sin(2 * np.pi * t / 50) * np.exp(-(((t - 1600) / 300) ** 2))


def make_trace(source, samples, start_s=-1200.0, channel="LHZ", **sac):
    header = {"network": "XX", "station": "STA", "channel": channel}
    header |= {"starttime": obspy.UTCDateTime(source.time) + start_s} | (
        {"sac": sac} if sac else {}
    )
    return obspy.Trace(samples, header)


@pytest.mark.parametrize(
    ("late_s", "order"),
    [
        (lambda n: 50e-6 * n, ">"),
        (lambda n: -50e-6 * n, "<"),
        (lambda n: 0.3 * (n // 20_000), ">"),
        (lambda n: 0.4 * (n >= 81_900), ">"),
        (lambda n: 5e-10 * n**2, ">"),
    ],
    ids=["slow", "fast", "jumps", "a jump in the window", "curved"],
)
def test_time_in_a_long_file_follows_the_stamps_of_its_records(
    prepare, equatorial, misfit, tmp_path, late_s, order
):
    count = np.arange(86_400)
    times = count - 80_000 + late_s(count)
    with (tmp_path / "day.mseed").open("wb") as file:
        for part in np.split(times, 96):
            record = io.BytesIO()
            trace = make_trace(equatorial, wave(part).astype(np.float32), part[0])
            trace.write(record, "MSEED", reclen=4096, byteorder=order)
            file.write(record.getvalue())
    assert len(obspy.read(tmp_path / "day.mseed")) == 1
    (record,), _ = prepare(equatorial, tmp_path / "day.mseed", PLACE, components="Z", units="m")
    # A shift of 0.02 s is 0.0025 rad at 50 s.
    assert misfit(record, wave) < 0.003
    assert "stamps" in " ".join(record.notes)


def test_the_interval_of_a_sac_file_is_not_rounded_and_harmless_rounding_is_said_once(tmp_path):
    for name, rate in (("a", 128), ("b", 250), ("c", 500)):
        obspy.Trace(np.zeros(9), {"sampling_rate": rate}).write(str(tmp_path / name), "SAC")
    with warnings.catch_warnings(record=True, action="always") as caught:
        traces, _ = load_waveforms(tmp_path / "*")
    assert [trace.stats.sampling_rate for trace in traces] == [128, 250, 500]
    assert len([each for each in caught if each.category is wi.WaveinvWarning]) == 1


@pytest.mark.parametrize(
    ("idep", "scale", "units", "said"),
    [
        (6, 1, "counts", "taken as m;"),
        (6, 1e9, "counts", "taken as nm;"),
        (7, 1e9, "counts", "taken as nm/s;"),
        (6, 1e9, "m", "too large for m"),
        (7, 1, "m", 'units = "m" is followed'),
    ],
)
def test_sacs_idep_gives_the_units(prepare, equatorial, misfit, idep, scale, units, said):
    t = np.arange(-1200.0, 4000)
    is_velocity = (idep, units) == (7, "counts")
    samples = (wave(t + 1e-3) - wave(t - 1e-3)) / 2e-3 if is_velocity else wave(t)
    trace = make_trace(equatorial, scale * samples, idep=idep)
    with pytest.warns(wi.WaveinvWarning, match=said):
        (record,), _ = prepare(equatorial, trace, PLACE, components="Z", units=units)
    assert misfit(record, wave) < 1e-4


def test_counts_stay_counts_whatever_idep_says(prepare, okhotsk, stream, inventory, clean, misfit):
    for trace in stream.detrend("demean"):
        trace.stats.sac = {"idep": 7}
    with pytest.warns(wi.WaveinvWarning, match="LHZ.*taken as counts"):
        records, _ = prepare(okhotsk, stream, inventory)
    assert misfit(records[0], clean["Z"]) < 1e-9


def test_a_response_that_is_removed_twice_is_named(demo, stream, inventory):
    stream.remove_response(inventory, "VEL")
    job = wi.Job(wi.Dataset(demo / "event.xml", stream, inventory), "prem", "ZR", (5, 10))
    with (
        pytest.warns(wi.WaveinvWarning, match="less than one count"),
        pytest.raises(
            wi.InputError, match=r"1e-[89] of its synthetic.*removed already.*units"
        ) as error,
    ):
        wi.invert(job)
    assert str(error.value).count("removed already") == 1


@pytest.mark.parametrize(("letters", "sign"), [("NE", -1), ("TR", 1)])
def test_samples_turned_under_old_headers(prepare, equatorial, misfit, letters, sign):
    """Due east of the source, T points south."""
    t = np.arange(-1200.0, 4000)
    traces = [
        make_trace(equatorial, wave(t - lag), channel=f"LH{letter}", cmpaz=azimuth, cmpinc=90)
        for letter, azimuth, lag in zip(letters, (25, 115), (0, 200), strict=True)
    ]
    options = {"components": "T", "units": "m"}
    with pytest.warns(wi.WaveinvWarning, match="rotated = true"):
        prepare(equatorial, traces, PLACE, **options)
    with warnings.catch_warnings(action="error"):
        (turned,), _ = prepare(equatorial, traces, PLACE, rotated=True, **options)
        (raw,), _ = prepare(equatorial, traces, PLACE, rotated=False, **options)
    first, second = np.cos(np.radians([180 - 25, 180 - 115]))
    assert misfit(turned, lambda t: sign * wave(t)) < 1e-4
    assert misfit(raw, lambda t: first * wave(t) + second * wave(t - 200)) < 1e-4


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{t} {y} faint line"),
        ("", "{t},{y},"),
        ("time,amplitude,remarks\n", "{t},{y},2nd sheet"),
        ("amplitude,time\n", "{y},{t}"),
        ("point;amplitude (mm);time (s)\n", "7;{y};{t}"),
    ],
)
def test_a_digitised_record_may_have_other_columns(tmp_path, header, row):
    rows = (row.format(t=t, y=0.5 * t) for t in range(8))
    (tmp_path / "table").write_text(header + "\n".join(rows))
    trace = load_digitised(tmp_path / "table", id="WW.KON..LHZ", start="1976-07-27")
    assert trace.data == pytest.approx(0.5 * np.arange(8))
