"""The findings of Gee, Lerner-Lam and Jordan, on the example that repeats their study."""

import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gee_1985.py"))


def figures(**settings):
    return {number: result for number, (_, result) in EXAMPLE["experiments"](**settings).items()}


@pytest.fixture(scope="module")
def found():
    return figures()


def measures(results):
    """Parameters resolved, those below 300 km, and the variance; each by figure."""
    each = {number: EXAMPLE["measures"](result) for number, result in results.items()}
    return ({number: values[i] for number, values in each.items()} for i in range(3))


def test_the_deep_source_resolves_more_below_300_km_and_has_peaked_kernels_at_600_km(found):
    _, deep, _ = measures(found)
    assert deep[5] > 1.7 * deep[4]
    shallow, targets = found[4].targets[0], found[5].targets[0]
    row = np.searchsorted(targets.target_km, 590)
    assert abs(targets.depth_km[targets.kernel[row].argmax()] - 590) < 60
    assert targets.kernel[row].max() > shallow.kernel[row].max()


def test_five_stations_cut_the_variance_nearly_fivefold_only_with_regularisation_per_record(found):
    resolved, _, variance = measures(found)
    for one, five in ((4, 7), (5, 6)):
        assert 4 < variance[one] / variance[five] < 5.5
        assert resolved[five] < 1.12 * resolved[one]
    _, _, variance = measures(figures(regularisation="absolute"))
    assert variance[5] / variance[6] < 3


def test_five_sources_beat_five_stations_in_acceleration_but_not_in_displacement(found):
    resolved, _, _ = measures(found)
    assert resolved[10] > resolved[6] > resolved[7]
    resolved, _, _ = measures(figures(quantity="displacement"))
    assert resolved[6] > resolved[10] > resolved[7]


def test_weighting_the_overtones_deepens_resolution_and_raises_variance(found):
    _, deep, variance = measures(found)
    assert deep[12] > 1.3 * deep[4]
    assert variance[12] > 2 * variance[4]
