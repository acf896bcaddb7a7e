"""The library calls that reproduce what is on screen."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.models import MODELS
from hpswidget.session.pictures.assembly import at_rest
from hpswidget.session.scene import Scene
from hpswidget.session.settings import SAVED, TRAITS, resets

# What the code assigns, and so cannot read from the notebook.
OWN_NAMES = frozenset(
    {"hps", "np", "pd", "State", "find_state", "panel_data", "panel_state", "rows", "left_out"}
    | {"model", "fit", "at", "u", "region", "coverage", "hyperplane", "multiplier", "fits", "cuts"}
    | {"figure", "effects", "diagnosis", "models", "coded", "ranking"}
)
_NOT_DRAWN = {"as_coverage", "rank_by", "tested_regressor", "hovered", "selected", "views", "tab"}
_NOT_DRAWN |= {"compare_models", "page_title", "page_text"}
_MOST_LISTED = 2000  # selected rows


class TableOrigin(NamedTuple):
    """Expressions by which pasted code gets what cannot be written out.

    `table` gives the table. `saved` gives a state with the same formula and any settings. `live`
    gives the panel's very state, where the code will run in its kernel.
    """

    table: str
    saved: str | None = None
    live: str | None = None


def code_of(scene: Scene, origin: TableOrigin, opened: Collection[str] = ()) -> str:
    """The code for this scene, and for the tabs that were `opened`.

    Users' names and labels appear only as literals.
    """
    lines, table, panel = [], origin.table, origin.live
    if scene.uses_formula:
        if panel is None:
            panel, names = "panel_state", [name for name in SAVED if name not in _NOT_DRAWN]
            given = {name: _literal(scene.settings[name]) for name in names}
            given |= {"views": "None", "tab": "None", "selected": "[]"}
            given |= _shown(scene, f"{panel}.data", None)
            lines += [f"{panel} = {origin.saved}", _call(f"{panel}.update", [], given)]
        lines.append(f"model = {panel}.fit.model  # your formula, with the panel's settings")
    else:
        if not table.isidentifier():
            lines, table = [f"panel_data = {table}  # or your own table"], "panel_data"
        lines += _model_lines(scene, table)
    at = "" if scene.at is None else "at=at"
    limit = scene.settings["max_hyperplanes"]
    options = "" if limit is None else f", max_hyperplanes={_literal(limit)}"
    if not at_rest(scene).exact:
        options = f", directions={scene.preview.fit.directions}"
        lines.append("# The exact fit is past the limit on work, so this is the panel's preview.")
    lines.append(f"fit = model.fit(tau={scene.tau!r}{options})")
    if at:
        lines.append(f"at = {_literal(scene.at)}")
    lines += [
        f"u = {_literal(scene.settings['direction'])}",
        "",
        f"region = fit.region({at})",
        f"coverage = {'fit.coverage_at(at)' if scene.local else 'fit.coverage'}",
        f"hyperplane = fit.hyperplane({_arguments('u', at)})",
        f"multiplier = fit.multiplier({_arguments('u', at)})",
    ]
    if scene.taus:
        lines.append(f"fits = model.fit_many({scene.taus!r}{options})")
    if scene.cuts and at:
        lines.append(f"cuts = {_literal([other.at for other in scene.cut_scenes])}")
    drawn = panel if scene.uses_formula else _state_call(scene, table, panel)
    lines += ["", "# The pictures, as they are on screen", f"figure = {drawn}.plot()"]
    body = "\n".join(lines + _report_lines(scene, table, opened))
    imports = ["import hpswidget as hps"]
    imports += ["import numpy as np"] * bool(scene.settings["left_out"])
    imports += ["import pandas as pd"] * ("pd.Time" in body)
    if names := [name for name in ("State", "find_state") if f"{name}(" in body]:
        imports.append(f"from hpswidget.widgets import {', '.join(names)}")
    return "\n".join([*imports, "", body, ""])


def _report_lines(scene: Scene, table: str, opened: Collection[str]) -> list[str]:
    """The Effects and Check tabs. They take time, so one that was never opened is a comment."""
    reports = {"check": ["diagnosis = hps.diagnose(fit)"]}
    if scene.regressed:
        reports = {"effects": ["effects = hps.effects(fit, at=at)"]} | reports
    if scene.x and scene.settings["compare_models"]:
        reports["effects"] = reports.get("effects", []) + _ranking_lines(scene, table)
    views, lines = scene.settings["views"], []
    for tab in (tab for tab in reports if views is None or tab in views):
        used = tab in opened or (tab == "effects" and scene.settings["compare_models"])
        lines += ["", f"# The {tab.capitalize()} tab"]
        lines += reports[tab] if used else [f"# {line}" for line in reports[tab]]
    return lines


def _ranking_lines(scene: Scene, table: str) -> list[str]:
    linear = "model" if scene.regressed else _model_call(scene.derive(model="global_linear"), table)
    # The location model is judged on the same rows, which are those that have every regressor.
    calls = ["hps.Location(coded.y, weights=coded.weights, groups=coded.groups)"]
    kinds = [kind for kind, model in MODELS.items() if scene.sweeps or not model.smooths]
    for kind in kinds[1:]:
        options = _arguments("coded", *_keywords(_fit_options(scene.derive(model=kind))))
        calls.append(f"hps.{MODELS[kind].__name__}.from_table({options})")
    entries = (f"    {MODELS[k].title!r}: {call},\n" for k, call in zip(kinds, calls, strict=True))
    return [
        f"coded = {linear}.table",
        f"models = {{\n{''.join(entries)}}}",
        f"ranking = hps.compare(models, tau={scene.tau!r})",
    ]


def _state_call(scene: Scene, table: str, panel: str | None) -> str:
    """A state with those of the scene's settings that are not the default."""
    settings = scene.settings | {"weights": scene.source.weights}
    usual = {name: TRAITS[name].default_value for name in SAVED}
    usual |= resets(usual | {"y": scene.y}, frozenset({"y"})) | {"model": None}
    usual |= {"weights": None, "max_hyperplanes": None, "adjusted": True}
    differing = [k for k, v in usual.items() if k not in _NOT_DRAWN and settings[k] != v]
    given = {k: _literal(settings[k]) for k in differing}
    given["direction"] = "u"
    if scene.x:
        given["at"] = "at" if scene.regressed else _literal(scene.table.describe(scene.values))
    if "cuts" in given and scene.regressed:
        given["cuts"] = "cuts"
    return _call("State", [table], given | _shown(scene, table, panel))


