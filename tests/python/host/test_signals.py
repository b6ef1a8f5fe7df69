"""Ctrl-C and SIGTERM end every long call promptly, and leave no process, thread or lock."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import sparse

import fresh
import globalbalance as gb
from workloads import blas_threads, noise, work

pytestmark = [pytest.mark.slow, pytest.mark.timeout(180)]
POSIX = os.name == "posix"


def network(n):
    a = noise(n, n)
    return (a + a.T) / n**0.5


def sparse_network(n):
    ends = np.random.default_rng(0).integers(n, size=(2, 4 * n))
    upper = sparse.triu(sparse.coo_matrix((noise(4 * n), ends), (n, n)), 1)
    return upper + upper.T


def signs(n):
    return np.sign(network(n)) * (1 - np.eye(n))


def endless_shuffle(measure, large):
    def statistic(_):
        while threading.current_thread() is not threading.main_thread():
            measure(large, threads=1)
        return 0.0

    return [partial(gb.sign_shuffle, threads=2), signs(9), statistic]


def report():
    pytest.importorskip("plotly.graph_objects")
    return [gb.report, gb.simulate_market(600, 3000), "report.html"]


def large_file():
    row = ",".join(f"{x:.4f}" for x in 100 + noise(200))
    with open("prices.csv", "w") as file:
        file.write("date," + ",".join(f"S{at}" for at in range(200)) + "\n")
        file.writelines(f"{np.datetime64(at, 'h')}:00,{row}\n" for at in range(100_000))
    return [partial(gb.read_returns, threads=2), "prices.csv"]


def summary(**files):
    return [partial(gb.monte_carlo_summary, **files), 30, 10**9]


# Each makes a function and its arguments, for a run of several seconds at least.
LONG_RUNS = {
    "many windows": lambda: [gb.rolling(noise(9000, 500), 20, threads=2).condition_ratio],
    "one thread": lambda: [gb.rolling(noise(9000, 500), 20, threads=1).condition_ratio],
    "one large window": lambda: [gb.rolling(noise(20, 5000), 20).log_condition_ratio],
    "one long window": lambda: [gb.rolling(noise(1500, 2500), 1500).local_balance],
    "kendall": lambda: [gb.rolling(noise(6000, 400), 6000, method="kendall").global_balance],
    "turbulence": lambda: [gb.rolling(noise(3000, 1000), 1500).turbulence],
    "one large matrix": lambda: [gb.log_condition_ratio, network(3500)],
    "its local balance": lambda: [gb.local_balance, network(3000)],
    "a stack": lambda: [gb.local_balance, np.tile(network(500), (60, 1, 1))],
    "many draws": lambda: [gb.monte_carlo, 100, 10**6],
    "a summary": lambda: [gb.monte_carlo_summary, 10, 10**10],
    "one large draw": lambda: [gb.monte_carlo, 5000, 1],
    "random matrices": lambda: [lambda: gb.random_correlation(50, 2000, window=30_000, df=4)],
    "a checkpoint": lambda: summary(checkpoint="run.json", output="draws.csv"),
    "a file of draws": lambda: summary(output="draws.csv"),
    "interval": lambda: [gb.rolling(noise(3000, 400), 60, threads=2).interval],
    "significance": lambda: [partial(gb.significance, null="one_factor"), noise(900, 200), 20],
    "sign_shuffle": lambda: [partial(gb.sign_shuffle, draws=1e6, threads=2), network(200)],
    "a sparse shuffle": lambda: endless_shuffle(gb.global_balance, sparse_network(3000)),
    "a dense shuffle": lambda: endless_shuffle(gb.log_condition_ratio, network(2500)),
    "annealing": lambda: [partial(gb.frustration, time_limit=None), sparse_network(100_000)],
    "the solver": lambda: [partial(gb.frustration, time_limit=None), signs(50)],
    "sparse traces": lambda: [gb.log_global_balance, sparse_network(50_000)],
    "sparse entries": lambda: [gb.local_balance, sparse_network(50_000)],
    "the report": report,
    "a large file": large_file,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    Path("prices.csv").unlink(missing_ok=True)


def cpu_seconds(*processes):
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def once_under_way(name, action, ended):
    """Start a thread that acts after some work, which for the solver is in a process of its own."""
    process, start = psutil.Process(), time.process_time()
    others = set(process.children())

    def has_worked():
        if name != "the solver":
            return time.process_time() - start > 0.4
        solvers = set(process.children()) - others
        # Wine gives the caller's time for any process, so the clock must agree.
        return solvers and not ended.wait(2) and cpu_seconds(*solvers) > 2

    def watch():
        while not ended.wait(0.02):
            if has_worked():
                return action()
        return None

    (thread := threading.Thread(target=watch, daemon=True)).start()
    return thread


class Clock:
    """The time since a signal. On a crowded machine, processes get only a part of each second."""

    def __init__(self, *processes):
        self.processes = processes
        self.started, self.worked = time.monotonic(), cpu_seconds(*processes)

    def is_within(self, seconds):
        waited = time.monotonic() - self.started
        worked = cpu_seconds(*self.processes) - self.worked
        return waited < seconds or (worked < seconds and waited < 10)

    def expect_none(self, remaining):
        while left := remaining():
            assert self.is_within(2), left
            time.sleep(0.01)


def hidden_files():
    """Locks and drafts."""
    return [name for name in os.listdir() if name.startswith(".")]


@contextmanager
def ctrl_c(name=None):
    """Press Ctrl-C soon; the block must end with KeyboardInterrupt within a second of that."""
    process, ended, clocks = psutil.Process(), threading.Event(), []
    before = {*threading.enumerate(), *process.children()}

    def press():
        clocks.append(Clock(process))
        if POSIX and name == "the solver":
            os.kill(process.pid, signal.SIGINT)
        else:  # which, like Ctrl-C on Windows, wakes no thread that is waiting
            signal.raise_signal(signal.SIGINT)

    # A background job starts with SIGINT ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    finger = once_under_way(name, press, ended)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
        assert clocks[0].is_within(1)
    finally:
        ended.set()
        finger.join()
        signal.signal(signal.SIGINT, handler)
    clocks[0].expect_none(lambda: {*threading.enumerate(), *process.children()} - before)


@pytest.mark.parametrize("name", LONG_RUNS)
def test_ctrl_c_stops_a_long_run_and_the_library_works_afterwards(name):
    before = work(0), blas_threads(), signal.getsignal(signal.SIGTERM)
    call, *arguments = LONG_RUNS[name]()
    with ctrl_c(name):
        call(*arguments)
    assert not hidden_files()
    assert (work(0), blas_threads(), signal.getsignal(signal.SIGTERM)) == before


def run_in(folder, name, begun):
    os.chdir(folder)
    call, *arguments = LONG_RUNS[name]()
    once_under_way(name, begun.set, threading.Event())
    call(*arguments)


@pytest.mark.parametrize("name", LONG_RUNS)
def test_sigterm_ends_a_long_run(name, tmp_path):
    if name == "the report":
        pytest.importorskip("plotly")
    context = multiprocessing.get_context("forkserver" if POSIX else "spawn")
    if POSIX:  # so that the imports are paid for once
        context.set_forkserver_preload(["pytest", "pandas", "globalbalance._runtime"])
    begun = context.Event()
    child = context.Process(target=run_in, args=(tmp_path, name, begun))
    child.start()
    family = [psutil.Process(child.pid)]
    try:
        while not begun.wait(0.1):
            assert child.is_alive()
        family += family[0].children()
        clock = Clock(*family)
        child.terminate()  # on Windows, which has no SIGTERM, this gives no notice
        clock.expect_none(lambda: list(filter(is_alive, family)))
    finally:
        for process in filter(is_alive, family):
            process.kill()
        child.join()
    assert child.exitcode == -signal.SIGTERM
    assert not [name for name in hidden_files() if POSIX or name.endswith(".lock")]
    if POSIX and name == "a file of draws":
        assert not os.listdir()


def test_ctrl_c_stops_a_run_on_an_executor():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()  # its thread is not ours to end
        with ctrl_c():
            gb.rolling(noise(9000, 200), 20, executor=pool).condition_ratio()


def test_ctrl_c_stops_a_monitor_and_leaves_it_as_it_was():
    monitor = gb.Monitor(5000, 3, indicators="log_condition_ratio")
    for row in noise(2, 5000):
        monitor.update(row)
    before = monitor.__getstate__()
    with ctrl_c():
        monitor.update(np.sin(np.arange(5000)))
    assert monitor.__getstate__() == before


# Like LAPACK and the parsers of workbooks and Parquet, this runs no handler and releases the GIL.
STUCK_COMMAND = """
import contextlib, hashlib, signal, sys, threading
from pathlib import Path
from globalbalance import _cli
from globalbalance._base import files

