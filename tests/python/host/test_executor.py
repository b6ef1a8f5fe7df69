import inspect
import multiprocessing
import operator
import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
import samples
from globalbalance._base.executor import map_in_order


class Recorder(Executor):
    """Sends each task through a pickle, and runs it only when its result is asked for."""

    def __init__(self, fail_at=None):
        self.arguments, self.sizes, self.futures = [], [], []
        self.fail_at, self.most_waiting = fail_at, 0

    def submit(self, function, *arguments):
        sent, number, future = pickle.dumps((function, arguments)), len(self.futures), Future()

        def result(timeout=None):
            if number == self.fail_at:
                raise KeyboardInterrupt
            if not future.done():
                function, arguments = pickle.loads(sent)
                future.set_result(pickle.loads(pickle.dumps(function(*arguments))))
            return Future.result(future)

        future.result = result
        self.arguments.append(inspect.signature(function).bind(*arguments).arguments)
        self.sizes.append(len(sent))
        self.futures.append(future)
        self.most_waiting = max(self.most_waiting, sum(not one.done() for one in self.futures))
        return future


def assert_identical(function, executor):
    pd.testing.assert_frame_equal(function(executor), function(None), check_exact=True)


INDICATORS = ["log_global_balance", "local_balance", "condition_ratio", "mean_return"]


@pytest.mark.filterwarnings("ignore:.* thin")
@pytest.mark.parametrize(
    ("days", "assets", "options"),
    [
        (300, 12, {"window": 20}),
        (20, 12, {"window": 20}),
        (203, 70, {"window": 10, "step": 3, "binarize": 0.25}),
        (500, 8, {"window": 5, "step": 7}),
        (170, 50, {"window": 100}),
        (700, 50, {"window": 96, "step": 100, "min_periods": 60}),
        (90, 9, {"window": 12, "method": "kendall", "min_periods": 8}),
        (900, 9, {"window": 12, "step": 13, "method": "ewm", "halflife": 4}),
        (200, 50, {"window": "140D", "clean": "detone", "min_periods": 90}),
    ],
)
def test_rolling_in_pieces_changes_no_bit(days, assets, options):
    returns = samples.dated(samples.with_gaps(samples.market(days, assets), share=0.001))
    asked = [*INDICATORS, ("absorption_shift", {"short": 2, "long": 5})]
    assert_identical(
        lambda executor: gb.rolling(returns, executor=executor, **options).agg(
            asked, diagnostics=True
        ),
        Recorder(),
    )


@pytest.mark.parametrize(("window", "step"), [(20, 1), (20, 20), (5, 50)])
def test_pieces_carry_only_the_rows_of_their_windows(window, step):
    returns, executor = samples.market(4000, 3), Recorder()
    returns[:, 0] = np.arange(4000) * 1e-6
    gb.rolling(returns, window, step=step, executor=executor).mean_return()
    firsts = [task["first"] for task in executor.arguments]
    assert len(firsts) > 2
    ends = [*firsts[1:], (4000 - window) // step + 1]
    for task, first, end in zip(executor.arguments, firsts, ends, strict=True):
        needed = {row for i in range(first, end) for row in range(i * step, i * step + window)}
        np.testing.assert_array_equal(task["values"], returns[sorted(needed)])


def test_pieces_of_a_wide_table_stay_below_dasks_limit():
    executor = Recorder()
    gb.rolling(samples.market(700, 2000), 20, step=20, executor=executor).mean_return()
    assert len(executor.sizes) > 1
    assert max(executor.sizes) < 10e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "draws", "law"),
    [(3, 70_000, {}), (5, 1500, {"window": 1000, "correlation": (np.eye(5) + 1) / 2, "df": 5})],
)
def test_monte_carlo_in_parts_changes_no_bit(n, draws, law):
    options, recorder = {"seed": 2, "start": 2**16 - 700, **law}, Recorder()
    assert_identical(lambda e: gb.monte_carlo(n, draws, executor=e, **options), recorder)
    assert_identical(
        lambda e: gb.monte_carlo_summary(n, draws, executor=e, **options).to_frame(), recorder
    )
    assert len(recorder.sizes) >= 4
    assert max(recorder.sizes) < 2000


@pytest.mark.parametrize("null", ["independent", "equal_correlation"])
def test_significance_in_parts_changes_no_bit(null):
    returns = samples.market(60, 30)
    options = {"step": 10, "null": null, "draws": 200}
    assert_identical(lambda e: gb.significance(returns, 50, executor=e, **options), Recorder())


@pytest.mark.parametrize(("threads", "each"), [(None, 1), (3, 3)])
def test_a_task_takes_one_thread_unless_told(threads, each):
    executor, returns = Recorder(), samples.market(30, 4)
    options = {"threads": threads, "executor": executor}
    gb.rolling(returns, **options).global_balance()
    gb.monte_carlo(4, 10, **options)
    gb.monte_carlo_summary(4, 10, **options)
    gb.significance(returns, draws=9, **options)
    assert {task["threads"] for task in executor.arguments} == {each}


@pytest.mark.parametrize(("workers", "limit"), [(None, 32), (2, 32), (40, 120)])
def test_tasks_in_flight_are_bounded_but_feed_every_worker(workers, limit):
    executor = Recorder()
    executor._max_workers = workers
    results = map_in_order(executor, operator.neg, ((i,) for i in range(300)))
    assert list(results) == [-i for i in range(300)]
    assert executor.most_waiting == limit


def test_an_interrupted_run_cancels_its_tasks():
    executor = Recorder(fail_at=1)
    with pytest.raises(KeyboardInterrupt):
        gb.monte_carlo_summary(3, 10**7, executor=executor)
    assert len(executor.futures) == 33
    assert all(future.cancelled() for future in executor.futures[1:])


def test_bad_arguments_raise_before_any_task_leaves():
    executor = Recorder()
    with pytest.raises(ValueError, match="semidefinite"):
        gb.monte_carlo(3, 10, window=9, correlation=2 * np.eye(3) - 1, executor=executor)
    assert not executor.futures
    for wrong in (4, "dask", ThreadPoolExecutor):
        with pytest.raises(TypeError, match="executor must be.*threads="):
            gb.monte_carlo(3, 10, executor=wrong)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_the_standard_pools(kind):
    returns = samples.market(150, 70)
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(3) if kind == "threads" else ProcessPoolExecutor(1, spawn) as pool:
        assert_identical(lambda e: gb.rolling(returns, executor=e).agg(INDICATORS), pool)
        assert_identical(
            lambda e: gb.monte_carlo_summary(
                70, 2100, window=5, indicators="spectral_gap", executor=e
            ).to_frame(),
            pool,
        )
        assert pool.submit(abs, -1).result() == 1  # the pool is the caller's to close
