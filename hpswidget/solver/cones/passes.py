"""One pass over some cones, shared between threads that can be stopped."""

import threading
import time
from collections.abc import Callable

import numpy as np

from hpswidget.parallel import together
from hpswidget.solver.arithmetic import Floats
from hpswidget.solver.cones.descent import (
    BASE,
    CONES,
    DONE,
    LEVEL,
    MEMBERS,
    NEXT,
    OUTPUT_FULL,
    PAUSED,
    PLANES,
    POOL_FULL,
    STOP,
    UNRESOLVED,
    WORK,
    Cones,
    Descent,
    Pass,
    descend,
)
from hpswidget.solver.cones.exact import make_candidate
from hpswidget.solver.cones.frames import MAX_ROWS, make_elimination
from hpswidget.solver.cones.grid import make_grid
from hpswidget.solver.cones.narrowing import COUNT, HALVES, START, VERTEX_COUNT, ConeStack
from hpswidget.solver.cones.whitened import WhitenedRows
from hpswidget.solver.planes import WeightedRows
from hpswidget.solver.regression import Unverified

_BURST_SECONDS = 0.05  # bursts grow until they take this long, compiled or not
_HALVINGS = 60  # of one side, which is more than floating point allows
_OUTPUT = 4096  # hyperplanes or cones between two collections
_KEPT_BYTES = 150_000_000  # past which a pass keeps no cones after all
_SHARES_A_THREAD = 12

_Part = tuple[Floats, Cones]


class Searchers:
    """A work space for each thread, kept from pass to pass. `report` hears the work so far."""

    def __init__(
        self, scaled: WeightedRows, rows: WhitenedRows, threads: int, report: Callable[[int], None]
    ) -> None:
        self._scaled, self._rows, self._report = scaled, rows, report
        m, n = rows.t.shape
        self._descents = [_make_descent(n, m) for _ in range(threads)]
        self._burst = 10**5
        self._lock, self._room = threading.Lock(), 0

    def run(self, cones: Cones, plan: Pass, vertices: Floats) -> _Part:
        """The pass's hyperplanes, and the cones from which the next one starts.

        The threads affect the order of neither.
        """
        self._room = _KEPT_BYTES + 64 * len(self._scaled.z)
        threads, count = len(self._descents), len(cones.boxes)
        size = max(1, count // (threads * _SHARES_A_THREAD))
        shares: list[list[_Part]] = [[] for _ in range(0, count, size)]
        waiting = iter(enumerate(shares))

        def work(thread: int, check: Callable[[], None]) -> None:
            self._descents[thread] = _with_vertices(self._descents[thread], vertices)
            while True:
                with self._lock:
                    position, parts = next(waiting, (0, None))
                if parts is None:
                    return
                state = self._descents[thread].state
                state[NEXT], state[STOP] = position * size, min((position + 1) * size, count)
                self._search(thread, cones, plan, parts, check)

        together(work, threads, self._tell)
        planes, kept = zip(*(part for parts in shares for part in parts), strict=True)
        if not plan.keeps or self._room < 0:
            return np.concatenate(planes), cones
        joined = Cones(*map(np.concatenate, zip(*kept, strict=True)))
        joined.counts[:, START] = np.cumsum(joined.counts[:, COUNT]) - joined.counts[:, COUNT]
        return np.concatenate(planes), joined

    def _tell(self) -> None:
        self._report(sum(int(descent.state[WORK]) for descent in self._descents))

    def _search(
        self, thread: int, cones: Cones, plan: Pass, parts: list[_Part], check: Callable[[], None]
    ) -> None:
        """Run bursts until one share of the cones is done."""
        descent, status = self._descents[thread], None
        while status != DONE:
            burst, start = self._burst, time.monotonic()
            status = descend(self._scaled, self._rows, cones, plan, descent, burst)
            if status == PAUSED and time.monotonic() - start < _BURST_SECONDS / 4:
                self._burst = 4 * burst
            check()
            if status == UNRESOLVED:
                raise Unverified
            if status == POOL_FULL:
                descent = descent._replace(stack=_grown(descent.stack))
            elif status == OUTPUT_FULL and not descent.state[[PLANES, CONES]].any():
                descent = descent._replace(planes=_longer(descent.planes.T).T.copy())
            elif status in (DONE, OUTPUT_FULL):
                planes, kept = _collected(descent)
                with self._lock:
                    self._room -= sum(array.nbytes for array in kept)
                parts.append((planes, kept if self._room >= 0 else cones))
            if thread == 0:
                self._tell()
        self._descents[thread] = descent


def _make_descent(n: int, m: int) -> Descent:
    levels, room = _HALVINGS * (m - 1), 2 * n + 1024
    stack = ConeStack(
        np.zeros((levels, 4, m)),
        np.zeros((levels, HALVES + 1), np.int64),
        np.empty((m, room)),
        np.empty((2, room), np.int64),
        np.empty((m, 0)),
        np.empty((2, n + MAX_ROWS)),
        np.empty(n + MAX_ROWS, np.uint32),
    )
    boxes, counts = np.empty((_OUTPUT, 4, m)), np.empty((_OUTPUT, 3), np.int64)
    kept = Cones(boxes, counts, np.empty(room, np.uint32))
    planes, state = np.empty((_OUTPUT, m + 1)), np.zeros(WORK + 1, np.int64)
    grid, trial = make_grid(levels), make_candidate(n, m)
    return Descent(stack, grid, make_elimination(m), trial, planes, kept, state)


def _with_vertices(descent: Descent, vertices: Floats) -> Descent:
    stack, (count, m) = descent.stack, vertices.shape
    pool = np.empty((m, 3 * count + 1024))
    pool[:, :count] = vertices.T
    stack.counts[0, VERTEX_COUNT], descent.state[[BASE, LEVEL]] = count, 0
    if count >= len(stack.kept):
        stack = stack._replace(heights=np.empty((2, count)), kept=np.empty(count, np.uint32))
    return descent._replace(stack=stack._replace(vertices=pool))


def _grown(stack: ConeStack) -> ConeStack:
    t, labels, vertices = map(_longer, (stack.t, stack.labels, stack.vertices))
    return stack._replace(t=t, labels=labels, vertices=vertices)


def _longer(pool: np.ndarray) -> np.ndarray:
    longer = np.empty((len(pool), 2 * pool.shape[1]), pool.dtype)
    longer[:, : pool.shape[1]] = pool
    return longer


def _collected(descent: Descent) -> _Part:
    """Take the output, which leaves its arrays free."""
    planes, cones, members = descent.state[PLANES : MEMBERS + 1].tolist()
    descent.state[PLANES : MEMBERS + 1] = 0
    boxes, counts, pool = descent.kept
    kept = Cones(boxes[:cones].copy(), counts[:cones].copy(), pool[:members].copy())
    return descent.planes[:planes].copy(), kept
