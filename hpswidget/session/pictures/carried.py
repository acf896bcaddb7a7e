"""A scene's rows carried to x₀, and what is kept of that work between scenes."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hpswidget.errors import DataError, redirect_messages
from hpswidget.pictures.carried import Carrier
from hpswidget.pictures.cloud import MOST_DOTS
from hpswidget.session.scene import MODEL, QUICK_WORK, Scene

CARRIED = MODEL | {"adjusted", "at"}

_UNMOVED = MODEL - {"moved"}


def carried(scene: Scene, kept: Sequence[int] = ()) -> np.ndarray | None:
    """The responses at `at`, but in `kept`. None where the rows are drawn as they are."""
    if scene.adjusted and len(scene.x) > len(kept):
        # The fit's own parts say what is wrong with a setting.
        with suppress(DataError), redirect_messages(lambda _: None):
            return carrier_of(scene).rows(scene.values, kept, scene.rows.y)
    return None


def cut_categories(scene: Scene) -> list[int]:
    """The categories in which the cuts differ. Rows keep theirs, to lie by their own contour."""
    with suppress(DataError):
        differ = np.any([cut.values != scene.values for cut in scene.cut_scenes], axis=0)
        return [int(k) for k in np.flatnonzero(differ) if scene.table.regressors[k].levels]
    return []


def carrier_of(scene: Scene) -> Carrier:
    """It is that of the responses before any move, so that a drag moves no other row."""

    def make() -> Carrier:
        carrier = Carrier(scene.derive(moved=_regressors_moved(scene), directions=None).fit)
        carrier.prepare()
        return carrier

    return scene.cached(_key(scene), _UNMOVED, make)


def carrying_is_slow(scene: Scene) -> bool:
    """Whether the rows have yet to be set against their own contours, and that takes a while."""
    quick = scene.work <= (MOST_DOTS if scene.local else QUICK_WORK / 8)
    return scene.adjusted and not quick and not scene.has(_key(scene), _UNMOVED)


def _regressors_moved(scene: Scene) -> dict[int, dict[str, float]]:
    moves = scene.settings["moved"].items()
    kept = {row: {k: v for k, v in values.items() if k not in scene.y} for row, values in moves}
    return {row: values for row, values in kept.items() if values}


def _key(scene: Scene) -> tuple[str, str]:
    return "carrier", repr(_regressors_moved(scene))
