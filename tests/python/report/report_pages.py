"""A report as its reader finds it, and markets to report on."""

import base64
import io
import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd

NAMES = ["<b>A&B</b>", "$SPX$", '"></script>', "twin", "twin"]
SHOWN = [*NAMES[:4], "twin (2)"]


class Page(HTMLParser):
    """What a reader finds in a report: elements, text, table rows, links and the script's data."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.pieces, self.rows, self.links, self.data = [], [], [], [], []
        self.files, self._cell, self._json = {}, False, False
        self.feed(markup)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.tags.append(tag)
        self.links += [found[name] for name in ("src", "srcset", "href") if name in found]
        self._json = found.get("type") == "application/json"
        self._cell = tag in ("td", "th") or (self._cell and tag in ("a", "span"))
        if "download" in found:
            self.files[found["download"]] = base64.b64decode(found["href"].partition(",")[2])
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_data(self, data):
        if self._json:
            self.data.append(json.loads(data))
        elif self.lasttag not in ("style", "script"):
            self.pieces.append(data)
        if self._cell:
            self.rows[-1][-1] += data

    def after(self, piece):
        return self.pieces[self.pieces.index(piece) + 1 :]

    def says(self, text):
        return text in "".join(self.pieces)

    def saved(self, name):
        return pd.read_csv(io.BytesIO(self.files[name]))


def noise(n_assets, rows=300, seed=0):
    values = np.random.default_rng(seed).normal(0, 0.01, (rows, n_assets))
    return pd.DataFrame(values, pd.bdate_range("2023-01-02", periods=rows)).add_prefix("A")


def one_factor(n_assets, rows=300, size=1.0):
    return noise(n_assets, rows).add(size * noise(1, rows, seed=1)["A0"], axis=0)
