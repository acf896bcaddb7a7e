"""Runs the sweep for two responses: arcs of the circle on threads, joined and checked."""

import math
from collections.abc import Callable

import numpy as np

from hpswidget.compiled.jit import threads_allowed
from hpswidget.parallel import together
from hpswidget.solver.approach.metric import Metric
from hpswidget.solver.arithmetic import Bools, Floats
from hpswidget.solver.interrupt import interruptible
from hpswidget.solver.nearby import make_nearby
from hpswidget.solver.pencil import HERE, make_pencil
from hpswidget.solver.planes import HIGH, TOTAL, WeightedRows
from hpswidget.solver.rank import Moments
from hpswidget.solver.regression import Regression, Unverified, Walk
from hpswidget.solver.simplex import CHOSE, FAILED, operations
from hpswidget.solver.sweep.pool import make_pool
from hpswidget.solver.sweep.walk import GATES, make_sweep, sweep

_ROWS_A_THREAD = 1500  # fewer do not repay starting one
_MAX_THREADS = 2  # each holds its own working sets, and a third gains little
# Any angle will do that is not the normal of a hyperplane. One that is fails the check at the
# joint, and the next is tried.
_STARTS = (0.7390851332151607, 2.0287578381104341, 2.7983860457838871)


def walk_circle(
    rows: WeightedRows, moments: Moments, metric: Metric, report: Callable[[int], None]
) -> Walk:
    """All hyperplanes, anticlockwise from the angle −π."""
    threads = min(threads_allowed(), _MAX_THREADS, 1 + len(rows.z) // (2 * _ROWS_A_THREAD))
    for angle in _STARTS:
        b = np.array([math.cos(angle), math.sin(angle)])
        arcs = [_Arc(b, [-b, b])] if threads == 1 else [_Arc(b, [-b]), _Arc(-b, [b])]
        try:
            _run(arcs, rows, moments, metric, report)
            return _join(arcs, rows)
        except Unverified:
            continue
    raise Unverified


class _Arc:
    """From the normal `start` to the first hyperplane past the last gate, which is `beyond`."""

    def __init__(self, start: Floats, gates: list[Floats]) -> None:
        self.start, self.gates = start, np.array(gates)
        self.chunks: list[Floats] = []
        self.found = 0

    def walk(
        self, rows: WeightedRows, moments: Moments, metric: Metric, between: Callable[[], None]
    ) -> None:
        n, q = rows.z.shape
        fit = Regression(rows, metric)
        fit.solve(self.start[None])
        tied, members = (fit.gaps == 0).nonzero()[0], np.empty(n, np.int32)
        members[: len(tied)] = tied
        fit.dual.values[CHOSE, 0] = 0.0
        self.outside: Bools = fit.gaps < 0
        whitener, colouring = moments.whitening()
        pencil = make_pencil(colouring, 2 * rows.tie_share)
        pencil.lines[HERE] = fit.plane.c[HIGH]
        near, pool = make_nearby(rows.z, whitener), make_pool(n)
        state = make_sweep(members, len(tied), fit.items, self.outside, self.gates)
        # Short enough that progress is reported often.
        length = min(4 * n + 8, max(256, 2**20 // q**2))
        # A step may solve for its hyperplane afresh, and a tie takes a regression to cross.
        work = length * q**3 + (30 if q > 6 else 1) * operations(n, rows.p)
        run = interruptible(sweep, work, fit.dual.values)
        while state.progress[GATES] < len(self.gates):
            out = np.empty((length, q + 1))
            count = run(rows, fit.dual, fit.plane, pencil, near, pool, state, out)
            self.found += count
            if count == FAILED or self.found > 200 * (n + 50) * rows.p:
                raise Unverified
            self.chunks.append(out[:count])
            between()
        self.unique = not fit.dual.values[CHOSE, 0]
        self.first, self.beyond = self.chunks[0][0], self.chunks[-1][-1]
        self.chunks[-1] = self.chunks[-1][:-1]


def _run(
    arcs: list[_Arc],
    rows: WeightedRows,
    moments: Moments,
    metric: Metric,
    report: Callable[[int], None],
) -> None:
    def tell() -> None:
        report(sum(arc.found for arc in arcs))

    def walk(thread: int, check: Callable[[], None]) -> None:
        arcs[thread].walk(rows, moments, metric, check if thread else tell)

    together(walk, len(arcs), tell)


def _join(arcs: list[_Arc], rows: WeightedRows) -> Walk:
    """Each arc must end on the hyperplane, and at the loss, that the next found from scratch.

    A single row on the wrong side would change that loss, so this checks the whole walk.
    """
    weight = rows.columns[TOTAL, 0]
    for arc, following in zip(arcs, arcs[1:] + arcs[:1], strict=True):
        end, start = arc.beyond.tolist(), following.first.tolist()
        allowed = 8 * rows.tie_share * (sum(map(abs, start[:-1])) + abs(start[-1]) / weight)
        end[-1], start[-1] = end[-1] / weight, start[-1] / weight
        if not all(abs(one - other) <= allowed for one, other in zip(end, start, strict=True)):
            raise Unverified

    chunks = [chunk for arc in arcs for chunk in arc.chunks]
    for position, chunk in enumerate(chunks):
        lower = chunk[:, -2] < 0
        if lower.any():
            cut = int(lower.argmax())
            chunks = [chunk[cut:], *chunks[position + 1 :], *chunks[:position], chunk[:cut]]
            break
    table = np.concatenate(chunks)
    outside = arcs[0].outside | arcs[-1].outside
    return Walk(table[:, :-1], table[:, -1] / weight, all(arc.unique for arc in arcs), outside)
