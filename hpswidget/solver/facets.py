"""Lists of hyperplanes, and λ read off them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpswidget.solver.arithmetic import Bools, Floats, Ints, row_lengths
from hpswidget.solver.scaling import Scaling
from hpswidget.solver.tolerances import OFF_SPAN


@dataclass(frozen=True, eq=False)
class Facets:
    """Hyperplanes in scaled coordinates (`c`, `psi`) and in the user's units (`b`, `a`, `loss`).

    A row z is on the upper side where z·c ≥ 0. The response part of each c has length 1. Flat data
    end the list with pairs of opposite hyperplanes of no loss, and `pins` counts those.
    """

    c: Floats
    psi: Floats
    scaling: Scaling
    unique: bool = True
    outside: Bools | None = None
    pins: int = 0

    def __len__(self) -> int:
        return len(self.psi)

    @cached_property
    def _length(self) -> Floats:
        p = self.scaling.p
        return row_lengths(self.c[:, p:] / self.scaling.scale[p:])

    @cached_property
    def b(self) -> Floats:
        p = self.scaling.p
        return self.c[:, p:] / self.scaling.scale[p:] / self._length[:, None]

    @cached_property
    def a(self) -> Floats:
        p, scale = self.scaling.p, self.scaling.scale
        a = -self.c[:, :p] / scale[:p]
        a[:, 0] += self.c @ (self.scaling.centre / scale)
        return a / self._length[:, None] + 0.0

    @cached_property
    def loss(self) -> Floats:
        return self.psi / self._length

    def distinct(self) -> "Facets":
        """Without repeats, in the order of first appearance."""
        size = np.abs(self.c).sum(axis=1, keepdims=True)
        first = np.unique(np.round(self.c / size, 12) + 0.0, axis=0, return_index=True)[1]
        first.sort()
        return replace(self, c=self.c[first], psi=self.psi[first], pins=0)

    def locate(self, u: Floats) -> Ints:
        """For each row of u, the hyperplane through which the ray along it leaves Λ."""
        v = np.atleast_2d(u) / self.scaling.scale[self.scaling.p :]
        normals, solid = self.c[:, self.scaling.p :], len(self) - self.pins
        if v.shape[1] == 2 and not self.pins and solid > 64:
            return self._bisect(v)
        found = np.zeros(len(v), np.intp)
        if solid:
            polar = (normals[:solid] / np.maximum(self.psi[:solid], 1e-300)[:, None]).T
            block = max(1, 2**21 // solid)
            for start in range(0, len(v), block):
                found[start : start + block] = (v[start : start + block] @ polar).argmax(axis=1)
        if self.pins:
            lean = v @ normals[solid:].T
            leaves = lean.max(axis=1) > OFF_SPAN * np.abs(v).max(axis=1)
            found[leaves] = solid + lean[leaves].argmax(axis=1)
        return found

    def _bisect(self, v: Floats) -> Ints:
        """Λ's polar has the vertices b/Ψ, sorted by angle: find the one farthest along v.

        Neighbours differ so little that their edges' directions are mostly noise. So narrow a
        window round the best of a few spread over it, which needs only that the polar is convex.
        """
        p, count = self.scaling.p, len(self)
        best, reach = np.zeros(len(v), np.intp), count
        while reach:
            stride = -(-reach // 8)
            tried = (best[:, None] + stride * np.arange(-8, 9)) % count
            height = self.c[tried, p] * v[:, :1] + self.c[tried, p + 1] * v[:, 1:]
            height /= np.maximum(self.psi[tried], 1e-300)
            best = tried[np.arange(len(v)), height.argmax(axis=1)]
            reach = stride - 1
        return best

    def multiplier(self, u: Floats) -> Floats:
        """λ for each unit row of u."""
        u, p = np.atleast_2d(u), self.scaling.p
        found = self.locate(u)
        return self.psi[found] / np.einsum(
            "ij,ij->i", self.c[found, p:], u / self.scaling.scale[p:]
        )


class Split(NamedTuple):
    """One hyperplane, and for each input row its side (−1, 0, 1) and its dual value ν / w."""

    facets: Facets
    side: Ints
    share: Floats
