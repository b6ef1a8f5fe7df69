"""The report from end to end: read, measure, lay out, write."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Hashable, Iterable, Sequence
from importlib.resources import files
from itertools import islice
from typing import Any, TypeAlias

from .. import __version__
from .._base import checks
from .._base.extras import require
from .._base.files import atomic_write, check_not_in_use
from .._base.options import Align, Clean, Method, among
from .._base.warnings import DataWarning, NumericalWarning, warn
from .._base.words import counted
from .._data.bounds import WindowLike
from .._data.clock import in_words
from .._data.table import TableLike
from .._explain.groups import Groups
from .._read import read_returns
from . import costly, record, timeline
from .comparison import comparison
from .events import events
from .html import Html, button, data, join, tag
from .input import data_section, settings
from .inside import inside
from .levels import levels
from .market import Market
from .overview import overview

Path: TypeAlias = str | os.PathLike[str]

_SOURCE = (
    "Global balance and the study follow Bartesaghi, Diaz-Diaz, Grassi and Uberti, "
    "“Global Balance and Systemic Risk in Financial Correlation Networks”, arXiv:2407.14272."
)
_MOST_DATES = 20
_OWN_WARNINGS = DataWarning, NumericalWarning
# Each module comes after those that it imports.
_MODULES = ("text", "charts", "timeline", "time-charts", "still-charts", "chosen-date", "main")
# The browser itself then refuses to fetch anything.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"


class _Page(str):
    """A report's HTML, which a notebook or a prompt does not echo."""

    def __repr__(self) -> str:
        return f"<report: {len(self) / 1e6:.1f} MB of HTML, as a str>"

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def _paths(source: Any) -> list[Path]:
    """Return the files that `source` names, or none if it is a table."""
    items = source if isinstance(source, (list, tuple)) else [source]
    return list(items) if all(isinstance(item, (str, os.PathLike)) for item in items) else []


def _read(source: Any) -> TableLike:
    try:
        return read_returns(source)
    except ValueError as error:
        # The reader's remedies are its own arguments, which `report` does not take.
        raise ValueError(
            f"{error}. Options for reading go to gb.read_returns; give its result to gb.report"
        ) from None


def _check_output(path: Path, sources: list[Path]) -> None:
    """Refuse a path that is plainly wrong before the work starts."""
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be where to write the page, not {path!r}")
    if os.path.isdir(path):
        raise IsADirectoryError(f"{path} is a folder; give the report a file name")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise FileNotFoundError(f"the folder of {path} does not exist; create it first")
    for source in sources:
        if os.path.isfile(path) and os.path.isfile(source) and os.path.samefile(path, source):
            raise ValueError(f"the report would replace its input {path}; give it another path")
    check_not_in_use(path)


def _title(sources: list[Path]) -> str:
    if len(sources) != 1:
        return "Systemic risk report"
    return f"Systemic risk in {os.path.basename(sources[0])}"


def _dates(at: Any) -> list[Hashable]:
    one = isinstance(at, (str, tuple)) or not isinstance(at, Iterable)
    dates = [] if at is None else [at] if one else list(islice(at, _MOST_DATES + 1))
    if len(dates) > _MOST_DATES:
        raise ValueError(
            f"at must hold at most {_MOST_DATES} dates, as each adds a matrix to the page; "
            "explain others one by one"
        )
    return dates


def _script() -> Html:
    """Join the page's modules into one, as an inline script cannot import another."""
    folder = files(__package__).joinpath("script")
    code = "".join(folder.joinpath(f"{name}.js").read_text("utf-8") for name in _MODULES)
    return Html(re.sub(r"^import [^;]*;\n|^export ", "", code, flags=re.MULTILINE))


def _header(market: Market, title: str) -> Html:
    clock = market.clock
    bars = f" of {in_words(clock.spacing)}" if clock.unit == "bar" and clock.spacing else ""
    extent = f"{counted(market.returns.shape[1], 'asset')}, {clock.span(len(market.returns))}{bars}"
    extent += f", {clock.labels[0]} to {clock.labels[-1]}"
    if clock.unit == "bar" and clock.times is not None and clock.times.tz is not None:
        extent += f" ({clock.times.tz})"
    badge = tag("span.badge", "Simulated data") if market.simulated else ""
    return tag("header", tag("div", tag("h1", title), tag("p", badge, extent)))


