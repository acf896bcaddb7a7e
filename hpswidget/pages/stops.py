"""A page's sliders, and the settings at which they stop."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.models import MODELS
from hpswidget.models.checks import check_jitter, check_tau
from hpswidget.pages.store import Json
from hpswidget.session.scene import Scene
from hpswidget.session.sliders import LABELS, first_width, resized, width_text
from hpswidget.tables import check_choice
from hpswidget.tables.names import quote

MOVING = ("model", "tau", "bandwidth", "at", "jitter", "direction")
HELD = "held"  # stands for the part of `at` that is not x₀, in what a part of a page needs

# How many stops each slider gets where the user does not say, and how many combinations of
# categories get menus. The first row that is affordable serves. With 0 the slider goes.
_COUNTS = [
    {"tau": 15, "at": 15, "bandwidth": 7, "jitter": 5, "levels": 12},
    {"tau": 11, "at": 9, "bandwidth": 5, "jitter": 4, "levels": 12},
    {"tau": 7, "at": 6, "bandwidth": 3, "jitter": 3, "levels": 12},
    {"tau": 4, "at": 3, "bandwidth": 3, "jitter": 2, "levels": 12},
    {"tau": 3, "at": 2, "bandwidth": 2, "jitter": 2, "levels": 3},
    {"tau": 3, "at": 0, "bandwidth": 0, "jitter": 0, "levels": 0},
    {"tau": 0, "at": 0, "bandwidth": 0, "jitter": 0, "levels": 0},
]
_LAST_USUAL = 3  # only a page's limits lead to the rows after this one
_USUAL_STOPS, _USUAL_WORK = 1200, 6e7  # about 10 MB, and about a minute
_MOST_COUNT = 100_000
_TAUS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45)
_TIME_STEPS = {"days": (1,), "seconds": (86_400, 3600, 60, 1)}


@dataclass(frozen=True)
class Slider:
    """One control of a page.

    Attributes
    ----------
    name : str
        Its name in the page's address.
    traits : frozenset of str
        What it changes.
    stops : list of dict
        Each stop's new values, by the trait's name or by the regressor's position.
    texts : list of str
        Each stop in words.
    start : int
        The stop at which the page opens.
    view : str
        The view whose heading has it as a menu, or empty for a slider among the controls.
    places : list of float, optional
        The values of x₀, if this is its slider.
    """

    name: str
    label: str
    traits: frozenset[str]
    stops: list[dict[Any, Any]]
    texts: list[str]
    start: int
    menu: bool = False
    view: str = ""
    places: list[float] | None = None

    def packed(self) -> Json:
        """As js/src/page/format.ts has it."""
        alike = len(set(self.texts)) < len(self.texts)
        values = [f"{text}#{k}" for k, text in enumerate(self.texts)] if alike else self.texts
        names = ("name", "label", "texts", "start", "menu", "view", "places")
        return {name: getattr(self, name) for name in names} | {"values": values}


@dataclass(frozen=True)
class SliderChoice:
    """Sliders, the scene from which their stops are derived, and whether they were thinned."""

    scene: Scene
    sliders: list[Slider]
    thinned: bool = False

    @property
    def count(self) -> int:
        """How many combinations of stops there are."""
        return math.prod(len(slider.stops) for slider in self.sliders)


def scene_at(scene: Scene, sliders: Sequence[Slider], positions: Sequence[int]) -> Scene:
    """The scene with each slider at one of its stops."""
    changes: dict[Any, Any] = {}
    for slider, position in zip(sliders, positions, strict=True):
        changes |= slider.stops[position]
    if moved := [key for key in changes if isinstance(key, int)]:
        values = scene.values.copy()
        values[moved] = [changes.pop(k) for k in moved]
        if not np.array_equal(values, scene.values):  # else what the panel has computed serves
            changes["at"] = scene.table.describe(values)
    return scene.derive(**changes)


def wishes_of(scene: Scene, sliders: Any) -> dict[str, Any]:
    """The argument `sliders` as a mapping, in which None leaves the stops open."""
    if sliders is None:
        return dict.fromkeys(["tau", "at"] if scene.regressed else ["tau"])
    if isinstance(sliders, Mapping):
        pairs = list(sliders.items())
    else:
        several = isinstance(sliders, Iterable) and not isinstance(sliders, str)
        pairs = [(name, None) for name in (sliders if several else [sliders])]
    wishes = {check_choice("each of sliders", name, MOVING): stops for name, stops in pairs}
    if wishes.pop("direction", None) is not None:
        raise DataError("u turns through every whole degree, so 'direction' takes no stops.")
    if (needy := wishes.keys() & {"model", "at", "bandwidth"}) and not scene.x:
        raise DataError(
            f"a slider for {quote(min(needy))} needs a regressor, and the panel has none. Choose "
            "one, or leave that slider out."
        )
    return {name: wishes[name] for name in MOVING if name in wishes}


def slider_choices(scene: Scene, wishes: Mapping[str, Any], least_tau: float) -> list[SliderChoice]:
    """The sliders as they would usually be, and then with ever fewer of the stops not given.

    The usual stops of τ leave out those under `least_tau`.
    """
    models = _model_slider(scene, wishes["model"]) if "model" in wishes else None
    kinds = [stop["model"] for stop in models.stops] if models else [scene.kind]
    local = next((scene.derive(model=kind) for kind in kinds if MODELS[kind].smooths), None)
    if local is None and "bandwidth" in wishes:
        raise DataError(
            f"a slider for 'bandwidth' needs a local model, and this one is {scene.kind}. Choose "
            "a local model, or add 'model' to sliders."
        )
    if local is not None and scene.settings["bandwidth"] in (None, "cv"):
        # As in the panel, the first bandwidth stays put while τ moves.
        scene = scene.derive(bandwidth=np.asarray(local.fit.bandwidth).tolist())

    def make(name: str, stops: Any, counts: dict[str, int]) -> list[Slider]:
        if stops is None and not counts[name]:
            return []
        count = max(counts[name], 2)
        if name == "at":
            return _at_sliders(scene, stops, count, counts["levels"])
        if name == "bandwidth":
            return [_bandwidth_slider(local or scene, stops, count)]
        if name == "tau":
            return [_tau_slider(scene, stops, count, least_tau)]
        return [_jitter_slider(scene, stops, count)]

    choices: list[SliderChoice] = []
    for row, counts in enumerate(_COUNTS):
        sliders = [models] if models else []
        for name in (name for name in wishes if name != "model"):
            sliders += make(name, wishes[name], counts)
        choice = SliderChoice(scene, sliders)
        if not row:
            most = choice.count
        work = count_fits(scene, sliders) * work_of(scene)
        usual = row >= _LAST_USUAL or (choice.count <= _USUAL_STOPS and work <= _USUAL_WORK)
        if usual and (not choices or choice.count < choices[-1].count):
            choices.append(replace(choice, thinned=choice.count < most))
    return choices


def smooths(scene: Scene, sliders: Sequence[Slider]) -> bool:
    """Whether the model is a local one at any stop."""
    kinds = [stop["model"] for slider in sliders for stop in slider.stops if "model" in stop]
    return any(MODELS[kind].smooths for kind in kinds or [scene.kind])


def work_of(scene: Scene) -> float:
    """As `Scene.work`, but knowing that a region of three responses may do without the list."""
    if scene.m > 2:
        with suppress(DataError):
            return 20 * scene.fit.solution(scene.point).region_estimate
    return scene.work


def count_fits(scene: Scene, sliders: Sequence[Slider]) -> int:
    """How many fits the stops take. One fit of a global model serves every `at`."""
    local = smooths(scene, sliders)
    return math.prod(
        len(s.stops) for s in sliders if not s.view and (local or "at" not in s.traits)
    )


def view_menus(scene: Scene, views: Sequence[str]) -> list[Slider]:
    """The views' own menus, which need no further fit."""
    menus = []
    if "regressor" in views and scene.m > 1:
        stops: list[dict[str, Any]] = [{"response": k} for k in range(scene.m)]
        menus.append(_menu("response", "regressor", stops, scene.y, scene.settings["response"]))
    if "contour" in views and scene.m > 2:
        stops, angle = [{"plane": scene.plane}], scene.angles.angle(scene.u)
        for pair in map(list, itertools.combinations(scene.settings["space_axes"], 2)):
            if set(pair) != set(scene.plane):
                (u,) = scene.derive(plane=pair).angles.directions(angle)
                stops.append({"plane": pair, "direction": u.tolist()})
        texts = [" and ".join(scene.y[k] for k in stop["plane"]) for stop in stops]
        menus.append(_menu("plane", "contour", stops, texts, 0))
    return menus


