"""A reader of chart files that follows docs/chart-format.md, and uses nothing of hpswidget."""

import datetime as dt
import math
from itertools import pairwise
from statistics import NormalDist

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


def along(value, starts, ends):
    """Interpolation that carries the outer pieces on."""
    j = min(max(sum(each < value for each in starts), 1), len(starts) - 1)
    return ends[j - 1] + (value - starts[j - 1]) * (ends[j] - ends[j - 1]) / (
        starts[j] - starts[j - 1]
    )


def weights(columns, all_knots, form, case):
    """Pairs of an entry's position and its weight, or None beyond the knots."""
    grid, linear = [(0, 1.0)], [1.0]
    for column, knots in zip(columns, all_knots, strict=True):
        x = number(column, case[column["name"]])
        if column.get("period"):
            x = knots[0] + (x - knots[0]) % column["period"]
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
    return list(enumerate(linear)) if form == "linear" else [pair for pair in grid if pair[1] > 0]


def own_weights(chart, case):
    columns = chart["regressors"]
    used = weights(columns, [each["knots"] for each in columns], chart["form"], case)
    return None if used is None or any(chart["entries"][at] is None for at, _ in used) else used


def combine(items, how):
    """Nested lists of one shape, number by number."""
    if isinstance(items[0], list):
        return [combine(same, how) for same in zip(*items, strict=True)]
    return how(items)


def mix(table, used):
    def total(numbers):
        return sum(number * weight for number, (_, weight) in zip(numbers, used, strict=True))

    return combine([table[at] for at, _ in used], total)


def shift_and_scale(chart, case):
    shift, scale = [0.0] * len(chart["responses"]), [1.0] * len(chart["responses"])
    for curve in chart.get("curves", []):
        used = weights(
            [chart["regressors"][j] for j in curve["over"]], curve["knots"], "grid", case
        )
        shift = combine([shift, mix(curve["shifts"], used)], sum)
        scale = combine([scale, mix(curve["scales"], used)], math.prod)
    return shift, scale


def interval(column, y):
    """The two ends of a response on the chart's scale."""
    ties = column.get("ties", [])
    for value, low, high in ties:
        if abs(y - value) <= 1e-9 * (high - low):
            return low, high
    if ties:
        points = [(value, end) for value, *ends in ties for end in ends]
        points = [
            combine([list(points[0]), [-1, -1]], sum),
            *points,
            combine([list(points[-1]), [1, 1]], sum),
        ]
        y = along(y, *zip(*points, strict=True))
    return y, y


def standardised(chart, case):
    return [
        [(end - shift) / scale for end in interval(column, number(column, case[column["name"]]))]
        for column, shift, scale in zip(
            chart["responses"], *shift_and_scale(chart, case), strict=True
        )
    ]


def entry_at(chart, case):
    if (used := own_weights(chart, case)) is None:
        return None
    entry = {
        key: mix([each and each[key] for each in chart["entries"]], used)
        for key in ("centre", "steps", "anchors")
    }
    if floor := chart["floor"]:
        entry["steps"] = combine([entry["steps"], floor["steps"]], max)
        entry["anchors"][1:] = combine([entry["anchors"][1:], floor["anchors"][1:]], max)
    return entry


def rises(chart):
    return [high - low for low, high in pairwise([0, *chart["levels"]])]


def words_for(chart, k, offset):
    if chart["version"] == 1:
        return chart["words"][k]
    words = []
    for j in chart["named"][k]:
        column = chart["responses"][j]
        if {"high": offset[j] > 0, "low": offset[j] < 0, "both": offset[j] != 0}[column["side"]]:
            words.append(f"{'high' if chart['normals'][k][j] > 0 else 'low'} {column['name']}")
    return ", ".join(words) or "nothing"


def alone(chart, case):
    """For each response of a case in range: its familiar centile, and whether it is a slip."""
    found = []
    for margin, ends in zip(chart["margins"], standardised(chart, case), strict=True):
        middle, *spreads = mix(margin["entries"], own_weights(chart, case))
        spreads = combine([spreads, margin["least"]], max)
        ratios = [(end - middle) / spreads[end >= middle] for end in ends]
        centiles = [100 * NormalDist().cdf(along(r, margin["scores"], margin["z"])) for r in ratios]
        found.append(
            (sum(centiles) / 2, ratios[1] < margin["far"][0] or ratios[0] > margin["far"][1])
        )
    return found


def standard_error(chart, coverage, case, j, side):
    """Of response j's low (0) or high (1) limit, on the chart's scale."""
    errors = chart["errors"]
    entry = mix(
        errors["entries"], weights(chart["regressors"], errors["knots"], chart["form"], case)
    )
    lengths, nodes = [math.hypot(*each[j][side]) for each in entry], errors["coverages"]
    return along(min(max(coverage, nodes[0]), nodes[-1]), nodes, lengths)


def score(chart, case):
    """A case's centile and how it stands out, or None out of range."""
    if (entry := entry_at(chart, case)) is None:
        return None
    offset = []
    for column, (low, high), centre in zip(
        chart["responses"], standardised(chart, case), entry["centre"], strict=True
    ):
        point = {"high": low, "low": high, "both": min(max(centre, low), high)}[column["side"]]
        offset.append(point - centre)
    out = [sum(b * d for b, d in zip(each, offset, strict=True)) for each in chart["normals"]]
    z = [ramp(v, [level[k] for level in entry["steps"]], rises(chart)) for k, v in enumerate(out)]
    start, *gaps = entry["anchors"]
    value, words = ramp(max(z) - start, gaps, [1, 1]), words_for(chart, z.index(max(z)), offset)
    scores, centiles = chart["scores"], chart["centiles"]
    i = sum(each < value for each in scores)
    if i == 0:
        return 0.0, words
    if i == len(scores):
        return 100 - (100 - centiles[-1]) * math.exp((scores[-1] - value) / chart["tail"]), words
    way = (value - scores[i - 1]) / (scores[i] - scores[i - 1])
    return centiles[i - 1] + way * (centiles[i] - centiles[i - 1]), words


def bounds(chart, coverage, case):
    """The region is where normals[k] · (y − shift) / scale is at most the k-th of these."""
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
