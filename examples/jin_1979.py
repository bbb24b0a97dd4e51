"""Jin's (1979) generalised inverse of Rayleigh group velocity in three provinces.

    python examples/jin_1979.py FOLDER

His measured curves and final models survive only as figures. So his initial models stand for the
Earth here: their curves get noise, and are inverted from a start whose Vs is wrong.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

import waveinv as wi

Job = wi.DispersionJob

PERIODS_S = (10, 13, 16, 20, 25, 32, 40, 50, 64, 80)
NOISE_KM_S = 0.03

#: Tables 5 to 7. Thickness, Vp, Vs, density.
MODELS = {
    "alaska": [
        (0.8, 3.670, 2.310, 2.320),
        (2.1, 5.411, 3.266, 2.637),
        (6.1, 5.789, 3.453, 2.768),
        (7.0, 6.152, 3.483, 2.800),
        (7.0, 6.398, 3.617, 2.848),
        (10.0, 6.490, 3.894, 2.962),
        (10.0, 6.687, 4.024, 2.984),
        (20.0, 8.016, 4.649, 3.325),
        (50.0, 8.021, 4.666, 3.333),
        (50.0, 7.853, 4.461, 3.387),
        (50.0, 7.853, 4.468, 3.388),
        (0.0, 8.651, 4.652, 3.452),
    ],
    "bering_shelf": [
        (0.1, 1.520, 0.000, 1.030),
        (1.0, 2.000, 1.000, 1.500),
        (2.3, 3.670, 2.310, 2.320),
        (4.2, 5.789, 3.453, 2.768),
        (7.0, 6.152, 3.483, 2.800),
        (7.0, 6.393, 3.617, 2.848),
        (6.0, 6.490, 3.894, 2.962),
        (10.0, 7.934, 4.654, 3.310),
        (20.0, 8.016, 4.649, 3.325),
        (50.0, 8.021, 4.666, 3.333),
        (50.0, 7.853, 4.461, 3.387),
        (55.0, 7.853, 4.468, 3.388),
        (0.0, 8.651, 4.652, 3.452),
    ],
    "aleutian_basin": [
        (3.0, 1.520, 0.000, 1.030),
        (1.0, 2.000, 1.000, 1.500),
        (4.8, 4.556, 2.500, 2.480),
        (2.5, 6.333, 3.550, 2.867),
        (6.5, 7.000, 4.000, 3.000),
        (40.0, 7.900, 4.550, 3.305),
        (40.0, 7.873, 4.335, 3.359),
        (40.0, 7.873, 4.335, 3.383),
        (70.0, 7.873, 4.335, 3.426),
        (10.0, 7.873, 4.335, 3.432),
        (0.0, 8.651, 4.652, 3.452),
    ],
}

#: From his text: the largest error of Vs in km/s, and the spread of the lowest crust in km.
PUBLISHED = {"alaska": ("0.28", 16), "bering_shelf": ("0.29", 14), "aleutian_basin": ("none", 14)}

#: He expects 0.15 km/s or g/cm³ of each parameter. These are that share of typical values.
DEVIATIONS = Job.Deviations(vs=0.15 / 4, vp=0.15 / 7, density=0.15 / 3)


def invert(name, random, rank=None):
    """The true model and the result. The start is 4 % slow in the crust and 3 % fast below."""
    truth = wi.LayeredModel(*np.transpose(MODELS[name]), name=name)
    group = wi.dispersion(truth, "rayleigh", periods_s=PERIODS_S).group_km_s[0]
    group = group + random.normal(0, NOISE_KM_S, len(group))
    wrong = np.where(truth.vp_km_s < 7.6, 0.96, 1.03)
    job = Job(
        dataclasses.replace(truth, vs_km_s=wrong * truth.vs_km_s),
        wi.Observations("rayleigh", "group", 0, PERIODS_S, group, NOISE_KM_S),
        parameters=Job.Parameters(("vs", "vp", "density"), deviation=DEVIATIONS),
        inverse=Job.Inverse("svd", rank=rank),
    )
    return truth, wi.invert_dispersion(job)


def report(truth, result):
    solid = truth.vs_km_s > 0
    vs = np.array(result.parameters.name) == "vs"
    zones, true = result.zones, truth.vs_km_s[solid]
    error = (result.parameters.error * zones.final)[vs]
    lowest_crust = np.flatnonzero(truth.vp_km_s[solid] < 7.6)[-1]
    rms = np.sqrt(np.mean((result.observations.value - result.fit.predicted) ** 2))
    published_error, published_spread = PUBLISHED[truth.name]
    print(f"\n{truth.name}: {result.status}, {result.rank} singular values, rms {rms:.3f} km/s")
    print(f"  largest error of Vs {error.max():.2f} km/s (Jin: {published_error})")
    spread = zones.spread_km[vs]
    print(f"  spread of the lowest crust {spread[lowest_crust]:.0f} km (Jin: {published_spread})")
    print("  top, km   true  start  final  error  spread, km")
    columns = zones.top_km[vs], true, zones.start[vs], zones.final[vs], error, spread
    for row in zip(*columns, strict=True):
        print("  {:7.1f} {:6.2f} {:6.2f} {:6.2f} {:6.2f} {:7.0f}".format(*row))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the results and figures")
    parser.add_argument("--rank", type=int, help="how many singular values to keep")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1979)
    for name in MODELS:
        truth, result = invert(name, random, options.rank)
        report(truth, result)
        wi.save_result(result, options.folder / f"{name}.h5", force=True)
        wi.plot(result, options.folder / name, force=True)


if __name__ == "__main__":
    main()
