"""Blocks of paths on this process, on local workers or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from forecaster.errors import InputError, WorkerError
from forecaster.projection.cluster import on_cluster

Result = TypeVar("Result")
_WORTH_STARTING = 100_000  # paths; for fewer, starting workers takes longer than it saves


def _on_one_thread(task: Callable[[Any, Any], Result], shared: Any, item: Any) -> Result:
    # Threads inside a matrix product gain nothing at this size, and would change its last digits.
    with threadpool_limits(1):
        return task(shared, item)


def leave_with(parent: int) -> None:
    """An idle worker would otherwise outlive a run that is killed."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and (not isinstance(self.jobs, Integral) or self.jobs < 1):
            raise InputError(f"jobs: is {self.jobs!r}; it should be a whole number, 1 or more")

    def map(
        self, task: Callable[[Any, Any], Result], shared: Any, items: Sequence[Any], size: int
    ) -> Iterator[Result]:
        """`task(shared, item)` for each item, in order. `size` is the work in paths."""
        if self.scheduler is not None:
            yield from on_cluster(self.scheduler, partial(_on_one_thread, task), shared, items)
            return
        jobs = min(self.jobs or (1 if size < _WORTH_STARTING else os.cpu_count() or 1), len(items))
        if (jobs := int(jobs)) == 1:
            with threadpool_limits(1):
                yield from (task(shared, item) for item in items)
            return
        from concurrent.futures.process import BrokenProcessPool

        import joblib

        jobs = jobs if self.jobs else min(jobs, joblib.cpu_count())
        try:
            # Few results are kept waiting, so that saved paths stream to disk.
            with joblib.Parallel(
                jobs,
                return_as="generator",
                batch_size=1,
                max_nbytes="20M",
                backend="loky",
                initializer=leave_with,
                initargs=(os.getpid(),),
            ) as parallel:
                for start in range(0, len(items), 16 * jobs):
                    batch = items[start : start + 16 * jobs]
                    yield from parallel(
                        joblib.delayed(_on_one_thread)(task, shared, item) for item in batch
                    )
        except BrokenProcessPool:
            raise WorkerError(
                "A worker process died, perhaps for want of memory. Try fewer --jobs."
            ) from None
