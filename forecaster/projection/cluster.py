"""Blocks of paths on a Dask cluster."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from forecaster.errors import InputError, WorkerError

PATIENCE = 20.0  # seconds with no workers, in which a restarted one may come back
_FIRST_WAIT = 60
_AHEAD = 64  # tasks; few results are kept waiting, so that saved paths stream to disk


def on_cluster(
    address: str, task: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler: needs the dask extra; from the project\'s folder, pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WAIT)
        except TimeoutError:
            raise InputError(f"--scheduler: {address} has no workers") from None
        # As a task's result, unlike scattered data, the weights survive a worker's death.
        held = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        # Dask looks inside lists and tuples for its own objects, so each item travels as bytes.
        futures = (
            client.submit(_run, task, held, pickle.dumps(item), pure=False) for item in items
        )
        waiting = deque(islice(futures, _AHEAD))
        try:
            while waiting:
                yield _result(waiting.popleft(), client, address)
                waiting.extend(islice(futures, 1))
        except KilledWorker:
            raise WorkerError("Dask's workers keep dying, perhaps for want of memory.") from None
        except (CancelledError, OSError) as error:
            raise WorkerError(f"The Dask scheduler at {address} has gone away ({error}).") from None
        except (ImportError, AttributeError) as error:
            raise WorkerError(
                f"Dask's workers need this release of the package ({error})."
            ) from None


def _run(task: Callable[[Any, Any], Any], shared: Any, item: bytes) -> Any:
    return task(shared, pickle.loads(item))


def _result(future: Any, client: Any, address: str) -> Any:
    """Dask itself waits for ever for workers to return."""
    last_seen = time.monotonic()
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if client.status != "running":
                raise OSError("the connection is lost") from None
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > PATIENCE:
                raise WorkerError(f"Every worker has left the Dask cluster at {address}.") from None