def stuck(*_):
    with files.locked(Path("run.json")) if {locks} else contextlib.nullcontext():
        threading.Timer(0.3, lambda: (print(flush=True), signal.raise_signal({number}))).start()
        hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

signal.signal(signal.SIGINT, signal.default_int_handler)
_cli._run = stuck
sys.exit(_cli.main())
"""


@pytest.mark.parametrize(("number", "locks"), [(signal.SIGINT, False), (signal.SIGTERM, True)])
def test_a_command_stops_inside_another_library(number, locks):
    code = STUCK_COMMAND.format(number=int(number), locks=locks)
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
        try:
            process = psutil.Process(child.pid)
            child.stdout.readline()
            Clock(process).expect_none(lambda: child.poll() is None)
        finally:
            child.kill()
    assert child.returncode == 128 + number
    assert not hidden_files()


def test_ctrl_c_leaves_a_command_the_time_to_save_its_work(tmp_path):
    code = """
        import signal, time
        from pathlib import Path
        from globalbalance import _cli
        from globalbalance._base import files

        def saving(*_):
            with files.locked(Path("run.json")):
                try:
                    signal.raise_signal(signal.SIGINT)
                finally:
                    time.sleep(1.5)
                    print("saved")

        signal.signal(signal.SIGINT, signal.default_int_handler)
        _cli._run = saving
        print(_cli.main())
    """
    assert fresh.run(tmp_path, code) == "saved\n130\n"
