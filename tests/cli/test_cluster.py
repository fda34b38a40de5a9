"""A real Dask scheduler and workers, on loopback."""

import os
import time

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import forecaster
from forecaster.errors import WorkerError
from forecaster.progress import listening
from forecaster.projection.workers import Workers
from forecaster.results.run import results_of
from tests.support import small


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as running:
        yield running


@pytest.mark.parametrize("a_worker_dies", [False, True])
@pytest.mark.slow
def test_results_equal_the_local_runs(cluster, a_worker_dies):
    study, killed = small({"projection": {"paths": 20_000, "years": 20}}), []

    def progress(step):
        if a_worker_dies and step.doing == "Running paths" and step.done and not killed:
            with Client(cluster, set_as_default=False) as client:
                killed.append(next(iter(client.run(os.getpid).values())))
                os.kill(killed[0], 9)

    with listening(progress):
        remote = results_of(study, Workers(scheduler=cluster.scheduler_address))
    local = forecaster.run(study, jobs=1)
    assert len(killed) == a_worker_dies
    for name in ("percentiles", "risks"):
        pd.testing.assert_frame_equal(remote.tables[name], local.tables[name], check_exact=True)


@pytest.mark.slow
def test_one_single_threaded_worker_and_then_none(monkeypatch):
    monkeypatch.setattr("forecaster.projection.cluster.PATIENCE", 1)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    with LocalCluster(n_workers=1, threads_per_worker=1, **settings) as alone:
        workers = Workers(scheduler=alone.scheduler_address)
        assert list(workers.map(pow, 2, [1, 2, 3], 0)) == [2, 4, 8]
        # Dask takes tasks in any order, so the long one is sent only once the first is back.
        monkeypatch.setattr("forecaster.projection.cluster._AHEAD", 1)
        results = workers.map(lambda _, seconds: time.sleep(seconds), None, [0, 60], 0)
        next(results)
        alone.scale(0)
        with pytest.raises(WorkerError, match="Every worker has left"):
            list(results)
