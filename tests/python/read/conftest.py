"""Two properties of every reading in this folder.

Reading again by the saved layout gives the same table. So does an earlier release, if
GLOBALBALANCE_RELEASED names a folder that holds it.
"""

import functools
import io
import os
import pickle
import subprocess
import sys
import warnings

import pandas as pd
import pytest

import globalbalance as gb
from globalbalance._read import readers

RELEASED = """
import pickle, sys, warnings, globalbalance as gb
warnings.simplefilter("ignore")
while sys.stdin.buffer.peek(1):
    name, source, options = pickle.load(sys.stdin.buffer)
    try:
        table = getattr(gb, name)(source, **options)
    except Exception:
        table = None
    pickle.dump(table, sys.stdout.buffer)
    sys.stdout.flush()
"""


@pytest.fixture(scope="session")
def released():
    """Return a function that gives the earlier release's table, or None if it has none."""
    if not (folder := os.environ.get("GLOBALBALANCE_RELEASED")):
        yield lambda *call: None
        return
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": folder}
    with subprocess.Popen([sys.executable, "-c", RELEASED], env=environment, **pipes) as worker:

        def ask(*call):
            pickle.dump(call, worker.stdin)
            worker.stdin.flush()
            return pickle.load(worker.stdout)

        yield ask


@pytest.fixture
def corrected():
    """Marks a test that the earlier release need not agree with, as where it misread a file."""


def again(source):
    """Return a source that can be read without using up the given one."""
    if isinstance(source, (io.StringIO, io.BytesIO)):
        return type(source)(source.getvalue())
    return list(map(again, source)) if isinstance(source, list) else source


def check_same(found, expected):
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), check_exact=True)


@pytest.fixture(autouse=True)
def _checked_readers(request, monkeypatch, tmp_path_factory, released):
    layouts, detect = [], readers.detect

    def detecting(*arguments):
        loaded = detect(*arguments)
        layouts.append(loaded.layout)
        return loaded

    def checked(read, source, **options):
        layouts.clear()
        comparable = "corrected" not in request.fixturenames and not options.get("sparse")
        comparable &= not isinstance(options.get("layout"), gb.FileLayout)
        before = released(read.__name__, again(source), options) if comparable else None
        try:
            found = read(again(source), **options)
        except ValueError as error:
            assert before is None, f"the earlier release read this: {error}"  # noqa: PT017
            raise
        if before is not None:
            check_same(found, before)
        for layout in layouts:
            layout.save(path := tmp_path_factory.getbasetemp() / "layout.json")
            saved = gb.FileLayout.load(path)
            assert saved == layout
            masking = {name: options[name] for name in options.keys() & {"mask_faults"}}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", gb.DataWarning)
                try:
                    check_same(read(again(source), layout=saved, **masking), found)
                except ValueError as error:
                    pytest.fail(f"its own layout does not read it: {error}\n{again(source)!r}")
        return found

    monkeypatch.setattr(readers, "detect", detecting)
    for name in "read_prices", "read_returns", "read_groups", "read_network":
        monkeypatch.setattr(gb, name, functools.partial(checked, getattr(gb, name)))
