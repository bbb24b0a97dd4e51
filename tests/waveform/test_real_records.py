"""Real seismograms, with the defaults. The fits to reach are those of an independent prototype."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from reference import OKHOTSK
from scipy.interpolate import CubicSpline
from waveform_cases import PREM, averages, invert, okhotsk

import waveinv as wi


def primorye(shared, station):
    folder = shared / "public" / "primorye_2009"
    return (
        wi.Dataset(folder / "event.ndk", folder / f"{station}.mseed", folder / f"{station}.xml"),
    )


def assert_believable(result):
    assert result.status == "converged"
    change = np.abs(averages(result.model) / averages(PREM) - 1)
    assert change[:2].max() < 0.06
    assert change[3:].max() < 0.03
    assert 5 < result.model.moho_km < 55


@pytest.mark.parametrize(
    ("station", "start", "fit"), [("AE.113A", 0.58, 0.89), ("TA.POKR", 0.87, 0.92)]
)
def test_okhotsk_verticals(station, start, fit):
    result = invert(okhotsk(station), band_mhz=(5, 25))
    assert result.variance_reduction_start == pytest.approx(start, abs=0.04)
    assert result.variance_reduction >= fit
    assert_believable(result)


@pytest.mark.parametrize("station", ["AE.113A", "TA.POKR"])
def test_okhotsk_love_and_rayleigh_waves_together(station):
    settings = wi.Parameters(free=("vs", "moho", "anisotropy"))
    result = invert(okhotsk(station), band_mhz=(5, 25), components="ZT", parameters=settings)
    assert [record.verdict for record in result.records] == ["fitted", "fitted"]
    assert all(r.variance_reduction > r.variance_reduction_start for r in result.records)
    assert_believable(result)


@pytest.mark.shared
@pytest.mark.parametrize(
    ("station", "components", "fit"),
    [
        ("II.AAK", "Z", 0.8),
        ("IU.ADK", "Z", 0.91),
        ("IU.AFI", "Z", 0.8),
        ("II.AAK", "T", 0.7),
        ("IU.ADK", "T", 0.7),
    ],
)
def test_primorye(shared, station, components, fit):
    result = invert(primorye(shared, station), band_mhz=(5, 35), components=components)
    assert result.variance_reduction >= fit
    assert result.status == "converged"
    if components == "Z":
        assert_believable(result)


@pytest.mark.shared
def test_the_gap_at_abkt_is_reported_and_given_no_weight(shared):
    result = invert(primorye(shared, "II.ABKT"), band_mhz=(5, 35))
    (record,) = result.records
    assert "gap" in record.reason
    assert not record.traces.window[
        (record.traces.time_s > 1427) & (record.traces.time_s < 1546)
    ].any()
    assert record.variance_reduction > 0.8


@pytest.mark.shared
def test_the_noise_on_afis_horizontals_is_not_fitted(shared):
    try:
        result = invert(primorye(shared, "IU.AFI"), band_mhz=(5, 35), components="T")
    except wi.InputError as error:
        verdict = str(error)
    else:
        verdict = f"{result.status} {[record.reason for record in result.records]}"
    assert "noise" in verdict
    assert "converged" not in verdict


def test_a_paper_record_gives_the_model_of_the_modern_one(tmp_path):
    (dataset,) = okhotsk("AE.113A")
    trace = obspy.read(dataset.waveforms).select(channel="LHZ")[0]
    trace.remove_response(
        obspy.read_inventory(dataset.stations), "DISP", None, (0.001, 0.002, 0.1, 0.2)
    )
    # So great an earthquake would throw the spot off the paper, so it is made 30 times smaller.
    instrument = wi.Instrument("wwssn-15-100", magnification=1500)
    length = 2 * len(trace)
    gain = instrument.response(np.fft.rfftfreq(length))
    paper_mm = np.fft.irfft(np.fft.rfft(trace.data / 30, length) * gain)[: len(trace)]
    time = np.cumsum(np.random.default_rng(0).uniform(0.5, 4, 3000))
    time = time[time < len(trace) - 1]
    table = np.column_stack((time - 7, CubicSpline(np.arange(len(trace)), paper_mm)(time)))
    np.savetxt(tmp_path / "paper.txt", table, fmt=("%.2f", "%.1f"))

    source = wi.Dataset(OKHOTSK / "event.xml").source()
    smaller = replace(source, moment_tensor_nm=[m / 30 for m in source.moment_tensor_nm])
    digitised = wi.Digitised(
        "AE.113A..LHZ", trace.stats.starttime.datetime, tmp_path / "paper.txt", clock_correction_s=7
    )
    paper = wi.Dataset(
        smaller, stations=dataset.stations, instrument=instrument, digitised=(digitised,)
    )
    old, modern = (invert(records, band_mhz=(5, 25)) for records in ((paper,), (dataset,)))

    assert old.records[0].traces.unit == "instrument"
    assert old.status == "converged"
    assert old.start_model.name == modern.start_model.name
    apart = np.abs(old.parameters.value - modern.parameters.value)
    print(f"the models differ by at most {np.max(apart / old.parameters.error):.2f} sigma")
    assert np.all(apart < old.parameters.error)
