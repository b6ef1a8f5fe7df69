import contextlib
import importlib
import io
import os
import re
import signal
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import pytest

import globalbalance as gb
import samples
from globalbalance._base import progress as _progress

RUNS = {
    "rolling": lambda **how: gb.rolling(samples.market(119, 5), **how).global_balance(),
    "monte_carlo": lambda **how: gb.monte_carlo(5, 100, start=2**16 - 30, **how),
    "summary": lambda **how: gb.monte_carlo_summary(5, 100, start=2**16 - 30, **how),
    "significance": lambda **how: gb.significance(samples.market(20, 5), draws=100, **how),
}


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_bar_that_is_asked_for_ends_full(run, capsys):
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            run(progress=True, executor=executor)
            out, err = capsys.readouterr()
            assert out == ""
            assert re.match(r"\w[\w ]+: 100%.*100/100", err.split("\r")[-1])
    with pytest.raises(TypeError, match="progress must be True, False or None"):
        run(progress="yes")


@pytest.mark.parametrize(
    ("progress", "delay", "notebook", "shown"),
    [
        (None, 0, False, False),
        (None, 0, True, True),
        (None, 99, True, False),
        (False, 0, True, False),
    ],
)
def test_when_a_bar_appears(progress, delay, notebook, shown, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_DELAY", delay - 1)
    if notebook:
        shell = types.SimpleNamespace(kernel=object(), config={})
        importlib.import_module("tqdm.auto")  # before it can mistake this for the real IPython
        monkeypatch.setitem(
            sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell)
        )
    RUNS["monte_carlo"](progress=progress)
    assert ("/100" in capsys.readouterr().err) == shown


@pytest.mark.parametrize("closed", [True, False])
def test_a_run_does_not_need_standard_error(closed, monkeypatch):
    stream = io.StringIO()
    stream.close()
    monkeypatch.setattr(_progress, "_DELAY", -1)
    monkeypatch.setattr(sys, "stderr", stream if closed else None)
    for progress in (None, True):
        assert len(RUNS["monte_carlo"](progress=progress)) == 100


@pytest.mark.slow
@pytest.mark.parametrize("columns", [0, 80])  # a container's terminal may not know its size
def test_a_long_run_on_a_terminal_shows_a_bar_and_stops_on_ctrl_c(columns):
    pty, termios, fcntl = (pytest.importorskip(name) for name in ("pty", "termios", "fcntl"))
    ours, theirs = pty.openpty()
    size = b"".join(v.to_bytes(2, sys.byteorder) for v in (columns and 24, columns, 0, 0))
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, size)
    code = (
        "import signal, globalbalance as gb\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); signal.alarm(60)\n"
        "try: gb.monte_carlo_summary(50, 10**9, threads=1)\n"
        "except KeyboardInterrupt: print('stopped', end='')"
    )
    seen, bar = b"", rb"\rMonte Carlo: +0%.*?([\d.]+k?)/1\.00G.*?draws"
    with subprocess.Popen([sys.executable, "-c", code], stdout=theirs, stderr=theirs) as child:
        os.close(theirs)
        try:
            while len(set(re.findall(bar, seen))) < 2:
                seen += (more := os.read(ours, 4096))
                assert more
            child.send_signal(signal.SIGINT)
            with contextlib.suppress(OSError):  # Linux's way to say that the other end closed
                while more := os.read(ours, 4096):
                    seen += more
            assert child.wait() == 0
        finally:
            child.kill()
            os.close(ours)
    assert re.search(rb"\r +\rstopped$", seen)  # the bar has wiped its line
