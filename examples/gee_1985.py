"""The resolving-power experiments of Gee, Lerner-Lam and Jordan (1985).

    python examples/gee_1985.py FOLDER

Five earthquakes south of Japan, with the Global CMT Project's tensors, are recorded on the
vertical at five stations on the Baltic Shield. docs/array-design.md says what is assumed here.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import waveinv as wi

HERE = Path(__file__).resolve().parent
MODEL = HERE.parent / "data_fixtures" / "spherical" / "shield.card"
STATIONS = [
    wi.Receiver("XX", "KON01", 59.648, 9.597),
    wi.Receiver("XX", "KON05", 62.318, 15.746),
    wi.Receiver("XX", "KON09", 64.665, 23.013),
    wi.Receiver("XX", "KON13", 66.592, 31.520),
    wi.Receiver("XX", "KON17", 67.989, 41.243),
]
with (HERE / "gee_1985_sources.csv").open() as _file:
    SOURCES = [
        wi.Source(name, time, *map(float, row[:3]), tuple(map(float, row[4:])), float(row[3]))
        for name, time, *row in list(csv.reader(_file))[1:]
    ]
DEEP, SHALLOW = SOURCES[:2]
BAND_MHZ = (5, 35)


def job(quantity="acceleration", regularisation="per_record", overtone_weight=1.0):
    """All 25 paths: eight branches, five correlations with natural weights, and only Vs free."""
    return wi.Job(
        tuple(wi.Dataset(source, stations=STATIONS) for source in SOURCES),
        MODEL,
        band_mhz=BAND_MHZ,
        parameters=wi.Parameters(free=("vs",)),
        fit=wi.Fit(
            branches=8,
            correlations=5,
            weights="natural",
            branch_weights=(1.0, *[overtone_weight] * 4),
            project=(),
            screen=False,
        ),
        resolve=wi.Resolve(quantity=quantity, regularisation=regularisation),
    )


def subset(study, sources, stations, damping=1.0):
    chosen = [s in sources and r in STATIONS[:stations] for s in SOURCES for r in STATIONS]
    return study.reweighted(chosen, damping=damping)


def experiments(**settings):
    """The paper's Figures 4 to 13, by number and title."""
    natural, raised = (wi.resolve(job(overtone_weight=w, **settings)) for w in (1.0, 10.0))
    return {
        4: ("119 km source, one station", subset(natural, [SHALLOW], 1)),
        5: ("552 km source, one station", subset(natural, [DEEP], 1)),
        6: ("552 km source, five stations", subset(natural, [DEEP], 5)),
        7: ("119 km source, five stations", subset(natural, [SHALLOW], 5)),
        8: ("as Figure 6, a tenth of the damping", subset(natural, [DEEP], 5, 0.1)),
        9: ("as Figure 6, ten times the damping", subset(natural, [DEEP], 5, 10)),
        10: ("five sources, one station", subset(natural, SOURCES, 1)),
        11: ("five sources, five stations", natural),
        12: ("119 km source, one station, overtones × 10", subset(raised, [SHALLOW], 1)),
        13: ("119 km source, five stations, overtones × 10", subset(raised, [SHALLOW], 5)),
    }


def measures(result):
    """Parameters resolved in all and below 300 km, and the mean variance from 50 to 650 km."""
    resolved, targets = np.diag(result.resolution), result.targets[0]
    judged = (targets.target_km > 50) & (targets.target_km < 650)
    deep = resolved[result.parameters.depth_km > 300].sum()
    return resolved.sum(), deep, np.mean(targets.error[judged] ** 2)


def draw_traces(path, streams, labels, title):
    """A column for each source, each trace scaled to the largest of its column."""
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for panel, source, stream in zip(figure.subplots(1, 2), (DEEP, SHALLOW), streams, strict=True):
        largest = np.abs(stream).max()
        for row, trace in enumerate(stream):
            panel.plot(trace.times() / 60, row - 0.6 * trace.data / largest, "k", lw=0.7)
            panel.text(50.2, row, f"{np.abs(trace.data).max() / largest:.2f}", va="center")
        panel.set_yticks(range(len(labels)), labels)
        panel.set(xlim=(15, 50), ylim=(len(labels) - 0.3, -0.7), xlabel="minutes")
        panel.set_title(f"{source.depth_km:.0f} km source")
    figure.suptitle(title)
    figure.savefig(path, dpi=120)


def draw_synthetics(folder):
    model = wi.load_model(MODEL)
    options = {"method": "branch", "branches": 8, "band_mhz": BAND_MHZ, "dt_s": 2}
    options |= {"duration_s": 3000, "components": "Z", "quantity": "acceleration"}
    pair = (DEEP, SHALLOW)
    branches = [wi.synthesize(model, s, STATIONS[0], per_branch=True, **options) for s in pair]
    title = "Figure 1: acceleration at KON01 by branch, with relative amplitudes"
    draw_traces(folder / "figure_01.png", branches, range(8), title)
    section = [wi.synthesize(model, source, STATIONS, **options) for source in pair]
    names = [station.station for station in STATIONS]
    draw_traces(folder / "figure_03.png", section, names, "Figure 3: acceleration along the array")


def draw_operators(folder, found):
    """Kernels and covariance by target depth, every figure on the same two scales."""
    panels = {}
    for number, (_, result) in found.items():
        targets, rows = result.targets[0], result.study.averagings[0].at_target
        panels[number] = (targets.kernel, 1e4 * rows @ result.covariance @ rows.T)
    depth, target = targets.depth_km, targets.target_km
    shown = (target > 40) & (target < 800)
    limits = [
        max(np.abs(pair[i][shown]).max() for n, pair in panels.items() if n != 8) for i in (0, 1)
    ]
    for number, pair in panels.items():
        figure = Figure(figsize=(11, 6), layout="constrained")
        names = ("resolution", "/km"), ("covariance", "%²")
        for panel, x, curves, limit, (name, unit) in zip(
            figure.subplots(1, 2), (depth, target), pair, limits, names, strict=True
        ):
            for level, curve in zip(target[shown][::2], curves[shown][::2], strict=True):
                panel.fill_between(
                    x, level, level - 130 * curve / limit, color="#d55e00", alpha=0.2, lw=0
                )
                panel.plot(x, level - 130 * curve / limit, "k", lw=0.7)
            panel.plot([0, 800], [0, 800], ":", color="0.6", lw=0.8)
            panel.set(
                xlim=(40, 800), ylim=(820, -100), xlabel="depth (km)", ylabel="target depth (km)"
            )
            panel.set_title(f"{name}: 100 km of height is {limit / 1.3:.2g} {unit}")
        figure.suptitle(f"Figure {number}: {found[number][0]}")
        figure.savefig(folder / f"figure_{number:02d}.png", dpi=120)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    found = experiments()
    draw_synthetics(folder)
    draw_operators(folder, found)
    wi.save_result(found[11][1], folder / "study.h5", force=True)
    variants = {
        "acceleration, regularisation per record": found,
        "acceleration, absolute regularisation": experiments(regularisation="absolute"),
        "displacement, regularisation per record": experiments(quantity="displacement"),
    }
    for name, results in variants.items():
        print(f"\n{name:<52}resolved  below 300 km  variance (%²)")
        for number, (title, result) in results.items():
            resolved, deep, variance = measures(result)
            print(f"{number:4d}  {title:<46}{resolved:8.1f}{deep:14.1f}{1e4 * variance:15.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gee_1985"))
