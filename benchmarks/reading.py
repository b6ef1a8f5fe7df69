"""Time read_prices against pandas' readers, and the main job from each kind of table.

Usage: python benchmarks/reading.py [PRICES.csv] [--baseline FOLDER]

Without a file, the panel is a simulated market of 385 assets and 3874 days. With --baseline, a
folder that holds another build of the package, the main job is timed on that too.
"""

import argparse
import functools
import importlib.util
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import globalbalance as gb
from harness import best_time, check_agreement, contract, describe_machine

# Peak memory is measured in a fresh process. On Linux, VmHWM starts anew there; getrusage does not.
PEAK = """
import re, sys, pandas as pd
from globalbalance import read_prices
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak()
read_prices(sys.argv[1])
print((peak() - before) * 1024)
"""
# Each line of input names a source, and is answered with the seconds that the main job took on it.
JOB = """
import sys, time, warnings, numpy as np, pandas as pd, globalbalance as gb
warnings.simplefilter("error")
path, saved = sys.argv[1:]
held = {"pandas": pd.read_csv(path, index_col=0, parse_dates=True).copy()}
makers = {
    "Arrow": lambda: __import__("pyarrow").table(dict(held["pandas"].reset_index())),
    "polars": lambda: __import__("polars").from_pandas(held["pandas"].reset_index()),
    "xarray": lambda: __import__("xarray").DataArray(held["pandas"]).T,
}
for source in map(str.strip, sys.stdin):
    if source in makers and source not in held:
        held[source] = makers[source]()
    start = time.perf_counter()
    returns = gb.read_returns(path) if source == "file" else gb.log_returns(held[source])
    found = gb.rolling(returns, 20, progress=False).log_global_balance()
    taken = time.perf_counter() - start
    np.save(saved, found.to_numpy())
    print(taken, flush=True)
"""


def with_pandas(path, layout):
    if layout == "wide":
        return pd.read_csv(path, index_col=0, parse_dates=True)
    return pd.read_csv(path, parse_dates=["date"])


def write(prices, layout, assets, dates, path):
    """Write the panel repeated, from text made once, and return what reading it should give."""
    names = [f"{name}_{copy}" for copy in range(assets) for name in prices.columns]
    days = pd.bdate_range(end=prices.index[-1], periods=dates * len(prices))
    stamps = days.strftime("%Y-%m-%d").tolist()
    rows = prices.to_csv(header=False, index=False).splitlines()
    with path.open("w") as file:
        if layout == "wide":
            file.write(",".join(["date", *names]) + "\n")
            for day, row in zip(stamps, rows * dates, strict=True):
                file.write(",".join([day, *[row] * assets]) + "\n")
        else:
            file.write("date,ticker,close\n")
            columns = list(zip(*(row.split(",") for row in rows), strict=True))
            for name, cells in zip(names, columns * assets, strict=True):
                file.write("\n".join(map(f",{name},".join, zip(stamps, cells, strict=True))) + "\n")
    return pd.DataFrame(np.tile(prices, (dates, assets)), index=days, columns=names)


def peak_bytes(path):
    if not Path("/proc/self/status").exists():
        return float("nan")
    return float(subprocess.check_output([sys.executable, "-c", PEAK, path]))


def reading(prices, path, quick):
    print("layout  assets  dates  file MB  ours s  pandas s  ratio  peak MB  peak/file")
    cases = [("wide", 1, 1), ("long", 1, 1), ("wide", 10, 1), ("wide", 1, 10), ("long", 10, 1)]
    for layout, assets, dates in cases[: 2 if quick else None]:
        expected = write(prices, layout, assets, dates, path)
        ours = theirs = np.inf
        for _ in range(2):
            taken, found = best_time(lambda: gb.read_prices(path), 0.5)
            ours = min(ours, taken)
            theirs = min(theirs, best_time(lambda kind=layout: with_pandas(path, kind), 0.5)[0])
        np.testing.assert_allclose(found, expected, rtol=1e-15)
        size, peak = path.stat().st_size, peak_bytes(path)
        print(
            f"{layout:6}  {assets:5}x  {dates:4}x  {size / 2**20:7.0f}  {ours:6.2f}  "
            f"{theirs:8.2f}  {ours / theirs:5.2f}  {peak / 2**20:7.0f}  {peak / size:9.2f}",
            flush=True,
        )


