"""A reader of chart files that follows docs/chart-format.md, and uses nothing of hpswidget."""

import datetime as dt
import math
from itertools import pairwise

SECONDS = {"days": 86400, "seconds": 1, "milliseconds": 1e-3, "microseconds": 1e-6}


def ramp(value, gaps, rises):
    total = 0.0
    for gap, rise in zip(gaps[:-1], rises[:-1], strict=True):
        if value <= gap:
            return total + value * rise / gap
        value, total = value - gap, total + rise
    return total + value * rises[-1] / gaps[-1]


def number(column, value):
    if column["kind"] == "category":
        return column["labels"].index(str(value))
    if column["kind"] == "date":
        start = dt.datetime(1970, 1, 1) + dt.timedelta(days=column["clock"]["origin"])
        return (value - start).total_seconds() / SECONDS[column["clock"]["unit"]]
    return math.log(value) if column.get("log") else value


def weights(chart, case):
    """Pairs of an entry's position and its weight, or None out of range."""
    grid, linear = [(0, 1.0)], [1.0]
    for column in chart["regressors"]:
        x, knots = number(column, case[column["name"]]), column["knots"]
        if not knots:
            count = len(column["labels"])
            grid = [(at * count + x, weight) for at, weight in grid]
            linear += [float(x == level) for level in range(1, count)]
            continue
        if not knots[0] <= x <= knots[-1]:
            return None
        j = next(j for j in range(len(knots) - 1) if x <= knots[j + 1])
        t = (x - knots[j]) / (knots[j + 1] - knots[j])
        ends = (j, 1 - t), (j + 1, t)
        grid = [(at * len(knots) + k, weight * own) for at, weight in grid for k, own in ends]
        linear.append(t)
    if chart["form"] == "linear":
        return list(enumerate(linear))
    used = [(at, weight) for at, weight in grid if weight > 0]
    return None if any(chart["entries"][at] is None for at, _ in used) else used


def combine(items, how):
    """Nested lists of one shape, number by number."""
    if isinstance(items[0], list):
        return [combine(same, how) for same in zip(*items, strict=True)]
    return how(items)


def entry_at(chart, case):
    if (used := weights(chart, case)) is None:
        return None

    def mixed(numbers):
        return sum(number * weight for number, (_, weight) in zip(numbers, used, strict=True))

    entries = [chart["entries"][at] for at, _ in used]
    entry = {key: combine([each[key] for each in entries], mixed) for key in entries[0]}
    if floor := chart["floor"]:
        entry["steps"] = combine([entry["steps"], floor["steps"]], max)
        entry["anchors"][1:] = combine([entry["anchors"][1:], floor["anchors"][1:]], max)
    return entry


def rises(chart):
    return [high - low for low, high in pairwise([0, *chart["levels"]])]


def score(chart, case):
    """A case's centile and how it stands out, or None out of range."""
    if (entry := entry_at(chart, case)) is None:
        return None
    y = [number(column, case[column["name"]]) for column in chart["responses"]]
    offset = [value - centre for value, centre in zip(y, entry["centre"], strict=True)]
    along = [sum(b * d for b, d in zip(each, offset, strict=True)) for each in chart["normals"]]
    z = [ramp(v, [level[k] for level in entry["steps"]], rises(chart)) for k, v in enumerate(along)]
    start, *gaps = entry["anchors"]
    value, words = ramp(max(z) - start, gaps, [1, 1]), chart["words"][z.index(max(z))]
    scores, centiles = chart["scores"], chart["centiles"]
    i = sum(each < value for each in scores)
    if i == 0:
        return 0.0, words
    if i == len(scores):
        return 100 - (100 - centiles[-1]) * math.exp((scores[-1] - value) / chart["tail"]), words
    way = (value - scores[i - 1]) / (scores[i] - scores[i - 1])
    return centiles[i - 1] + way * (centiles[i] - centiles[i - 1]), words


def bounds(chart, coverage, case):
    """The region is where normals[k] · y is at most the k-th of these."""
    entry, scores, centiles = entry_at(chart, case), chart["scores"], chart["centiles"]
    i = sum(each <= 100 * coverage for each in centiles)
    value = scores[-1]
    if i < len(scores):
        way = (100 * coverage - centiles[i - 1]) / (centiles[i] - centiles[i - 1])
        value = scores[i - 1] + way * (scores[i] - scores[i - 1])
    raw = entry["anchors"][0] + ramp(value, [1, 1], entry["anchors"][1:])
    return [
        sum(b * c for b, c in zip(normal, entry["centre"], strict=True))
        + ramp(raw, rises(chart), [level[k] for level in entry["steps"]])
        for k, normal in enumerate(chart["normals"])
    ]
