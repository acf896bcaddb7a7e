"""Single hyperplanes, each for a fixed normal b or for a direction u.

A solve goes in rounds: Newton steps and quick pivots propose a basis, the exact simplex method
settles it among the rows nearby, and all rows are checked. A round that fails takes more rows.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hpswidget.compiled.jit import kernel, routine, section
from hpswidget.errors import DataError
from hpswidget.parallel import check_stop
from hpswidget.solver.approach.band import PLANE, RowBand, make_band, narrow, radius_holding, widen
from hpswidget.solver.approach.edges import NO_ROW, SETTLED, STRAYED, drop_frame, follow_edges
from hpswidget.solver.approach.metric import Metric
from hpswidget.solver.approach.newton import newton_steps
from hpswidget.solver.arithmetic import Bools, Floats, Ints, int64, unit_rows
from hpswidget.solver.finish import check_all, pivot_in_band
from hpswidget.solver.interrupt import interruptible
from hpswidget.solver.planes import Plane, WeightedRows, make_plane
from hpswidget.solver.rank import independent_rows
from hpswidget.solver.simplex import BELOW, CHOSE, FAILED, NU, ON, STOP, Dual, make_dual, move
from hpswidget.solver.tolerances import UNEVEN_WEIGHTS

_NORMAL = NormalDist()
_LOOK_AHEAD = 256  # vectors, among which the nearest to the last one is solved next


class Unverified(DataError):
    """The solver's checks of its own answer failed."""

    def __str__(self) -> str:
        return (
            "the exact answer could not be verified, because some rows are closer to a tie than "
            "floating point can resolve. Correct any value that is a billion times as far out as "
            "the rest, round the data to the digits that were measured, or add a little jitter."
        )


class UnevenWeights(Unverified):
    """The checks failed where the hyperplanes rest on rows of next to no weight."""

    def __str__(self) -> str:
        return (
            "too few rows carry weight for an exact answer: the hyperplanes would rest on rows "
            f"with {self.args[0]:.0e} of the heaviest one's weight. In a local model too few rows "
            "are near, so widen the bandwidth or use fewer regressors. Otherwise make the weights "
            "less uneven."
        )


def unverified(w: Floats, q: int) -> Unverified:
    """The refusal that names the likelier cause. A region takes q rows, and some to spare."""
    needed = np.sort(w)[-2 * q :]
    share = float(needed[0] / needed[-1])
    return UnevenWeights(share) if share < UNEVEN_WEIGHTS else Unverified()


class Walk(NamedTuple):
    """Hyperplanes in the columns that were solved for, with their mean losses."""

    c: Floats
    psi: Floats
    unique: bool
    outside: Bools | None


class Regression:
    """The hyperplanes of least loss for fixed normals b, or with `turning` under b'u = 1.

    Each starts where a similar one ended. `dual`, `plane` and `gaps` describe the last one solved.
    """

    def __init__(self, rows: WeightedRows, metric: Metric, turning: bool = False) -> None:
        n, q = rows.z.shape
        self.rows, self.dual, self.plane = rows, make_dual(n, q), make_plane(q)
        self._metric, self._free = metric, q - 1 if turning else rows.p
        self._band = make_band(metric.mobility, q, self._free)
        self.gaps, self.items = self._band.gaps, self._band.items  # a gap is 0 on the hyperplane

    def solve(self, vectors: Floats) -> Walk:
        """One hyperplane for each row of `vectors`."""
        rows, p, (whitener, colouring, _) = self.rows, self.rows.p, self._metric
        into = whitener[p:, p:] if self._free > p else colouring[p:, p:].T
        whitened = unit_rows(vectors @ into)
        count, q = len(vectors), rows.z.shape[1]
        batch = Batch(
            np.array(vectors, float, order="C"),
            whitened,
            whitener,
            -_NORMAL.inv_cdf(rows.tau),
            np.arange(count),
            np.empty((count, q + 2)),
        )
        arguments = rows, self.dual, self.plane, self._band, batch
        run = interruptible(_solve_batch, _operations(*arguments), self.dual.values)
        done = 0
        while done < count:
            check_stop()
            done = run(*arguments, done, count, False)
            if done < count:  # the approach found no basis that the exact solver can start from
                self._band.frame[:] = self._any_basis(vectors[batch.order[done]])
                if run(*arguments, done, done + 1, True) == done:
                    raise Unverified
                done += 1
        return Walk(batch.out[:, :q], batch.out[:, q], not batch.out[:, q + 1].any(), None)

    def _any_basis(self, u: Floats) -> Ints:
        z, p = self.rows.z, self.rows.p
        if self._free == p:
            return independent_rows(z[:, :p])
        lead = np.abs(u).argmax()
        mixed = np.delete(z[:, p:] - np.outer(z[:, p + lead], u / u[lead]), lead, axis=1)
        return independent_rows(np.hstack([z[:, :p], mixed]))

    def shares(self) -> Floats:
        """Each row's dual value over its weight."""
        frame, share = self.plane.frame[: self._free], (self.dual.side == BELOW).astype(float)
        share[frame] = (self.dual.values[NU, : self._free] / self.rows.w[frame]).clip(0, 1)
        return share