def pinned(prices, folder, quick):
    """Time a read by a saved layout against pandas, on one large file of each format."""
    readers = {
        "csv": lambda path: pd.read_csv(path, index_col=0, parse_dates=True),
        "parquet": pd.read_parquet,
        "xlsx": lambda path: pd.read_excel(path, index_col=0, engine="calamine"),
    }
    print("\nformat   file MB  pinned s  detected s  pandas s  pinned/pandas")
    for form, theirs in readers.items():
        copies = 1 if quick or form == "xlsx" else 10
        table = pd.concat([prices.add_suffix(f"_{n}") * (1 + n / 8) for n in range(copies)], axis=1)
        table = table.iloc[: 500 if quick else None].round(6).rename_axis("date")
        if not (path := Path(folder, f"pinned.{form}")).exists():
            getattr(table, "to_excel" if form == "xlsx" else f"to_{form}")(path)
        layout = gb.detect_layout(path)
        calls = (
            functools.partial(gb.read_prices, path, layout=layout),
            functools.partial(gb.read_prices, path),
            functools.partial(theirs, path),
        )
        times = [np.inf] * 3
        for at, call in [*enumerate(calls)] * 2:
            taken, found = best_time(call, 0.5)
            times[at] = min(times[at], taken)
            np.testing.assert_allclose(found, table, rtol=1e-15)
        print(
            f"{form:7}  {path.stat().st_size / 2**20:7.0f}  {times[0]:8.2f}  {times[1]:10.2f}  "
            f"{times[2]:8.2f}  {times[0] / times[2]:13.2f}",
            flush=True,
        )


def main_job(path, n_assets, baseline):
    """Time prices to rolling balance. Every source must give the same bits, with no warning."""
    saved = path.with_name("balance.npy")
    packages = {"polars": "polars", "Arrow": "pyarrow", "xarray": "xarray"}
    sources = ["file", "pandas", *(s for s in packages if importlib.util.find_spec(packages[s]))]
    builds = {"this": os.environ} | (
        {"baseline": os.environ | {"PYTHONPATH": baseline}} if baseline else {}
    )
    workers = {
        name: subprocess.Popen(
            [sys.executable, "-c", JOB, path, saved],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=env,
        )
        for name, env in builds.items()
    }
    runs = [("this", source) for source in sources]
    runs += [("baseline", source) for source in ("file", "pandas") if baseline]
    times, results = dict.fromkeys(runs, np.inf), {}
    for build, source in runs * 5:
        print(source, file=workers[build].stdin, flush=True)
        times[build, source] = min(times[build, source], float(workers[build].stdout.readline()))
        results[build, source] = np.load(saved)
    for worker in workers.values():
        worker.communicate()
    for (build, _), found in results.items():
        check_agreement(found, results[runs[0]], 0 if build == "this" else contract(n_assets))
    print("\nmain job from  seconds" + "  to the baseline's from a file or pandas" * bool(baseline))
    for source in sources:
        before = times.get(("baseline", "file" if source == "file" else "pandas"))
        ratio = f"  {times['this', source] / before:5.3f}" if before else ""
        print(f"{source:13}  {times['this', source]:7.3f}{ratio}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("prices", nargs="?", help="a price file (default: a simulated market)")
    parser.add_argument("--baseline", metavar="FOLDER", help="another build, for the main job")
    parser.add_argument("--quick", action="store_true", help="skip the enlarged files")
    parser.add_argument("--only", choices=["reading", "pinned", "job"], help="run one part")
    parser.add_argument("--keep", metavar="FOLDER", help="keep the pinned part's files, to reuse")
    arguments = parser.parse_args()
    warnings.simplefilter("error", gb.DataWarning)
    if arguments.prices:
        prices = gb.read_prices(arguments.prices)
    else:
        prices = (50 * np.exp(gb.simulate_market(385, 3874).cumsum())).round(6)
    name = arguments.prices or "simulated market"
    print(f"{name}: {prices.shape[1]} assets, {len(prices)} dates; {describe_machine()}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        if arguments.only in (None, "reading"):
            reading(prices, path, arguments.quick)
        if arguments.only in (None, "pinned"):
            pinned(prices, arguments.keep or folder, arguments.quick)
        if arguments.only in (None, "job"):
            write(prices, "wide", 1, 1, path)
            main_job(path, prices.shape[1], arguments.baseline)


if __name__ == "__main__":
    main()
