"""Nothing goes on after a fork, Ctrl-C or SIGTERM."""

import sys

import pytest

import fresh

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals and /proc"),
]


def test_frustration_works_in_a_fork_of_a_process_that_used_highs(tmp_path):
    code = """
    import os, signal, warnings
    from scipy.optimize import milp

    warnings.simplefilter("ignore")
    milp([1], integrality=[1], options={"threads": 2})
    if (child := os.fork()) == 0:
        signal.alarm(40)
        os._exit(0 if gb.frustration(np.eye(9) - 1, time_limit=30).proved else 1)
    print(os.waitpid(child, 0)[1])
    """
    assert fresh.run(tmp_path, code) == "0\n"


def test_the_solver_ends_with_its_parent(tmp_path):
    code = """
    import os, signal, time
    from pathlib import Path

    def state(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        except OSError:
            return ["Z", "0"]

    if (parent := os.fork()) == 0:
        signs = np.triu(np.random.default_rng(0).choice([-1, 1], (50, 50)), 1)
        gb.frustration(signs + signs.T, time_limit=None)
    solvers = []
    while not solvers:
        time.sleep(0.1)
        solvers = [p for p in os.listdir("/proc") if p.isdigit() and state(p)[1] == str(parent)]
    while int(state(solvers[0])[11]) < 2 * os.sysconf("SC_CLK_TCK"):  # until it is solving
        time.sleep(0.1)
    os.kill(parent, signal.SIGTERM)
    os.waitpid(parent, 0)
    while state(solvers[0])[0] != "Z":
        time.sleep(0.1)
    """
    assert fresh.run(tmp_path, code) == ""


def test_the_threads_of_a_shuffle_stop_at_ctrl_c(tmp_path):
    code = """
    import os, signal, threading
    from scipy import sparse

    signal.signal(signal.SIGINT, signal.default_int_handler)
    generator = np.random.default_rng(0)
    ends = generator.integers(3000, size=(2, 12000))
    upper = sparse.triu(sparse.coo_matrix((generator.normal(size=12000), ends), (3000, 3000)), 1)
    first = threading.Lock()

    def endless(network):
        if threading.current_thread() is threading.main_thread():
            return 0.0
        if first.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        while True:
            gb.global_balance(network, threads=1)

    try:
        gb.sign_shuffle(upper + upper.T, endless, threads=2)
    except KeyboardInterrupt:
        print("stopped")
    """
    assert fresh.run(tmp_path, code) == "stopped\n"
