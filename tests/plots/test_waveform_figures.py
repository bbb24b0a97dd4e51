"""The figures of a waveform inversion show what its result holds."""

from dataclasses import replace

import numpy as np
import pytest
from waveform_cases import invert, okhotsk

import waveinv as wi
from waveinv.plots.waveform import figures


@pytest.fixture(scope="module")
def result():
    return invert(okhotsk("TA.POKR"), band_mhz=(5, 15))


def drawn(panel, label):
    return next(line for line in panel.lines if line.get_label().startswith(label))


def test_the_section_runs_from_source_to_station_with_the_final_moho(result):
    panel = figures(result)["crust"]().axes[0]
    assert panel.get_xlim() == pytest.approx((0, result.records[0].distance_deg), abs=0.2)
    assert drawn(panel, "final Moho").get_ydata()[0] == result.model.moho_km
    assert panel.yaxis_inverted()


@pytest.mark.parametrize(("paths", "pages"), [(0, 0), (4, 1), (5, 2), (200, 3)])
def test_a_sphere_has_no_sections_and_many_paths_have_few_pages(result, paths, pages):
    crust = replace(result.crust, sections=result.crust.sections * paths)
    assert sum("crust" in name for name in figures(replace(result, crust=crust))) == pages


def test_the_causes_of_error_add_up_in_squares_to_the_total(result):
    total, *parts = (line.get_xdata() for line in figures(result)["errors"]().axes[0].lines)
    np.testing.assert_allclose(np.linalg.norm(parts, axis=0), total)


def test_the_model_figure_names_the_crust(result):
    assert "CRUST2.0" in drawn(figures(result)["model"]().axes[0], "start").get_label()


def test_only_a_span_without_weight_is_shaded(result):
    assert not figures(result)["waveforms"]().axes[0].patches
    record = result.records[0]
    window = record.traces.window * (np.abs(record.traces.time_s - 800) > 60)
    gapped = replace(record, traces=replace(record.traces, window=window))
    (span,) = figures(replace(result, records=(gapped,)))["waveforms"]().axes[0].patches
    assert (span.get_x(), span.get_x() + span.get_width()) == pytest.approx((740, 860), abs=20)


def test_a_result_of_format_1_is_drawn_without_what_it_lacks(fixtures):
    found = figures(wi.load_result(fixtures / "format_1" / "waveform.h5"))
    assert not {"crust", "errors"} & found.keys()
    for name in ("model", "waveforms"):
        assert found[name]().axes
