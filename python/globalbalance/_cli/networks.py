"""What the network command prints, in each of its formats."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd

from .._base.words import counted
from . import output
from .network_measures import Measures

_TRIANGLES = {"ppp": "+++", "ppn": "++-", "pnn": "+--", "nnn": "---"}
_NODE_TITLES = {
    "local_balance": "local balance",
    "faction": "faction",
    "best_faction": "best faction",
    "node_strong_balance": "strong balance",
    "node_weak_balance": "weak balance",
    **{f"node_triangles_{kind}": signs for kind, signs in _TRIANGLES.items()},
}


def _number(value: float) -> str:
    return "none" if math.isnan(value) else f"{value:.10g}"


def _frustration(measures: Measures) -> Iterator[tuple[str, str]]:
    whole = measures.whole
    bound = f"the least possible is {_number(whole['frustration_lower_bound'])} or more"
    yield (
        "frustration",
        f"{_number(whole['frustration'])} of {_number(whole['total_weight'])} (index "
        f"{whole['frustration_index']:.6g}); {'proved' if whole['frustration_proved'] else bound}",
    )
    sizes = [f"{size:,}" for size in measures.nodes["best_faction"].value_counts()]
    more = f", and {len(sizes) - 8:,} smaller" if len(sizes) > 8 else ""
    yield "best factions", ", ".join(sizes[:8]) + (" node" if sizes == ["1"] else " nodes") + more


def _lines(measures: Measures) -> Iterator[tuple[str, str]]:
    whole = measures.whole
    yield "class", whole["class"].replace("_", " ")
    for title, name in (
        ("global balance k", "global_balance"),
        ("condition ratio R", "condition_ratio"),
    ):
        if name in whole:
            yield title, f"{whole[name]:.10g} (log {whole[f'log_{name}']:.10g})"
    edges = counted(whole["n_edges"], "arc" if whole["directed"] else "edge")
    yield "size", f"{counted(whole['n_nodes'], 'node')}, {edges}, {whole['n_negative']:,} negative"
    yield from _frustration(measures)
    if "triangles_ppp" in whole:
        counts = (f"{whole[f'triangles_{kind}']:,} {signs}" for kind, signs in _TRIANGLES.items())
        yield "triangles", ", ".join(counts)
    for kind in ("strong", "weak"):
        if (value := whole.get(f"{kind}_semiwalk_balance")) is not None:
            error = whole[f"{kind}_semiwalk_error"]
            yield (
                f"{kind} semiwalks",
                _number(value) + (f" (standard error {error:.2g})" if error > 0 else ""),
            )
    if "algebraic_conflict" in whole:
        nodes = whole["n_largest_component"]
        part = f" (of the largest component, {counted(nodes, 'node')})"
        part = part if nodes < whole["n_nodes"] else ""
        yield "algebraic conflict", _number(whole["algebraic_conflict"]) + part
    if "shuffle_mean" in whole:
        yield (
            "k, signs shuffled",
            f"{whole['shuffle_mean']:.4g} (sd {whole['shuffle_std']:.2g}); p = "
            f"{whole['shuffle_p_value']:.3g} in {whole['shuffle_draws']:,} draws",
        )


def _table(frame: pd.DataFrame) -> Iterator[str]:
    columns = [[str(frame.index.name).ljust(17), *map(str, frame.index)]]
    columns += [[str(title), *map(_number, values.tolist())] for title, values in frame.items()]
    widths = [max(map(len, column)) for column in columns]
    yield "\n"
    for row in zip(*columns, strict=True):
        yield "  ".join(map(str.ljust, row, widths)).rstrip() + "\n"


def _text(measures: Measures) -> Iterator[str]:
    yield from (f"{title:<19}{text}\n" for title, text in _lines(measures))
    shown = [name for name in _NODE_TITLES if name in measures.nodes]
    yield from _table(measures.nodes[shown].rename(columns=_NODE_TITLES))


def _csv(measures: Measures) -> Iterable[str]:
    table = measures.nodes.assign(**measures.whole)
    first = [name for names in measures.first_columns for name in names]
    return output.csv(table[list(dict.fromkeys([*first, *table]))])


def _json(measures: Measures) -> Iterator[str]:
    def plain(record: dict[Any, Any]) -> dict[Any, Any]:
        return {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in record.items()
        }

    document = {**plain(measures.whole), "left_out": measures.left_out}
    for name, frame in ("lengths", measures.lengths), ("nodes", measures.nodes):
        if frame is not None:
            document[name] = list(map(plain, frame.reset_index().to_dict("records")))
    yield json.dumps(document, indent=2, ensure_ascii=False) + "\n"


FORMATS: dict[str, Callable[[Measures], Iterable[str]]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
}
