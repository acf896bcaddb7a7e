"""What the pictures of the rows share."""

from collections.abc import Callable, Iterable

import numpy as np

from hpswidget.pictures.cloud import Cloud, groups_of
from hpswidget.pictures.marks import Axis, Mark, Picture
from hpswidget.session.pictures.section import Section
from hpswidget.session.scene import Scene
from hpswidget.tables import Variable


def padded(variable: Variable, extent: tuple[float, float], share: float = 0.06) -> Axis:
    """An axis a little longer than the range of its values."""
    low, high = extent
    margin = share * (high - low) if high > low else max(1e-3 * abs(low), 1.0)
    return Axis.of(variable, (low - margin, high + margin))


def cloud_of(
    scene: Scene, points: np.ndarray, frame: Picture, responses: tuple[int | None, int | None]
) -> Cloud:
    """The fitted rows at these places."""
    return Cloud(points, (frame.x, frame.y), responses, groups_of(scene.table, scene.rows.values))


def row_sections(
    locate: Callable[[Scene], Cloud | None], needs: frozenset[str], fades: bool = False
) -> tuple[Section, Section]:
    """The rows and the selection. With `fades`, a regression's rows are a faint background."""

    def rows(scene: Scene) -> list[Mark]:
        if (cloud := locate(scene)) is None:
            return []
        moved = np.flatnonzero(np.isin(scene.rows.positions, list(scene.settings["moved"])))
        return cloud.row_marks(fades and scene.regressed, moved)

    def selected(scene: Scene) -> list[Mark]:
        cloud = locate(scene)
        return cloud.selected_marks(np.flatnonzero(scene.chosen)) if cloud else []

    return Section(rows, needs), Section(selected, needs | {"selected"})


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
