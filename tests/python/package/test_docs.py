import doctest
import importlib
import json
import pkgutil
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import catalogue
import examples
import globalbalance as gb
import tutorial_notebook

ROOT = Path(__file__).parents[3]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    """Give each block's code, and the number of lines above it."""
    text = page.read_text(encoding="utf-8")
    for match in re.finditer(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        yield match[1], text.count("\n", 0, match.start(1))


def docstring_examples():
    yield doctest.DocTestParser().get_doctest(gb.__doc__, {}, "globalbalance", gb.__file__, 0)
    for found in pkgutil.walk_packages(gb.__path__, "globalbalance."):
        if not found.name.endswith(("__main__", "._core")):
            tests = doctest.DocTestFinder().find(importlib.import_module(found.name))
            yield from (test for test in tests if test.examples)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(blocks(page, "python"))], ids=lambda page: page.name
)
def test_the_python_of_a_page_runs(page, tmp_path):
    code = "".join(code for code, _ in blocks(page, "python"))
    for package in {"matplotlib", *re.findall(r"^(?:>>> )?(?:from|import) (\w+)", code, re.M)}:
        pytest.importorskip(package, exc_type=ImportError)
    examples.run(page, tmp_path)
    shown = re.findall(rf"{examples.PICTURES}/([\w-]+\.png)", page.read_text(encoding="utf-8"))
    assert {path.name for path in tmp_path.iterdir()} == set(shown)


@pytest.mark.slow
@pytest.mark.parametrize("test", list(docstring_examples()), ids=lambda test: test.name)
def test_a_docstring_example_holds(test, tmp_path, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    test.globs = {"gb": gb, "np": np, "pd": pd}
    examples.check_doctest(test)
    pyplot.close("all")


@pytest.mark.parametrize(("language", "file"), [("cpp", "example.cpp"), ("text", "expected.txt")])
def test_the_cpp_example_is_the_consumer_that_ci_runs(language, file):
    shown = [code for code, _ in blocks(ROOT / "docs/cpp.md", language)]
    assert (ROOT / "tests/consumer" / file).read_text(encoding="utf-8") in shown


def test_links_between_files_resolve():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([\w./-]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_table_of_indicators_is_current():
    assert catalogue.PAGE.read_text(encoding="utf-8") == catalogue.page(), "run docs/catalogue.py"


def test_the_notebook_is_the_tutorial():
    assert tutorial_notebook.NOTEBOOK.read_text(encoding="utf-8") == tutorial_notebook.text(), (
        "run docs/tutorial_notebook.py"
    )


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    pytest.importorskip("skfolio.datasets", exc_type=ImportError)
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    pyplot.close("all")
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(tutorial_notebook.NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    figures = len(pyplot.get_fignums())
    pyplot.close("all")
    assert figures == tutorial_notebook.PAGE.read_text(encoding="utf-8").count(examples.PICTURES)
    assert (tmp_path / "report.html").exists()


def test_markdown_leaves_the_formulas_alone():
    """GitHub reads a formula as Markdown first, and so eats escapes, emphasis, bars and tags."""
    texts = (page.read_text(encoding="utf-8") for page in PAGES)
    prose = re.sub(r"```.*?```|`[^`]*`", "", "\n".join(texts), flags=re.DOTALL)
    formulas = re.findall(r"\$\$\n.*\n\$\$|\$[^\s$](?:[^$\n]*[^\s$])?\$(?!\d)", prose)
    assert formulas
    assert [formula for formula in formulas if re.search(r"\\\W|\W_|[*|<>]", formula)] == []


@pytest.mark.parametrize("name", gb.plot.__all__)
def test_the_gallery_draws_every_plot(name):
    assert any(f"gb.plot.{name}(" in code for code, _ in blocks(ROOT / "docs/gallery.md", "python"))


def test_the_api_reference_lists_every_name():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.M)
    assert sorted(listed) == sorted([*gb.__all__, *(f"plot.{name}" for name in gb.plot.__all__)])
