"""globalbalance network."""

from __future__ import annotations

import argparse
import ast
import sys
from argparse import Namespace
from typing import Any

from ..._base.options import check
from ..arguments import (
    add_command,
    add_options,
    add_text_arguments,
    count,
    count_or,
    given,
    progress,
)

_MOST_ON_A_SCREEN = 120  # nodes
_NUMBERING = "Factions are numbered from 1 here, and from 0 in Python."
_PARTS = [
    "global-balance",
    "condition-ratio",
    "local-balance",
    "triangles",
    "semiwalks",
    "semiwalk-details",
    "conflict",
    "shuffle",
]


def _signs(text: str) -> dict[Any, float]:
    try:
        if text.startswith("{"):  # as a message spells it
            return dict(ast.literal_eval(text))
        pairs = (pair.rsplit("=", 1) for pair in text.split(","))
        return {code.strip(): float(sign) for code, sign in pairs}
    except (ValueError, SyntaxError, TypeError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as ally=1,foe=-1") from None


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    network = add_command(
        commands,
        "network",
        "print the balance, the best factions and the triangles of a signed network",
        "FILE",
        "edges.csv",
        "senate.graphml --factions any -o nodes.csv",
        "ratings.csv.gz --symmetrize sign --also shuffle --format json",
        formats=("text", "csv", "json"),
    )
    network.description = f"{network.description}\n{_NUMBERING}"
    option = network.add_argument
    option(
        "files",
        nargs=1,
        metavar="FILE",
        help="an edge list, a matrix, GraphML, GML, GEXF, Pajek, DL or Matrix Market; - for "
        "standard input",
    )
    direction = network.add_mutually_exclusive_group().add_argument
    direction(
        "--directed", action="store_true", help="take each row as an arc (default: if two differ)"
    )
    direction(
        "--symmetrize",
        choices=["mean", "sum", "sign"],
        help="merge the two directions of an edge; sign takes that of their sum",
    )
    option(
        "--factions",
        type=count_or("any", None),
        default=2,
        metavar="N",
        help="at most, or any (default: 2)",
    )
    option("--unweighted", action="store_true", help="keep only the sign of each weight")
    option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for finding and proving the best factions (default: 10)",
    )
    option(
        "--also",
        action="append",
        default=[],
        choices=[*_PARTS, "all"],
        metavar="PART",
        help=f"compute a part however long it takes; repeatable: {', '.join(_PARTS)} or all",
    )
    option(
        "--draws", type=count, metavar="N", help="sign shuffles to test k against (default: 999)"
    )
    option("--seed", type=count, help="default: 0")
    add_options(network, ["beta", "tolerance"])
    reading = add_text_arguments(network)
    reading("--layout", choices=["edges", "matrix"], help="what the file holds")
    reading("--ends", nargs=2, metavar="NAME", help="the columns of the source and the target")
    reading("--signs", type=_signs, metavar="LIST", help="what codes mean, as in ally=1,foe=-1")
    reading("--duplicates", choices=["first", "last", "sum"], help="for an edge that comes twice")
    reading("--drop-missing", action="store_true", help="leave out edges with no weight")


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    import numpy as np

    from ..._read.networks.reader import open_network
    from ..._read.options import TextOptions
    from .. import network_measures, networks, output

    check("tolerance", arguments.tolerance)  # before the parts that do not take it
    names = [
        *TextOptions.__annotations__,
        "field",
        "layout",
        "ends",
        "signs",
        "duplicates",
        "drop_missing",
    ]
    file = open_network(arguments.files, **given(arguments, names))
    if arguments.unweighted:
        file = file._replace(arcs=file.arcs._replace(weights=np.sign(file.arcs.weights)))
    forms = network_measures.forms_of(file, arguments.directed, arguments.symmetrize)
    del file
    also = set(_PARTS if "all" in arguments.also else arguments.also)
    options = given(arguments, ["beta", "tolerance", "threads", "time_limit", "draws", "seed"])
    options |= {"factions": arguments.factions, "progress": progress(arguments)}
    measures = network_measures.Measures(
        forms, options, also | {"shuffle"} if "draws" in options else also
    )
    notes = [*forms.notes, *measures.notes(), _NUMBERING]
    chunks = networks.FORMATS[arguments.format](measures)
    cut = len(measures.nodes) - _MOST_ON_A_SCREEN
    if arguments.format == "text" and cut > 0 and _on_a_screen(arguments):
        chunks = list(chunks)[:-cut]  # or the figures at the top would scroll away
        notes.append(f"Showed {_MOST_ON_A_SCREEN} of the nodes; -o nodes.csv writes them all.")
    output.write(arguments, chunks)
    return notes


def _on_a_screen(arguments: Namespace) -> bool:
    return arguments.output in (None, "-") and sys.stdout.isatty()
