import numpy as np
import pytest

from waveinv.plots.coasts import land_grid
from waveinv.plots.maps import world

LAND = {
    "Sahara": (23, 10),
    "Amazon": (-4, -62),
    "West Siberia": (61, 75),
    "Australia": (-25, 134),
    "Greenland": (72, -40),
    "Madagascar": (-19, 47),
    "Borneo": (1, 114),
    "Chukotka, on the date line": (67.5, 180),
    "South Pole": (-90, 0),
}
SEA = {
    "Pacific, on the date line": (0, -180),
    "Atlantic": (30, -40),
    "Hudson Bay": (60, -86),
    "Gulf of Mexico": (25, -90),
    "Ionian Sea": (35, 18),
    "Black Sea": (43, 34),
    "Mozambique Channel": (-19, 41),
    "North Pole": (90, 0),
}


@pytest.mark.parametrize("name", LAND | SEA)
def test_known_places_are_land_or_sea(name):
    longitude, latitude, land = land_grid()
    north, east = (LAND | SEA)[name]
    value = land[np.abs(latitude - north).argmin(), np.abs(longitude - east).argmin()]
    assert (value > 0) == (name in LAND)


def test_the_date_line_has_no_seam_and_each_pole_one_value():
    land = land_grid()[2]
    assert land[:, 0] == pytest.approx(land[:, -1], abs=1e-4)
    assert np.ptp(land[[0, -1]], axis=1).tolist() == [0, 0]


def test_a_map_draws_the_coast_at_the_cape_of_good_hope():
    (coasts,) = world()[1].collections
    points = np.degrees(np.vstack([path.vertices for path in coasts.get_paths()]))
    assert np.hypot(*(points - [18.5, -34.4]).T).min() < 2
