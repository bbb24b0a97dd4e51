"""Tasks on the ranks of an MPI job."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, cast

from waveinv.batch import tasks
from waveinv.errors import InputError
from waveinv.waveform.starts import Starts

#: Where Open MPI's launcher, MPICH's and srun say how many processes they have started.
_LAUNCHED = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")


def world() -> Any:
    """MPI's communicator of all ranks."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "mpi4py":
            raise InputError(
                "--mpi needs mpi4py and an MPI library; install waveinv's mpi extra"
            ) from None
        raise InputError(
            f"mpi4py is installed but finds no MPI library ({str(error).splitlines()[0]}); load"
            " the cluster's, as with `module load openmpi`, or get one with `pip install mpich`"
        ) from None
    if MPI.COMM_WORLD.size < 2:
        raise InputError(_why_alone(MPI.get_vendor()[0]))
    return MPI.COMM_WORLD


def _why_alone(library: str) -> str:
    for name in _LAUNCHED:
        if (count := os.environ.get(name, "")).isdecimal() and int(count) > 1:
            interface = "pmix" if library == "Open MPI" else "pmi2"
            cure = (
                f"use `srun --mpi={interface}` (`srun --mpi=list` shows what there is), or"
                if name.startswith("SLURM")
                else "the launcher is another library's, so"
            )
            return (
                f"{count} processes were started, but they did not join as ranks of {library},"
                f" which mpi4py has loaded; {cure} start them with {library}'s own mpiexec"
            )
    return "--mpi needs two ranks or more; start it with mpiexec -n N or srun -n N"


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
