"""Imports run one way, and no two classes share a name."""

import ast
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import globalbalance as gb

PACKAGE = Path(gb.__file__).parent
ORDER = (
    *("_core", "_base", "_runtime", "_data", "_quality", "_read", "_indicators", "_network"),
    *("_explain", "_rolling", "_montecarlo", "_study", "_report", "plot", "_cli"),
)


def nodes(kind):
    for path in PACKAGE.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, kind):
                yield path.relative_to(PACKAGE.parent).parts, node


def test_no_package_imports_a_later_one():
    found = set()
    for parts, node in nodes(ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
        if module.startswith("globalbalance."):
            found.add((parts[1], module.split(".")[1]))
    assert ("_rolling", "_data") in found
    assert not [pair for pair in found if ORDER.index(pair[0]) < ORDER.index(pair[1])]
    assert ("_rolling", "_read") not in found  # a frame does not pass through the file reader


def test_no_two_classes_share_a_name():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert counts["Rolling"] == 1
    assert [name for name, count in counts.items() if count > 1] == []