def _document(
    market: Market, title: str, first: Html, sections: dict[str, list[Html]], windows: Html
) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        tag("style", Html(files(__package__).joinpath("style.css").read_text("utf-8"))),
        tag("script", Html('document.documentElement.className = "js"')),
    )
    anchors = {name: name.lower().replace(" ", "-") for name in sections}
    links = [
        tag("a.scripted" if name == "Through time" else "a", name, href=f"#{anchor}")
        for name, anchor in ({"Now": "now"} | anchors).items()
    ]
    zoomed = tag("div", tag("span"), button("Show all", data_zoom=""), id="zoomed", hidden="")
    main = join(
        tag(
            "section.scripted" if name == "Through time" else "section",
            tag("h2", name),
            *parts,
            id=anchors[name],
        )
        for name, parts in sections.items()
    )
    body = tag(
        "body",
        _header(market, title),
        tag("nav", tag("div", tag("div.links", *links), zoomed)),
        tag("main", first, main),
        tag("footer", f"Made with globalbalance {__version__}. {_SOURCE}"),
        windows,
        tag("script", Html(require("plotly.offline", "plot").get_plotlyjs())),
        tag("script", _script(), type="module"),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _build(source: Any, title: str, *settings_given: Any) -> str:
    # The page lists the library's warnings. Many steps see the same table, so each is kept once.
    with warnings.catch_warnings(record=True) as caught:
        for kind in _OWN_WARNINGS:
            warnings.simplefilter("always", kind)
        market = Market(_read(source) if _paths(source) else source, *settings_given)
        with costly.meanwhile(market) as finished:
            scored = record.scores(market)
            study = {
                "Events": events(market),
                "Returns by balance": levels(market),
                "Track record": record.record(market, scored),
                "Other indicators": comparison(market),
            }
            effects, intervals = finished()
        warned = any(warning.category in _OWN_WARNINGS for warning in caught)
        first = overview(market, intervals, record.verdict(market, scored), warned)
        sections = {
            "Inside a window": inside(market, effects),
            "Through time": timeline.through_time(market, effects),
            **study,
        }
    raised = {str(warning.message): warning.category for warning in caught}
    for message, category in raised.items():
        warn(message, category)
    own = [text for text, kind in raised.items() if kind in _OWN_WARNINGS]
    sections |= {"Data": data_section(market, own), "Settings": settings(market)}
    windows = data(timeline.windows(market, effects, intervals))
    return _document(market, title, first, sections, windows)


def report(
    returns_or_path: TableLike | Path | Sequence[Path],
    path: Path | None = None,
    *,
    window: WindowLike = 20,
    step: int = 1,
    threshold: float = -0.01,
    binarize: float | None = None,
    beta: float = 1.0,
    tolerance: float | None = None,
    method: Method = "pearson",
    halflife: float | None = None,
    min_periods: int | None = None,
    align: Align = "start",
    clean: Clean | None = None,
    groups: Groups | None = None,
    at: Hashable | Iterable[Hashable] = None,
    title: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> str:
    """Write a market's systemic risk as one interactive web page.

    The page opens on four answers: whether to trust the data, how high the latest reading is,
    whether it really changed, and who is behind it. Any window can be chosen and looked into, and
    a few are explained in full. Below comes the study: events, returns at each level of balance,
    its record beside plain baselines, other indicators, how the input was read, and the settings.
    The page works offline, and holds statistics of windows but none of the prices or returns. It
    needs Plotly, from the ``plot`` extra.

    Parameters
    ----------
    returns_or_path : DataFrame, array, path or list of paths
        A table of returns, or price files for `read_returns`.
    path : path, optional
        Where to write the page. It is written whole or not at all.
    window, step, binarize, beta, method, halflife, min_periods, align, clean, threads, progress
        As in `rolling`.
    tolerance : float, optional
        Of the effects in windows that are not explained in full; by default 0.003. All else keeps
        its ten digits.
    threshold : float
        As in `systemic_events`. The scores also use half of a negative one.
    groups : mapping, Series or path, optional
        Each asset's group, such as its sector. It adds the groups' effects in every window.
    at : label or list of labels, optional
        Up to 20 dates to explain in full, besides the latest window and the troughs of the main
        events. A date without a window takes the one before.
    title : str, optional
        The heading, as plain text.

    Returns
    -------
    str
        The page's HTML. Its `repr` is one line, so a notebook does not echo it.

    Examples
    --------
    >>> page = gb.report(gb.simulate_market(3, 60), title="Three assets")
    >>> "<h1>Three assets</h1>" in page
    True
    """
    require("plotly", "plot")
    threshold = checks.real("threshold", threshold)
    if title is not None and not isinstance(title, str):
        raise TypeError(f"title must be text, not {title!r}")
    sources = _paths(returns_or_path)
    if path is not None:
        _check_output(path, sources + _paths(groups))
    options = among(locals()) | {"threads": threads, "progress": progress}
    page = _build(returns_or_path, title or _title(sources), threshold, groups, _dates(at), options)
    if path is not None:
        with atomic_write(path) as stream:
            stream.write(page.encode())
    return _Page(page)
