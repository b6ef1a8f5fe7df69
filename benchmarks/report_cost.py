"""Measure the report: the time to write it, its size, and the time until it can be used.

    python benchmarks/report_cost.py [PRICES.csv] [--groups GROUPS.csv]

Each page is written by a fresh process, so imports and reading the file count. Without a file it
uses a simulated market of 385 assets and 3873 days. Opening it needs Chromium and playwright.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import describe_machine

JOB = """
import sys
import globalbalance as gb
page, groups, *prices = sys.argv[1:]
groups = gb.read_groups(groups) if groups else None
gb.report(prices or gb.simulate_market(385, 3873), page, groups=groups)
"""


def seconds_to_open(page: Path, chromium: str) -> float:
    """Time a fresh browser from the start of loading until the history and a table are shown."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        tab.goto(page.as_uri(), wait_until="commit")
        parts = ["#now .js-line", "[data-table=most] tbody tr"]
        shown = "parts => parts.every(part => document.querySelector(part)) && performance.now()"
        return tab.wait_for_function(shown, arg=parts).json_value() / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("prices", nargs="*", help="price files; by default a simulated market")
    parser.add_argument("--groups", default="", help="a file of the assets' groups")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")

    writing, opening, pages, chromium = [], [], set(), shutil.which("chromium")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        for _ in range(args.repeats):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", JOB, page, args.groups, *args.prices], check=True)
            writing.append(time.perf_counter() - start)
            pages.add(page.read_bytes())
            if chromium:
                opening.append(seconds_to_open(page, chromium))
    if len(pages) > 1:
        sys.exit("the runs wrote different pages")

    print(f"{describe_machine()}; best of {args.repeats}")
    print(f"data   {', '.join(args.prices) or 'simulated'}{', with groups' if args.groups else ''}")
    print(f"write  {min(writing):.1f} s")
    print(f"size   {len(pages.pop()) / 1e6:.1f} MB")
    opened = f"{min(opening):.2f} s" if opening else "not measured, as there is no Chromium"
    print(f"open   {opened}")


if __name__ == "__main__":
    main()
