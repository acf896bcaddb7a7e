"""Which columns of a frame can be used, and which to show first."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.cells import typed
from hpswidget.tables.columns import column_of
from hpswidget.tables.frames import open_data
from hpswidget.tables.limits import MAX_LEVELS
from hpswidget.tables.names import listing
from hpswidget.tables.variable import Kind

_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|no|nr|index|key|code|zip|rownames?)\.?|row|#|unnamed.*)|.*[a-z]I[Dd]"
)
_CALENDAR = re.compile(r"year|month|week|day|hour|minute|time|timestamp", re.IGNORECASE)
_SAMPLE = 5000


def column_kinds(frame: pd.DataFrame) -> dict[Hashable, Kind | None]:
    """What each column holds: None if it is empty, mixed, repeated or has too many levels."""
    source = open_data(frame)
    repeated = set(frame.columns[frame.columns.duplicated()])
    kinds: dict[Hashable, Kind | None] = dict.fromkeys(source.keys)
    for j, key in enumerate(source.keys):
        try:
            cells = typed(column_of(source, j))
        except DataError:
            continue
        if key in repeated or pd.isna(cells).all():
            continue
        if isinstance(cells, pd.Categorical):
            few = np.count_nonzero(np.bincount(cells.codes + np.int64(1))[1:]) <= MAX_LEVELS
            kinds[key] = "category" if few else None
        elif isinstance(cells, np.ndarray):
            kinds[key] = "number"
        else:
            kinds[key] = "date" if isinstance(cells, pd.DatetimeIndex) else "duration"
    return kinds


def first_columns(frame: pd.DataFrame) -> tuple[list[Hashable], list[Hashable]]:
    """Two responses and at most one regressor that make a good first picture.

    Measurements come first, in the frame's order. Identifiers, counters, codes with few values,
    constants and mostly empty columns are taken as responses only where there is nothing else.
    """
    kinds = column_kinds(frame)
    sample = frame.iloc[:: 1 + len(frame) // _SAMPLE]
    flaws = {key: _flaw(key, sample[key]) for key, kind in kinds.items() if kind == "number"}
    if not flaws:
        raise DataError(
            f"the table has no column of numbers to explore. Its columns are {listing(kinds)}."
        )
    ranked = sorted(flaws, key=flaws.__getitem__)
    y = ranked[:1] + [key for key in ranked[1:2] if flaws[key] < 3]
    x = [key for key in ranked[len(y) :] if flaws[key] == 0]
    x += [key for key, kind in kinds.items() if kind == "date" and _flaw("", sample[key]) == 0]
    for key in x[:5]:
        if sample[[*y, key]].notna().all(axis=1).sum() >= 10:
            return y, [key]
    return y, []


def _flaw(key: Hashable, column: pd.Series) -> int:
    """0 for a measurement, up to 4 for a constant."""
    present = column.dropna()
    distinct = present.nunique()
    if distinct < 2:
        return 4
    if _IDENTIFIER.fullmatch(str(key).strip()[-100:]):
        return 3
    if column.dtype.kind in "iuf" and len(present) > 5:
        with np.errstate(all="ignore"):
            steps = np.diff(present.to_numpy(float))
        if steps[0] >= 1 and (steps == steps[0]).all():
            return 2
    coded = distinct < min(8, len(present) / 2) or _CALENDAR.fullmatch(str(key).strip())
    return 1 if coded or len(present) < len(column) / 2 else 0
