"""Tasks in local processes, each at the end of a pipe of its own, so that no death goes unseen."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any

from waveinv.batch import tasks
from waveinv.errors import WaveinvError
from waveinv.waveform.starts import Starts

#: Opens an executor whose workers have been given the starting tables.
Opener = Callable[[], AbstractContextManager[Executor]]


def _serve(pipe: Connection) -> None:
    """Prepare, say what went wrong with that if anything did, and then answer calls."""

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    try:
        try:
            tasks.share(*pipe.recv())
        except Exception as error:
            pipe.send(f"{type(error).__name__}: {error}")
            return
        pipe.send("")
        while True:
            function, arguments = pipe.recv()
            pipe.send(function(*arguments))
    except (EOFError, OSError):  # the coordinator has gone
        return


@contextmanager
def _without_main() -> Iterator[None]:
    """Keep a new process from running the caller's script, which may be unguarded or no file."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class _Processes(Executor):
    """Each thread starts a process when it first has a task, and waits for its answers.

    They are fresh processes: a forked one would inherit OpenMP's threads in an unusable state.
    """

    def __init__(self, workers: int, shared: bytes) -> None:
        self._threads, self._shared = ThreadPoolExecutor(workers), shared
        self._own, self._lock, self._closed = threading.local(), threading.Lock(), False
        self._started: list[tuple[BaseProcess, Connection]] = []
        # Only a job with an object of a class that the script defines needs the script.
        self._needs_main = b"\x8c\x08__main__" in shared

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        return self._threads.submit(self._call, function, arguments)

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if not hasattr(self._own, "pipe"):
            self._own.pipe = self._start()
        try:
            self._own.pipe.send((function, arguments))
            return self._own.pipe.recv()
        except (EOFError, OSError):
            raise BrokenExecutor from None

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")
        with self._lock, nullcontext() if self._needs_main else _without_main():
            if self._closed:
                raise BrokenExecutor
            try:
                pipe, other_end = context.Pipe()
                process = context.Process(target=_serve, args=(other_end,))
                with other_end:
                    process.start()
            except (OSError, AssertionError, RuntimeError) as error:
                raise self._stillborn(" ".join(str(error).split())) from None
            self._started.append((process, pipe))
        try:
            pipe.send_bytes(self._shared)
            fault = pipe.recv()
        except (EOFError, OSError):
            with self._lock:
                process.join(1)
                code = process.exitcode or 0
            fault = f"signal {-code}" if code < 0 else f"exit status {code}"
        if fault:
            raise self._stillborn(fault)
        return pipe

    def _stillborn(self, fault: str) -> WaveinvError:
        cure = (
            "the job holds an object of a class that the script defines, so put the script in a"
            ' file and its call under `if __name__ == "__main__":`'
            if self._needs_main
            else "check the limits on memory and processes, ask for fewer workers, and see that"
            f" `{sys.executable} -c 'import waveinv.batch.tasks'` runs"
        )
        return WaveinvError(f"a worker died as it started ({fault}); {cure}")

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """A worker writes nothing, so it is stopped wherever it is."""
        self._threads.shutdown(wait=False, cancel_futures=cancel_futures)
        with self._lock:
            self._closed = True
            for process, _ in self._started:
                process.kill()
        self._threads.shutdown()
        for process, pipe in self._started:
            process.join()
            pipe.close()


def local(starts: Starts, workers: int, threads: int) -> AbstractContextManager[Executor]:
    return _Processes(workers, pickle.dumps((starts, threads), protocol=5))
