"""The library calls that reproduce what is on screen."""

from __future__ import annotations

from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from hpswidget.models import MODELS
from hpswidget.session.scene import CUT, Scene
from hpswidget.session.state import State
from hpswidget.widgets.part import Part, text


class CodeTab(Part):
    """Shows `code_of` the state.

    Attributes
    ----------
    code : str
    """

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.code = ""
        self._listing = w.HTML(_dom_classes=["hps-code"])
        self.children = [self._listing]
        self.watch(code_of, self._draw, needs=CUT | {"taus", "cuts", "direction", "plane"})

    def _draw(self, code: str) -> None:
        self.code = code
        self._listing.value = f'<pre tabindex="0">{text(code)}</pre>' if code else ""

    def clear(self) -> None:
        """Show no code."""
        self._draw("")


def code_of(scene: Scene) -> str:
    """Code for a table called `data`. Users' names and labels appear only as literals."""
    at = "" if scene.at is None else "at=at"
    limit = scene.settings["max_hyperplanes"]
    options = "" if limit is None else f", max_hyperplanes={_literal(limit)}"
    lines = [*_model_lines(scene), f"fit = model.fit(tau={scene.tau!r}{options})"]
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
    shown = f"responses={[scene.y[k] for k in scene.plane]!r}" if scene.m > 2 else ""
    lines.append(f"ax = fit.plot({_arguments(at, 'direction=u', shown)})")
    if scene.taus:
        lines.append(f"fits = model.fit_many({scene.taus!r}{options})")
        lines.append(f"fits.plot({_arguments(at, 'ax=ax', 'rows=False', shown)})")
    if scene.cuts and at:
        lines.append(f"cuts = {_literal([other.at for other in scene.cut_scenes])}")
        lines.append(f"fit.plot({_arguments('cuts=cuts', 'ax=ax', 'rows=False', shown)})")
    imports = ["import hpswidget as hps"]
    imports += ["import numpy as np"] * bool(scene.settings["left_out"])
    imports += ["import pandas as pd"] * any("pd.Time" in line for line in lines)
    return "\n".join([*imports, "", *lines]) + "\n"


def _model_lines(scene: Scene) -> list[str]:
    settings = scene.settings
    if scene.uses_formula:
        return ["model = explorer.fit.model  # from your formula, with the panel's settings"]
    if scene.source.own:
        lines = ["# data is the table that you gave to explore"]
    else:
        lines = ["data = explorer.state.data  # your data, as the panel has arranged them"]
    rows = "rows" if scene.edited else "data"
    if scene.edited:
        moved = dict.fromkeys((name for row in settings["moved"].values() for name in row), "float")
        lines.append(f"rows = data.astype({moved!r})" if moved else "rows = data")
    for position, values in settings["moved"].items():
        for name, value in values.items():
            lines.append(f"rows.iloc[{position}, rows.columns.get_loc({name!r})] = {value!r}")
    if settings["left_out"]:
        lines.append(f"left_out = {settings['left_out']!r}  # positions")
        lines.append("rows = rows.iloc[np.delete(np.arange(len(rows)), left_out)]")

    keywords = {"weights": scene.source.weights}
    if scene.local:
        keywords |= {"bandwidth": settings["bandwidth"], "kernel": settings["kernel"]}
    if settings["jitter"]:
        keywords |= {"jitter": settings["jitter"], "seed": settings["seed"]}
    arguments = _arguments(
        repr(scene.y),
        "" if scene.kind == "location" else repr(scene.x),
        f"data={rows}",
        *(f"{name}={_literal(value)}" for name, value in keywords.items() if value is not None),
    )
    return [*lines, f"model = hps.{MODELS[scene.kind].__name__}({arguments})"]


def _arguments(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _literal(value: Any) -> str:
    """Python for a value, which never runs anything that the value itself supplies."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{str(k)!r}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, pd.Timestamp):
        return f"pd.Timestamp({str(value)!r})"
    if isinstance(value, np.timedelta64) or hasattr(value, "total_seconds"):
        return f"pd.Timedelta({str(pd.Timedelta(value))!r})"
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return f"float({str(value)!r})"
    return repr(value if type(value) in (bool, int, float) else str(value))
