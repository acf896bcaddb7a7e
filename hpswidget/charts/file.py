"""A chart's contents as the JSON of docs/chart-format.md, and back with every part checked."""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np

from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.contents import SIDES, Contents, Origin, Response
from hpswidget.charts.curves import Curve
from hpswidget.charts.intervals import LimitErrors
from hpswidget.charts.layout import GridLayout, Layout, LinearLayout
from hpswidget.charts.lookup import Entries, Lookup
from hpswidget.charts.margins import Margin
from hpswidget.charts.ties import Ties
from hpswidget.tables import Variable, check_choice

_LAYOUTS: dict[str, type[Layout]] = {each.form: each for each in (GridLayout, LinearLayout)}
_MOST_NUMBERS = 20_000_000  # in the table, which null entries could otherwise blow up
_RESPONSE_KEYS = ("log", "side", "cutoff", "never_negative")
_LATER_ABOUT = ("weights", "groups")


def version_of(contents: Contents) -> int:
    """A chart that was loaded from version 1 is saved as that again."""
    return 2 if contents.margins else 1


def to_body(contents: Contents) -> dict[str, Any]:
    """The file's fields, but for its format and version."""
    lookup, scale = contents.lookup, contents.scale
    regressors = zip(contents.regressors, lookup.layout.knots, contents.typical, strict=True)
    body: dict[str, Any] = {
        "about": {k: v for k, v in contents.origin._asdict().items() if k not in _LATER_ABOUT},
        "responses": [
            {**each.variable.plain(), **{key: getattr(each, key) for key in _RESPONSE_KEYS}}
            for each in contents.responses
        ],
        "regressors": [
            {
                **variable.plain(),
                "knots": knots.tolist(),
                "labels": [str(level) for level in variable.levels],
                "typical": float(typical),
            }
            for variable, knots, typical in regressors
        ],
        "form": lookup.layout.form,
        "normals": lookup.normals.tolist(),
        "words": list(contents.words),
        "levels": lookup.levels.tolist(),
        "entries": [
            _entry(lookup.entries, j) if known else None for j, known in enumerate(lookup.known)
        ],
        "floor": None if lookup.floor is None else _entry(lookup.floor, 0),
        "scores": scale.scores.tolist(),
        "centiles": scale.centiles.tolist(),
        "tail": scale.tail,
    }
    if version_of(contents) > 1:
        _add_version_2(body, contents)
    return {**body, "checksum": checksum(body)}


def _add_version_2(body: dict[str, Any], contents: Contents) -> None:
    body["about"] |= {key: getattr(contents.origin, key) for key in _LATER_ABOUT}
    for plain, response in zip(body["responses"], contents.responses, strict=True):
        plain["ties"] = np.transpose(response.ties).tolist() if response.ties else []
    for plain in body["regressors"]:
        plain["period"] = contents.period.get(plain["name"])
    errors = contents.errors
    assert errors is not None
    body["units"], body["named"] = dict(contents.units), [list(each) for each in contents.named]
    body["curves"] = [
        {
            "over": curve.over,
            "knots": [knots.tolist() for knots in curve.grid.knots],
            "shifts": curve.shifts.tolist(),
            "scales": curve.scales.tolist(),
        }
        for curve in contents.lookup.curves
    ]
    body["margins"] = [
        {name: part.tolist() for name, part in margin._asdict().items()}
        for margin in contents.margins
    ]
    body["errors"] = {
        "knots": [knots.tolist() for knots in errors.layout.knots],
        "coverages": errors.coverages.tolist(),
        "freedom": errors.freedom,
        "entries": errors.entries.tolist(),
    }


def checksum(body: dict[str, Any]) -> str:
    """A digest of the fields' values, whatever their order and however a number is spelt."""
    fields = {key: body[key] for key in body.keys() - {"format", "version", "checksum"}}
    # Adding 0 turns −0 into 0, which some writers of JSON do too.
    values = json.loads(
        json.dumps(fields), parse_int=lambda n: float(n) + 0, parse_float=lambda n: float(n) + 0
    )
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def from_body(body: dict[str, Any], version: int) -> Contents:
    """The contents that a file's fields describe. A misfit raises what `Saved.checking` reports."""
    _require(body["checksum"] == checksum(body), "it was changed after it was saved")
    responses = tuple(map(_response, body["responses"]))
    lookup = _lookup(body, len(responses))
    names = [each.variable.name for each in responses] + [v.name for v in lookup.layout.regressors]
    _require(len(set(names)) == len(names), "two of its columns have one name")
    words = tuple(_typed(word, str) for word in body["words"])
    _require(len(words) == len(lookup.normals), "its words do not match its normals")
    typical = _numbers([each["typical"] for each in body["regressors"]], "typical", None)
    for j in lookup.layout.categories:
        _require(
            typical[j] in range(len(lookup.layout.regressors[j].levels)), "typical is no level"
        )
    _require(lookup.in_range(typical[None])[0], "its typical case is out of range")
    kinds = {
        k: v for k, v in Origin.__annotations__.items() if version > 1 or k not in _LATER_ABOUT
    }
    origin = Origin(*(_typed(body["about"][key], kind) for key, kind in kinds.items()))
    contents = Contents(responses, lookup, _scale(body), words, typical, origin)
    return _with_version_2(contents, body) if version > 1 else contents


