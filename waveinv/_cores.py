"""How many cores this process may use. Nothing here loads a numerical library."""

import os


def slurm_cores() -> int | None:
    """Those that SLURM has given to this task. Not every cluster binds a task to them."""
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        if (text := os.environ.get(name, "").strip()).isdecimal() and int(text):
            return int(text)
    return None


def cores() -> int:
    bound = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (bound, slurm_cores())), default=1)
