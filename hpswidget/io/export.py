"""CSV for spreadsheets, in which the user's text stays text."""

import re
from typing import Any

import pandas as pd

# Spreadsheets also skip leading blanks, and some take the full-width signs.
_LIVE = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# Where the list separator is a semicolon or a tab, a new cell starts after each of them.
_LIVE_INSIDE = re.compile(r'([;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])')


def to_csv(frame: pd.DataFrame, index: bool = True) -> bytes:
    """The frame as UTF-8 CSV, with an apostrophe before text that would run as a formula.

    Numbers are written in full, and negative ones are left alone.
    """
    safe = pd.DataFrame({j: _defused_cells(frame.iloc[:, j].array) for j in range(frame.shape[1])})
    header = [_defused(str(name)) for name in frame.columns]
    if index:
        for level in reversed(range(frame.index.nlevels)):
            labels = frame.index.get_level_values(level)
            safe.insert(0, -1 - level, _defused_cells(labels.array))
            header.insert(0, _defused("row" if labels.name is None else str(labels.name)))
    # The byte order mark is how Excel knows that the text is UTF-8.
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode(
        "utf-8-sig", "replace"
    )


def _defused_cells(cells: Any) -> Any:
    if cells.dtype.kind in "fiubM":
        return cells
    return pd.Series(cells, dtype=object).map(_defused, na_action="ignore").array


def _defused(cell: Any) -> Any:
    if pd.api.types.is_number(cell):
        return cell
    text = _LIVE_INSIDE.sub(r"\1'", str(cell))
    return "'" + text if _LIVE.match(text) else text