def _with_version_2(contents: Contents, body: dict[str, Any]) -> Contents:
    lookup, m = contents.lookup, len(contents.responses)
    _require(m <= 3, "it has over three responses")
    pairs = zip(contents.responses, body["responses"], strict=True)
    responses = tuple(each._replace(ties=_ties(plain["ties"])) for each, plain in pairs)
    named = tuple(_positions(each, m) for each in body["named"])
    _require(len(named) == len(lookup.normals), "its words do not match its normals")
    period = {}
    for plain, knots in zip(body["regressors"], lookup.layout.knots, strict=True):
        if plain["period"] is not None:
            period[plain["name"]] = length = float(_numbers(plain["period"], "period"))
            _require(np.isclose(np.ptp(knots), length, atol=0), "a period is not that of its knots")
    margins = tuple(_margin(each, lookup.layout) for each in body["margins"])
    _require(len(margins) == m, "its margins do not match its responses")
    curves = tuple(_curve(each, lookup.layout, m) for each in _typed(body["curves"], list))
    return replace(
        contents,
        responses=responses,
        lookup=replace(lookup, curves=curves),
        named=named,
        margins=margins,
        errors=_errors(body["errors"], lookup.layout, m),
        units={name: _typed(unit, str) for name, unit in body["units"].items()},
        period=period,
    )


def _ties(plain: Any) -> Ties | None:
    if plain == []:
        return None
    ties = Ties(*_numbers(plain, "ties", None, 3).T)
    apart = (np.diff(ties.values) > 0).all() and (ties.lows[1:] >= ties.highs[:-1]).all()
    _require(apart and (ties.lows < ties.highs).all(), "its ties do not ascend")
    return ties


def _curve(plain: dict[str, Any], layout: Layout, m: int) -> Curve:
    over = list(_positions(plain["over"], len(layout.regressors)))
    grid = GridLayout(tuple(layout.regressors[j] for j in over), _knots(plain["knots"]))
    _check_knots(grid)
    _require(0 < len(grid.numeric) <= 2, "a curve has the wrong regressors")
    shifts, scales = (_numbers(plain[key], key, grid.size, m) for key in ("shifts", "scales"))
    _require((scales > 0).all(), "a scale is not positive")
    return Curve(over, grid, shifts, scales)


def _margin(plain: dict[str, Any], layout: Layout) -> Margin:
    scores = _numbers(plain["scores"], "scores", None)
    shapes = {"entries": (layout.size, 3), "least": (2,), "z": (len(scores),), "far": (2,)}
    margin = Margin(scores=scores, **{k: _numbers(plain[k], k, *v) for k, v in shapes.items()})
    rising = len(scores) > 1 and (np.diff([scores, margin.z]) > 0).all()
    _require(rising and (margin.least > 0).all(), "a margin does not ascend")
    return margin


def _errors(plain: dict[str, Any], layout: Layout, m: int) -> LimitErrors:
    layout = replace(layout, knots=_knots(plain["knots"]))
    _check_knots(layout)
    coverages = _numbers(plain["coverages"], "coverages", None)
    entries = _numbers(plain["entries"], "errors", layout.size, len(coverages), m, 2, None)
    freedom = int(_numbers(plain["freedom"], "freedom"))
    _require(freedom > 0 and (np.diff(coverages) > 0).all(), "its errors are out of order")
    return LimitErrors(layout, entries, coverages, freedom)


def _positions(plain: Any, count: int) -> tuple[int, ...]:
    numbers = _numbers(plain, "positions", None).tolist()
    _require(set(numbers) <= set(range(count)), "it points to a column that it does not have")
    return tuple(map(int, numbers))


