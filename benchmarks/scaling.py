"""Instruction sets, threads, the hot kernel's rate, and growth at ten times the size.

python benchmarks/scaling.py
"""

import os
import tracemalloc
from collections.abc import Callable
from functools import partial

import timing

# isort: split
import numpy as np
from spherical import inversion, modes, synthetics
from threadpoolctl import threadpool_limits

import waveinv as wi
from waveinv._core import radial
from waveinv._machine import SIMD_NAMES

PREM = wi.load_model("prem")


def instruction_sets() -> None:
    for name in SIMD_NAMES[: radial.best_simd() + 1]:
        os.environ["WAVEINV_SIMD"] = name
        solving, fitting = (
            timing.best_time(partial(modes, PREM, "S"), 10),
            timing.best_time(inversion(), 3),
        )
        print(f"{name:<9} modes {1e3 * solving:4.0f} ms, inversion {1e3 * fitting:4.0f} ms")
    del os.environ["WAVEINV_SIMD"]


def threads() -> None:
    for count in (8, 80):
        times = []
        for number in (1, 2):
            with threadpool_limits(number, user_api="openmp"):
                times.append(
                    timing.best_time(
                        partial(modes, PREM, "S", count), 800 // count**2 + 3, wall=True
                    )
                )
        print(f"two threads, {len(modes(PREM, 'S', count))} modes: {times[0] / times[1]:.2f} times")


def kernel_rate() -> None:
    """Assembly and factorisation, against what BLAS reaches on a large matrix product."""
    found = modes(PREM, "S")._solutions
    solver, chosen = found.solver, found[(found.rank == 7) & (found.order > 100)][:8]
    order = np.tile(chosen.order, 500)
    seconds = timing.best_time(partial(solver.count, order, chosen.omega.max()))
    degree, potential = (
        solver.solve(chosen.order, chosen.rank, chosen.omega).degrees[0].T.astype(int)
    )
    size = (2 * degree + potential + 3)[degree > 0]
    rate = len(order) * np.sum(size**3 / 3 + 3.5 * size**2) / seconds / 1e9
    matrix = np.ones((1500, 1500))
    peak = 2 * len(matrix) ** 3 / timing.best_time(lambda: matrix @ matrix) / 1e9
    print(f"factorisation: {rate:.1f} GFLOP/s, {rate / peak:.0%} of DGEMM's {peak:.0f}")


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds, and the peak of the memory that Python and NumPy allocate, in MB."""
    seconds = timing.best_time(work, 2)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak


def growth() -> None:
    dense = PREM._refined(np.diff(PREM.radius_km) / 10 + 1e-9)
    cases = {
        "knots (modes)": [partial(modes, model, "S") for model in (PREM, dense)],
        "branches (modes)": [partial(modes, PREM, "S", count) for count in (8, 80)],
        "records (inversion)": [inversion(copies=count) for count in (1, 10)],
        "length (branch synthetics)": [synthetics(PREM, samples)[0] for samples in (900, 9000)],
        "length (exact sum)": [synthetics(PREM, samples)[1] for samples in (900, 9000)],
    }
    for name, pair in cases.items():
        (time, memory), (more_time, more_memory) = map(cost, pair)
        print(
            f"10 × {name:<27} time × {more_time / time:4.1f}, {memory:.1f} to {more_memory:.1f} MB"
        )


if __name__ == "__main__":
    timing.print_machine()
    for part in (instruction_sets, threads, kernel_rate, growth):
        part()
