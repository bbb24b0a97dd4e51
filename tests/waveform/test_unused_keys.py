"""No command may ignore a key of the job that four of them share."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from reference import OKHOTSK

import waveinv as wi
from waveinv.waveform.unused_keys import warn_of_unused_keys

RECORDS = wi.Dataset(OKHOTSK / "event.xml", OKHOTSK / "TA.POKR.mseed", OKHOTSK / "TA.POKR.xml")
JOB = wi.Job(RECORDS, band_mhz=(5, 10))
STUDIES = {"resolve", "design"}


@pytest.mark.parametrize(
    ("change", "key", "unused_by"),
    [
        ({"start": wi.Start(try_also=("shield",))}, "start.try_also", STUDIES),
        ({"fit": wi.Fit(max_iterations=3)}, "fit.max_iterations", STUDIES),
        ({"fit": wi.Fit(noise=0.1), "resolve": wi.Resolve("nlnm")}, "fit.noise", STUDIES),
        (
            {"records": replace(RECORDS, instrument=wi.Instrument("sro", gain=5e9))},
            "instr",
            STUDIES,
        ),
        (
            {"parameters": wi.Parameters(constraints=(wi.Constraint((80, 200), min=4.4),))},
            "min, max",
            STUDIES,
        ),
        ({"resolve": wi.Resolve(level=2)}, "resolve.level", {"invert", "batch"}),
        ({"design": wi.Design(1, candidates="s")}, "design.count", {"invert", "batch", "resolve"}),
        ({"batch": wi.Batch((20, 30))}, "batch.distance_deg", STUDIES | {"invert"}),
        ({}, "", set()),
    ],
)
def test_a_key_that_does_nothing_is_named(change, key, unused_by):
    for command in ("invert", "batch", "resolve", "design"):
        with warnings.catch_warnings(record=True, action="always") as caught:
            warn_of_unused_keys(replace(JOB, **change), command)
        assert any(key in str(each.message) for each in caught) == (command in unused_by)


def test_resolve_takes_the_noise_of_the_fit_and_says_what_it_cannot_use():
    with pytest.warns(wi.WaveinvWarning, match=r"resolve does not use start\.try_also"):
        by_fit = wi.resolve(replace(JOB, fit=wi.Fit(noise=0.05), start=wi.Start(("shield",))))
    by_level = wi.resolve(replace(JOB, resolve=wi.Resolve(level=0.05)))
    np.testing.assert_array_equal(by_fit.covariance, by_level.covariance)
    assert np.trace(by_fit.resolution) > np.trace(wi.resolve(JOB).resolution) + 1
