"""The library calls that reproduce what is on screen."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.models import MODELS
from hpswidget.session.pictures.assembly import at_rest
from hpswidget.session.scene import Scene
from hpswidget.session.settings import SAVED, TRAITS, resets

# What the code assigns, and so cannot read from the notebook.
OWN_NAMES = frozenset(
    {
        "hps",
        "np",
        "pd",
        "State",
        "find_state",
        "panel_data",
        "panel_state",
        "rows",
        "left_out",
        "model",
        "fit",
    }
    | {"at", "u", "region", "coverage", "hyperplane", "multiplier", "fits", "cuts", "figure"}
)
_NOT_DRAWN = {"as_coverage", "rank_by", "tested_regressor", "hovered", "selected", "views", "tab"}
_NOT_DRAWN |= {"page_title", "page_text", "compare_models"}
_MOST_LISTED = 2000  # selected rows


class TableOrigin(NamedTuple):
    """Expressions by which pasted code gets what cannot be written out.

    `table` gives the table. `saved` gives a state with the same formula and any settings. `live`
    gives the panel's very state, where the code will run in its kernel.
    """

    table: str
    saved: str | None = None
    live: str | None = None


def code_of(scene: Scene, origin: TableOrigin) -> str:
    """The code for this scene. Users' names and labels appear only as literals."""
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
    body = "\n".join(
        [*lines, "", "# The pictures, as they are on screen", f"figure = {drawn}.plot()"]
    )
    imports = ["import hpswidget as hps"]
    imports += ["import numpy as np"] * bool(scene.settings["left_out"])
    imports += ["import pandas as pd"] * ("pd.Time" in body)
    if names := [name for name in ("State", "find_state") if f"{name}(" in body]:
        imports.append(f"from hpswidget.widgets import {', '.join(names)}")
    return "\n".join([*imports, "", body, ""])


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
    rows = "rows" if scene.edited else table
    if scene.edited:
        moved = dict.fromkeys((name for row in settings["moved"].values() for name in row), "float")
        lines.append(f"rows = {table}.astype({moved!r})" if moved else f"rows = {table}")
    for position, values in settings["moved"].items():
        for name, value in values.items():
            lines.append(f"rows.iloc[{position}, rows.columns.get_loc({name!r})] = {value!r}")
    if settings["left_out"]:
        lines.append(f"left_out = {settings['left_out']!r}  # positions")
        lines.append("rows = rows.iloc[np.delete(np.arange(len(rows)), left_out)]")

    keywords = {"weights": scene.source.weights, "groups": scene.groups}
    if scene.regressed and scene.period:
        keywords["period"] = scene.period
    if scene.local:
        keywords |= {"bandwidth": settings["bandwidth"], "kernel": settings["kernel"]}
    if settings["jitter"]:
        keywords |= {"jitter": settings["jitter"], "seed": settings["seed"]}
    arguments = _arguments(
        repr(scene.y),
        repr(scene.x) if scene.regressed else "",
        f"data={rows}",
        *(f"{name}={_literal(value)}" for name, value in keywords.items() if value is not None),
    )
    return [*lines, f"model = hps.{MODELS[scene.kind].__name__}({arguments})"]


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
