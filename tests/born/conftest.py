import numpy as np
import pytest

import waveinv as wi


@pytest.fixture(scope="session")
def prem():
    return wi.load_model("prem")


@pytest.fixture(scope="session")
def source():
    tensor = (9.5e19, -2e19, -5.5e19, 3.3e19, 7.1e19, -4.2e19)
    return wi.Source("quake", "2020-01-01", 31.5, 142.0, 20.0, tensor, 10.0)


@pytest.fixture(scope="session")
def receivers():
    places = [(59.6, 9.6), (-10.0, 70.0), (-35.0, -150.0)]
    return [wi.Receiver("XX", f"S{i}", *place) for i, place in enumerate(places)]


@pytest.fixture(scope="session")
def rough():
    """Random rigidity to degree 8 in two shells, and attenuation to degree 2."""
    random = np.random.default_rng(7)
    layers = (("rigidity", 0, 300, 8), ("rigidity", 300, 900, 4), ("q", 50, 400, 2))
    return wi.Heterogeneity.from_rows(
        (name, top, bottom, s, t, random.normal() * (2e-3 if name == "rigidity" else 3e-4))
        for name, top, bottom, degree in layers
        for s in range(0, degree + 1, 2)
        for t in range(-s, s + 1)
    )
