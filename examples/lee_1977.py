"""Lee's (1977) attenuation under North America, from the measurements that he tabulates.

    python examples/lee_1977.py FOLDER

His Table 2.5 came from other velocity models, which he does not list, and he narrowed it by the
envelope of a coarser layering. docs/inverting-curves.md compares the results.
"""

import argparse
import csv
import dataclasses
import warnings
from pathlib import Path

import numpy as np

import waveinv as wi

Job = wi.DispersionJob

#: Tables 6.9 and 6.11. Top (km), Vs, Vp, density, 100/Qs.
MODELS = {
    "west": [
        (0, 1.72, 4.00, 2.21, 0.32),
        (2, 3.58, 6.00, 2.80, 0.32),
        (13, 3.58, 6.20, 2.80, 0.32),
        (21, 3.96, 6.50, 3.25, 0.13),
        (45, 4.54, 7.619, 3.40, 0.13),
        (64, 4.54, 7.615, 3.40, 0.13),
        (84, 4.43, 7.615, 3.45, 5.926),
        (94, 4.49, 7.619, 3.45, 5.926),
        (128, 4.49, 7.622, 3.45, 5.926),
        (160, 5.266, 7.90, 3.50, 2.96),
        (180, 5.266, 8.23, 3.50, 2.96),
        (220, 5.266, 8.25, 3.50, 2.96),
        (260, 5.266, 8.27, 3.50, 2.96),
        (300, 5.266, 8.43, 3.50, 2.96),
        (350, 5.266, 8.53, 3.90, 2.96),
    ],
    "east": [
        (0, 3.50, 6.10, 2.9, 0.1),
        (11, 3.68, 6.20, 2.9, 0.1),
        (20, 3.94, 6.40, 2.9, 0.1),
        (38, 4.75, 8.15, 3.3, 0.1),
        (62, 4.61, 8.20, 3.3, 0.1),
        (102, 4.45, 8.20, 3.4, 0.1),
        (135, 4.45, 8.20, 3.4, 2.3),
        (212, 4.45, 8.20, 3.4, 2.3),
        (350, 4.80, 8.70, 3.6, 2.3),
    ],
}

#: Table 2.5 for each data set: the edges of the zones, and the least and greatest 100/Qs in each.
ENVELOPES = {
    1: (
        (0, 21, 45, 84, 104, 160, 350),
        ((0.43, 0.54), (0, 0.05), (0, 0.03), (3.50, 4.87), (4.95, 5.73), (2.60, 2.69)),
    ),
    2: ((0, 72, 134, 212, 350), ((0.06, 0.08), (0, 0.09), (2.19, 2.48), (2.29, 2.57))),
    3: (
        (0, 9, 23, 52, 134, 350),
        ((0.29, 0.86), (0.25, 0.84), (0, 0.15), (0, 0.17), (1.09, 2.51)),
    ),
}
REGIONS = {1: "west", 2: "east", 3: "east"}

#: Q alone is inverted in elastic layers, with the velocities that they have at this period.
MIDDLE_PERIOD_S = 30.0

DEPTHS_KM = (50, 80, 110, 140, 170, 200)

#: The third set adds Mitchell's values up to these periods.
MITCHELL_UP_TO_S = {"love": 25, "rayleigh": 35}

#: The nine Love periods of his square-matrix analysis, and the interfaces of its Table 2.3.
NINE_PERIODS_S = (82.52, 66.8, 51.96, 40.08, 31.18, 26.47, 19.22, 16.5, 15.08)
INTERFACES_KM = ((17, 64), (15, 74), (21, 69), (21, 74), (21, 64), (25, 64))


def model(region, period_s=1.0):
    """With no bulk loss. The tables hold at 1 s, and constant Q slows them at longer periods."""
    top, vs, vp, density, loss = np.transpose(MODELS[region])
    losses = np.array([4 / 3 * (vs / vp) ** 2 * loss, loss]) / 100
    speeds = np.array([vp, vs]) * period_s ** (-losses / np.pi)
    return wi.LayeredModel(
        np.diff(top), *speeds, density, *losses, reference_period_s=period_s, name=region
    )


def uniform_q(layers, q=100):
    """One Qs everywhere, which keeps Lee's own answer out of the starting model."""
    share = layers.inverse_qp / layers.inverse_qs
    return dataclasses.replace(layers, inverse_qp=share / q, inverse_qs=1 / q)


def observations(data_set, group=False):
    """γ = π/(TUQ), and on request the group velocities with errors. Lee omits γ ≤ 0."""
    lines = Path(__file__).with_name("lee_1977_data.csv").read_text().splitlines()
    rows = []
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        wave, period, speed = row["wave"], float(row["period_s"]), float(row["group_km_s"])
        added = data_set == 3 and row["source"] == "mitchell" and period <= MITCHELL_UP_TO_S[wave]
        if row["source"] == REGIONS[data_set] or added:
            assumed = np.pi / (period * speed) * float(row["assumed_error"] or 0) / 100
            error = assumed or 1e-4 * float(row["gamma_error"])
            if float(row["gamma"]) > 0:
                rows.append((wave, "gamma", 0, period, 1e-4 * float(row["gamma"]), error))
            if group and row["group_error"]:
                rows.append((wave, "group", 0, period, speed, float(row["group_error"])))
    return wi.Observations.from_rows(rows)


