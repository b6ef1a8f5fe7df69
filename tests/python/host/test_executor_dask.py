"""Runs on a real cluster of worker processes, started here on the loopback interface."""

import logging
import os
import time
from concurrent.futures import Executor

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
import samples
from globalbalance._base.executor import _most_in_flight

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

# Dask's own sockets and deprecations are not under test; its warnings to users still are.
pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning",
    "ignore::ResourceWarning",
    "ignore::pytest.PytestUnraisableExceptionWarning",
    "ignore:Port .* is already in use",
)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        # On a busy machine a restart can outlast the default, and the worker is then retired.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def everything(executor):
    returns = samples.dated(samples.with_gaps(samples.market(260, 50), share=0.0005))
    law = {"window": 200, "correlation": (np.eye(20) + 1) / 2, "start": 2000, "executor": executor}
    return [
        gb.rolling(returns, 100, executor=executor).agg(["global_balance", "local_balance"]),
        gb.monte_carlo(20, 300, **law),
        gb.monte_carlo_summary(4, 5000, start=2**16 - 99, executor=executor).to_frame(),
        gb.significance(returns[-30:], null="equal_correlation", draws=200, executor=executor),
    ]


def assert_identical(found, expected):
    for a, b in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(a, b, check_exact=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* thin")
def test_results_equal_the_local_ones(client):
    expected = everything(None)
    assert_identical(everything(client), expected)
    assert_identical(everything(client.get_executor()), expected)


def test_a_wide_table_travels_without_a_warning(client):
    returns = samples.market(700, 2000)
    found = gb.rolling(returns, 20, step=20, executor=client).mean_return()
    assert found.equals(gb.rolling(returns, 20, step=20).mean_return())


def test_tasks_in_flight_follow_the_size_of_the_cluster(client, monkeypatch):
    client.wait_for_workers(2, timeout=120)
    monkeypatch.setattr("globalbalance._base.executor._LEAST_IN_FLIGHT", 1)
    assert _most_in_flight(client.get_executor()) == 3 * 2


@pytest.mark.skipif(os.name == "nt", reason="its count of processor time is too coarse")
def test_a_worker_keeps_to_one_core(client):
    def measured(function, *arguments):
        function(*arguments)  # the first call may still import
        process, thread = time.process_time(), time.thread_time()
        result = function(*arguments)
        return result, (time.thread_time() - thread) / (time.process_time() - process)

    class Measuring(Executor):
        def submit(self, function, *arguments):
            result, share = client.submit(measured, function, *arguments, pure=False).result()
            shares.append(share)
            return client.get_executor(pure=False).submit(lambda: result)

    shares = []
    gb.monte_carlo(750, 2, executor=Measuring())  # large enough to call LAPACK
    assert min(shares) > 0.75  # of the worker's processor time, on the task's own thread


@pytest.mark.slow
@pytest.mark.parametrize("source", ["rolling", "monte_carlo"])
def test_a_worker_dies_mid_run(client, tmp_path, source):
    mark = tmp_path / "died"

    def dying_once(function, *arguments):
        if not mark.exists():
            mark.write_text(str(os.getpid()))
            os._exit(1)
        return function(*arguments)

    class Unlucky(Executor):
        tasks = 0

        def submit(self, *task):
            self.tasks += 1
            return inner.submit(*((dying_once, *task) if self.tasks == 3 else task))

    def run(executor):
        if source == "rolling":
            return gb.rolling(samples.market(400, 30), executor=executor).local_balance()
        return gb.monte_carlo_summary(3, 300_000, executor=executor).to_frame()

    inner = client.get_executor(pure=False)
    assert_identical([run(Unlucky())], [run(None)])
    assert int(mark.read_text()) != os.getpid()
