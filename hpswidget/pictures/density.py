"""Very many points as an image."""

from collections.abc import Sequence

import numpy as np

from hpswidget.pictures.marks import Mark


def density_image(marks: Sequence[Mark], corners: np.ndarray) -> np.ndarray:
    """Square RGBA bytes, top line first, of the points between the two corners.

    A pixel has the mean colour of its points, and is the more opaque the more of them it has.
    """
    size = 160 if sum(len(mark.points) for mark in marks) < 200_000 else 300
    counts = np.empty((len(marks), size * size))
    for k, mark in enumerate(marks):
        shares = (mark.points - corners[0]) / (corners[1] - corners[0])
        seen = shares[((shares >= 0) & (shares <= 1)).all(axis=1)]
        column, line = np.minimum(seen * size, size - 1).astype(np.intp).T
        counts[k] = np.bincount((size - 1 - line) * size + column, minlength=size * size)
    total = counts.sum(axis=0)
    colours = np.array([list(bytes.fromhex(mark.colour[1:])) for mark in marks])
    depth = np.log(total.clip(1)) / np.log(total.max().clip(2))
    image = np.c_[counts.T @ colours / total.clip(1)[:, None], (total > 0) * (70 + 170 * depth)]
    return image.reshape(size, size, 4).astype(np.uint8)
