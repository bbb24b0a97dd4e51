"""Choose 20 stations from 2,000 candidates for 50 sources.

python benchmarks/design.py
"""

import time

import timing

# isort: split
import numpy as np

import waveinv as wi

random = np.random.default_rng(0)
sources = [
    wi.Source(
        f"E{i}",
        "2000-01-01",
        random.uniform(-40, 55),
        random.uniform(100, 180),
        random.uniform(15, 650),
        1e18 * random.normal(size=6),
    )
    for i in range(50)
]
latitudes = np.degrees(np.arcsin(random.uniform(-1, 1, 2000)))
candidates = [
    wi.Receiver("XX", f"C{i}", y, random.uniform(-180, 180)) for i, y in enumerate(latitudes)
]
job = wi.Job(tuple(map(wi.Dataset, sources)), design=wi.Design(20, candidates=candidates))

timing.print_machine()
start = time.perf_counter()
result = wi.design(job)
before, after = 100 * np.sqrt(result.design.criterion[[0, -1]])
print(f"{time.perf_counter() - start:.0f} s on one thread, {timing.peak_memory_mb():.0f} MB")
print(f"uncertainty in Vs from {before:.2f} to {after:.2f} %")
