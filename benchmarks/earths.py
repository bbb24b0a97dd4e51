"""Recovery of varied spherical Earths, unlike any start, from exact sums with the default settings.

Usage: python benchmarks/earths.py [--count 50] [--seed 0] [--one-path] [--known-crust]
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

import waveinv as wi

BAND_MHZ, NOISE = (5.0, 30.0), 0.1
TOPS_KM = np.arange(50, 650, 100)
STATIONS = [wi.Receiver("XX", "A", 68.0, 41.2), wi.Receiver("XX", "B", 51.7, 103.6)]
SOURCES = [
    wi.Source.from_fault(
        name=name, time="2000-01-01", latitude=y, longitude=x, depth_km=z,
        strike=strike, dip=dip, rake=rake, moment_nm=1e19,
    )
    for name, y, x, z, strike, dip, rake in (
        ("deep", 27.9, 136.5, 550, 30, 40, -70),
        ("middle", 30.8, 130.5, 120, 200, 65, 80),
        ("shallow", 31.5, 142.0, 15, 200, 30, 100),
    )
]  # fmt: skip


def random_earth(random: np.random.Generator) -> wi.Model:
    """An ocean, an ordinary continent or a high plateau, on the deep Earth of PREM or ak135f."""
    base = wi.load_model(random.choice(["prem", "ak135f"]))
    kind, uniform = (
        random.choice(["ocean", "continent", "plateau"], p=[0.3, 0.5, 0.2]),
        random.uniform,
    )
    water = uniform(2.5, 5.5) * (kind == "ocean")
    moho = water + uniform(*{"ocean": (5, 15), "continent": (22, 48), "plateau": (50, 70)}[kind])

    # Rows of depth, Vp, Vs, density and Qμ, layer by layer.
    crust = np.array([[water, 5.7, 3.25, 2.65, 400], [moho, 7.0, 3.9, 3.0, 600]])
    crust[:, 1:3] *= uniform(0.96, 1.04)
    layers = (
        [np.array([[0, 1.45, 0, 1.02, np.inf], [water, 1.45, 0, 1.02, np.inf]])] if water else []
    )
    lid, slowest, q = (
        uniform(4.35, 4.7),
        uniform(4.15, 4.6),
        np.exp(uniform(np.log(35), np.log(150))),
    )
    slowest, middle = min(slowest, lid), uniform(max(moho + 50, 100), 200)
    joint, ratio = base.at(390.0), uniform(1.76, 1.84)
    controls = [
        [moho, 1.78 * lid, lid, 3.33, uniform(150, 500)],
        [middle, ratio * slowest, slowest, 3.38, q],
        [300, 8.6, uniform(4.56, 4.74), 3.47, uniform(90, 160)],
        [
            390,
            joint.vp_km_s[0],
            joint.vs_km_s[0],
            joint.density_g_cm3[0],
            1 / joint.inverse_q_mu[0],
        ],
    ]
    mantle = PchipInterpolator([row[0] for row in controls], controls)(np.linspace(moho, 390, 25))
    depth, vp, vs, density, q_mu = np.vstack([*layers, crust, mantle])[::-1].T
    one = np.ones(len(depth))
    upper = np.array([base.surface_km - depth, density, vp, vp, vs, vs, one, one / 57823, 1 / q_mu])
    upper[0] = upper[0].round(6)
    deep = np.array(list(base.columns().values()))[:, base.depth_km > 391]
    deep[4:6] *= 1 + uniform(-0.02, 0.02) * np.exp(-(((base.surface_km - deep[0] - 540) / 90) ** 2))
    return replace(base, **dict(zip(base.columns(), np.hstack((deep, upper)), strict=True)))


def records(
    model: wi.Model,
    sources: list[wi.Source],
    stations: list[wi.Receiver],
    random: np.random.Generator,
    noise: float = NOISE,
) -> list[wi.Dataset]:
    found = []
    for source in sources:
        options = {"fmax_mhz": 1.2 * BAND_MHZ[1], "dt_s": 8, "duration_s": 3800, "components": "Z"}
        stream = wi.synthesize(model, source, stations, method="sum", **options)
        for trace in stream:
            trace.data += noise * trace.data.std() * random.normal(size=len(trace))
        found.append(wi.Dataset(source, stream, stations, units="m"))
    return found


def mean_vs(model: wi.Model) -> np.ndarray:
    """Vsv over each 100 km from 50 to 650 km, at a period of 80 s, which is what the waves feel."""
    profile = model.at((TOPS_KM[:, None] + np.arange(1, 100, 2)).ravel())
    at_80_s = profile.vsv_km_s * (1 - np.log(80) / np.pi * profile.inverse_q_mu)
    return at_80_s.reshape(len(TOPS_KM), -1).mean(axis=1)


def main(count: int, seed: int, one_path: bool, known_crust: bool) -> None:
    warnings.simplefilter("ignore", wi.WaveinvWarning)
    random, errors, converged, false_oceans = np.random.default_rng(seed), [], 0, 0
    geometry = (SOURCES[1:2], STATIONS[:1]) if one_path else (SOURCES, STATIONS)
    for _ in range(count):
        truth = random_earth(random)
        floor = truth.sea_floor_km
        start = (
            wi.Start(crust_km=truth.moho_km - floor, water_km=floor) if known_crust else wi.Start()
        )
        result = wi.invert(
            wi.Job(records(truth, *geometry, random), band_mhz=BAND_MHZ, start=start)
        )
        errors.append(100 * (mean_vs(result.model) / mean_vs(truth) - 1))
        converged += result.status == "converged"
        false_oceans += result.model.sea_floor_km > 0 and not floor
    within = np.abs(errors) < 1
    print(f"{count} Earths: {converged} converged, {false_oceans} with an ocean that is not there")
    print(f"within 1 % in every 100 km: {within.all(axis=1).sum()}")
    print("tops in km:      ", TOPS_KM)
    print("rms error in %:  ", np.sqrt(np.mean(np.square(errors), axis=0)).round(2))
    print("within 1 %:      ", within.sum(axis=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--one-path", action="store_true", help="one record in place of six")
    parser.add_argument("--known-crust", action="store_true", help="give crust_km and water_km")
    main(**vars(parser.parse_args()))
