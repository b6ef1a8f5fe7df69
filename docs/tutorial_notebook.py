"""Writes tutorial.ipynb from tutorial.md: ``python docs/tutorial_notebook.py``."""

import doctest
import json
import re
from collections.abc import Iterator

import examples

PAGE = examples.DOCS / "tutorial.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")
_PAGE_ONLY = re.compile(r"<!-- page only -->.*?<!-- end -->\n+", re.DOTALL)


def _code_cells(block: str) -> Iterator[str]:
    """Drop the prompts. A notebook shows only a cell's last value, so each output ends a cell."""
    if not block.startswith(">>>"):
        yield block
        return
    source = ""
    for example in doctest.DocTestParser().get_examples(block):
        source += example.source
        if example.want:
            yield source
            source = ""
    yield source


def _cells(page: str) -> Iterator[tuple[str, str]]:
    """Give each cell's kind and text. The pictures that the code draws are left to the code."""
    end = 0
    for block in examples.BLOCK.finditer(page):
        yield "markdown", page[end : block.start()]
        yield from (("code", source) for source in _code_cells(block["code"]))
        end = block.end()
    yield "markdown", page[end:]


def text() -> str:
    """Return the notebook's JSON, with no outputs."""
    cells = []
    for kind, source in _cells(_PAGE_ONLY.sub("", PAGE.read_text(encoding="utf-8"))):
        if lines := source.strip().splitlines(keepends=True):
            unrun = {"execution_count": None, "outputs": []} if kind == "code" else {}
            cells.append({"cell_type": kind, "metadata": {}, "source": lines, **unrun})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 4}
    return json.dumps(notebook, indent=1, sort_keys=True) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(text(), encoding="utf-8")
