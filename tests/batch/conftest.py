from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

import pytest

import waveinv as wi
from waveinv.batch import executors, tasks


class InProcess(Executor):
    """Runs each task as it is submitted, and dies on those that `fatal` picks."""

    def __init__(self, seen, fatal):
        self.seen, self.fatal = seen, fatal

    def submit(self, function, task):
        future = Future()
        self.seen.append(task)
        if self.fatal(task):
            future.set_exception(BrokenProcessPool())
        else:
            future.set_result(function(task))
        return future


@pytest.fixture
def run(monkeypatch):
    """A batch without the cost of starting processes; returns it with the paths it inverted."""

    def run(job, folder, fatal=lambda task: False, **options):
        seen = []

        @contextmanager
        def local(starts, workers, threads):
            monkeypatch.setattr(tasks, "_starts", starts)
            yield InProcess(seen, fatal)

        monkeypatch.setattr(executors, "local", local)
        result = wi.run_batch(
            job if isinstance(job, wi.Job) else wi.load_job(job), folder, **options
        )
        return result, [f"{t.event}/{t.station}" for t in seen if isinstance(t, tasks.PathTask)]

    return run
