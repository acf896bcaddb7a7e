"""Rows that may depend on each other: their codes, their sums, and folds that keep them whole."""

from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.tables.columns import Column
from hpswidget.tables.names import plural, quote

FEW_GROUPS = 20  # with fewer, errors and p-values that go by groups are rough
_MORE_GROUPS = "Bring more groups, or use smaller ones if those are independent too."


def read_groups(column: Column, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A code from 0 up for each `kept` row, and each code's label.

    Codes follow the order of the labels, so that the order of the rows plays no part. A row
    without a label is a group of its own, with the label None.
    """
    try:
        codes, labels = pd.factorize(pd.Series(column.cells[kept]), sort=True)
    except TypeError:
        raise DataError(
            f"the groups in {quote(column.name)} cannot be compared with each other. "
            "Give one label a row, all of one type, such as numbers or text."
        ) from None
    missing = codes < 0
    codes[missing] = len(labels) + np.arange(missing.sum())
    return codes, np.fromiter([*labels, *[None] * missing.sum()], object)


def check_labels(labels: np.ndarray, name: str) -> None:
    """Refuse groups that say nothing, and warn of rows without one."""
    missing = int(pd.isna(labels).sum())
    if len(labels) < 2 or missing == len(labels):
        found = "has no values" if missing else "puts all rows in one group"
        raise DataError(
            f"{quote(name)} {found}. Give groups a column that tells independent units apart, "
            "such as people or schools, or leave groups out."
        )
    if missing:
        warn(
            f"the group is missing for {plural(missing, 'row')} in {quote(name)}, so each counts "
            "as a group of its own. If they belong with other rows, fill in their groups."
        )


def group_sums(values: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """The rows of `values` added up within each group. Without groups, `values` itself."""
    if groups is None:
        return values
    sums = np.zeros((groups.max() + 1, *values.shape[1:]))
    np.add.at(sums, groups, values)
    return sums


def effective_groups(groups: np.ndarray, weights: np.ndarray) -> float:
    """How many groups of equal weight would give a mean as precise (Kish's count)."""
    shares = np.bincount(groups, weights / weights.sum())
    return float(1 / (shares @ shares))


def count_groups(groups: np.ndarray, weights: np.ndarray, task: str, least: int = 2) -> int:
    """How many groups have weight. Too few for `task`, such as "a test", are refused."""
    count = len(np.unique(groups[weights > 0]))
    if count < least:
        raise DataError(f"{task} needs at least {least} groups, and has {count}. {_MORE_GROUPS}")
    if caution := few_groups(groups, weights, task):
        warn(caution)
    return count


def few_groups(groups: np.ndarray, weights: np.ndarray, task: str) -> str:
    """A caution if `task` rests on few groups, or mostly on a few large ones; else empty."""
    count, effective = len(np.unique(groups[weights > 0])), effective_groups(groups, weights)
    if count < FEW_GROUPS:
        fault = f"only {count} groups, and is rough with under {FEW_GROUPS}"
    elif effective < FEW_GROUPS / 2:
        fault = (
            f"{count:,} groups so unequal that they count as about {effective:.0f}, and is rough"
        )
    else:
        return ""
    return f"{task} rests on {fault}. {_MORE_GROUPS}"


def assign_folds(rows: int, folds: int, seed: Any, groups: np.ndarray | None = None) -> np.ndarray:
    """A fold from 0 up for each row, drawn at random, with the rows of a group in one fold.

    The folds differ by at most one in their number of groups, or of rows. With fewer groups than
    `folds`, each group is a fold. `seed` is a number or a NumPy generator.
    """
    codes = np.arange(rows) if groups is None else np.unique(groups, return_inverse=True)[1]
    count = codes.max() + 1
    if groups is not None and count < 2:
        raise DataError(f"all rows are in one group, so none can be held out. {_MORE_GROUPS}")
    return np.random.default_rng(seed).permutation(count)[codes] % folds
