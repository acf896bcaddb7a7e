"""The pictures of a centile chart, in the user's units: contours, bands, the tube and its check."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from hpswidget import geometry
from hpswidget.charts.contents import SIDES
from hpswidget.charts.limit_table import limits_with_intervals
from hpswidget.errors import DataError
from hpswidget.pictures import palette, solids
from hpswidget.pictures.chart_view import ChartView
from hpswidget.pictures.elements import error_band, error_bars
from hpswidget.pictures.marks import Axis, Mark, Picture, closed, joined, ribbon
from hpswidget.pictures.solids import Box, Solid
from hpswidget.pictures.space import SpacePicture
from hpswidget.tables import Variable

_SECTIONS = 60  # along x, at least
_CURVE = 8  # points for each edge of a contour, which a log scale bends
_FILL = 0.08
_MOST_DOTS = 20_000
_MOST_LABELS = 12
_MARGIN = 0.06
_LINE = 0.04  # the height of a label, as a share of the picture's
_LEVEL = 0.95
_INTERVAL = "95% interval of a limit"


def chart_picture(view: ChartView) -> Picture | SpacePicture:
    """The picture of the view's kind."""
    if view.kind == "contours":
        return _contours(view) if len(view.shown) == 2 else _profile(view)
    return _bands(view) if view.kind == "bands" else _tube(view)


