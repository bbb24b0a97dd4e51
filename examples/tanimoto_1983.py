"""Tanimoto's (1983) inversion of mantle Love waves, repeated on synthetic records.

    python examples/tanimoto_1983.py FOLDER

The paper's records are not at hand. These are made by the exact exponential of the splitting
matrices of its own result (case 2 of Tables 3a and 4), with noise, and inverted at first order.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np
import obspy
from scipy import signal

import waveinv as wi

#: Table 1. Number: time, latitude, longitude, depth (km), rise time (s), moment (1e26 dyne cm),
#: dip, rake, strike.
EVENTS = {
    1: ("1980-01-01T16:42:40.0", 38.815, -27.780, 9.75, 17.2, 2.38, 86.2, 3.0, -31.0),
    3: ("1980-02-07T10:49:16.0", -54.158, 158.890, 9.75, 29.7, 1.9, 84.0, 0.0, -70.0),
    4: ("1980-02-23T05:51:03.2", 43.530, 148.753, 43.0, 19.3, 6.31, 70.0, 89.2, 27.0),
    7: ("1980-03-24T03:59:51.3", 52.969, -167.670, 33.0, 30.1, 2.95, 60.0, 88.1, 53.3),
    8: ("1980-06-09T03:28:18.9", 32.220, -114.985, 9.75, 15.4, 0.465, 90.0, 180.0, 140.1),
    16: ("1980-07-29T03:11:56.3", -13.101, 166.338, 43.0, 19.1, 1.57, 54.0, 93.5, 160.0),
    19: ("1980-10-10T12:25:23.5", 36.195, 1.354, 9.75, 30.2, 4.89, 54.0, 81.8, 225.0),
    24: ("1980-11-08T10:27:34.0", 41.117, -124.253, 16.0, 31.7, 10.3, 90.0, 0.0, 49.8),
    26: ("1980-11-23T18:34:53.8", 40.914, 15.366, 9.75, 44.7, 2.84, 63.0, 275.8, -43.0),
    27: ("1980-12-17T16:21:58.8", 49.479, -129.496, 9.75, 26.2, 1.54, 90.0, 180.0, -37.1),
    28: ("1980-12-31T10:32:11.0", 46.060, 151.453, 33.0, 27.8, 2.90, 68.0, 89.6, 28.3),
}

#: Approximate places of GDSN stations. The paper lists neither these nor its 60 paths.
STATIONS = {
    "ANMO": (34.9, -106.5),
    "ANTO": (39.9, 32.8),
    "BCAO": (4.4, 18.5),
    "BOCO": (4.6, -74.0),
    "CHTO": (18.8, 99.0),
    "CTAO": (-20.1, 146.3),
    "GRFO": (49.7, 11.2),
    "GUMO": (13.6, 144.9),
    "KAAO": (34.5, 69.0),
    "KONO": (59.6, 9.6),
    "MAJO": (36.5, 138.2),
    "NWAO": (-32.9, 117.2),
    "SHIO": (25.6, 91.9),
    "SNZO": (-41.3, 174.7),
    "TATO": (25.0, 121.5),
    "ZOBO": (-16.3, -68.1),
}

#: The paths in the paper's figures. The others are those with the largest Love waves.
NAMED = {1: ["ZOBO"], 4: ["SHIO"], 8: ["ANMO"], 24: ["ANMO"]}

#: Table 4: the top and bottom of a shell, its starting Qμ, and the Qμ of case 2.
QUALITY = ((0, 420, 120, 91), (420, 670, 280, 163))

#: Table 3a, case 2: δμ/μ in per cent above 420 km, by order; a negative order is a sine.
RIGIDITY = {0: 0.045, 1: 0.107, -1: -0.196, 2: 0.615, -2: -0.353}

#: Table 2: what is free, and the variance reduction on the real records.
CASES = {
    1: (("q", "rigidity"), 0.426),
    2: (("q", "rigidity:1"), 0.422),
    3: (("rigidity",), 0.217),
    4: (("rigidity:1",), 0.212),
    5: (("rigidity:2",), 0.191),
}

TRUTH = wi.Heterogeneity.from_rows(
    [("q", top, bottom, 0, 0, 1 / q - 1 / start) for top, bottom, start, q in QUALITY]
    + [("rigidity", 0, 420, 2, order, value / 100) for order, value in RIGIDITY.items()]
)

#: White noise, as a share of each record's root mean square. About half of it is in the band.
NOISE = 0.4

#: The paper fits counts. Their gain rises steeply with frequency, which favours shallow structure.
SRO = wi.Instrument("sro", gain=5e9)

#: The first sample after G1 at any distance.
LATER = 130

SYNTHESIS = {"band_mhz": (2, 5), "dt_s": 40.0, "duration_s": 25_000.0, "components": "T"}


def starting_model() -> wi.Model:
    """1066A with the Qμ of Table 4."""
    base = wi.load_model("1066a")
    depth = np.sort([*base.depth_km[~np.isin(base.depth_km, (420, 670))], 420, 420, 670, 670])[::-1]
    profile = base.at(depth)
    inside = depth + np.where(np.diff(depth, prepend=np.inf) == 0, -1e-3, 1e-3)
    q = np.select([inside < 420, inside < 670], [row[2] for row in QUALITY], 340)
    mantle = (profile.vsv_km_s > 0) & (profile.radius_km >= base.core_radius_km)
    columns = profile.columns() | {"inverse_q_mu": np.where(mantle, 1 / q, profile.inverse_q_mu)}
    return dataclasses.replace(base, **columns, name="1066A with the Q of Table 4")


def fault(number: int) -> wi.Fault:
    time, latitude, longitude, depth, rise, moment, dip, rake, strike = EVENTS[number]
    when, name = obspy.UTCDateTime(time).datetime, f"event {number}"
    place, angles = (latitude, longitude, depth), (strike, dip, rake)
    return wi.Fault(when, *place, *angles, 1e19 * moment, rise / 2, name)


def make_records(model: wi.Model, seed: int = 1983) -> list[wi.Dataset]:
    """Five or six records of each event, 60 in all."""
    random, datasets = np.random.default_rng(seed), []
    receivers = [wi.Receiver("SR", name, *place) for name, place in STATIONS.items()]
    for count, number in enumerate(EVENTS):
        source = wi.Source.from_fault(**vars(fault(number)))
        aspherical = {"heterogeneity": TRUTH, "rotation": True, "ellipticity": True}
        stream = wi.synthesize_born(
            model, source, receivers, splitting="exact", **aspherical, **SYNTHESIS
        )
        for trace in stream:
            spectrum = np.fft.rfft(trace.data, 2 * len(trace))
            gain = SRO.response(np.fft.rfftfreq(2 * len(trace), trace.stats.delta))
            trace.data = np.fft.irfft(spectrum * gain)[: len(trace)]
        named = NAMED.get(number, [])
        ranked = sorted(stream, key=lambda t: (t.stats.station not in named, -t.data[LATER:].std()))
        chosen = obspy.Stream(ranked[: 6 if count < 5 else 5])
        for trace in chosen:
            trace.data += NOISE * trace.data[LATER:].std() * random.standard_normal(len(trace))
        datasets.append(
            wi.Dataset(fault=fault(number), waveforms=chosen, stations=receivers, instrument=SRO)
        )
    return datasets


def invert(model: wi.Model, records: list[wi.Dataset], case: int):
    """Without damping, as in the paper."""
    settings = wi.BornJob.Settings(free=CASES[case][0], damping=0)
    return wi.invert_born(wi.BornJob(tuple(records), model, born=settings))


def true_values(terms: wi.Heterogeneity) -> np.ndarray:
    known = {row[:-1]: row[-1] for row in zip(*TRUTH.columns().values(), strict=True)}
    return np.array([known.get(row[:-1], 0) for row in zip(*terms.columns().values(), strict=True)])


def shell_ratio(result) -> float:
    """How many times larger the partial derivatives of the upper shell are than the lower's."""
    upper = result.heterogeneity.top_km == 0
    return float(np.mean(result.sensitivity[upper] / result.sensitivity[~upper]))


