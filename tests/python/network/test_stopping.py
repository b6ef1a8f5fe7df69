"""Nothing hangs after a fork. Ctrl-C and SIGTERM are in host/test_signals.py."""

import sys

import pytest

import fresh

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork"),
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
