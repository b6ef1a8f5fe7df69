"""The short tables that results show."""

import numpy as np
import pandas as pd

from globalbalance._base.display import Displayed, ShortTable, View, as_text, facts


class Result(Displayed):
    def _view(self):
        long = pd.DataFrame({"<i>": np.arange(1000.0), "is_odd": np.arange(1000) % 2 == 1})
        known = facts("<u>", {"k": 1.23456e-12, "status": "a & b", "count": 3, "none": None})
        return View("<script>", [known, ShortTable("Rows", long, "row", 2)], "<s>")


def test_a_notebook_gets_text_as_text_and_long_tables_cut():
    page = Result()._repr_html_()
    for tag in ("script", "i", "u", "s"):
        assert f"<{tag}>" not in page
        assert f"&lt;{tag}&gt;" in page
    assert "Rows (2 of 1,000)" in page
    assert page.count("<tr>") == 5 + 3


def test_a_terminal_gets_aligned_columns():
    _, known, rows, _ = (block.splitlines() for block in as_text(Result()._view()).split("\n\n"))
    assert known[2:] == ["k       1.235e-12", "status  a & b", "count   3", "none"]
    assert rows[1:] == [
        "             is",
        "row     <i>  odd",
        "0    0.0000  no",
        "1    1.0000  yes",
    ]
