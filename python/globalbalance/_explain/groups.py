"""The group of each asset, such as its sector."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.warnings import warn
from .._base.words import counted, listed, show

Groups: TypeAlias = (
    "Mapping[Any, Hashable] | pd.Series[Any] | pd.DataFrame | str | os.PathLike[str]"
)


class Membership(NamedTuple):
    """Assets sorted into groups."""

    codes: NDArray[np.intp]  # each asset's position in `names`, or -1 for no group
    names: pd.Index[Any]
    ungrouped: pd.Index[Any]

    def labels(self) -> NDArray[np.object_]:
        """Return each asset's group, or NaN."""
        return np.append(self.names.to_numpy(dtype=object), np.nan)[self.codes]

    def checked(self, n_assets: int) -> Membership:
        """Warn if many assets have no group, which suggests labels that do not match."""
        if len(self.ungrouped) > max(1, n_assets // 10):
            warn(f"{self.note()} Check that groups spells them as the data does")
        return self

    def note(self) -> str:
        """Report the assets that have no group; empty if all have one."""
        if self.ungrouped.empty:
            return ""
        return (
            f"No group is given for {counted(len(self.ungrouped), 'asset')}, kept in the network "
            f"all the same: {listed(self.ungrouped)}."
        )


def _from_file(path: str | os.PathLike[str], assets: pd.Index[Any]) -> pd.Series[Any]:
    from .._read.groups import read_groups  # groups in memory do not load the file reader

    try:
        groups = read_groups(path)
    except ValueError as error:
        raise ValueError(
            f"{error}. To give options, read the groups with read_groups(path, ...) first"
        ) from None
    # A file holds only text, where the assets may be numbers.
    levels = map(assets.get_level_values, range(assets.nlevels))
    return groups.rename({str(label): label for level in levels for label in level})


def _as_series(groups: object) -> pd.Series[Any]:
    if isinstance(groups, pd.DataFrame) and groups.shape[1] == 1:
        groups = groups.iloc[:, 0]
    if isinstance(groups, Mapping):
        keys = pd.Index(list(groups), tupleize_cols=False)
        groups = pd.Series(list(groups.values()), index=keys, dtype=object)
    if not isinstance(groups, pd.Series):
        raise TypeError(
            "groups must be a mapping or Series from asset to group, or the path of a file, not "
            f"{type(groups).__name__}; from a table, take table.set_index(asset_column)"
            "[group_column], and from a list in the assets' order, dict(zip(assets, groups))"
        )
    if groups.dtype == object and not all(isinstance(group, Hashable) for group in groups):
        raise TypeError(
            "groups must map each asset to one group, not each group to its assets; turn it round "
            "with {asset: group for group, assets in groups.items() for asset in assets}"
        )
    return groups.dropna()


def _named_by(keys: pd.Index[Any], assets: pd.Index[Any]) -> pd.Index[Any]:
    """Return the assets' labels, or of labels such as (sector, ticker) the level in `keys`."""
    flat = assets.to_flat_index()
    if assets.nlevels == 1 or flat.isin(keys).any():
        return flat
    levels = map(assets.get_level_values, range(assets.nlevels))
    return max(levels, key=lambda level: int(level.isin(keys).sum()))


def assign(groups: Groups, assets: pd.Index[Any], *, check: bool = True) -> Membership:
    """Look up each asset's group, ignoring other entries. `check` warns if many have none."""
    if isinstance(groups, (str, os.PathLike)):
        groups = _from_file(groups, assets)
    given = _as_series(groups)
    keys = given.index.to_flat_index()
    flat = _named_by(keys, assets)
    known = np.flatnonzero(keys.isin(flat))
    if not len(known):
        found = f"it has {listed(keys, 3)}" if len(keys) else "it is empty"
        if keys.astype(str).isin(flat.astype(str)).any():
            raise ValueError(
                "groups names none of the assets, as one has text where the other has numbers; "
                f"convert its labels, as with groups.rename({type(flat.tolist()[0]).__name__}) "
                "for a Series"
            )
        raise ValueError(
            f"groups names none of the assets: {found}, and they are {listed(assets, 3)}; map "
            "each asset's label to its group"
        )
    given, keys = given.iloc[known], keys[known]
    try:
        codes, names = pd.factorize(given, sort=True)
    except TypeError:  # names of several types have no order
        codes, names = pd.factorize(given)
    first = ~keys.duplicated()
    keys_once, codes_once = keys[first], codes[first]
    if (clash := codes_once[keys_once.get_indexer(keys)] != codes).any():
        raise ValueError(f"groups puts {show(keys[int(clash.argmax())])} in two groups; keep one")
    codes = np.append(codes_once, -1)[keys_once.get_indexer(flat)]
    names = pd.Index(list(names), name="group", tupleize_cols=False)
    membership = Membership(codes, names, assets[codes < 0])
    return membership.checked(len(assets)) if check else membership
