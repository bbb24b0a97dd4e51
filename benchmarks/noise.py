"""How often a value from a noisy correlation is wrong, and how many of the clear ones are kept.

    python benchmarks/noise.py [FIRST_SEED COUNT]

tests/noise_cases.py makes the trials: a crust or a basin, with noise, coda and a second
arrival, searched down to 0.5 km/s. Each correlation is measured alone, and with no model.
"""

import timing  # noqa: F401  # isort: skip

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

import waveinv as wi

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import noise_cases


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, nargs="?", default=2000)
    parser.add_argument("count", type=int, nargs="?", default=300)
    options = parser.parse_args()
    warnings.simplefilter("ignore", wi.WaveinvWarning)
    trials = list(map(noise_cases.trial, range(options.first, options.first + options.count)))
    clear = np.concatenate([trial.clear for trial in trials])
    misses = np.hstack([noise_cases.misses(trial, trial.measure()) for trial in trials])
    print(f"{len(clear)} periods, of which {clear.sum()} are clear")
    for name, miss in zip(("group", "phase"), misses, strict=True):
        given = np.isfinite(miss)
        wrong, kept = np.mean(np.abs(miss[given]) > 3), given[clear].mean()
        print(f"{name}: {given.sum()} values, {wrong:.1%} over 3 errors off, {kept:.0%} of clear")


if __name__ == "__main__":
    main()