def _entry(entries: Entries, j: int) -> dict[str, Any]:
    return {name: part[j].tolist() for name, part in entries._asdict().items()}


def _response(plain: dict[str, Any]) -> Response:
    variable, side = Variable.from_plain(plain), check_choice("side", plain["side"], SIDES)
    _require(variable.kind != "category", "a response is a category")
    cutoff = None if side == "both" else float(_numbers(plain["cutoff"], "cutoff"))
    log, never_negative = (_typed(plain[key], bool) for key in ("log", "never_negative"))
    return Response(variable, log, side, cutoff, never_negative)


def _layout(body: dict[str, Any]) -> Layout:
    form = check_choice("form", body["form"], _LAYOUTS)
    regressors = tuple(map(Variable.from_plain, body["regressors"]))
    layout = _LAYOUTS[form](regressors, _knots([each["knots"] for each in body["regressors"]]))
    _check_knots(layout)
    _require(form == "linear" or len(layout.numeric) <= 2, "its grid has over two numeric axes")
    _require(len(body["entries"]) == layout.size, "its entries do not match its regressors")
    return layout


def _knots(plain: list[Any]) -> tuple[np.ndarray, ...]:
    return tuple(_numbers(each, "knots", None) for each in plain)


def _check_knots(layout: Layout) -> None:
    for variable, own in zip(layout.regressors, layout.knots, strict=True):
        enough = len(own) == 2 if layout.form == "linear" else len(own) >= 2
        _require(not len(own) if variable.levels else enough, "a regressor lacks its knots")
        _require((np.diff(own) > 0).all(), "its knots do not ascend")


def _lookup(body: dict[str, Any], m: int) -> Lookup:
    layout = _layout(body)
    normals, levels = _numbers(body["normals"], "normals", None, m), body["levels"]
    _require(m > 0 and normals.any(axis=0).all() and normals.any(axis=1).all(), "a normal is nil")
    levels = _numbers(levels, "levels", None)
    _require(len(levels) and (np.diff(levels, prepend=0) > 0).all(), "its levels do not ascend")
    shapes = {"centre": (m,), "steps": (len(levels), len(normals)), "anchors": (3,)}
    _require(layout.size * len(levels) * len(normals) <= _MOST_NUMBERS, "its table is too large")

    def read(entries: list[Any]) -> Entries:
        parts = {name: np.ones((len(entries), *shape)) for name, shape in shapes.items()}
        for j, entry in enumerate(entries):
            for name, shape in shapes.items() if entry is not None else ():
                parts[name][j] = _numbers(entry[name], name, *shape)
        return Entries(**parts)

    entries, known = read(body["entries"]), np.array([e is not None for e in body["entries"]])
    floor = None
    if isinstance(layout, LinearLayout):
        _require(known.all() and body["floor"] is not None, "an entry is missing")
        floor = read([body["floor"]])
    least = floor or entries
    _require(
        (least.steps > 0).all() and (least.anchors[:, 1:] > 0).all(), "its regions do not nest"
    )
    return Lookup(layout, normals, levels, entries, known, floor)


def _scale(body: dict[str, Any]) -> CentileScale:
    scores = _numbers(body["scores"], "scores", None)
    centiles = _numbers(body["centiles"], "centiles", len(scores))
    tail = float(_numbers(body["tail"], "tail"))
    rising = len(scores) > 1 and (np.diff(scores) >= 0).all() and (np.diff(centiles) > 0).all()
    _require(rising and tail > 0, "its centiles do not ascend")
    _require(centiles[0] == 0 and centiles[-1] < 100, "its centiles do not lie between 0 and 100")
    return CentileScale(scores, centiles, tail)


def _numbers(value: Any, name: str, *shape: int | None) -> np.ndarray:
    """Finite numbers in this shape, in which None is any length."""
    # As objects, since NumPy would pad every item to the length of the longest text among them.
    items = np.array(value, object)
    fits = items.ndim == len(shape) and set(map(type, items.ravel())) <= {int, float}
    fits = fits and all(want in (None, got) for want, got in zip(shape, items.shape, strict=True))
    _require(fits, f"{name!r} does not hold the numbers that it should")
    numbers = items.astype(float)
    _require(np.isfinite(numbers).all(), f"{name!r} holds an infinite number")
    return numbers


def _typed(value: Any, kind: type) -> Any:
    _require(
        type(value) is kind, f"it holds a {type(value).__name__} in place of a {kind.__name__}"
    )
    return value


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
