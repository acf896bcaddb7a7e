"""Many rows against many hyperplanes, without looking at every pair.

A row's score is the largest of its inner products with the points −c/Ψ. A tree encloses these
points in capsules (a segment with a radius), and a row skips each capsule that cannot beat its best
so far.
"""

from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import kernel, routine, step
from hpswidget.geometry.halfspaces import frozen, lengths
from hpswidget.geometry.tolerances import ARITHMETIC
from hpswidget.parallel import Progress

_LEAF = 24  # hyperplanes
_LEVELS = 60
_FEW_ROWS = 64  # for which a tree costs more than it saves
_FEW_PAIRS = 200_000
_CHUNK = 4096  # rows between two chances to interrupt


class _CapsuleTree(NamedTuple):
    order: np.ndarray  # the hyperplanes; those of a node are a run of these
    links: np.ndarray  # for each node: start, stop, its first child or 0, its level
    capsules: np.ndarray  # for each node: centre (d), half of the segment (d), radius


def holds(c: np.ndarray, z: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Whether z @ c >= 0 for every hyperplane, given the error of each entry of z."""
    return _largest(c, np.ones(len(c)), z, errors, True)[0] <= 0


def scores(
    c: np.ndarray, psi: np.ndarray, z: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The largest −(z @ c) / psi for each row, and the hyperplane that gives it.

    A row on a hyperplane scores 0 there. Hyperplanes without loss pin flat data: a row off the
    flat scores infinity, and one on it is judged by the others.
    """
    pinning = psi <= 0
    if not pinning.any():
        return _largest(c, psi, z, errors, False)
    pins, others = np.flatnonzero(pinning), np.flatnonzero(~pinning)
    score, best = _largest(c[pins], np.ones(len(pins)), z, errors, False)
    on = score <= 0
    score, best = np.where(on, 0.0, np.inf), pins[best]
    if len(others):
        score[on], within = _largest(c[others], psi[others], z[on], errors[on], False)
        best[on] = others[within]
    return score, best


def _largest(
    c: np.ndarray, psi: np.ndarray, z: np.ndarray, errors: np.ndarray, sign_only: bool
) -> tuple[np.ndarray, np.ndarray]:
    count, d = c.shape
    if len(z) <= max(_FEW_ROWS, d) or len(z) * count <= _FEW_PAIRS:
        tree = _CapsuleTree(
            np.arange(count), np.array([[0, count, 0, 0]]), np.zeros((1, 2 * d + 1))
        )
        probes, blur = z, np.zeros(len(z))
    else:
        # Capsules are tight only in coordinates in which the rows are round.
        length = lengths(z)
        probes, shear = np.linalg.qr(z / length[:, None])
        probes *= length[:, None]
        points = c / -psi[:, None]
        blur = length * (4 * ARITHMETIC * lengths(points).max())
        nodes = 4 * count // _LEAF + 3
        tree = _CapsuleTree(
            np.arange(count), np.zeros((nodes, 4), np.int64), np.zeros((nodes, 2 * d + 1))
        )
        _grow(tree, points @ shear.T)
        c, psi = c[tree.order], psi[tree.order]

    c, psi, z, errors, probes = map(frozen, (c, psi, z, errors, probes))
    score, best = np.empty(len(z)), np.zeros(len(z), np.int64)
    stack, bounds = np.empty(_LEVELS + 2, np.int64), np.empty(_LEVELS + 2)
    with Progress("Testing rows", total=len(z)) as report:
        for start in range(0, len(z), _CHUNK):
            report(start)
            rows = slice(start, start + _CHUNK)
            queries = z[rows], errors[rows], probes[rows], blur[rows]
            _search(tree, c, psi, queries, sign_only, (stack, bounds), score[rows], best[rows])
    return score, tree.order[best]


@routine
def _enclose(points: np.ndarray, start: int, stop: int, capsule: np.ndarray) -> float:
    """Fit a capsule along the line to the furthest point; return half its length."""
    d = points.shape[1]
    for i in range(start, stop):
        for j in range(d):
            capsule[j] += points[i, j]
    for j in range(d):
        capsule[j] /= stop - start
    furthest, most = start, 0.0
    for i in range(start, stop):
        square = 0.0
        for j in range(d):
            square += (points[i, j] - capsule[j]) * (points[i, j] - capsule[j])
        if square > most:
            furthest, most = i, square
    if most == 0.0:
        return 0.0
    for j in range(d):
        capsule[d + j] = points[furthest, j] - capsule[j]
    widest = 0.0
    for i in range(start, stop):
        along, square = _along(points, i, capsule) / most, 0.0
        for j in range(d):
            across = points[i, j] - capsule[j] - along * capsule[d + j]
            square += across * across
        if square > widest:
            widest = square
    capsule[2 * d] = np.sqrt(widest)
    return np.sqrt(most)


@step
def _along(points: np.ndarray, i: int, capsule: np.ndarray) -> float:
    d = points.shape[1]
    total = 0.0
    for j in range(d):
        total += (points[i, j] - capsule[j]) * capsule[d + j]
    return total


@kernel(steps=lambda _, points: 100 * points.size)
def _grow(tree: _CapsuleTree, points: np.ndarray) -> None:
    """Split each node across its segment, which reorders the points."""
    order, links, capsules = tree
    links[0, 1] = len(points)
    node, count = 0, 1
    while node < count:
        start, stop, level = links[node, 0], links[node, 1], links[node, 3]
        capsule = capsules[node]
        extent = _enclose(points, start, stop, capsule)
        if extent > 0.0 and stop - start > _LEAF and level < _LEVELS and count + 2 <= len(links):
            middle = start
            for i in range(start, stop):
                if _along(points, i, capsule) < 0.0:
                    order[i], order[middle] = order[middle], order[i]
                    for j in range(points.shape[1]):
                        points[i, j], points[middle, j] = points[middle, j], points[i, j]
                    middle += 1
            if start < middle < stop:
                links[node, 2] = count
                links[count, 0], links[count, 1], links[count, 3] = start, middle, level + 1
                count += 1
                links[count, 0], links[count, 1], links[count, 3] = middle, stop, level + 1
                count += 1
        node += 1


@step
def _bound(capsules: np.ndarray, node: int, probes: np.ndarray, i: int, length: float) -> float:
    d = probes.shape[1]
    centre, segment = 0.0, 0.0
    for j in range(d):
        centre += probes[i, j] * capsules[node, j]
        segment += probes[i, j] * capsules[node, d + j]
    return centre + abs(segment) + length * capsules[node, 2 * d]


def _search_steps(
    tree: _CapsuleTree, c: np.ndarray, psi: np.ndarray, queries: tuple, *_: object
) -> int:
    return 3 * len(queries[0]) * (len(c) if len(tree.links) == 1 else 200)


@kernel(steps=_search_steps)
def _search(
    tree: _CapsuleTree,
    c: np.ndarray,
    psi: np.ndarray,
    queries: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    sign_only: bool,
    work: tuple[np.ndarray, np.ndarray],
    score: np.ndarray,
    best: np.ndarray,
) -> None:
    _, links, capsules = tree
    z, errors, probes, blur = queries
    stack, bounds = work
    d = z.shape[1]
    for i in range(len(z)):
        square = 0.0
        for j in range(d):
            square += probes[i, j] * probes[i, j]
        length = np.sqrt(square)
        most = 0.0 if sign_only else -np.inf
        stack[0], bounds[0], size = 0, np.inf, 1
        while size and not (sign_only and most > 0.0):
            size -= 1
            node = stack[size]
            if bounds[size] + blur[i] < most:
                continue
            child = links[node, 2]
            if child:
                first = _bound(capsules, child, probes, i, length)
                second = _bound(capsules, child + 1, probes, i, length)
                swap = int(first > second)  # the more promising child is looked at first
                stack[size + swap], bounds[size + swap] = child, first
                stack[size + 1 - swap], bounds[size + 1 - swap] = child + 1, second
                size += 2
                continue
            for k in range(links[node, 0], links[node, 1]):
                below = 0.0
                for j in range(d):
                    below -= z[i, j] * c[k, j]
                if below > most * psi[k]:
                    slack = 0.0
                    for j in range(d):
                        slack += errors[i, j] * abs(c[k, j])
                    value = below / psi[k] if abs(below) > slack else 0.0
                    if value > most:
                        most, best[i] = value, k
        score[i] = most
