"""The traits of the state: their first values, their checks, and what resets them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from traitlets import HasTraits, TraitType

from hpswidget.models import KERNELS, MODELS
from hpswidget.models.checks import check_jitter, check_tau
from hpswidget.parallel import check_seed
from hpswidget.session import checks
from hpswidget.session.checks import Context, one_of, optional
from hpswidget.session.source import Source


class Setting(TraitType[Any, Any]):
    """A trait whose values pass through ``check(context, value)``, which may raise a DataError.

    Lists and dicts are handed out as copies, so that a change in place never reaches a scene,
    and ``+=`` counts as a change.
    """

    def __init__(self, default: Any, check: checks.Check) -> None:
        super().__init__(default)
        self.check = check

    def validate(self, owner: Any, value: Any) -> Any:
        """The value to store."""
        if value is self.default_value:
            return value
        return self.check(Context(str(self.name), owner.source, owner.y), value)

    def get(self, owner: Any, cls: Any = None) -> Any:
        """A copy of the value."""
        return _copied(self.stored(owner))

    def set(self, owner: Any, value: Any) -> None:
        """Store a value, and note that there is one, since its observers may be on hold."""
        try:
            super().set(owner, value)
        finally:
            owner.written = True

    def stored(self, owner: Any) -> Any:
        """The value itself."""
        return super().get(owner)


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    return value.copy() if isinstance(value, list) else value


class SettingTraits(HasTraits):
    """Every choice that changes a picture. `State` describes them."""

    source: Source
    written = False  # whether a trait may have been set since the last scene was made

    # The fit. Others are checked against `y`, which therefore comes first.
    y = Setting([], checks.responses)
    x = Setting([], checks.columns)
    model = Setting("location", one_of(MODELS))
    groups = Setting(None, optional(checks.column))
    period = Setting({}, checks.periods)
    tau = Setting(0.1, lambda _, tau: check_tau(tau))
    taus = Setting([], lambda _, taus: [check_tau(tau) for tau in checks.several(taus)])
    cuts = Setting([], lambda _, cuts: checks.several(cuts))
    bandwidth = Setting(None, lambda _, bandwidth: checks.plain(bandwidth))
    kernel = Setting("gaussian", one_of(KERNELS))
    jitter = Setting(0.0, lambda _, jitter: check_jitter(jitter))
    seed = Setting(0, lambda _, seed: check_seed(seed))
    at = Setting(None, lambda _, at: checks.plain(at))
    direction = Setting([], checks.direction)
    selected = Setting([], checks.row_labels)
    moved = Setting({}, checks.row_moves)
    left_out = Setting([], checks.row_positions)
    hovered = Setting(None, optional(checks.direction))
    as_coverage = Setting(False, checks.switch)

    # The views
    views = Setting(None, optional(checks.views))
    plane = Setting([0, 1], checks.plane)
    response = Setting(1, checks.response)
    along = Setting(None, optional(checks.column))
    adjusted = Setting(False, checks.switch)
    hidden = Setting({}, checks.hidden)
    zoom = Setting({}, checks.zoom)
    polar = Setting(False, checks.switch)
    headroom = Setting(True, checks.switch)
    compare = Setting(False, checks.switch)
    polytope = Setting(False, checks.switch)
    sliced = Setting(False, checks.switch)
    space_axes = Setting([0, 1, 2], checks.space_axes)
    camera = Setting([], checks.numbers)
    layers = Setting({}, lambda _, layers: dict(layers))

    # The tabs
    tab = Setting(None, optional(one_of(checks.TABS)))
    compare_models = Setting(False, checks.switch)
    rank_by = Setting("share", one_of(("share", "leverage")))
    tested_regressor = Setting(None, optional(checks.column))
    band = Setting(False, checks.switch)
    band_level = Setting(0.95, checks.share)
    reference = Setting(False, checks.switch)
    reference_coverage = Setting(0.95, checks.share)
    held_out = Setting(1 / 3, checks.share)
    case = Setting(None, optional(checks.case))
    chart = Setting(False, checks.switch)
    chart_log = Setting([], checks.response_names)
    chart_sides = Setting({}, checks.sides)
    chart_units = Setting({}, checks.units)
    chart_check = Setting(False, checks.switch)
    approximation = Setting(None, optional(checks.approximation))
    approximation_directions = Setting(21, checks.direction_count)

    # Pages
    page_title = Setting("", checks.words)
    page_text = Setting("", checks.words)


TRAITS = {name: trait for name, trait in vars(SettingTraits).items() if isinstance(trait, Setting)}
SAVED = [name for name in TRAITS if name not in ("layers", "hovered")]


def checked(settings: SettingTraits, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The values as the traits would store them, or the first refusal."""
    found: dict[str, Any] = {}
    for name, trait in TRAITS.items():
        if name in changes:
            context = Context(name, settings.source, found.get("y", settings.y))
            found[name] = trait.check(context, changes[name])
    return found


def resets(now: Mapping[str, Any], changed: frozenset[str]) -> dict[str, Any]:
    """New values for the traits that mean nothing once those in `changed` have changed."""
    fresh: dict[str, Any] = {}
    if "y" in changed:
        m = len(now["y"])
        last = min(1, m - 1)
        fresh |= {"direction": [float(k == last) for k in range(m)], "plane": [0, 1], "case": None}
        fresh |= {"hovered": None, "response": last, "space_axes": list(range(min(m, 3)))}
        fresh["chart_log"] = [name for name in now["chart_log"] if name in now["y"]]
        fresh["chart_sides"] = {k: side for k, side in now["chart_sides"].items() if k in now["y"]}
    if "x" in changed:
        fresh |= {"at": None, "cuts": [], "bandwidth": None, "tested_regressor": None}
        fresh["along"] = now["along"] if now["along"] in now["x"] else None
        fresh["period"] = {k: length for k, length in now["period"].items() if k in now["x"]}
        fresh["hidden"] = {
            view: [key for key in keys if not key.startswith("group:")]
            for view, keys in now["hidden"].items()
        }
    if "along" in changed or ("model" in changed and not MODELS[now["model"]].takes_regressors):
        fresh["cuts"] = []
    if changed & {"y", "x", "polytope", "space_axes"}:
        fresh["camera"] = []
    zoom = {k: box for k, box in now["zoom"].items() if not now["recipes"][k].reframed_by(changed)}
    if len(zoom) < len(now["zoom"]):
        fresh["zoom"] = zoom
    return fresh
