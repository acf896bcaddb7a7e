"""Extra curves that a tab, or a user, lays over the pictures."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hpswidget.pictures import palette
from hpswidget.session.scene import CUT, Scene


@dataclass(frozen=True, eq=False)
class Layer:
    """What to draw, as functions of the scene. Show it with `State.set_layer`.

    Parameters
    ----------
    label : str
        Its entry in the legend.
    contours : callable, optional
        ``contours(scene)`` gives convex regions, each as its k × m vertices.
    multipliers : callable, optional
        ``multipliers(scene, u)`` gives curves of λ, each with one value for each row of `u`.
    points : callable, optional
        ``points(scene)`` gives k × m points to mark.
    colour : str
        A name or a code that both CSS and Matplotlib know.
    style : {"solid", "dashed", "dotted", "dash_dotted"}
    band : bool
        Whether to fill the space between the first two contours, and the first two curves.
    needs : collection of str
        The state's traits on which the functions depend.
    """

    label: str
    contours: Callable[[Scene], Sequence[np.ndarray]] | None = None
    multipliers: Callable[[Scene, np.ndarray], Sequence[np.ndarray]] | None = None
    points: Callable[[Scene], np.ndarray] | None = None
    colour: str = palette.COMPARISON
    style: str = "dashed"
    band: bool = False
    needs: Collection[str] = CUT