class Batch(NamedTuple):
    """The normals or directions to solve for, and their answers."""

    vectors: Floats
    whitened: Floats  # each as a unit vector among the whitened residuals
    whitener: Floats
    intercept: float  # of the hyperplane, if the whitened rows were normal
    order: Ints  # in which they are solved
    out: Floats  # for each: c, its mean loss, and 1 if the optimum is not unique


def _operations(
    rows: WeightedRows, _: Dual, __: Plane, band: RowBand, batch: Batch, *___: int
) -> int:
    """Roughly what a batch takes: some passes over all rows, and some pivots for each column."""
    n, q = rows.z.shape
    return len(batch.order) * (q + 2) * (12 * n + 8 * len(band.moves) * min(n, _few(band)))


@routine
def _few(band: RowBand) -> int:
    """So many rows are seldom too few to hold the optimum, once Newton steps have stalled."""
    return 8 * len(band.moves) + 40


@kernel(steps=_operations)
def _solve_batch(
    rows: WeightedRows,
    dual: Dual,
    plane: Plane,
    band: RowBand,
    batch: Batch,
    first: int,
    last: int,
    from_frame: bool,
) -> int:
    """Solve `batch.order[first:last]`, and return the place in that order of the first to fail.

    With `from_frame`, the exact solver does it all, from the basis in `band.frame`.
    """
    n, q = rows.z.shape
    for place in range(first, last):
        if place > first:
            _bring_nearest(batch, place)
        chosen = batch.order[place]
        _aim(band, batch, rows.p, chosen, batch.order[place - 1] if place > first else -1)
        wanted, ending, solved = int64(0), int64(SETTLED), False
        while not solved:
            widen(rows, dual, band)
            if from_frame:
                count = n
                for j in range(len(band.frame)):
                    move(rows, dual, band.frame[j], ON)
            else:
                count, ending = _approach(rows, dual, band, wanted, ending)
            if ending != STRAYED:
                fixed = pivot_in_band(rows, dual, plane, band, count, batch.vectors[chosen])
                if fixed == FAILED:  # as where ties contradict one another: few rounds must do
                    wanted = 16 * count
                else:
                    solved = check_all(rows, dual, plane, band, count, fixed, batch.out[chosen])
            if dual.values[STOP, 0] or (count == n and not solved):
                return place
            wanted = max(wanted or count, n // (len(band.moves) + 16))
            wanted += 1 + wanted // (12 if ending == STRAYED else 1)
        batch.out[chosen, q + 1] = dual.values[CHOSE, 0]
    return last


@section
def _approach(
    rows: WeightedRows, dual: Dual, band: RowBand, wanted: int, ending: int
) -> tuple[int, int]:
    """From a band of all rows to a vertex. Returns the band's size, and how the pivots ended.

    The first round has no `wanted` size. A later one goes on from the `ending` of the last.
    """
    n = len(rows.z)
    if wanted == 0:
        count = newton_steps(rows, dual, band, _few(band))
        drop_frame(band)
    else:
        if ending == STRAYED:
            follow_edges(rows, dual, band, n, int64(1))
        for i in band.frame:
            if i != NO_ROW:  # however far it has drifted, the frame must stay in the band
                band.gaps[i] = 0.0
        count = narrow(band, n, radius_holding(band, n, wanted))
    return count, follow_edges(rows, dual, band, count, 50 + 16 * len(band.moves))


@routine
def _bring_nearest(batch: Batch, place: int) -> None:
    order, best, highest = batch.order, place, -2.0
    for other in range(place, min(len(order), place + _LOOK_AHEAD)):
        cosine = 0.0
        for k in range(batch.whitened.shape[1]):
            cosine += batch.whitened[order[other], k] * batch.whitened[order[place - 1], k]
        if cosine > highest:
            best, highest = other, cosine
    order[place], order[best] = order[best], order[place]


@routine
def _aim(band: RowBand, batch: Batch, p: int, chosen: int, previous: int) -> None:
    """Set the moves, and start as far from least squares as the `previous` solve ended."""
    whitener, v, c = batch.whitener, batch.whitened[chosen], band.vectors[PLANE]
    q, lead, cosine = len(c), 0, 0.0
    for j in range(q - p):
        if abs(v[j]) > abs(v[lead]):
            lead = j
        cosine += v[j] * batch.whitened[previous, j]
    warm = previous >= 0 and cosine > 0.5
    for k in range(q):
        if not warm:
            c[k] = batch.intercept * whitener[k, 0]
        for j in range(q - p):
            c[k] += whitener[k, p + j] * (v[j] - warm * batch.whitened[previous, j])
        for j in range(len(band.moves)):
            source = j + (j >= p + lead)
            band.moves[j, k] = whitener[k, source]
            if j >= p:
                band.moves[j, k] -= v[source - p] / v[lead] * whitener[k, p + lead]
    if len(band.moves) > p:  # what was added leans on this u too, so take that part out
        excess = wanted = 0.0
        for k in range(p, q):
            excess += c[k] * batch.vectors[chosen, k - p]
            for j in range(q - p):
                wanted += whitener[k, p + j] * v[j] * batch.vectors[chosen, k - p]
        for k in range(q):
            for j in range(q - p):
                c[k] += whitener[k, p + j] * v[j] * (1 - excess / wanted)