def invert_q(data_set, zones_km, data=None, analyses=None, sigmas=1):
    job = Job(
        uniform_q(model(REGIONS[data_set], MIDDLE_PERIOD_S)),
        data or observations(data_set),
        parameters=Job.Parameters(zones_km=zones_km, deviation=Job.Deviations(q=0.03)),
        inverse=Job.Inverse("stochastic"),
        bounds=analyses and Job.Bounds(analyses, sigmas, conflicts="drop"),
    )
    return wi.invert_dispersion(job)


def keep(result, folder, name):
    wi.save_result(result, folder / f"{name}.h5", force=True)
    wi.plot(result, folder / name, force=True)


def envelopes(folder):
    for data_set, (zones, published) in ENVELOPES.items():
        result = invert_q(data_set, zones, analyses=("envelope", "kernels"))
        keep(result, folder, f"set_{data_set}")
        found = result.envelope, invert_q(data_set, zones, None, ("envelope",), 2).envelope
        counts = " and ".join(str(each.dropped.sum()) for each in found)
        print(f"\nSet {data_set} ({REGIONS[data_set]}), {len(result.observations)} values,", end="")
        print(f" of which {counts} conflict at 1 and 2 sigma. 100/Qs:")
        print("  depth, km  best    Table 2.5        1 sigma        2 sigma")
        for zone, lee in enumerate(published):
            ranges = lee, *((100 * each.lower[zone], 100 * each.upper[zone]) for each in found)
            place = f"{zones[zone]:4} to {zones[zone + 1]:<4} {100 * result.zones.final[zone]:4.2f}"
            print(place, *(f"{least:5.2f} to {most:<5.2f}" for least, most in ranges))


def smooth_q(data_set):
    """Qs at some depths of a smooth model. Both regions start from 300, with the same zones."""
    job = Job(
        uniform_q(model(REGIONS[data_set], MIDDLE_PERIOD_S), 300),
        observations(data_set),
        parameters=Job.Parameters(zones_km=(*range(0, 351, 10), np.inf)),
    )
    zones = wi.invert_dispersion(job).zones
    return 1 / np.interp(DEPTHS_KM, (zones.top_km + zones.bottom_km) / 2, zones.final).clip(1e-4)


def step_lid(data_set):
    """The depths of a single step in Q below 20 km whose χ² is within 1 of the least."""
    trials = {base: invert_q(data_set, (0, 20, base, np.inf)) for base in range(50, 201, 10)}
    cost = {base: len(each.observations) * each.misfit**2 for base, each in trials.items()}
    return [base for base in cost if cost[base] <= min(cost.values()) + 1]


def lids():
    print(f"\nQs of a smooth model at {DEPTHS_KM} km, and the base of the lid as one step:")
    for data_set, published in ((1, 85), (2, 135), (3, 135)):
        profile, steps = "".join(f"{q:6.0f}" for q in smooth_q(data_set)), step_lid(data_set)
        base = f"{steps[0]} to {steps[-1]} km (Lee: {published})"
        print(f"  set {data_set} ({REGIONS[data_set]}) {profile}   {base}")


def squares():
    data = observations(1)
    data = data[data.where("love") & np.isin(data.period_s, NINE_PERIODS_S)]
    print("\nSquare matrices of nine western Love values (Lee: best at 21 and 64 km, 21 accepted):")
    for interfaces in INTERFACES_KM:
        found = invert_q(1, (0, *interfaces, np.inf), data, ("square",)).square
        print(
            f"  interfaces at {interfaces} km: {len(found.solutions)} of {found.tried} accepted,"
            f" focusing index {found.focusing_index / 3**3:.0f} in units of 100/Q,"
            f" incompatible {(found.incompatible + 1).tolist()}"
        )


def schemes(folder):
    """His phase velocities survive only as figures, so the group velocities stand in for them."""
    job = Job(
        model("west"),
        observations(1, group=True),
        parameters=Job.Parameters(zones_km=(2, 21, 45, 84, 160, 350), vp_scaling=0),
        inverse=Job.Inverse("stochastic"),
    )
    print("\nThe west from group velocity and γ together. Vs, and 100/Qs, in each zone:")
    for scheme in ("separate", "anderson_hart", "simultaneous"):
        result = wi.invert_dispersion(dataclasses.replace(job, scheme=scheme))
        vs, loss = result.zones.final.reshape(2, -1)
        print(f"  {scheme:14} {vs.round(2)}  {(100 * loss).round(2)}  misfit {result.misfit:.2f}")
    keep(result, folder, "simultaneous")
    for period in (1, 10, 100):
        at = result.model_at(period)
        print(f"  at {period:3} s, Vs at 100 km is {at.vs_km_s[at.top_km <= 100][-1]:.2f} km/s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the results and figures")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    warnings.filterwarnings("ignore", ".* values conflict", wi.WaveinvWarning)
    envelopes(folder)
    lids()
    squares()
    schemes(folder)


if __name__ == "__main__":
    main()
