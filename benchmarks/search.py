"""The global search against evodcinv's particle swarm: processor time to the same misfit.

    python benchmarks/search.py PYTHON

PYTHON is an interpreter that has evodcinv. Both programs get the same noisy curve, layers,
ranges and density rule, and one thread. evodcinv's compilation is not counted.
evodcinv tries 20,000 models. Each program is timed until it first has the higher of the two
final misfits. The whole job, with its ensemble, is also set against the whole of evodcinv's run.
"""

from timing import print_machine  # isort: skip

import argparse
import json
import statistics
import subprocess
import time
import warnings

import numpy as np

import waveinv as wi
from waveinv.earth.rocks import nafe_drake_density

Job = wi.DispersionJob
SEEDS, POISSON = 3, (0.2, 0.4)
#: Thickness, Vs, periods, and the ranges of thickness and Vs.
CASES = {
    "soil, 4 layers": (
        [0.004, 0.01, 0.02],
        [0.15, 0.25, 0.4, 0.8],
        (0.02, 0.33),
        (0.001, 0.04),
        (0.1, 1.2),
    ),
    "crust, 5 layers": ([2, 8, 12, 15], [2.2, 3.3, 3.6, 3.9, 4.5], (2, 60), (1, 20), (1.5, 5)),
}

PEER = """
import json, sys, time
import numpy as np
np.Inf = np.inf  # evodcinv 2.2 needs this old name
from evodcinv import Curve, EarthModel, Layer
job = json.load(sys.stdin)
periods, values, errors = (np.array(job[key]) for key in ("periods", "values", "errors"))
curve = Curve(periods, values, 0, "rayleigh", "phase", uncertainties=errors)
def density(vp):
    vp = np.maximum(vp, 1.5)
    return np.polyval([0.000106, -0.0043, 0.0671, -0.4721, 1.6612, 0], vp)
def run(iterations):
    model = EarthModel()
    for _ in range(job["layers"]):
        model.add(Layer(job["thickness"], job["vs"], job["poisson"]))
    options = {"popsize": 50, "maxiter": iterations, "seed": job["seed"]}
    step = job["vs"][0] / 100
    model.configure("cpso", "rmse", density, dc=step, optimizer_args=options)
    start = time.process_time()
    misfits = model.invert([curve]).misfits
    return time.process_time() - start, np.minimum.accumulate(misfits)
run(2)
seconds, best = run(400)
reached = np.argmax(best <= max(job["misfit"], best[-1]))
print("\\n", json.dumps([seconds * (reached + 1) / len(best), seconds, float(best[-1])]))
"""


def observations(thickness, vs, periods_s):
    vs, periods = np.array(vs), np.geomspace(*periods_s, 30)
    model = wi.LayeredModel(thickness, 1.8 * vs, vs, nafe_drake_density(1.8 * vs))
    true = wi.dispersion(model, "rayleigh", periods_s=periods).phase_km_s[0]
    noisy = np.random.default_rng(0).normal(true, 0.01 * true)
    return wi.Observations("rayleigh", "phase", 0, periods, noisy, 0.01 * true)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python")
    python = parser.parse_args().python
    print_machine()
    warnings.simplefilter("ignore", wi.WaveinvWarning)
    settings = Job.Parameters(density_rule="nafe-drake", poisson=POISSON)
    for name, (thickness, vs, periods_s, *ranges) in CASES.items():
        data, rows = observations(thickness, vs, periods_s), []
        wi.invert_dispersion(Job(None, data, search=Job.Search(2, models=10)))
        for seed in range(SEEDS):
            marks = []
            job = Job(
                None, data, parameters=settings, search=Job.Search(len(vs), *ranges, seed=seed)
            )
            start = time.process_time()
            result = wi.invert_dispersion(
                job, progress=lambda text, at=marks: at.append((text, time.process_time()))
            )
            whole = time.process_time() - start
            rounds = [(float(t.split()[-1]), at - start) for t, at in marks if "searching" in t]
            task = {
                "periods": data.period_s.tolist(),
                "values": data.value.tolist(),
                "errors": data.error.tolist(),
                "layers": len(vs),
                "thickness": ranges[0],
                "vs": ranges[1],
                "poisson": POISSON,
                "seed": seed,
                "misfit": rounds[-1][0],
            }
            done = subprocess.run(
                [python, "-c", PEER],
                input=json.dumps(task),
                capture_output=True,
                text=True,
                check=True,
            )
            peer, peer_whole, least = json.loads(done.stdout.splitlines()[-1])
            ours = next(at for misfit, at in rounds if misfit <= max(least, rounds[-1][0]))
            rows.append((peer / ours, peer_whole / whole))
            print(
                f"{name}: {ours:.2f} s against {peer:.1f}; misfit {result.misfit:.2f} after"
                f" {whole:.2f} s, against {least:.2f} after {peer_whole:.1f}",
                flush=True,
            )
        same, whole = map(statistics.median, zip(*rows, strict=True))
        print(f"  median: {same:.0f} times faster to the same misfit, and {whole:.0f} in all\n")


if __name__ == "__main__":
    main()
