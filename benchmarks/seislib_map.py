"""SeisLib's map of a table of paths. benchmarks/tomography.py runs it in SeisLib's environment.

Usage: python benchmarks/seislib_map.py PATHS.csv CELL_DEG ROUGHNESS MAP.csv
"""

import sys

import numpy as np
from seislib.tomography import SeismicTomography

table, cell_deg, roughness, output = sys.argv[1:]
data = np.loadtxt(table, delimiter=",", skiprows=1, usecols=range(5))
data[:, 4] *= 1000
tomography = SeismicTomography(cell_size=float(cell_deg), regular_grid=False, verbose=False)
tomography.add_data(data=data)
tomography.compile_coefficients(keep_empty_cells=True)
slowness = tomography.solve(rdamp=float(roughness))
south, north, west, east = tomography.grid.mesh.T
np.savetxt(output, np.transpose([(south + north) / 2, (west + east) / 2, 1e-3 / slowness]))
