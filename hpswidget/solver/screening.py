"""Proofs that a point is inside a region, or outside it, from a few normals and with no list.

A point z₀ = (x₀, y₀) is inside if f(b) = b'y₀ − a(b)'x₀ ≥ 0 for every normal b, where a(b) is the
quantile regression of b'y, of total loss Ψ(b). Two bounds settle the sign of f on a cone:

- Any hyperplane's loss U is at least Ψ, and Ψ is convex, so the corners' U bound it on the cone.
- Any ν in [0, w] for which g = Σ (τw − ν)·z has the x part g₀·x₀ gives Ψ(b) ≥ g₀·f(b) + b'v for
  all b, where v = g_y − g₀·y₀.

So wherever b'v > U, f has the sign of −g₀. Neither bound needs an optimum, and both are sums over
the rows as they are. The search for them may therefore be rough, and only a margin far wider than
any rounding counts as a proof. A point on the contour has none, and is left to the exact solver.

A fitted row is often on the contour only through its own weight. So rows equal to the point are
counted as below every hyperplane: that changes no optimum at which they are below, and so no
verdict, but the point is now off the contour.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import lean_kernel, routine, step
from hpswidget.solver.arithmetic import Floats, Ints, int64, scramble, select
from hpswidget.solver.scaling import Scaling
from hpswidget.solver.tolerances import NEGLIGIBLE_WEIGHT, TIE_AMPLIFICATION, TIE_CAP

OUTSIDE, UNDECIDED, INSIDE = -1, 0, 1
MOST_NORMALS = 1024

_MARGIN = 50.0  # of a proof, in widths of a tie
_UNBALANCED = 1e-12  # what may be left of g's x part, as a share of its terms
_FARTHEST = 1e9  # of a point, in the solver's units
_NARROWEST = 1e-3  # of a cone's longest edge, in radians
_LIGHT = 0.01  # of the greatest weight: a lighter row is at first kept out of the band
_ATTEMPTS = 8  # at one hyperplane, each with a band three times as wide

# The rows of `_Scratch.sums`: Σ w·z, the rounding allowed for each column, g, a hyperplane,
# and the last edge along which the loss fell without end.
_TOTAL, _NOISE, _G, _TRIAL, _RAY = range(5)
# The columns of `_ConeCorners.facts`: U with its margin; about f, in standard deviations; the last
# points for which the normal was solved, and for which a ν was sought there.
_UPPER, _SLACK, _SOLVED, _SOUGHT = range(4)


class _Query(NamedTuple):
    """One point, and the problem in which it is judged."""

    z: Floats  # (q, n)
    w: Floats
    point: Floats
    p: int
    tau: float
    level: float  # how far each hyperplane has moved out, in units of its mean loss
    share: float  # the margin, as a share of a sum's terms
    band: float  # how near a hyperplane a row must be to change side, in standard deviations
    own: float  # the weight of the rows equal to the point, which `w` leaves out


class _ConeCorners(NamedTuple):
    """The corners of the cones. They last from point to point, as starts for the next."""

    unit: Floats  # each normal in whitened responses
    planes: Floats  # its last hyperplane
    lower: Floats  # a vector whose product with any b is at most Ψ(b)
    facts: Floats
    middle: Ints  # the normal halfway between two others, or 0
    used: Ints  # how many there are


class _Scratch(NamedTuple):
    sums: Floats
    residuals: Floats
    listed: Ints  # the rows below the hyperplane, and those in the band
    band: Floats  # for each of the latter: its residual, side and speed, then z
    items: Floats
    edges: Floats  # row j: the change of the hyperplane that releases the basis's member j
    basis: Ints
    dual: Floats  # the g of the best ν so far
    proofs: Floats  # each is v, a factor of U, and a margin
    cones: Ints


def screen(
    z: Floats,
    scaling: Scaling,
    weights: Floats,
    points: Floats,
    tau: float,
    level: float,
    most: int,
) -> Ints:
    """INSIDE, OUTSIDE or UNDECIDED for each scaled point, under its own row of `weights`.

    `z` has one column for each scaled row. Each point starts from the hyperplanes of the one
    before, and may solve for `most` normals. The hyperplanes count as moved out by `level` times
    their loss. A point whose weights are all 0 is passed over.
    """
    verdicts = np.zeros(len(points), np.int8)
    largest = weights.max(axis=1)
    wanted = np.flatnonzero((largest > 0) & (np.abs(points).max(axis=1) < _FARTHEST))
    if not len(wanted):
        return verdicts
    dropped = 2 * NEGLIGIBLE_WEIGHT * np.abs(z).max(axis=1)  # by the exact solver, or just below
    weights = weights[wanted] / largest[wanted, None]
    if not (counts := weights.max(axis=0) > NEGLIGIBLE_WEIGHT / z.shape[1]).all():
        z, weights = z.compress(counts, axis=1), weights.compress(counts, axis=1)
    (q, n), p, m = z.shape, scaling.p, scaling.m
    axes = _axes(z, p, weights[len(wanted) // 2], tau)
    if axes is None:
        return verdicts
    size = min(2 * max(most, 2 * m), MOST_NORMALS)
    normals = _ConeCorners(
        np.zeros((size, m)),
        np.zeros((size, q)),
        np.zeros((size, m)),
        np.zeros((size, 4)),
        np.zeros((size, size), np.int16),
        np.array([2 * m]),
    )
    normals.unit[: 2 * m], normals.planes[: 2 * m] = np.vstack([np.eye(m), -np.eye(m)]), axes
    scratch = _Scratch(
        np.zeros((5, q)),
        np.zeros(n),
        np.zeros((2, n + 1), np.int32),
        np.zeros((n, 3 + q)),
        np.zeros((n + 1, 3)),
        np.zeros((p, p)),
        np.zeros(p, np.int64),
        np.zeros(q),
        np.zeros((size, m + 2)),
        np.zeros((2**m + 4 * m * size, m), np.int64),
    )
    share = _MARGIN * (TIE_CAP + TIE_AMPLIFICATION * scaling.floor.max()) * (1 + abs(level))
    settings = np.array([tau, level, share])
    found = np.zeros(len(wanted), np.int8)
    _screen(z, weights, points[wanted], settings, dropped, size // 2, normals, scratch, found)
    verdicts[wanted] = found
    return verdicts


def _axes(z: Floats, p: int, w: Floats, tau: float) -> Floats | None:
    """Likely hyperplanes for both ways along each whitened response; None for flat rows."""
    m, squares = len(z) - p, np.einsum("ki,ki->i", z, z) / len(z)
    for _ in range(2):
        pull = w / np.maximum(squares / 9, 1)  # so that a far row has no say
        gram = (z * pull) @ z.T / pull.sum()
        slopes = np.linalg.lstsq(gram[:p, :p], gram[:p, p:], rcond=1e-12)[0]
        values, vectors = np.linalg.eigh(gram[p:, p:] - gram[p:, :p] @ slopes)
        if not values[0] > 1e-10 * gram[p:, p:].trace():
            return None
        planes = (vectors / np.sqrt(values)).T @ np.hstack([-slopes.T, np.eye(m)])
        squares = ((planes @ z) ** 2).sum(axis=0) / m
    planes = np.vstack([planes, -planes])
    planes[:, 0] -= NormalDist().inv_cdf(min(max(tau, 0.01), 0.99))
    return planes


@lean_kernel(steps=lambda z, weights, *_: 30 * len(z) * weights.size)
def _screen(
    z: Floats,
    weights: Floats,
    points: Floats,
    settings: Floats,
    dropped: Floats,
    most: int,
    normals: _ConeCorners,
    scratch: _Scratch,
    verdicts: Ints,
) -> None:
    (q, n), m, sums = z.shape, normals.unit.shape[1], scratch.sums
    undecided = 0
    for row in range(len(points)):
        w, squares = weights[row], 0.0
        for k in range(q):
            total = terms = squares = 0.0
            for i in range(n):
                total += w[i] * z[k, i]
                terms += w[i] * abs(z[k, i])
                squares += w[i] * w[i]
            sums[_TOTAL, k] = total
            sums[_NOISE, k] = settings[2] * terms + dropped[k] * sums[_TOTAL, 0]
        if normals.used[0] > len(normals.unit) - most:
            for one in range(normals.used[0]):
                for other in range(normals.used[0]):
                    normals.middle[one, other] = 0
            normals.used[0] = 2 * m
        band = 2.0 * np.sqrt((q - m) * squares) / sums[_TOTAL, 0]  # about two standard errors
        own = _take_own_weight(z, w, points[row]) if settings[1] == 0.0 else 0.0
        query = _Query(z, w, points[row], q - m, settings[0], settings[1], settings[2], band, own)
        verdicts[row] = _decide(query, normals, scratch, row + 1.0, most)
        undecided += verdicts[row] == UNDECIDED
        if undecided > 4 + 0.7 * row:  # as where most rows are on the contour
            break


@step
def _take_own_weight(z: Floats, w: Floats, point: Floats) -> float:
    own, last = 0.0, len(z) - 1
    for i in range(len(w)):
        if z[last, i] == point[last]:
            equal = True
            for k in range(last):
                equal &= z[k, i] == point[k]
            if equal:
                own, w[i] = own + w[i], 0.0
    return own


@routine
def _decide(
    query: _Query, normals: _ConeCorners, scratch: _Scratch, stamp: float, most: int
) -> int:
    """Split the orthants, the most doubtful cone first, until proofs cover them all."""
    m, facts, cones = normals.unit.shape[1], normals.facts, scratch.cones
    count, proofs, solved = 1 << m, int64(0), 0
    for cone in range(count):
        for k in range(m):
            cones[cone, k] = k + m * ((cone >> k) & 1)
    pending = int64(0)  # the normal to solve next, or −1
    while count > 0:
        if pending >= 0:
            solved += 1
            if solved > most:
                return UNDECIDED
            if not _solve_normal(query, normals, scratch, pending, stamp):
                return INSIDE if _never_below(query, scratch) else UNDECIDED
            if facts[pending, _SLACK] < 0.0:
                facts[pending, _SOUGHT] = stamp
                found = _seek_proof(query, normals, scratch, pending, proofs)
                if found == OUTSIDE and _proves(normals, scratch.proofs[proofs], pending):
                    return OUTSIDE
            pending = int64(solved if solved < 2 * m else -1)
            continue

        worst, least = 0, np.inf
        for cone in range(count):
            for k in range(m):
                if facts[cones[cone, k], _SLACK] < least:
                    worst, least = cone, facts[cones[cone, k], _SLACK]
        if _covered(normals, scratch.proofs, proofs, cones[worst]):
            count -= 1
            for k in range(m):
                cones[worst, k] = cones[count, k]
            continue

        # A ν reaches about as far round the sphere as the point is deep.
        one, other, length = _longest_edge(normals.unit, cones[worst])
        corner, depth = int64(-1), 0.6 * length
        for k in range(m):
            normal = cones[worst, k]
            if facts[normal, _SOUGHT] != stamp and facts[normal, _SLACK] > depth:
                corner, depth = normal, facts[normal, _SLACK]
        if corner >= 0 and least > 0.0:
            facts[corner, _SOUGHT] = stamp
            proofs += _seek_proof(query, normals, scratch, corner, proofs) == INSIDE
            continue

        if length < _NARROWEST or count == len(cones):
            return UNDECIDED
        middle = _halfway(normals, cones[worst, one], cones[worst, other], stamp)
        if middle < 0:
            return UNDECIDED
        for k in range(m):
            cones[count, k] = cones[worst, k]
        cones[worst, one] = cones[count, other] = middle
        count += 1
        pending = int64(middle if facts[middle, _SOLVED] != stamp else -1)
    return INSIDE


@step
def _proves(normals: _ConeCorners, proof: Floats, normal: int) -> bool:
    m = len(proof) - 2
    p, product = normals.planes.shape[1] - m, 0.0
    for k in range(m):
        product += normals.planes[normal, p + k] * proof[k]
    return product > proof[m] * normals.facts[normal, _UPPER] + proof[m + 1]


@step
def _covered(normals: _ConeCorners, proofs: Floats, count: int, corners: Ints) -> bool:
    for proof in range(count - 1, -1, -1):
        k = 0
        while k < len(corners) and _proves(normals, proofs[proof], corners[k]):
            k += 1
        if k == len(corners):
            return True
    return False


@step
def _longest_edge(unit: Floats, corners: Ints) -> tuple[int, int, float]:
    one, other, longest = 0, 0, 0.0
    for i in range(len(corners)):
        for j in range(i):
            square = 0.0
            for k in range(len(corners)):
                gap = unit[corners[i], k] - unit[corners[j], k]
                square += gap * gap
            if square > longest:
                one, other, longest = i, j, square
    return one, other, np.sqrt(longest)


@step
def _halfway(normals: _ConeCorners, one: int, other: int, stamp: float) -> int:
    """The normal between two, which starts from theirs unless it has a recent hyperplane."""
    unit, planes, facts = normals.unit, normals.planes, normals.facts
    middle = int64(normals.middle[one, other])
    if middle == 0:
        middle = normals.used[0]
        if middle == len(unit):
            return int64(-1)
        normals.used[0] += 1
        normals.middle[one, other] = normals.middle[other, one] = middle
        facts[middle, _SOLVED] = facts[middle, _SOUGHT] = -np.inf
    square = 0.0
    for k in range(unit.shape[1]):
        square += (unit[one, k] + unit[other, k]) * (unit[one, k] + unit[other, k])
    if stamp - facts[middle, _SOLVED] > (8.0 if square > 3.8 else 1e9):
        for k in range(unit.shape[1]):
            unit[middle, k] = (unit[one, k] + unit[other, k]) / np.sqrt(square)
        for k in range(planes.shape[1]):
            planes[middle, k] = (planes[one, k] + planes[other, k]) / np.sqrt(square)
    return middle


@step
def _dot(one: Floats, other: Floats, start: int, stop: int) -> float:
    total = 0.0
    for k in range(start, stop):
        total += one[k] * other[k]
    return total


@step
def _margin(noise: Floats, c: Floats) -> float:
    total = 0.0
    for k in range(len(c)):
        total += noise[k] * (1.0 + abs(c[k]))
    return total


@step
def _solve_normal(
    query: _Query, normals: _ConeCorners, scratch: _Scratch, normal: int, stamp: float
) -> bool:
    """Bound Ψ from both sides at one normal."""
    c, facts, p = normals.planes[normal], normals.facts[normal], query.p
    upper = _improve(query, scratch, c, int64(0), 0.0)
    if not upper < np.inf:
        return False
    for k in range(p, len(c)):
        normals.lower[normal, k - p] = scratch.dual[k]
    facts[_UPPER], facts[_SOLVED] = upper, stamp
    facts[_SLACK] = _dot(c, query.point, 0, len(c)) + query.level * upper / scratch.sums[_TOTAL, 0]
    return True


@step
def _never_below(query: _Query, scratch: _Scratch) -> bool:
    """Whether the point is too heavy to be below any optimum: the loss then falls without end."""
    ray, sums = scratch.sums[_RAY], scratch.sums
    _take_sides(query, scratch, ray, 0.0, 0.0)
    return _dot(ray, sums[_G], 0, len(ray)) < -_margin(sums[_NOISE], ray)


@routine
def _seek_proof(
    query: _Query, normals: _ConeCorners, scratch: _Scratch, normal: int, slot: int
) -> int:
    """Take ν from the best hyperplane through the point, or towards it. Returns what it shows."""
    p, q, c, g = query.p, len(query.point), scratch.sums[_TRIAL], scratch.dual
    for k in range(q):
        c[k] = normals.planes[normal, k]
    shift = min(max(normals.facts[normal, _SLACK], -0.1 - query.band), 1.5)
    c[0] -= shift
    if not _improve(query, scratch, c, int64(1), shift) < np.inf or g[0] == 0.0:
        return UNDECIDED
    # The moved hyperplane adds level·Ψ / W to f: bound that Ψ from the side that is safe.
    proof, moved = scratch.proofs[slot], g[0] * query.level / scratch.sums[_TOTAL, 0]
    for k in range(p, q):
        proof[k - p] = g[k] - g[0] * query.point[k] - min(moved, 0.0) * normals.lower[normal, k - p]
    proof[q - p], proof[q - p + 1] = 1.0 + max(moved, 0.0), _margin(scratch.sums[_NOISE], c)
    for k in range(q):
        proof[q - p + 1] += query.share * abs(g[0] * query.point[k]) * (1.0 + abs(c[k]))
    return OUTSIDE if g[0] > 0.0 else INSIDE


@routine
def _improve(query: _Query, scratch: _Scratch, c: Floats, first: int, shift: float) -> float:
    """Move c towards the least loss; with `first` 1, at a fixed height over x₀.

    Returns the least loss met, with its margin, and leaves the best g in `scratch.dual`. Returns
    infinity if no ν balances.
    """
    q, sums = len(c), scratch.sums
    upper, lower, band, light = np.inf, -np.inf, query.band, _LIGHT
    for attempt in range(_ATTEMPTS):
        count = _take_sides(query, scratch, c, band, light)
        loss, margin = _dot(c, sums[_G], 0, q), _margin(sums[_NOISE], c)
        upper = min(upper, loss + margin)
        if _balance(query, scratch, c, first, count):
            if _dot(c, sums[_G], 0, q) > lower:
                lower = _dot(c, sums[_G], 0, q)
                for k in range(q):
                    scratch.dual[k] = sums[_G, k]
            # A proof has about a tenth of the weight times the squared depth to spare.
            moved = query.level * upper / sums[_TOTAL, 0]
            depth = shift if first else _dot(c, query.point, 0, q) + moved
            if upper - lower < 2 * margin + (0.01 + 0.04 * first) * sums[_TOTAL, 0] * depth * depth:
                break
            if attempt == 0:
                continue
        band, light = 3 * band, 0.03 * light if attempt < 3 else 0.0
    return upper if lower > -np.inf else np.inf


@routine
def _take_sides(query: _Query, scratch: _Scratch, c: Floats, band: float, light: float) -> int:
    """Find g for the sides that the rows have under c, and copy out the rows in the band."""
    z, w, residuals = query.z, query.w, scratch.residuals
    (q, n), below, near = z.shape, scratch.listed[0], scratch.listed[1]
    constant = c[0]
    for i in range(n):
        residuals[i] = constant
    for k in range(1, q):
        factor, column = c[k], z[k]
        for i in range(n):
            residuals[i] += factor * column[i]
    under, count = np.uint64(0), np.uint64(0)  # unsigned, so that no index is checked for its sign
    for i in range(n):
        value = residuals[i]
        below[under] = near[count] = i
        under += np.uint64(value < 0.0)
        count += np.uint64((abs(value) < band) & (w[i] > light))
    for k in range(0, q, 2):
        one, other, first, second = z[k], z[min(k + 1, q - 1)], 0.0, 0.0
        for position in range(int64(under)):
            row = np.uint32(below[position])
            first += w[row] * one[row]
            second += w[row] * other[row]
        scratch.sums[_G, k] = query.tau * scratch.sums[_TOTAL, k] - first
        if k + 1 < q:
            scratch.sums[_G, k + 1] = query.tau * scratch.sums[_TOTAL, k + 1] - second
    for k in range(q):
        scratch.sums[_G, k] -= query.own * query.point[k]
    for position in range(int64(count)):
        i = int64(near[position])
        side = -1.0 if residuals[i] < 0.0 else 1.0
        # Ties could make the search cycle. Parting them changes which ν it finds, and no sum.
        scratch.band[position, 0] = residuals[i] + side * 2.0**-54 * int64(
            scramble(i) >> np.uint64(40)
        )
        scratch.band[position, 1] = side
        for k in range(q):
            scratch.band[position, 3 + k] = z[k, i]
    return int64(count)


@step
def _add_weight(scratch: _Scratch, position: int, nu: float) -> None:
    for k in range(scratch.sums.shape[1]):
        scratch.sums[_G, k] -= nu * scratch.band[position, 3 + k]


@routine
def _balance(query: _Query, scratch: _Scratch, c: Floats, first: int, count: int) -> bool:
    """The simplex method among the rows of the band. Returns whether its g is that of a valid ν.

    The basis starts with no row: member 0 holds the height over x₀, and the others the slopes.
    """
    p, edges, basis, g = query.p, scratch.edges, scratch.basis, scratch.sums[_G]
    w, near, allowed = query.w, scratch.listed[1], 0.0
    for j in range(p):
        for k in range(p):
            edges[j, k] = 1.0 if j == k else -query.point[j] if k == 0 else 0.0
        basis[j] = -1
        allowed += _UNBALANCED * scratch.sums[_NOISE, j] / query.share * (1 + abs(query.point[j]))

    for _ in range(20 + 10 * p):
        leaving, excess, way = -1, allowed / 4, 0.0
        for j in range(first, p):
            nu = _dot(g, edges[j], 0, p)
            most = w[near[basis[j]]] if basis[j] >= 0 else 0.0
            if max(-nu, nu - most) > excess:
                leaving, excess, way = j, max(-nu, nu - most), 1.0 if nu < 0.0 else -1.0
        if leaving < 0:
            break
        if not _pivot(query, scratch, c, count, leaving, way, excess):
            return False

    for j in range(p):  # every edge is blind to the other members, so the order plays no part
        if basis[j] >= 0:
            nu = min(max(_dot(g, edges[j], 0, p), 0.0), w[near[basis[j]]])
            _add_weight(scratch, basis[j], nu)
    left = 0.0 if first else abs(g[0])
    for k in range(1, p):
        left += abs(g[k] - g[0] * query.point[k])
    return left <= allowed


@step
def _pivot(
    query: _Query, scratch: _Scratch, c: Floats, count: int, leaving: int, way: float, excess: float
) -> bool:
    """Follow one edge until the rows passed have taken up the excess. A member counts as above."""
    p, band, items, edges = query.p, scratch.band, scratch.items, scratch.edges
    w, near, crossings, room = query.w, scratch.listed[1], int64(0), 0.0
    for position in range(count):
        speed = 0.0
        for k in range(p):
            speed += way * edges[leaving, k] * band[position, 3 + k]
        band[position, 2] = speed
        closing = max(-band[position, 1] * speed, 1e-300)
        items[crossings, 0] = abs(band[position, 0]) / closing
        items[crossings, 1] = w[near[position]] * closing
        items[crossings, 2] = position
        room += items[crossings, 1]
        crossings += closing > 1e-12
    if crossings == 0 or room < excess * (1 - 1e-9):
        for k in range(p):
            scratch.sums[_RAY, k] = way * edges[leaving, k]
        return False
    passed = select(items, crossings, excess)
    length, entering = items[passed, 0], int64(items[passed, 2])
    for item in range(passed + 1):
        position = int64(items[item, 2])
        side = band[position, 1]
        if item < passed or side < 0.0:
            _add_weight(scratch, position, side * w[near[position]])
        band[position, 1] = -side if item < passed else 0.0
    released = scratch.basis[leaving]
    if released >= 0:
        band[released, 1] = way
        if way < 0.0:
            _add_weight(scratch, released, w[near[released]])
    for position in range(count):
        band[position, 0] += length * band[position, 2]
    for k in range(p):
        c[k] += length * way * edges[leaving, k]
        edges[leaving, k] *= way / band[entering, 2]
    for j in range(p):
        share = 0.0
        for k in range(p if j != leaving else 0):
            share += edges[j, k] * band[entering, 3 + k]
        for k in range(p):
            edges[j, k] -= share * edges[leaving, k]
    scratch.basis[leaving] = entering
    return True
