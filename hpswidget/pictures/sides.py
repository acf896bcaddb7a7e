"""How pictures name a side of the cloud.

The hyperplane for u cuts off the rows that lie opposite u, and all that belongs to u describes
those. So "high calf" always marks the direction that cuts off the high calves.
"""

from collections.abc import Sequence

import numpy as np

from hpswidget.pictures.marks import Axis


def side_names(names: Sequence[str]) -> dict[int, str]:
    """The sides of one or two responses, by the angle at which each lies from the centre."""
    sides = [f"{way} {name}" for way in ("high", "low") for name in names]
    return dict(zip(range(0, 360, 360 // len(sides)), sides, strict=True))


def cut_off_names(names: Sequence[str]) -> dict[int, str]:
    """The same sides, by the angle of the u that cuts each off."""
    return dict(sorted(((angle + 180) % 360, side) for angle, side in side_names(names).items()))


def side_axis(names: Sequence[str]) -> Axis:
    """An axis once round the cloud of one or two responses."""
    sides = side_names(names)
    ticks, limits = (sides | {360: sides[0]}, (0, 360)) if names[1:] else (sides, (-90, 270))
    return Axis("side of the cloud", limits, dict(ticks.items()), categorical=True)


def round_the_sides(angles: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Rising places on the `side_axis` of `count` responses, and which angle of u is at each.

    Two responses get one more place at each end, which closes the circle.
    """
    places = (np.asarray(angles) + 180) % 360
    order = np.unique(places, return_index=True)[1]
    if count == 1:
        return places[order], order
    order = np.r_[order[-1], order, order[0]]
    return places[order] + np.r_[-360, np.zeros(len(order) - 2), 360], order
