"""Where tasks run: in local processes, or on the ranks of an MPI job."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any, cast

from waveinv.batch import tasks
from waveinv.errors import InputError
from waveinv.waveform.starts import Starts

#: Opens an executor whose workers have been given the starting tables.
Opener = Callable[[], AbstractContextManager[Executor]]


def cores() -> int:
    """Those that this process may use, which under a scheduler are not all the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_local(starts: Starts, threads: int) -> None:
    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    tasks.share(starts, threads)


@contextmanager
def local(starts: Starts, workers: int, threads: int) -> Iterator[Executor]:
    """Fresh processes: a forked one would inherit OpenMP's threads in an unusable state."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_local, (starts, threads))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def world() -> Any:
    """MPI's communicator of all ranks."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "--mpi needs mpi4py and an MPI library; install waveinv's mpi extra"
        ) from None
    if MPI.COMM_WORLD.size < 2:
        raise InputError("--mpi needs two ranks or more; start it with mpiexec -n N or srun")
    return MPI.COMM_WORLD


class Ranks:
    """Rank 0 coordinates. Every other rank must `serve`, until rank 0 calls `release`."""

    def __init__(self) -> None:
        self.world, self._opened = world(), False

    def serve(self) -> None:
        from mpi4py.futures import MPICommExecutor

        try:
            if shared := self.world.bcast(None):
                tasks.share(*shared)
                with MPICommExecutor(self.world):
                    pass
        except Exception:  # rank 0 would wait for this one for ever
            traceback.print_exc()
            self.world.Abort(1)

    @contextmanager
    def open(self, starts: Starts, threads: int) -> Iterator[Executor]:
        from mpi4py.futures import MPICommExecutor

        self._opened = True
        self.world.bcast((starts, threads))
        with MPICommExecutor(self.world) as executor:
            yield cast(Executor, executor)

    def release(self) -> None:
        if not self._opened:
            self.world.bcast(None)