def _menu(trait: str, view: str, stops: list[Any], texts: list[str], start: int) -> Slider:
    label = f"The {trait} on show"
    return Slider(trait, label, frozenset({trait}), stops, texts, start, menu=True, view=view)


def _listed(name: str, stops: Any) -> list[Any]:
    listed = [] if isinstance(stops, str | Mapping) or not np.iterable(stops) else list(stops)
    if not listed:
        raise DataError(
            f"sliders gives {quote(name)} the stops {quote(stops)}. Give a list of values, a "
            "count of at least 2, or None for the usual ones."
        )
    return listed


def _numbers(
    name: str,
    stops: Any,
    now: float,
    usual: Sequence[float],
    spaced: Callable[[int], Sequence[float]],
    check: Callable[[Any], float],
) -> tuple[list[float], int]:
    """The stops in order, and the one nearest to `now`. Only a list can leave `now` out."""
    if stops is None:
        values = sorted({now, *(value for value in usual if not math.isclose(value, now))})
    elif isinstance(stops, Integral) and 2 <= int(stops) <= _MOST_COUNT:
        values = list(spaced(int(stops)))
        values[np.abs(np.subtract(values, now)).argmin()] = now
    else:
        values = [check(value) for value in _listed(name, stops)]
    values = sorted(set(map(float, values)))
    return values, int(np.abs(np.subtract(values, now)).argmin())


