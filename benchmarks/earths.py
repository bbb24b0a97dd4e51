"""Recovery of varied spherical Earths, unlike any start, from exact sums with the default settings.

Usage: python benchmarks/earths.py [--count 50] [--seed 0] [--noise 0.1] [--one-path] [--near-prem]

The records lose the label that says they are spherical, so the inversion must find that out.
With --one-path there is one record in place of six, from any of the sources and with a catalogue's
errors, and the job says that the Earth is spherical.
"""

import argparse
import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import numpy as np
import obspy
from scipy.interpolate import PchipInterpolator

import waveinv as wi
from waveinv.earth.regional import with_crust

BAND_MHZ = (5.0, 30.0)
TOPS_KM, DEPTHS_KM = np.arange(50, 650, 100), np.array([100, 150, 250, 350, 500])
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


def perturbed_prem(random: np.random.Generator) -> wi.Model:
    """PREM, wrong by realistic amounts: 2 % in Vs, 1 % in Vp, 30 % in Q and 4 km in the Moho."""
    prem, knots = wi.load_model("prem"), np.array([0, 100, 200, 330, 480, 650, 900, 6371])
    model = with_crust(prem, prem.moho_km + np.clip(4 * random.normal(), -9, 9), None)
    size = np.array([1, 1, 0.8, 0.5, 0.5, 0.5, 0.3, 0])
    vs, vp, loss = (
        np.exp(deviation * PchipInterpolator(knots, size * random.normal(size=8))(model.depth_km))
        for deviation in (0.02, 0.01, 0.3)
    )
    factors = {"vsv_km_s": vs, "vsh_km_s": vs, "vpv_km_s": vp, "vph_km_s": vp, "inverse_q_mu": loss}
    return replace(model, **{name: getattr(model, name) * f for name, f in factors.items()})


def misplaced(source: wi.Source, random: np.random.Generator) -> wi.Source:
    """With a catalogue's errors: 2 s in time, 12 km to the north and east, and 4 km in depth."""
    late, north, east, down = random.normal(size=4) * (2, 12 / 111.2, 12 / 96, 4)
    return replace(
        source,
        time=source.time + timedelta(seconds=late),
        latitude=source.latitude + north,
        longitude=source.longitude + east,
        depth_km=source.depth_km + down,
    )


def record(
    model: wi.Model,
    source: wi.Source,
    stations: list[wi.Receiver],
    noise: float,
    random: np.random.Generator,
) -> obspy.Stream:
    """With white noise whose rms is `noise` times that of each trace."""
    options = {"fmax_mhz": 1.2 * BAND_MHZ[1], "dt_s": 8, "duration_s": 3800, "components": "Z"}
    stream = wi.synthesize(model, source, stations, method="sum", **options)
    for trace in stream:
        trace.data += noise * trace.data.std() * random.normal(size=len(trace))
        trace.stats.processing = []
    return stream


def mean_vs(model: wi.Model) -> np.ndarray:
    """Vsv over each 100 km from 50 to 650 km, at a period of 80 s, which is what the waves feel."""
    profile = model.at((TOPS_KM[:, None] + np.arange(1, 100, 2)).ravel())
    at_80_s = profile.vsv_km_s * (1 - np.log(80) / np.pi * profile.inverse_q_mu)
    return at_80_s.reshape(len(TOPS_KM), -1).mean(axis=1)


def covered(result: wi.WaveformResult, truth: wi.Model) -> np.ndarray:
    """Whether Vsv lies within one stated sigma of the truth, at each of `DEPTHS_KM`."""
    error = np.log(result.model.at(DEPTHS_KM).vsv_km_s / truth.at(DEPTHS_KM).vsv_km_s)
    profiles = result.profiles
    return np.abs(error) < np.interp(DEPTHS_KM, profiles.depth_km, profiles.uncertainty[0])


def main(count: int, seed: int, noise: float, one_path: bool, near_prem: bool) -> None:
    warnings.simplefilter("ignore", wi.WaveinvWarning)
    random, trials = np.random.default_rng(seed), []
    stations, start = STATIONS[: 2 - one_path], wi.Start(crust="model" if one_path else None)
    for _ in range(count):
        truth, datasets = (perturbed_prem if near_prem else random_earth)(random), []
        for source in [SOURCES[random.integers(3)]] if one_path else SOURCES:
            stated = misplaced(source, random) if one_path else source
            stream = record(truth, source, stations, noise, random)
            datasets.append(wi.Dataset(stated, stream, stations, units="m"))
        with suppress(wi.InputError):  # too noisy, which counts against it below
            trials.append((wi.invert(wi.Job(datasets, band_mhz=BAND_MHZ, start=start)), truth))

    errors = np.array([100 * (mean_vs(r.model) / mean_vs(truth) - 1) for r, truth in trials])
    counts = {
        "converged": [r.status == "converged" for r, _ in trials],
        "taken for the real Earth": [r.crust.name != "model" for r, _ in trials],
        "given a false ocean": [r.model.sea_floor_km > 0 == t.sea_floor_km for r, t in trials],
        "within 1 % in every 100 km": np.all(np.abs(errors) < 1, axis=1),
    }
    for name, cases in counts.items():
        print(f"{name}: {sum(cases)} of {count}")
    print(f"within 1 % from {TOPS_KM} km down:", np.sum(np.abs(errors) < 1, axis=0))
    print("rms error in %:", np.sqrt(np.mean(errors**2, axis=0)).round(2))
    inside = [covered(*trial) for trial in trials if trial[0].status == "converged"]
    print(f"converged within one sigma at {DEPTHS_KM} km:", np.mean(inside, axis=0).round(2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--noise", type=float, default=0.1)
    parser.add_argument("--one-path", action="store_true", help="one record in place of six")
    parser.add_argument("--near-prem", action="store_true", help="PREM with realistic errors")
    main(**vars(parser.parse_args()))
