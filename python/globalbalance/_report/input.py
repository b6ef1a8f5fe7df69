"""The sections on what went in: the data, what was left out of it, and the settings."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base.options import OPTIONS
from .._base.words import counted, sentence
from .html import Html, bullets, table, tag
from .market import Market
from .timeline import marked

_MOST_FAULTS = 300


def _left_out(market: Market) -> list[str]:
    series, missing = market.series, market.returns.isna().to_numpy()
    assets, windows = market.returns.shape[1], len(series)
    found = []
    if missing.any():
        found.append(
            f"Returns missing: {missing.sum():,} of {missing.size:,}, in "
            f"{counted(int(missing.any(axis=0).sum()), 'asset')}. Nothing is filled in."
        )
    short = int((series["n_assets"] < assets).sum())
    if short:
        needed = market.options["min_periods"]
        lacks = f"has fewer than {needed} returns" if needed else "lacks a return"
        found.append(
            f"An asset sits out a window in which it {lacks} or does not "
            f"move. At least one sits out {short:,} of {counted(windows, 'window')}; the smallest "
            f"window holds {series['n_assets'].min():,.0f} of the {assets:,}."
        )
    if len(thin := np.flatnonzero(marked(market)["thin"])):
        found.append(
            f"Thin windows: {len(thin):,}, from {market.label(thin[0])} to "
            f"{market.label(thin[-1])}. In each, over a tenth of the assets sit out for missing "
            "values."
        )
    if len(unfit := np.flatnonzero(marked(market).any(axis=1))):
        used = "Percentiles leave them out, but events, bins and scores do not."
        if market.verdict.unfit.all():
            used = "No window passes, so percentiles, events, bins and scores all rest on them."
        found.append(
            f"Windows that fail the data checks: {len(unfit):,}, from {market.label(unfit[0])} to "
            f"{market.label(unfit[-1])}. They are marked in the history. {used}"
        )
    for reason, labels in market.reasons.groupby(market.reasons.to_numpy(), sort=False):
        first = market.label(series.index.get_loc(labels.index[0]))
        found.append(
            f"No balance in {counted(len(labels), 'window')}, the first at {first}: {reason}."
        )
    return found or ["Nothing: every asset takes part in every window."]


def _faults(market: Market) -> list[Html]:
    faults = market.faults
    if faults.empty:
        return [tag("p", "A check for bad ticks, splits, stale prices and duplicates found none.")]
    faults = faults.assign(kind=faults["kind"].str.replace("_", " "))
    kinds = ", ".join(f"{kind} ({n:,})" for kind, n in faults["kind"].value_counts().items())
    text = f"A check of the returns found these, and repaired none: {kinds}."
    if len(faults) > _MOST_FAULTS:
        # Some of every kind, so that many gaps do not hide one false jump.
        places = faults.groupby("kind").cumcount().to_numpy()
        faults = faults.iloc[np.sort(np.argsort(places, kind="stable")[:_MOST_FAULTS])]
        text += f" The table has {_MOST_FAULTS}, and its CSV has them all."
    labels = dict(zip(market.returns.index, market.clock.labels, strict=True))
    columns = ["asset", "start", "end", "kind", "detail"]
    rows = [
        (
            "(all)" if pd.isna(asset) else asset,
            labels[start],
            labels[end],
            kind,
            detail,
        )
        for asset, start, end, kind, detail in faults[columns].itertuples(index=False)
    ]
    header = [*map(str.capitalize, columns)]
    return [tag("p", text), table("Findings", header, rows, market.faults, text=True)]


def data_section(market: Market, warnings: list[str]) -> list[Html]:
    """Say how the input was read, what was left out, and what looks wrong in it."""
    notes = market.notes or ["The returns were given as a table, and are used as they are."]
    parts = [tag("h3", "How the input was read"), bullets(notes)]
    parts += [tag("h3", "What was left out"), bullets(_left_out(market))]
    if warnings:
        parts += [tag("h3", "Warnings"), bullets(map(sentence, warnings))]
    return [*parts, tag("h3", "Suspect data"), *_faults(market)]


def settings(market: Market) -> list[Html]:
    """List the settings that the results depend on."""
    options, unit = market.options, market.clock.unit
    rows = [
        (name, option.in_words(options[name]), sentence(option.help.format(rows=f"{unit}s")))
        for name, option in OPTIONS.items()
        if name != "tolerance"
    ]
    rows.append(("tolerance", str(market.tolerance), "The error that an effect may have"))
    rows.append(("threshold", str(market.threshold), f"Mean return per {unit} that marks an event"))
    header = ["Setting", "Value", "Meaning"]
    text = (
        "The small figures under returns and scores are {confidence:.0%} percentile intervals. "
        "They come from {draws} seeded resamples of blocks of {block} consecutive windows, as "
        "windows that overlap are not independent."
    ).format(**market.resampling)
    return [
        table("Options", header, rows, pd.DataFrame(rows, columns=header), text=True),
        tag("p", text),
    ]
