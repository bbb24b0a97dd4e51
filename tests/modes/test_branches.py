import numpy as np
import pytest
from reference import SPHERICAL

import waveinv as wi
from waveinv.modes.branches import trace_branches
from waveinv.modes.mantle import label_branches
from waveinv.modes.solver import OMEGA_PER_MHZ


@pytest.mark.parametrize("type", "ST")
@pytest.mark.parametrize("source", ["prem-ocean", "1066a", SPHERICAL / "shield.card"])
def test_sixteen_branches_pass_through_the_mantle_modes_of_the_whole_earth(source, type):
    model = wi.load_model(source)
    modes = wi.solve_modes(model, type, n=range(18), band_mhz=(0, 35))._solutions
    band = (5 * OMEGA_PER_MHZ, 35 * OMEGA_PER_MHZ)
    table = trace_branches(model, type, band, 16, tolerance=1e-6, error=2e-6)
    branch, in_mantle = label_branches(modes)
    travelling = (modes.omega / (modes.order + 0.5) < table.limits.speed[0]) & (modes.order >= 30)
    chosen = in_mantle & travelling & (branch < 16) & (modes.omega > band[0])
    assert chosen.sum() > 2000
    predicted = table.predict(branch[chosen], modes.order[chosen])
    np.testing.assert_allclose(predicted, modes.omega[chosen], atol=1e-5, rtol=0)


def test_the_stoneley_mode_is_in_no_branch():
    modes = wi.solve_modes(wi.load_model("prem"), "S", n=range(12), l=[60, 130], band_mhz=(0, 35))
    _, in_mantle = label_branches(modes._solutions)
    assert list(zip(modes.n[~in_mantle], modes.l[~in_mantle], strict=True)) == [(5, 60), (10, 130)]