def _short(values: np.ndarray) -> list[float]:
    """These values in the fewest digits, from two up, that keep them apart."""
    rounded = ([float(f"{value:.{digits}g}") for value in values] for digits in range(2, 18))
    return next(each for each in rounded if len(set(each)) == len(set(values)))


def _slider(trait: str, values: Sequence[Any], texts: list[str], start: int) -> Slider:
    stops = [{trait: value} for value in values]
    return Slider(trait, LABELS[trait][0], frozenset({trait}), stops, texts, start)


def _tau_slider(scene: Scene, stops: Any, count: int, least: float) -> Slider:
    def spaced(count: int) -> list[float]:
        if count > len(_TAUS):
            return _short(np.linspace(_TAUS[0] ** 0.5, _TAUS[-1] ** 0.5, count) ** 2)
        margin = min(len(_TAUS) - count, 2) / 2
        return [_TAUS[round(k)] for k in np.linspace(margin, len(_TAUS) - 1 - margin, count)]

    usual = [tau for tau in spaced(count) if tau >= least]
    values, start = _numbers("tau", stops, scene.tau, usual, spaced, check_tau)
    return _slider("tau", values, [f"{tau:.4g}" for tau in values], start)


def _jitter_slider(scene: Scene, stops: Any, count: int) -> Slider:
    def spaced(count: int) -> list[float]:
        return [0.0, *_short(np.geomspace(0.3, 0.01, count - 1))]

    now = scene.settings["jitter"]
    values, start = _numbers("jitter", stops, now, spaced(count), spaced, check_jitter)
    return _slider("jitter", values, [f"{v:.4g}" if v else "none" for v in values], start)


def _bandwidth_slider(scene: Scene, stops: Any, count: int) -> Slider:
    now, variable = first_width(scene), scene.table.regressors[scene.along]

    def spaced(count: int) -> list[float]:
        return _short(now * np.geomspace(1 / 3, 3, count))

    usual = [width for width in spaced(count) if not math.isclose(width, now, rel_tol=0.06)]
    widths, start = _numbers("bandwidth", stops, now, usual, spaced, variable.span)
    values = [np.asarray(resized(scene, width)).tolist() for width in widths]
    return _slider("bandwidth", values, [width_text(scene, width) for width in widths], start)


