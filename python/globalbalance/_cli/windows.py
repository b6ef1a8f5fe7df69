"""The arguments that choose a window, and group the assets."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import globalbalance as gb

from .._base.options import OPTIONS, STEPPING
from .arguments import Parser, UsageError
from .messages import describe

if TYPE_CHECKING:
    import pandas as pd

UNSTEPPED = [name for name in OPTIONS if name not in STEPPING]


def add_groups_argument(parser: Parser) -> None:
    """Add --groups."""
    parser.add_argument(
        "--groups", metavar="FILE", help="a table of assets and their groups, such as sectors"
    )
    parser.add_argument(
        "--group-column", metavar="NAME", help="the header of the groups, if there are several"
    )


def read_groups_argument(
    arguments: Namespace, assets: pd.Index[Any]
) -> tuple[pd.Series[Any] | None, list[str]]:
    """Return the groups, if a file of them was given, and the notes on them."""
    from .._explain.groups import assign

    if arguments.groups is None:
        if arguments.group_column is not None:
            raise UsageError("--group-column names a column of a file; add --groups FILE")
        return None, []
    try:
        groups = gb.read_groups(arguments.groups, field=arguments.group_column)
    except ValueError as error:  # --field is taken by the prices
        raise UsageError(describe(error, arguments, field="group_column")) from None
    note = assign(groups, assets, check=False).note()
    return groups, [*groups.attrs["notes"], *filter(None, [note])]


def label_text(label: Hashable) -> str:
    """Write a label for JSON."""
    from .._base.words import show

    return label if isinstance(label, str) else show(label)


def label_of(text: str | None, index: pd.Index[Any], flag: str = "--at") -> Hashable:
    """Turn the value of a flag into a label like those of `index`."""
    if text is None or index.dtype.kind != "M":
        return int(text) if text and index.dtype.kind in "iu" and text.isdecimal() else text
    # pandas would take 01/02/2020 as the second of January without asking.
    if not re.match(r"\d{4}", text):
        raise ValueError(
            f"{flag} takes a date with the year first, such as 2020-05-22, not {text!r}"
        )
    return text
