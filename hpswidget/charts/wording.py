"""What a chart says of cases in words: how they stand out, and which values look like slips."""

import numpy as np

from hpswidget.charts.contents import Contents, Judged
from hpswidget.tables import NewRows
from hpswidget.tables.names import listing, plural

NOTHING = "nothing"  # stands out


def standing_out(contents: Contents, judged: Judged) -> np.ndarray:
    """Such as "high weight, low height" for each case, and None out of range."""
    if not contents.named:
        return np.array([*contents.words, None], object)[judged.normals]
    signs, m = contents.signs, len(contents.responses)
    away = np.where(signs, signs * judged.offsets > 0, judged.offsets != 0)
    words = [
        ", ".join(
            f"{'high' if normal[j] > 0 else 'low'} {contents.responses[j].variable.name}"
            for j in named
            if chosen >> j & 1
        )
        or NOTHING
        for normal, named in zip(contents.lookup.normals.tolist(), contents.named, strict=True)
        for chosen in range(2**m)
    ]
    codes = judged.normals * 2**m + away @ 2 ** np.arange(m)
    return np.array([*words, None], object)[np.where(judged.normals < 0, -1, codes)]


def slips(contents: Contents, cases: NewRows, judged: Judged) -> np.ndarray:
    """Which values, n × m, lie so far beyond any in the chart that they may be mistyped."""
    far = np.zeros(cases.y.shape, bool)
    if contents.margins:
        rows = np.flatnonzero(_suspect(contents, judged.offsets) & (judged.normals >= 0))
        if len(rows):
            scores = contents.margin_scores(cases.y[rows], cases.values[rows])
            far[rows] = np.transpose(
                [own.is_far(ends) for own, ends in zip(contents.margins, scores, strict=True)]
            )
    return far


def _suspect(contents: Contents, offsets: np.ndarray) -> np.ndarray:
    """A quick test that passes over the rows which are too near the centre to be far at any x."""
    lookup, suspect = contents.lookup, np.zeros(len(offsets), bool)
    if lookup.floor is not None:  # coefficients bound nothing
        return ~suspect
    for j, margin in enumerate(contents.margins):
        entries, centres = margin.entries[lookup.known], lookup.entries.centre[lookup.known, j]
        low, high = ((entries[:, :1] - centres[:, None]) + margin.far * entries[:, 1:]).T
        suspect |= (offsets[:, j] <= low.max()) | (offsets[:, j] >= high.min())
    return suspect


def slip_text(contents: Contents, cases: NewRows, far: np.ndarray) -> str:
    """One message for all the slips of a batch."""
    rows, columns = np.nonzero(far)
    first = contents.responses[columns[0]].variable
    value = f"{first.name}={first.text(cases.y[rows[0], columns[0]])}"
    there = f" for {contents.place_text(cases.values[rows[0]])}" * bool(contents.regressors)
    variables = [contents.responses[j].variable for j in np.unique(columns)]
    known = [f"{v.name} in {contents.units[v.name]}" for v in variables if v.name in contents.units]
    takes = f" The chart takes {' and '.join(known)}." * bool(known)
    if len(rows) == 1:
        return f"{value} is far beyond any value in the chart{there}. Check it and its unit.{takes}"
    count = plural(len(np.unique(rows)), "row")
    return (
        f"{listing(v.name for v in variables)} {'are' if len(variables) > 1 else 'is'} far beyond "
        f"any value in the chart in {count} (the first has {value}{there}). Check these values "
        f"and their unit.{takes}"
    )