def g3_over_g2(result) -> dict[str, float]:
    """The ratio of the two packets' peaks at ANMO, 15° from event 24."""
    record = next(r for r in result.records if "ANMO" in r.id and r.event == "event 24")
    traces, ratios = record.traces, {}
    arrivals = (360 + np.array([-1, 1]) * record.distance_deg) * 111.19 / 4.4
    for name in ("start", "observed", "synthetic"):
        envelope = np.abs(signal.hilbert(getattr(traces, name)))
        g2, g3 = (envelope[np.abs(traces.time_s - time) < 200].max() for time in arrivals)
        ratios[name] = g3 / g2
    return ratios


def describe(results: dict) -> str:
    lines = ["case  free              gain  left out  in the paper"]
    for case, result in results.items():
        free, paper = CASES[case]
        gains = f"{result.gain:6.1%}  {result.gain_left_out:8.1%}  {paper:12.1%}"
        lines.append(f"{case:4}  {', '.join(free):14}  {gains}")

    lines += ["", f"{'100 x':16}{'true':>7}" + "".join(f"{f'case {c}':>16}" for c in results)]
    for label, true in zip(results[1].labels, true_values(results[1].heterogeneity), strict=True):
        line = f"{label:16}{100 * true:7.3f}"
        for result in results.values():
            table = result.parameters
            row = result.labels.index(label) if label in result.labels else None
            cell = (
                "" if row is None else f"{100 * table.value[row]:.3f} ±{100 * table.error[row]:.3f}"
            )
            line += f"{cell:>16}"
        lines.append(line)

    found = results[2].parameters
    lines.append("")
    for (top, bottom, start, true), change, error in zip(
        QUALITY, found.value, found.error, strict=False
    ):
        q = 1 / (1 / start + change)
        lines.append(
            f"Q at {top}-{bottom} km in case 2: {q:.1f} ±{error * q * q:.1f}, truly {true}"
        )
    for case in (1, 2):
        table = results[case].parameters
        misses = (table.value - true_values(results[case].heterogeneity)) / table.error
        lines.append(
            f"case {case}: the worst miss is {np.abs(misses).max():.1f} errors, their root mean"
            f" square {np.sqrt(np.mean(misses**2)):.1f}; errors are"
            f" {np.mean(table.error / results[case].standard_error):.1f} times equation 8's"
        )
    lines.append(f"partials at 420-670 km are {shell_ratio(results[1]):.1f} times smaller")
    ratios = ", ".join(f"{name} {value:.2f}" for name, value in g3_over_g2(results[1]).items())
    return "\n".join([*lines, f"G3 / G2 at ANMO, 15° from event 24: {ratios}", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the results, the tables and the figures")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    model = starting_model()
    records = make_records(model)
    results = {case: invert(model, records, case) for case in CASES}
    for case, result in results.items():
        wi.save_result(result, folder / f"case_{case}.h5", force=True)
    wi.plot(results[1], folder / "case_1", force=True)
    text = describe(results)
    (folder / "tables.txt").write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    main()
