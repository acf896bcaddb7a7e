"""The normals along which quantiles are fitted, and the centre and shape that are read off them."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from hpswidget.diagnostics.directions import sphere
from hpswidget.models.caching import lazy
from hpswidget.solver import unit_rows

_ON_A_CIRCLE = 24


@cache
def _lines(m: int) -> np.ndarray:
    """Evenly spread lines that stay the same set when responses are swapped or negated."""
    if m <= 2:
        whole = sphere(m, _ON_A_CIRCLE)
        return whole[: len(whole) // 2]
    axes = np.eye(m)
    edges = [a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1)]
    corners = [(1, *signs) for signs in product((1, -1), repeat=2)] if m == 3 else []
    return unit_rows(np.vstack([axes, *edges, *corners]))


@dataclass(frozen=True, eq=False)
class Normals:
    """K normals that are even in the whitened space. The second half is opposite to the first.

    Responses are a round cloud times `root`. Quantiles, centres and shapes are all in the round
    space, with the last axis of `q` running over the normals.
    """

    root: np.ndarray

    @property
    def lines(self) -> np.ndarray:
        """The first half of the normals, as unit vectors of the round space."""
        return _lines(len(self.root))

    @lazy
    def whitener(self) -> np.ndarray:
        """Responses times this are round."""
        return np.linalg.inv(self.root)

    @lazy
    def b(self) -> np.ndarray:
        """The normals in the responses' units, scaled so that b'y is a round coordinate."""
        return np.vstack([self.lines, -self.lines]) @ self.whitener.T

    @lazy
    def scales(self) -> np.ndarray:
        """Each response's size of noise."""
        return np.hypot.reduce(np.abs(self.root), axis=0)

    @lazy
    def with_axes(self) -> np.ndarray:
        """`b`, ending in each response's own normal, in its `scales`, and then their opposites."""
        axes = np.diag(1 / self.scales)
        return self.b if len(axes) == 1 else np.vstack([self.b, axes, -axes])

    @lazy
    def to_centre(self) -> np.ndarray:
        """K × m: least squares for (q_b − q_−b) / 2 ≈ b'c."""
        half = np.linalg.pinv(self.lines).T / 2
        return np.vstack([half, -half])

    @lazy
    def to_shape(self) -> np.ndarray:
        """K/2 × m × m: least squares for a squared half-width ≈ b'Sb."""
        count, m = self.lines.shape
        squares = np.einsum("ki,kj->kij", self.lines, self.lines).reshape(count, m * m)
        return np.linalg.pinv(squares, rcond=1e-10).T.reshape(count, m, m)

    def centre(self, q: np.ndarray) -> np.ndarray:
        """The centre of the contour with these quantiles."""
        return q[..., : len(self.b)] @ self.to_centre

    def half_widths(self, q: np.ndarray) -> np.ndarray:
        """Half the gap between the two quantiles on each line; negative where they cross."""
        count = len(self.lines)
        return -(q[..., :count] + q[..., count : 2 * count]) / 2

    def shape(self, q: np.ndarray) -> np.ndarray:
        """The matrix S of the ellipse whose half-widths are nearest to the contour's."""
        half = self.half_widths(q)
        return np.tensordot(half * np.abs(half), self.to_shape, 1)
