"""Slow, plainly right twins of the solver: a generic LP, and brute force in exact fractions."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog


def design(x, n):
    """The regressors with the constant in front."""
    return np.ones((n, 1)) if x is None else np.column_stack([np.ones(n), x])


def lp_multiplier(y, x, w, tau, u):
    """λ(u) by HiGHS: the largest λ with Σ w μ (x, y) / W = (0, λu) and μ in [τ − 1, τ]."""
    y = np.asarray(y, float).reshape(len(y), -1)
    n, u = len(y), np.atleast_1d(u) / np.linalg.norm(u)
    w = np.ones(n) if w is None else np.asarray(w, float)
    z = np.hstack([design(x, n), y]) * (w / w.mean())[:, None]
    ray = np.concatenate([np.zeros(z.shape[1] - len(u)), -u])
    result = linprog(
        np.append(np.zeros(n), -1.0),
        A_eq=np.column_stack([z.T, ray]),
        b_eq=np.zeros(len(ray)),
        bounds=[(tau - 1, tau)] * n + [(0, None)],
    )
    assert result.success, result.message
    return result.x[-1] / n


def exact(value):
    """A number as it was written: 0.1 is one tenth."""
    return value if isinstance(value, Fraction) else Fraction(str(value))


def _reduce(matrix, columns):
    """Gauss-Jordan elimination on the first `columns` columns: the rows, and the pivots' places."""
    rows, pivots = [list(row) for row in matrix], []
    for column in range(columns):
        top = len(pivots)
        best = next((i for i in range(top, len(rows)) if rows[i][column]), None)
        if best is None:
            continue
        rows[top], rows[best] = rows[best], rows[top]
        rows[top] = [value / rows[top][column] for value in rows[top]]
        for i, row in enumerate(rows):
            if i != top and row[column]:
                rows[i] = [a - row[column] * b for a, b in zip(row, rows[top], strict=True)]
        pivots.append(column)
    return rows, pivots


def exact_rank(rows):
    return len(_reduce([[exact(value) for value in row] for row in rows], len(rows[0]))[1])


def _normal(rows):
    """The c with c·z = 0 for these rows, or None if there is more than one."""
    q = len(rows[0])
    reduced, pivots = _reduce(rows, q)
    if len(pivots) < q - 1:
        return None
    (free,) = set(range(q)) - set(pivots)
    c = [Fraction(1)] * q
    for row, column in zip(reduced, pivots, strict=False):
        c[column] = -row[free]
    return c


def _dot(c, z):
    return sum(a * b for a, b in zip(c, z, strict=True))


def _reachable(x, w, target):
    """Whether Σ ν·x = target for some 0 ≤ ν ≤ w, by the zonotope's support in each face normal."""
    normals = [[1]] if len(target) == 1 else map(_normal, combinations(set(x), len(target) - 1))
    for normal, sign in product([normal for normal in normals if normal], (1, -1)):
        reach = sum(
            weight * max(sign * _dot(normal, row), 0) for row, weight in zip(x, w, strict=True)
        )
        if sign * _dot(normal, target) > reach:
            return False
    return True


def brute_hyperplanes(y, x, w, tau):
    """Every quantile hyperplane of rows of full rank, as {c: loss} with c = (−a, b), max |b| = 1.

    Tries each hyperplane through p + m − 1 rows, and keeps it if dual values exist for the rows on
    it. Ties in the optimum go as the documented perturbation says, with a real, tiny ε.
    """
    n = len(y)
    x = [()] * n if x is None else x
    z = [(Fraction(1), *map(exact, xi), *map(exact, yi)) for xi, yi in zip(x, y, strict=True)]
    w = [Fraction(1)] * n if w is None else [exact(weight) for weight in w]
    p, tau, tiny = 1 + len(x[0]), exact(tau), Fraction(1, 10**60)
    total = [_dot(w, [row[k] for row in z]) for k in range(p)]
    target = [(tau + tiny) * total[k] + (tiny ** (k + 1) if k else 0) for k in range(p)]

    found, seen = {}, set()
    for frame in combinations(sorted(set(z)), len(z[0]) - 1):
        normal = _normal(frame)
        size = max(map(abs, normal[p:])) if normal else 0
        for sign in (1, -1) if size else ():
            c = tuple(sign * value / size for value in normal)
            if c in seen:
                continue
            seen.add(c)
            r = [_dot(c, row) for row in z]
            left = [target[k] - sum(w[i] * z[i][k] for i in range(n) if r[i] < 0) for k in range(p)]
            on = [i for i in range(n) if r[i] == 0]
            if 0 <= left[0] <= sum(w[i] for i in on) and _reachable(
                [z[i][:p] for i in on], [w[i] for i in on], left
            ):
                found[c] = sum(w[i] * r[i] * (tau - (r[i] < 0)) for i in range(n)) / sum(w)
    return found


def brute_region(y, w, tau):
    """The corners of a location region of two responses, anticlockwise, in fractions."""
    points = [tuple(map(exact, row)) for row in y]
    (left, right), (bottom, top) = ((min(v), max(v)) for v in zip(*points, strict=True))
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    for c in brute_hyperplanes(y, None, w, tau):
        clipped = []
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            before, after = _dot(c, (1, *start)), _dot(c, (1, *end))
            if before >= 0:
                clipped.append(start)
            if before * after < 0:
                t = before / (before - after)
                clipped.append(tuple(s + t * (e - s) for s, e in zip(start, end, strict=True)))
        corners = list(dict.fromkeys(clipped))
    return corners


def polygon_area(corners):
    pairs = zip(corners, corners[1:] + corners[:1], strict=True)
    return sum(a[0] * b[1] - a[1] * b[0] for a, b in pairs) / 2