def check_picture(table: pd.DataFrame) -> Picture:
    """The frame of `Chart.check`: each group's share with its interval, beside the coverage."""
    coverages = sorted(set(table["coverage"]))
    groups = table["group"].iloc[:: len(coverages)].tolist()
    marks = []
    for coverage, colour in zip(coverages, palette.ramp(len(coverages))[::-1], strict=True):
        own = 100 * table.loc[table["coverage"] == coverage, ["share", "low", "high"]].to_numpy()
        # The intervals of neighbouring coverages overlap, so each has a line of its own.
        heights = -np.arange(len(own)) - 0.16 * (coverages.index(coverage) - len(coverages) // 2)
        bars = joined([np.c_[ends, [y, y]] for ends, y in zip(own[:, 1:], heights, strict=True)])
        rule = [[100 * coverage, 0], [100 * coverage, 1]]
        label = f"{_percent(coverage)} region"
        marks += [
            Mark("line", np.array(rule), colour, label, width=1, style="dashed", scale="share"),
            Mark("line", bars, colour, label, name="interval"),
            Mark("dots", np.c_[own[:, 0], heights], colour, label, label, width=8, name="share"),
        ]
    ticks = {float(-k): group for k, group in enumerate(groups)}
    x = Axis("rows inside, % (with 95% intervals)")
    return Picture(x, Axis("", (0.4 - len(groups), 0.6), ticks), marks)


def _percent(coverage: float) -> str:
    return f"{100 * coverage:.4g}%"


def _looks(view: ChartView) -> list[tuple[float, str, str]]:
    """Each coverage with its colour and its label, the largest first."""
    colours = palette.ramp(len(view.coverages))
    return [(c, colour, _percent(c)) for c, colour in zip(view.coverages, colours, strict=True)]


def _window(view: ChartView, places: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The lower and upper corner of what to show of regions with these corners, on their scale.

    An open side is shown as far from the centre as the closed side lies, or as far as the cases.
    """
    centre, spread = view.contents.centre_and_spread(places)
    window = np.array([corners.min(axis=0), corners.max(axis=0)])
    for j, response in enumerate(view.contents.responses):
        if sign := SIDES[response.side]:
            end, centres = int(sign > 0), sign * centre[:, j]
            closed_side = sign * window[end, j] - centres.max()
            spans = spread[:, j] * np.clip(closed_side / spread[centres.argmax(), j], 1, 1.4)
            window[1 - end, j] = sign * (centres - spans).min()
    both = np.vstack([window, view.contents.on_chart_scale(view.cases.y)[-1]])
    return np.array([both.min(axis=0), both.max(axis=0)])


def _widest(view: ChartView, region: geometry.Region) -> np.ndarray:
    """The corners of the largest region at the view's place, and the ends of its intervals."""
    if view.contents.errors is None or not len(region.vertices):
        return region.vertices
    found = limits_with_intervals(view.contents, view.coverages[0], view.place[None], _LEVEL)
    return found.reshape(-1, found.shape[-1])


def _axes(view: ChartView, window: np.ndarray) -> list[Axis]:
    ends = view.contents.in_units(window)[:, view.shown]
    ends += _MARGIN * np.outer([-1, 1], np.ptp(ends, axis=0))
    pairs = zip(view.variables, ends.T.tolist(), strict=True)
    return [Axis.of(_labelled(view, variable), tuple(limits)) for variable, limits in pairs]


def _labelled(view: ChartView, variable: Variable) -> Variable:
    return replace(variable, name=view.contents.label(variable))


def _shown_in_units(view: ChartView, points: np.ndarray) -> np.ndarray:
    """Points that have the responses on show along their last axis, in the user's units."""
    full = np.zeros((*points.shape[:-1], len(view.contents.responses)))
    full[..., view.shown] = points
    return view.contents.in_units(full)[..., view.shown]


def _closed_sides(view: ChartView, j: int) -> list[int]:
    return {"both": [0, 1], "high": [1], "low": [0]}[view.contents.responses[j].side]


def _outline(view: ChartView, region: geometry.Region, window: np.ndarray) -> np.ndarray:
    """A region's shadow on the two responses shown, cut to the window, in the user's units."""
    ring = closed(solids.shadow(region, view.shown).vertices).clip(*window[:, view.shown])
    if any(view.contents.responses[j].log or view.contents.responses[j].ties for j in view.shown):
        ways = np.arange(_CURVE)[:, None] / _CURVE
        between = ring[:-1, None] + ways * np.diff(ring, axis=0)[:, None]
        ring = np.vstack([between.reshape(-1, 2), ring[-1:]])
    return _shown_in_units(view, ring)


def _limit_bars(view: ChartView, coverage: float, spots: np.ndarray, colour: str) -> list[Mark]:
    """The intervals of a region's limits. `spots` places each bar sideways: shown × (low, high)."""
    if view.contents.errors is None:
        return []
    found = limits_with_intervals(view.contents, coverage, view.place[None], _LEVEL)
    _, low, high = view.contents.in_units(found)[:, 0]
    marks = []
    for axis, j in enumerate(view.shown):
        sides = _closed_sides(view, j)
        ends = spots[axis, sides], low[sides, j], high[sides, j]
        marks += error_bars(*ends, None, colour, _INTERVAL, not axis, width=1, name="interval")
    return marks


def _past(window: np.ndarray) -> np.ndarray:
    """A window whose edges lie outside the axes."""
    return window + np.outer([-1, 1], np.ptp(window, axis=0))


def _contours(view: ChartView) -> Picture:
    regions = [view.contents.region(coverage, view.place) for coverage in view.coverages]
    window = _window(view, view.place[None], _widest(view, regions[0]))
    x, y = _axes(view, window)
    size = np.ptp([x.limits, y.limits], axis=1)  # type: ignore[arg-type]
    signs = np.array([SIDES[view.contents.responses[j].side] for j in view.shown])
    # The labels lie where the contours are furthest apart, and along an open side if there is one.
    ways = [[1, 1], [-1, 1], [1, -1], [-1, -1]]
    ways = [way for way in ways if (signs * way < 0).sum() == signs.any()]
    rings = [_outline(view, region, _past(window)) for region in regions]
    tops = [[_furthest(ring, way, size, (x, y)) for ring in rings] for way in ways]
    best = max(tops, key=lambda spots: np.hypot(*((spots[0] - spots[-1]) / size)))
    labels = _apart(np.array(best), size[1])
    marks = []
    for (_, colour, label), ring, spot in zip(_looks(view), rings, labels, strict=True):
        marks.append(Mark("line", ring, colour, label, fill=_FILL, name="contour"))
        marks.append(Mark("text", spot, colour, label, texts=(label,), level=5))
    if len(ring := rings[0]):
        outermost = [ring[[ring[:, k].argmin(), ring[:, k].argmax()], 1 - k] for k in (0, 1)]
        marks += _limit_bars(view, view.coverages[0], np.array(outermost), palette.REFERENCE)
    points = view.cases.y[:, view.shown]
    marks += _case_marks(view, points)
    if view.along is not None and len(points) <= _MOST_LABELS:
        variable, values = view.contents.regressors[view.along], view.cases.values[:, view.along]
        elsewhere = values != view.place[view.along]
        texts = tuple(f"{variable.name} {variable.text(value)}" for value in values[elsewhere])
        spots = points[elsewhere] + [0, _LINE] * size
        marks.append(Mark("text", spots, palette.CASE, texts=texts, name="visit", level=6))
    return Picture(x, y, marks, title=view.title, caption=view.caption)


def _furthest(
    ring: np.ndarray, way: list[int], size: np.ndarray, axes: tuple[Axis, Axis]
) -> np.ndarray:
    if not len(ring):
        return np.full(2, np.nan)
    low, high = np.transpose([axis.limits for axis in axes])  # type: ignore[arg-type]
    seen = ring.clip(low + _MARGIN * size, high - _MARGIN * size)
    return seen[(seen / size @ way).argmax()]


def _apart(spots: np.ndarray, height: float) -> np.ndarray:
    """Places for labels, moved up or down as little as keeps their lines from overlapping."""
    order = np.argsort(spots[:, 1])[: np.isfinite(spots[:, 1]).sum()]
    room = _LINE * height * np.arange(len(order))
    moved = spots.copy()
    moved[order, 1] = isotonic_regression(spots[order, 1] - room).x + room
    return moved


def _profile(view: ChartView) -> Picture:
    """One response at one x: its centile, with each region as an interval."""
    contents = view.contents
    regions = [contents.region(coverage, view.place) for coverage in view.coverages]
    window = _window(view, view.place[None], _widest(view, regions[0]))
    y = np.linspace(window[0] - 0.1 * np.ptp(window), window[1] + 0.1 * np.ptp(window), 400)
    in_units = contents.in_units(y)
    centiles = contents.judge(in_units, np.tile(view.place, (len(y), 1))).centiles
    curve = np.c_[in_units, centiles]
    marks = [Mark("line", curve, palette.REFERENCE, name="centile")]
    for (coverage, colour, label), region in zip(_looks(view), regions, strict=True):
        ends = contents.in_units(np.sort(region.vertices, axis=0).clip(y[0], y[-1]))
        bar = np.c_[ends, np.full(len(ends), 100 * coverage)]
        marks.append(Mark("line", bar, colour, label, width=3, name="contour"))
        marks.append(Mark("text", bar.mean(axis=0), colour, label, texts=(label,), level=5))
        marks += _limit_bars(view, coverage, np.full((1, 2), 100 * coverage), palette.REFERENCE)
    marks += _case_marks(view, np.c_[view.cases.y, view.cases.centiles])
    x = Axis.of(_labelled(view, view.variables[0]), (curve[0, 0], curve[-1, 0]))
    return Picture(x, Axis("centile", (0, 103)), marks, title=view.title, caption=view.caption)


def _sections(view: ChartView) -> tuple[np.ndarray, np.ndarray]:
    """Rows of regressors from one end of x to the other, and which of them the chart reaches."""
    assert view.along is not None
    knots = view.contents.lookup.layout.knots[view.along]
    for curve in view.contents.lookup.curves:
        if curve.over[-1] == view.along:
            knots = curve.grid.knots[-1]
    between = -(-_SECTIONS // (len(knots) - 1))
    steps = np.arange(between * (len(knots) - 1) + 1) / between
    places = np.tile(view.place, (len(steps), 1))
    places[:, view.along] = np.interp(steps, np.arange(len(knots)), knots)
    reached = view.contents.lookup.in_range(places)
    if not reached.any():
        raise DataError(
            f"{view.title} is beyond the chart's range. {view.contents.range_text()} "
            "Choose a value within it."
        )
    return places, reached


def _bands(view: ChartView) -> Picture:
    assert view.along is not None
    contents, (j,) = view.contents, view.shown
    places, reached = _sections(view)
    x, ends = places[:, view.along], np.full((len(view.coverages), len(places), 2), np.nan)
    half = np.full_like(ends, np.nan)
    regions = [[contents.region(c, place) for place in places[reached]] for c in view.coverages]
    extents = np.array([list(map(contents.extent, own)) for own in regions])
    ends[:, reached] = extents[:, :, j]
    for own, coverage in zip(half, view.coverages, strict=True):
        if contents.errors is not None:
            own[reached] = contents.errors.half_widths(coverage, places[reached], _LEVEL)[:, j]
    extents[..., j, :] += np.nan_to_num(half[:, reached]) * [-1, 1]
    corners = extents.swapaxes(2, 3).reshape(-1, len(contents.responses))
    window = _window(view, places[reached], corners[~np.isnan(corners).any(axis=1)])
    lines = np.array([ends, ends - half, ends + half]).clip(*_past(window)[:, j])
    ends, lows, highs = _shown_in_units(view, lines[..., None])[..., 0]
    sides = _closed_sides(view, j)

    marks, last, (upright,) = [], np.flatnonzero(reached)[-1], _axes(view, window)
    heights = ends[:, last, sides].ravel()
    labels = np.c_[np.full(len(heights), x[last] + 0.04 * np.ptp(x)), heights]
    labels = _apart(labels, np.ptp(np.array(upright.limits))).reshape(len(ends), -1, 2)
    for (_, colour, label), own, spots in zip(_looks(view), ends, labels, strict=True):
        edges = joined([np.c_[x, own[:, side]] for side in sides])
        marks += [
            Mark("line", ribbon(x, *own.T), colour, label, width=0, fill=_FILL, name="band"),
            Mark("line", edges, colour, label, name="limit", level=1),
            Mark("text", spots, colour, label, texts=(label,) * len(sides), level=5),
        ]
    if contents.errors is not None:
        for low, high, side in (
            (*pair, s) for pair in zip(lows, highs, strict=True) for s in sides
        ):
            marks += error_band(x, low[:, side], high[:, side], None, palette.REFERENCE, _INTERVAL)
    points = np.c_[view.cases.values[:, view.along], view.cases.y[:, j]]
    span = np.r_[x[0], x[-1] + 0.09 * np.ptp(x), points[:, 0]]
    regressor = _labelled(view, contents.regressors[view.along])
    across = Axis.of(regressor, (span.min() - 0.01 * np.ptp(x), span.max()))
    marks += _case_marks(view, points)
    return Picture(across, upright, marks, title=view.title, caption=view.caption)


def _tube(view: ChartView) -> SpacePicture:
    assert view.along is not None
    places, reached = _sections(view)
    x = places[:, view.along]
    regions = [
        [
            view.contents.region(c, place) if on else None
            for place, on in zip(places, reached, strict=True)
        ]
        for c in view.coverages
    ]
    corners = np.vstack([region.vertices for region in regions[0] if region is not None])
    window = _window(view, places[reached], corners)
    points = np.c_[view.cases.values[:, view.along], view.cases.y[:, view.shown]]
    frame = np.c_[x[[0, -1]], view.contents.in_units(window)[:, view.shown]]
    box = Box.around(np.vstack([frame, points]))
    bodies = []
    for (_, colour, label), own in zip(_looks(view), regions, strict=True):
        # The surface joins convex sections, as they are on the chart's scale.
        shadows = [region and solids.shadow(region, view.shown) for region in own]
        on_scale = Box.around(np.c_[x[[0, -1]], window[:, view.shown]])
        body = solids.tube(x, shadows, on_scale, colour, f"{label} region")
        y = _shown_in_units(view, body.vertices[:, 1:].clip(*window[:, view.shown]))
        bodies.append(replace(body, vertices=np.c_[body.vertices[:, 0], y]))
    paths = [
        Solid(points[rows], palette.CASE, edges=np.c_[: len(rows) - 1, 1 : len(rows)], width=2)
        for rows in view.cases.paths
    ]
    shades, kinds = _shades(view)
    variables = [view.contents.regressors[view.along], *view.variables]
    return SpacePicture(
        [_labelled(view, variable) for variable in variables],
        box,
        True,
        points,
        shades,
        kinds,
        bodies=bodies,
        outlines=paths,
        title=view.title,
        caption=view.caption,
    )


def _shades(view: ChartView) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each case's position in a list of colours with their labels. It is judged at its own x."""
    widest, centiles = _percent(view.coverages[0]), view.cases.centiles
    kinds = [
        (palette.ROWS, "case of another category"),
        (palette.CASE, f"case within its {widest} region"),
        (palette.OUTSIDE, f"case beyond its {widest} region"),
        (palette.APPROXIMATION, "case out of range"),
    ]
    shades = np.where(np.isnan(centiles), 3, 1 + (centiles > 100 * view.coverages[0]))
    return (shades * view.own_category).astype(np.uint8), kinds


def _case_marks(view: ChartView, points: np.ndarray) -> list[Mark]:
    shades, kinds = _shades(view)
    paths = joined([points[rows] for rows in view.cases.paths])
    marks = [Mark("line", paths, palette.CASE, width=1.5, name="path", level=3)] * bool(len(paths))
    width = float(np.clip(60 / np.sqrt(max(len(points), 1)), 2.5, 8))
    for shade, (colour, label) in enumerate(kinds):
        if len(own := points[shades == shade]):
            opacity = (1 if len(points) < 100 else 0.7) * (1 if shade else 0.45)
            dots = Mark(
                "dots", own, colour, label, label, width, opacity=opacity, name="case", level=4
            )
            marks.append(replace(dots, shape="density") if len(points) > _MOST_DOTS else dots)
    return marks
