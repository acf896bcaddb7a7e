"""What the pictures of the rows share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hpswidget.pictures.cloud import Cloud, groups_of
from hpswidget.pictures.marks import Axis, Picture
from hpswidget.pictures.regressor import RegressorLine
from hpswidget.session.scene import DATA, MODEL, Scene
from hpswidget.tables import Variable


def padded(variable: Variable, extent: tuple[float, float], share: float = 0.06) -> Axis:
    """An axis a little longer than the range of its values."""
    low, high = extent
    margin = share * (high - low) if high > low else max(1e-3 * abs(low), 1.0)
    return Axis.of(variable, (low - margin, high + margin))


def cloud_of(
    scene: Scene,
    points: np.ndarray,
    frame: Picture,
    responses: tuple[int | None, int | None],
    **looks: Any,
) -> Cloud:
    """The fitted rows at these places."""
    groups = scene.cached("groups", DATA, lambda: groups_of(scene.table, scene.rows.values))
    return Cloud(points, (frame.x, frame.y), responses, groups, **looks)


def moved_rows(scene: Scene) -> np.ndarray:
    """The positions in the fit of the rows that were moved."""
    moved = list(scene.settings["moved"])
    return np.flatnonzero(np.isin(scene.rows.positions, moved)) if moved else np.empty(0, np.intp)


def line_of(scene: Scene) -> RegressorLine:
    """The scene's value of the regressors, and the line through it along the chosen one."""

    def make() -> RegressorLine:
        along = scene.x[scene.along] if scene.regressed and scene.sweeps else None
        return RegressorLine(scene.model, scene.at, along=along)

    return scene.cached("line", MODEL | {"at", "along"}, make)


def row_texts(scene: Scene, positions: Iterable[int]) -> list[str]:
    """For rows of the frame: the label, and the values as they are in the table, one to a line."""
    positions, source = list(positions), scene.source
    columns = {name: source.frame[name].iloc[positions].tolist() for name in (*scene.y, *scene.x)}
    texts = []
    for k, (position, label) in enumerate(zip(positions, source.labels[positions], strict=True)):
        moved, lines = scene.settings["moved"].get(position, {}), [f"row {label}"]
        for name, column in columns.items():
            value = moved.get(name, column[k])
            value = f"{value:.7g}" if isinstance(value, float) else value
            lines.append(f"{name}: {value}" + (" (moved)" if name in moved else ""))
        texts.append("\n".join(lines))
    return texts
