"""A chart's contents as the JSON of docs/chart-format.md, and back with every part checked."""

import hashlib
import json
from typing import Any

import numpy as np

from hpswidget.charts.centiles import CentileScale
from hpswidget.charts.contents import SIDES, Contents, Origin, Response
from hpswidget.charts.layout import GridLayout, Layout, LinearLayout
from hpswidget.charts.lookup import Entries, Lookup
from hpswidget.tables import Variable, check_choice

_LAYOUTS: dict[str, type[Layout]] = {each.form: each for each in (GridLayout, LinearLayout)}
_MOST_NUMBERS = 20_000_000  # in the table, which null entries could otherwise blow up


def to_body(contents: Contents) -> dict[str, Any]:
    """The file's fields, but for its format and version."""
    lookup, scale = contents.lookup, contents.scale
    regressors = zip(contents.regressors, lookup.layout.knots, contents.typical, strict=True)
    body = {
        "about": contents.origin._asdict(),
        "responses": [
            {**each.variable.plain(), **{key: getattr(each, key) for key in Response._fields[1:]}}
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
    return {**body, "checksum": checksum(body)}


def checksum(body: dict[str, Any]) -> str:
    """A digest of the fields' values, whatever their order and however a number is spelt."""
    fields = {key: body[key] for key in body.keys() - {"format", "version", "checksum"}}
    # Adding 0 turns −0 into 0, which some writers of JSON do too.
    values = json.loads(
        json.dumps(fields), parse_int=lambda n: float(n) + 0, parse_float=lambda n: float(n) + 0
    )
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def from_body(body: dict[str, Any]) -> Contents:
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
    origin = Origin(*(_typed(body["about"][k], kind) for k, kind in Origin.__annotations__.items()))
    return Contents(responses, lookup, _scale(body), words, typical, origin)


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
    knots = tuple(_numbers(each["knots"], "knots", None) for each in body["regressors"])
    for variable, own in zip(regressors, knots, strict=True):
        enough = len(own) == 2 if form == "linear" else len(own) >= 2
        _require(not len(own) if variable.levels else enough, "a regressor lacks its knots")
        _require((np.diff(own) > 0).all(), "its knots do not ascend")
    layout = _LAYOUTS[form](regressors, knots)
    _require(form == "linear" or len(layout.numeric) <= 2, "its grid has over two numeric axes")
    _require(len(body["entries"]) == layout.size, "its entries do not match its regressors")
    return layout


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
