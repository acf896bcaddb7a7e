"""The four models, ranked by how well they predict a scene's held-out rows."""

from __future__ import annotations

import pandas as pd

from hpswidget import reporting
from hpswidget.diagnostics.verdict import joined
from hpswidget.errors import DataError, warn
from hpswidget.models import MODELS, Location, Model
from hpswidget.session.scene import FIT, Scene
from hpswidget.tables.numbers import number_text

RANKING = FIT - {"model"} | {"compare_models"}
_CLEAR = 2  # standard errors


def _models(scene: Scene) -> dict[str, Model]:
    """Those that these columns allow, by title, all of the rows that have every regressor."""
    if not scene.x:
        raise DataError("there is only one model without regressors. Choose one under Regressors.")
    table = scene.derive(model="global_linear").model.table
    y = pd.DataFrame(table.y, columns=list(table.y_names))
    models: dict[str, Model] = {
        Location.title: Location(y, weights=table.weights, groups=table.groups)
    }
    for kind, model in MODELS.items():
        if model.takes_regressors and (scene.sweeps or not model.smooths):
            try:
                models[model.title] = scene.derive(model=kind).model
            except DataError as error:
                warn(f"{model.title} is not compared: {error}")
    return models


def ranking_of(scene: Scene) -> tuple[str, pd.DataFrame]:
    """The verdict in a sentence or two, and `compare`'s table as text."""
    found = scene.cached(
        "ranking", RANKING, lambda: reporting.compare(_models(scene), tau=scene.tau), warns=True
    )
    best, *others = found.index
    close = [name for name in others if found.difference[name] <= _CLEAR * found.std_error[name]]
    verdict = f"{best} predicts best."
    if close:
        verdict += f" {joined(close)} {'are' if len(close) > 1 else 'is'} not clearly worse."
    if not scene.sweeps:
        verdict += " The local models need a numeric regressor."
    gaps = zip(found.difference[1:], found.std_error[1:], strict=True)
    table = {
        "": found.index,
        "loss": [number_text(loss, 4) for loss in found.loss],
        "worse by ± error": ["", *(f"{gap:.2g} ± {error:.2g}" for gap, error in gaps)],
        "pseudo-R²": [f"{round(share, 3) + 0.0:.3f}" for share in found.pseudo_r2],
    }
    return verdict, pd.DataFrame(table)