def _shown(scene: Scene, table: str, panel: str | None) -> dict[str, str]:
    """The keywords for the pictures on show, the selected rows and the user's own layers."""
    settings, given = scene.settings, {}
    views = scene.pictures or [name for name in settings["views"] or () if name == "space"]
    if settings["views"] is not None:
        given["views"] = repr(views)
    if "space" in views:
        given["tab"] = repr("space")
    if len(chosen := scene.settings["selection"].tolist()) > _MOST_LISTED and panel:
        given["selected"] = f"{panel}.selected"
    elif chosen:
        given["selected"] = (
            f"{table}.index[{chosen}]" if scene.source.frame.index.is_unique else repr(chosen)
        )
    if settings["layers"]:
        given["layers"] = f"{panel}.layers"
    return given


def _call(function: str, arguments: list[str], keywords: dict[str, str]) -> str:
    lines = [*arguments, *(f"{name}={value}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {line},\n" for line in lines) + ")"


def _model_lines(scene: Scene, table: str) -> list[str]:
    settings, lines = scene.settings, []
    if scene.edited:
        moved = dict.fromkeys((name for row in settings["moved"].values() for name in row), "float")
        lines.append(f"rows = {table}.astype({moved!r})" if moved else f"rows = {table}")
    for position, values in settings["moved"].items():
        for name, value in values.items():
            lines.append(f"rows.iloc[{position}, rows.columns.get_loc({name!r})] = {value!r}")
    if settings["left_out"]:
        lines.append(f"left_out = {settings['left_out']!r}  # positions")
        lines.append("rows = rows.iloc[np.delete(np.arange(len(rows)), left_out)]")
    return [*lines, f"model = {_model_call(scene, table)}"]


def _model_call(scene: Scene, table: str) -> str:
    columns: dict[str, Any] = {"weights": scene.source.weights, "groups": scene.groups}
    columns["period"] = scene.period if scene.regressed and scene.period else None
    arguments = _arguments(
        repr(scene.y),
        repr(scene.x) if scene.regressed else "",
        f"data={'rows' if scene.edited else table}",
        *_keywords(columns | _fit_options(scene)),
    )
    return f"hps.{MODELS[scene.kind].__name__}({arguments})"


def _fit_options(scene: Scene) -> dict[str, Any]:
    names = ["bandwidth", "kernel"] * scene.local + ["jitter", "seed"] * bool(
        scene.settings["jitter"]
    )
    return {name: scene.settings[name] for name in names}


def _keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={_literal(value)}" for name, value in values.items() if value is not None]


def _arguments(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _literal(value: Any) -> str:
    """Python for a value, which never runs anything that the value itself supplies."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, pd.Timestamp):
        return f"pd.Timestamp({str(value)!r})"
    if isinstance(value, np.timedelta64) or hasattr(value, "total_seconds"):
        return f"pd.Timedelta({str(pd.Timedelta(value))!r})"
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return f"float({str(value)!r})"
    return repr(value if value is None or type(value) in (bool, int, float) else str(value))
