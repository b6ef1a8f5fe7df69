"""The present build against an earlier one, timed by turns. Run nothing else meanwhile.

python benchmarks/against_commit.py EARLIER PANELS [--only WORD ...] [--share 0.1]
    [--threads 1] [--tolerance 1e-3]

EARLIER is a commit, which is built in a temporary folder, or a folder that holds a built
`globalbalance` package. PANELS is the folder of sp500_385.csv.gz and nyse_2280.csv.gz.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import globalbalance as gb
from harness import (
    Race,
    best_time,
    check_agreement,
    contract,
    describe_machine,
    duration,
    even_sample,
)

SP500, NYSE = "sp500_385", "nyse_2280"
STRETCH = 64  # the fewest neighbouring windows in a call, when only some are timed


@dataclass
class Windows:
    """One indicator over the windows of a panel, at a step of 1."""

    window: int
    options: dict = field(default_factory=dict)
    indicator: str = "log_global_balance"
    panel: str = SP500
    assets: int | None = None
    most: int = 10**9  # windows; where the earlier build is slow, stretches spread over the panel
    apart: bool = False  # whether those windows are spread one by one

    def job(self, panels, share):
        """Return the calls to time, the number of items in them, and the allowed difference."""
        values = panels[self.panel][:, : self.assets]
        total = len(values) - self.window + 1
        count = max(2, round(share * min(self.most, total)))
        stretches = 1 if count == total else int(np.clip(count // STRETCH, 1, 8))
        length = count // stretches
        starts = even_sample(total - length + 1, 2 * stretches + 1)[1::2] if count < total else [0]
        tables = [values[i : i + length + self.window - 1].copy() for i in starts]
        calls = [("rolling", (x, self.window), self.options, self.indicator) for x in tables]
        if self.apart:
            options = {**self.options, "step": total // count}
            calls = [("rolling", (values, self.window), options, self.indicator)]
            return calls, -(-total // options["step"]), 2 * contract(values.shape[1])
        tolerance = 1e-8 if self.indicator == "local_balance" else contract(values.shape[1])
        return calls, length * len(calls), tolerance


@dataclass
class Draws:
    """Monte Carlo with its defaults. Agreement shows that a seed gives the same matrices."""

    n: int

    def job(self, _, share):
        draws = round(share * 1e8 / (self.n + 5) ** 2)
        return [("monte_carlo", (self.n, draws), {"seed": 1}, None)], draws, 1e-10


@dataclass
class Small:
    """A call so short that the work around the core shows. `work` is a key of SMALL."""

    work: str
    assets: int = 50
    count: int = 200

    def job(self, *_):
        returns = gb.simulate_market(self.assets, 250, seed=1)
        return [(self.work, (returns, self.count), {}, None)], self.count, contract(self.assets)


def updates(returns, count, **_):
    monitor = gb.Monitor(returns.columns, 20)
    return [monitor.update(row) for row in returns.to_numpy()[:count]][-1]


def set_ups(returns, count, **options):
    return [gb.rolling(returns, 20, **options).window for _ in range(count)]


def one_window(returns, count, **_):
    rows = returns[-20:]
    return [gb.rolling(rows, 20).global_balance() for _ in range(count)][-1]


def matrices(returns, count, **_):
    matrix = np.corrcoef(returns.to_numpy()[:5].T)
    matrix = (matrix + matrix.T) / 2
    return [gb.global_balance(matrix) for _ in range(count)]


SMALL = {work.__name__: work for work in (updates, set_ups, one_window, matrices)}
CASES = {
    "Kendall, T=250": Windows(250, {"method": "kendall"}, most=48),
    "Kendall, T=60": Windows(60, {"method": "kendall"}, most=256),
    "Spearman, T=250": Windows(250, {"method": "spearman"}, most=512),
    "ewm, T=250, halflife 60": Windows(250, {"method": "ewm", "halflife": 60}, most=1024),
    "nyse_2280, T=60, binary": Windows(60, {"binarize": 0.25}, panel=NYSE, most=8),
    "nyse_2280, T=60, weighted": Windows(60, panel=NYSE, most=64),
    "local balance, T=20, first 50 stocks": Windows(20, {}, "local_balance", assets=50),
    "local balance, T=20, first 100 stocks": Windows(20, {}, "local_balance", assets=100),
    "local balance, T=20, beta=0.1": Windows(20, {"beta": 0.1}, "local_balance", most=128),
    "binary, T=20": Windows(20, {"binarize": 0.25}),
    "Monte Carlo, N=5": Draws(5),
    "Monte Carlo, N=20": Draws(20),
    "Monte Carlo, N=50": Draws(50),
    "the main case, T=20": Windows(20),
    "T=400": Windows(400),
    "first 50 stocks, T=100": Windows(100, assets=50),
    "first 100 stocks, T=60": Windows(60, assets=100),
    "every asset's effect, T=20": Windows(20, {}, "asset_effect", most=100, apart=True),
    "denoise, T=252": Windows(252, {"clean": "denoise"}, most=128),
    "small: one window of 10 assets": Small("one_window", assets=10),
    "small: Monitor.update, N=50": Small("updates"),
    "small: rolling() alone, 250 x 50": Small("set_ups"),
    "small: global_balance, N=4": Small("matrices", assets=4),
    "small: a year of windows, N=50": Windows(20, assets=50, most=231),
}


def run(calls, threads):
    results = []
    for function, arguments, options, method in calls:
        work = SMALL.get(function) or getattr(gb, function)
        result = work(*arguments, **options, threads=threads, progress=False)
        results.append(getattr(result, method)() if method else result)
    return results


def serve():
    """Time each job that comes in on the standard input."""
    gb.rolling(gb.simulate_market(5, 30)).global_balance()  # modules load on first use
    gb.monte_carlo(5, 10)
    while job := pickle.load(sys.stdin.buffer):
        calls, threads, seconds = job
        taken, results = best_time(lambda: run(calls, threads), seconds)  # noqa: B023
        pickle.dump((taken, np.concatenate(results)), sys.stdout.buffer)
        sys.stdout.flush()


class Build:
    """A process that has imported the package from one folder."""

    def __init__(self, folder):
        self.process = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": str(folder)},
        )

    def time(self, *job):
        pickle.dump(job, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def close(self):
        self.process.communicate(pickle.dumps(None))


def built(earlier, scratch):
    """Return the folder of the earlier package, building it if `earlier` is a commit."""
    if (Path(earlier) / "globalbalance").is_dir():
        return Path(earlier).resolve()
    source, target = scratch / "source", scratch / "built"
    subprocess.run(["git", "clone", "-q", Path(__file__).parents[1], source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "-q", earlier], check=True)
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target]
    subprocess.run([*install, source], check=True)
    return target


def start_builds(earlier, stack):
    """Start this build and the earlier one. The exit stack ends them."""
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    builds = Build(Path(gb.__file__).parents[1]), Build(built(earlier, scratch))
    for build in builds:
        stack.callback(build.close)
    return builds


def by_turns(builds, calls, items, *, threads=None, rounds=3, seconds=0.2, tolerance=None):
    """Time both builds. Only this one is given the tolerance."""
    found, wider = Race(), {"tolerance": tolerance} if tolerance else {}
    own = [(function, given, options | wider, method) for function, given, options, method in calls]
    for _ in range(rounds):
        theirs, found.their_result = builds[1].time(calls, threads, seconds)
        ours, found.our_result = builds[0].time(own, threads, seconds)
        found.ours, found.theirs = min(found.ours, ours / items), min(found.theirs, theirs / items)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("earlier", help="a commit, or the folder of a built package")
    parser.add_argument("panels", type=Path, help="the folder of the price files")
    parser.add_argument("--only", nargs="+", default=[""], help="cases with any of these words")
    parser.add_argument("--share", type=float, default=1, help="of the usual windows or draws")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--tolerance", type=float, help="for this build alone")
    arguments = parser.parse_args()
    cases = {name: case for name, case in CASES.items() if any(w in name for w in arguments.only)}
    panels = {
        name: np.asarray(gb.read_returns(arguments.panels / f"{name}.csv.gz"))
        for name in {case.panel for case in cases.values() if isinstance(case, Windows)}
    }
    print(f"Against {arguments.earlier}; {describe_machine(arguments.threads)}\n")
    print("| case | windows, draws or calls | earlier | now | speed-up | largest difference |")
    print("| --- | --- | --- | --- | --- | --- |")
    with ExitStack() as stack:
        builds = start_builds(arguments.earlier, stack)
        for name, case in cases.items():
            calls, items, tolerance = case.job(panels, arguments.share)
            found = by_turns(
                builds,
                calls,
                items,
                threads=arguments.threads,
                rounds=arguments.rounds,
                tolerance=arguments.tolerance,
            )
            error = check_agreement(
                found.our_result, found.their_result, tolerance + (arguments.tolerance or 0)
            )
            cells = [name, str(items), duration(found.theirs), duration(found.ours)]
            print(f"| {' | '.join(cells)} | {found.ratio:.3g}x | {error:.0e} |", flush=True)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
