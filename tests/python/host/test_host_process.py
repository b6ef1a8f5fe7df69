import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_limits

import fresh
import globalbalance as gb
from engine import core
from workloads import blas_threads, noise, work

pytestmark = pytest.mark.timeout(180)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, /proc or rlimits")


def test_eight_threads_give_the_serial_results_and_leave_blas_as_it_was():
    serial = [work(seed) for seed in range(8)]
    with threadpool_limits(3, "blas"):
        before = blas_threads()
        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(work, [*range(8)] * 2)) == serial * 2
        assert blas_threads() == before


def test_other_python_threads_run_during_a_call():
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(gb.rolling(noise(20, 1200), 20, threads=1).condition_ratio)
        turns = 0
        while not call.done():
            time.sleep(0.001)
            turns += 1
    assert turns > 5


@on_linux
def test_default_threads_follow_the_environment_and_the_affinity(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert core.default_threads() == 1
    monkeypatch.delenv("OMP_NUM_THREADS")
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert core.default_threads() == 1
    finally:
        os.sched_setaffinity(0, allowed)


WORKERS = """
import multiprocessing, threading, warnings
warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)

def work(_=None):
    roll = gb.rolling(gb.simulate_market(90, 60), 30, threads=2)
    return roll.agg(["local_balance", "condition_ratio"]).to_numpy().tobytes()

def in_children(method, task=work):
    with multiprocessing.get_context(method).Pool(2) as pool:
        return set(pool.map(task, range(2)))
"""


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_computes_after_its_parent(tmp_path, method):
    if method == "fork" and sys.platform != "linux":
        pytest.skip("fork is safe only on Linux")
    code = f"if __name__ == '__main__': print({{work()}} == in_children({method!r}) == {{work()}})"
    assert fresh.run(tmp_path, WORKERS + code) == "True\n"


@pytest.mark.slow
@on_linux
def test_a_fork_while_another_thread_computes(tmp_path):
    code = """
from threadpoolctl import threadpool_info, threadpool_limits

def work_and_blas(_=None):
    return work(), tuple(p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas")

def keep_working():
    while not stop.is_set():
        results.add(work())

work()
threadpool_limits(2, "blas")
expected, results, stop = work_and_blas(), set(), threading.Event()
thread = threading.Thread(target=keep_working)
thread.start()
children = [in_children("fork", work_and_blas) for _ in range(5)]
stop.set()
thread.join()
print(children == [{expected}] * 5, results == {expected[0]})
"""
    assert fresh.run(tmp_path, WORKERS + code) == "True True\n"


@pytest.mark.slow
def test_joblib_workers_compute_after_their_parent(tmp_path):
    pytest.importorskip("joblib")
    code = """
from joblib import Parallel, delayed
print([work()] * 2 == Parallel(2)(delayed(work)() for _ in range(2)))
"""
    assert fresh.run(tmp_path, WORKERS + code) == "True\n"


@pytest.mark.slow
def test_python_exits_cleanly_while_daemon_threads_compute(tmp_path):
    code = """
        import threading, time
        def repeat(call):
            call()
            started.release()
            while True:
                call()
        started = threading.Semaphore(0)
        long = gb.rolling(gb.simulate_market(300, 3000), 20, threads=2).condition_ratio
        short = gb.rolling(gb.simulate_market(90, 40), 30, threads=2).local_balance
        for call in (long, short):
            threading.Thread(target=repeat, args=[call], daemon=True).start()
        started.acquire()
        time.sleep(0.2)
        print("done")
    """
    assert fresh.run(tmp_path, code) == "done\n"


@pytest.mark.slow
def test_exit_waits_for_a_daemon_thread_that_is_inside_lapack(tmp_path):
    # BLAS is held at one thread just while a call is inside it. An object that outlives the exit
    # handlers reports what it finds.
    code = """
        import os, threading, time
        from threadpoolctl import ThreadpoolController
        roll = gb.rolling(np.random.default_rng(0).normal(size=(900, 1300)), 800, threads=2)
        blas = ThreadpoolController().select(user_api="blas")
        blas.limit(limits=2)
        counts = [library.get_num_threads for library in blas.lib_controllers]

        class Witness:
            def __del__(self, counts=counts, write=os.write, min=min):
                write(1, b"%d" % min([count() for count in counts]))

        worker = threading.Thread(target=roll.condition_ratio, daemon=True)
        worker.start()
        while min(count() for count in counts) > 1:
            assert worker.is_alive(), "the run never called LAPACK"
            time.sleep(0.001)
        witness = Witness()
    """
    if not blas_threads():
        pytest.skip("needs a BLAS whose threads can be counted")
    assert fresh.run(tmp_path, code) == "2"


@pytest.mark.slow
def test_exit_handlers_can_still_compute_and_wait_for_daemon_threads(tmp_path):
    before = """
        import atexit, threading
        def last_handler():
            worker_may_start.set()
            worker.join()
            print(len(roll.global_balance()))
        atexit.register(last_handler)
    """
    code = """
        roll, worker_may_start = gb.rolling(gb.simulate_market(90, 40), 30), threading.Event()
        def work():
            worker_may_start.wait()
            print(len(roll.local_balance()))
        worker = threading.Thread(target=work, daemon=True)
        worker.start()
    """
    assert fresh.run(tmp_path, code, before=before) == "11\n11\n"


@pytest.mark.slow
@on_linux
def test_a_child_forked_during_a_call_can_exit(tmp_path):
    code = """
        import os, threading, time, warnings
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        roll = gb.rolling(gb.simulate_market(500, 9000), 20, threads=1)
        threading.Thread(target=roll.condition_ratio, daemon=True).start()
        time.sleep(0.2)
        if child := os.fork():
            print(os.waitpid(child, 0)[1])
    """
    assert fresh.run(tmp_path, code) == "0\n"


@pytest.mark.slow
@on_linux
def test_a_call_finishes_when_no_thread_may_start(tmp_path):
    code = """
        import os, resource
        returns = gb.simulate_market(90, 200)
        serial = gb.rolling(returns, 30, threads=1).log_global_balance()
        if os.getuid() == 0:
            os.setuid(65534)  # the limit does not bind root
        resource.setrlimit(resource.RLIMIT_NPROC, (1, 1))
        print(gb.rolling(returns, 30, threads=4).log_global_balance().equals(serial))
    """
    assert fresh.run(tmp_path, code) == "True\n"


MEMORY = """
import resource, threading, time

def status(key):
    with open("/proc/self/status") as lines:
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith(key))

def cap(spare, kind="AS"):
    used = status("VmSize" if kind == "AS" else "VmData")
    limit = getattr(resource, f"RLIMIT_{kind}")
    most = resource.RLIM_INFINITY
    resource.setrlimit(limit, (most if spare is None else used + int(spare), most))

def outcome(call):
    try:
        return call()
    except MemoryError as error:
        return error

random = np.random.default_rng(0)
gb.rolling, gb.monte_carlo, gb.Monitor, gb.local_balance
"""


@pytest.mark.slow
@on_linux
def test_work_that_cannot_fit_is_refused_at_once_with_the_amount(tmp_path):
    code = """
returns = random.standard_normal((20, 100_000))
cap(2e9)
for call in (
    lambda: gb.rolling(returns, 20).global_balance(),
    lambda: gb.rolling(returns, 20).correlation(19),
    lambda: gb.Monitor(100_000, 20),
    lambda: gb.monte_carlo(100_000, 1),
    lambda: gb.random_correlation(100_000, 1),
    lambda: gb.monte_carlo(5, 10**10),
):
    print(outcome(call))
print(status("VmHWM"))
"""
    *messages, peak = fresh.run(tmp_path, MEMORY + code).splitlines()
    needs = [float(message.split("would need ")[1].split(" GB")[0]) for message in messages]
    assert len(needs) == 6
    assert min(needs) >= 40  # one triangle of 100,000 x 100,000 doubles
    assert needs[0] == pytest.approx(40, abs=0.2)
    assert int(peak) < 500e6


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize("kind", ["AS", "DATA"])
def test_under_any_cap_a_call_is_right_or_raises_memory_error(tmp_path, kind):
    # The low caps bite in the workers, in starting them, and in BLAS's own buffers.
    code = f"""
roll = gb.rolling(random.standard_normal((303, 750)), 300, threads=3)
def call():
    return roll.agg(["log_condition_ratio", "local_balance"]).to_numpy().tobytes()
outcomes = []
for spare in (2, 6, 12, 20, 30, 45, 70, 100, 200, 2000):
    cap(spare * 1e6, {kind!r})
    with_cap = []
    thread = threading.Thread(target=lambda: with_cap.append(outcome(call)))
    if spare == 30:
        thread.start()
        thread.join()
    else:
        thread.run()
    cap(None, {kind!r})
    outcomes += with_cap
right = call()
print(*("refused" if isinstance(one, MemoryError) else one == right for one in outcomes))
"""
    outcomes = fresh.run(tmp_path, MEMORY + code).split()
    assert len(outcomes) == 10
    assert (outcomes[0], outcomes[-1]) == ("refused", "True")
    assert "False" not in outcomes


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize("kind", ["AS", "DATA"])
def test_a_cap_that_leaves_a_thread_its_stack_and_little_else(tmp_path, kind):
    code = f"""
import os, warnings
warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
returns = random.standard_normal((60, 100))
def call(threads):
    return gb.rolling(returns, 20, threads=threads).log_global_balance().tolist()
right = call(1)
stack = resource.getrlimit(resource.RLIMIT_STACK)[0]
stack = stack if stack > 0 else 2**21  # glibc's choice where there is no limit
for spare in range(stack, stack + 2**17, 2**12):
    if (child := os.fork()) == 0:
        cap(spare, {kind!r})
        found = outcome(lambda: call(4))
        os._exit(0 if isinstance(found, MemoryError) or found == right else 3)
    print(os.waitpid(child, 0)[1])
"""
    # With BLAS threads, a child would reuse their stacks.
    statuses = fresh.run(tmp_path, MEMORY + code, env={"OPENBLAS_NUM_THREADS": "1"}).split()
    assert statuses == ["0"] * 32


@pytest.mark.slow
@on_linux
def test_memory_is_flat_over_ten_thousand_calls(tmp_path):
    code = """
returns = random.standard_normal((12, 10))
roll, monitor, matrix = gb.rolling(returns, 8), gb.Monitor(10, 8), np.corrcoef(returns.T)
def calls(rounds):
    for i in range(rounds):
        roll.local_balance()
        gb.condition_ratio(matrix)
        monitor.update(returns[i % 12])
        gb.random_correlation(10, 2)
        try:
            gb.global_balance(returns[:10])
        except ValueError:
            pass
    return status("RssAnon")
for i in range(6000):  # until the monitor holds all the rows that it keeps
    monitor.update(returns[i % 12])
before = calls(200)
print(calls(2000) - before)
"""
    assert int(fresh.run(tmp_path, MEMORY + code)) < 500_000  # 50 bytes a call
