"""Runs the Python of the manual's pages, and saves the pictures that it draws.

A block that is followed at once by an image from ``images/examples/`` draws that image.
``python docs/examples.py`` redraws the copies that the repository shows.
"""

from __future__ import annotations

import contextlib
import doctest
import io
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent
PICTURES = "images/examples"
_SAVING = {"dpi": 90, "bbox_inches": "tight", "metadata": {"Software": None}}
BLOCK = re.compile(
    rf"^```python\n(?P<code>.*?)^```$(\n\n!\[[^\]]*\]\({PICTURES}/(?P<picture>[\w-]+\.png)\))?",
    re.MULTILINE | re.DOTALL,
)


def check_doctest(test: doctest.DocTest) -> None:
    """Raise an AssertionError unless every example prints what it shows."""
    report: list[str] = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    if runner.run(test, out=report.append, clear_globs=False).failed:
        raise AssertionError("".join(report))


@contextlib.contextmanager
def _empty_folder() -> Iterator[None]:
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)


def run(page: Path, pictures: Path) -> None:
    """Run the blocks of a page in order, and save its pictures in a folder."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    text = page.read_text(encoding="utf-8")
    names: dict[str, Any] = {"__name__": "__main__"}
    with _empty_folder(), contextlib.redirect_stdout(io.StringIO()):
        for block in BLOCK.finditer(text):
            code, line = block["code"], text.count("\n", 0, block.start("code"))
            if code.startswith(">>>"):
                test = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
                test.globs = names
                check_doctest(test)
            else:
                exec(compile("\n" * line + code, page, "exec"), names)
            if block["picture"]:
                if not pyplot.get_fignums():
                    raise AssertionError(f"no figure was drawn for {block['picture']}")
                pyplot.savefig(pictures / block["picture"], **_SAVING)
            pyplot.close("all")


def draw(pictures: Path) -> None:
    """Save the pictures of every page in a folder."""
    pictures.mkdir(parents=True, exist_ok=True)
    for page in sorted(DOCS.glob("*.md")):
        if PICTURES in page.read_text(encoding="utf-8"):
            run(page, pictures)


if __name__ == "__main__":
    draw(DOCS / PICTURES)