def _model_slider(scene: Scene, stops: Any) -> Slider:
    kinds = [kind for kind, model in MODELS.items() if scene.sweeps or not model.smooths]
    if stops is not None:
        given = (check_choice("each model", kind, MODELS) for kind in _listed("model", stops))
        kinds = list(dict.fromkeys(given))
    start = kinds.index(scene.kind) if scene.kind in kinds else 0
    return _slider("model", kinds, [kind.replace("_", " ") for kind in kinds], start)


def _at_sliders(scene: Scene, stops: Any, count: int, most_levels: int) -> list[Slider]:
    """By default x₀ and the categories. A mapping names the regressors that move."""
    variables = scene.table.regressors
    if isinstance(stops, Mapping):
        moving = {scene.x.index(check_choice("each of at", k, scene.x)): stops[k] for k in stops}
    elif stops is None:
        moving, levels = {scene.along: None} if scene.sweeps else {}, 1
        for k, variable in enumerate(variables):
            if variable.levels and (not moving or levels * len(variable.levels) <= most_levels):
                moving[k], levels = None, levels * len(variable.levels)
    else:
        stops = stops if isinstance(stops, Integral) else _listed("at", stops)
        if isinstance(stops, list) and any(isinstance(stop, Mapping | list) for stop in stops):
            return [_places_slider(scene, stops)]
        moving = {scene.along if scene.sweeps else 0: stops}
    return [_regressor_slider(scene, k, moving[k], count) for k in sorted(moving)]


def _places_slider(scene: Scene, places: list[Any]) -> Slider:
    """One slider through whole values of `at`."""
    rows = [scene.table.locate(place, scene.values) for place in places]
    start = next((k for k, row in enumerate(rows) if np.array_equal(row, scene.values)), 0)
    stops, texts = [dict(enumerate(row)) for row in rows], [*map(scene.table.text, rows)]
    return Slider("at", ", ".join(scene.x), frozenset({"at", HELD}), stops, texts, start)


def _regressor_slider(scene: Scene, k: int, stops: Any, count: int) -> Slider:
    variable, (low, high), now = scene.table.regressors[k], scene.ranges.x[k], scene.values[k]
    lengths = _TIME_STEPS.get(variable.unit, ())

    def spaced(count: int) -> Sequence[float]:
        if variable.levels or low == high:
            return range(len(variable.levels)) or [low]
        unit = _round_step((high - low) / count / 4, lengths)
        ends = math.ceil(low / unit), math.floor(high / unit)
        return [float(f"{unit * whole:.15g}") for whole in np.linspace(*ends, count).round()]

    def multiples(pieces: float) -> list[float]:
        step = _round_step((high - low) / pieces, lengths)
        wholes = range(math.ceil(low / step), math.floor(high / step) + 1)
        return [float(f"{step * whole:.15g}") for whole in wholes]

    usual = spaced(2) if variable.levels or low == high else multiples(count - 0.5)
    if len({now, *usual}) < count and not variable.levels and low < high:
        usual = multiples(count)
    values, start = _numbers(variable.name, stops, now, usual, spaced, variable.encode)
    is_x0 = scene.sweeps and k == scene.along
    return Slider(
        f"at.{variable.name}",
        variable.name,
        frozenset({"at"} if is_x0 else {"at", HELD}),
        [{k: value} for value in values],
        [variable.text(value) for value in values],
        start,
        menu=bool(variable.levels),
        places=values if is_x0 else None,
    )


def _round_step(most: float, lengths: Sequence[int]) -> float:
    """The largest round step up to `most`: for a time, a whole number of the first that fits."""
    if lengths:
        length = next((length for length in lengths if length <= most), 1)
        return length * max(most // length, 1)
    power = 10.0 ** math.floor(math.log10(most))
    return power * max(k for k in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if k == 1 or k * power <= most)
