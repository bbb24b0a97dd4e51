"""Pack CRUST2.0's three tables into waveinv/earth/data/crust2.npz.

Usage: python pack_crust2.py FOLDER_OF_THE_TABLES
"""

import sys
from pathlib import Path

import numpy as np

folder = Path(sys.argv[1])
lines = [line.split() for line in (folder / "CNtype2_key.txt").read_text().splitlines()[5:]]
lines = [line for line in lines if line]
codes = [line[0] for line in lines[::5]]
# [profile, (Vp, Vs, density, thickness), layer], without the mantle.
profiles = np.array([[line[:7] for line in lines[row::5]] for row in (1, 2, 3, 4)], dtype=float)
# Each grid has a row of 180 longitudes, and then rows that begin with their latitude.
cells, elevation = (
    np.reshape((folder / name).read_text().split()[180:], (90, 181))[:, 1:]
    for name in ("CNtype2.txt", "CNelevatio2.txt")
)
np.savez_compressed(
    Path(__file__).parents[2] / "waveinv" / "earth" / "data" / "crust2.npz",
    code=np.array(codes),
    profiles=profiles.swapaxes(0, 1),
    profile=np.vectorize(codes.index)(cells).astype(np.int16),
    elevation_m=elevation.astype(np.int16),
)
