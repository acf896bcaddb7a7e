"""Local work for many rows: its cost, its order, and the threads that share it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from hpswidget import geometry, parallel
from hpswidget.compiled.jit import threads_allowed
from hpswidget.errors import DataError, in_python, notice
from hpswidget.models.kernels import Bandwidth
from hpswidget.models.smoother import NoRowsNear, Smoother
from hpswidget.models.solution import MAX_HYPERPLANES, MAX_RESPONSES, Solution, rounded
from hpswidget.solver import screening

LISTS = 200  # all the local solves together may cost as much as this many of the longest lists
LONG = 10.0  # seconds, from which work is announced

_BRIEF = 0.05  # seconds, under which neither threads nor proofs pay
_MAX_THREADS = 4  # each holds a fit, and about a quarter of the work needs the interpreter
_RUN = 64  # neighbours that start from one another
_RUN_SECONDS = 0.2  # so that an interrupt is felt

# How often the work in hand will be repeated; 0 once that has been announced.
_repeats: ContextVar[list[float] | None] = ContextVar("repeats", default=None)


class Cost(NamedTuple):
    """Rough costs for one value of x, from a solution that stands for all."""

    fit: float  # seconds for a full fit
    normal: float  # seconds for one normal of a proof
    proof: float  # seconds for a usual row's proof; infinite where none is tried
    fit_work: float  # the first and the third in hyperplanes, for the limit
    proof_work: float
    limit: float


def cost_of(solution: Solution, listed: bool = False) -> Cost:
    """The costs at the x of a solution that has not been solved, and may have to be `listed`."""
    n, m, count = len(solution.weights), len(solution.design.y_names), solution.problem.count
    if solution.too_large if listed else solution.region_too_large:
        return Cost(0.0, 0.0, np.inf, 0.0, 0.0, np.inf)  # its own refusal says more
    planes = solution.options.directions or solution.problem.effort(solution.tau)
    planes = solution.region_estimate if solution.searches and not listed else planes
    each = 100 + count / 8 if solution.options.directions else 0.8 * 8.0 ** max(m - 2, 0)
    fit = 1e-6 * (500 + 0.02 * n + 0.25 * count + each * planes)
    normal = 1e-6 * (1.5 + 0.0015 * count * (m + len(solution.design.linear) ** 2))
    proof = 1e-6 * (20 + 0.02 * n) + 4**m * normal if m <= MAX_RESPONSES else np.inf
    # Weighting a row costs about a twentieth of finding a hyperplane.
    fit_work = max(planes, count) + n / 20
    limit = LISTS * max(solution.options.limit or 0, MAX_HYPERPLANES)
    return Cost(fit, normal, proof, fit_work, min(fit_work, 4**m * count / 48 + n / 20), limit)


def worth_proving(cost: Cost, groups: Sequence[np.ndarray]) -> np.ndarray:
    """For each group of rows with one x, whether a proof for each row is quicker than one fit."""
    sizes = np.array([len(rows) for rows in groups])
    return (sizes * cost.proof < cost.fit) & (len(groups) * cost.fit > _BRIEF)


def check_work(cost: Cost, fits: int, proofs: int = 0) -> None:
    """Refuse work past the limit, and announce work that is long."""
    work = fits * cost.fit_work + proofs * cost.proof_work
    if work > cost.limit:
        raise DataError(
            f"judging each row at its own x takes {fits + proofs:,} local fits, the work of about "
            f"{rounded(work)} hyperplanes, and the limit is {cost.limit:,.0f} ({LISTS} times "
            "that of one fit). Build a centile chart, which scores any number of rows from one "
            "table; judge fewer rows; or round the regressors, so that rows share fits."
            + in_python(
                "use hps.chart(model), or coverage_at(at), which takes one fit; or raise "
                "fit(..., max_hyperplanes=)"
            )
        )
    repeats = _repeats.get() or [1]
    seconds = fits * cost.fit + (proofs * (cost.proof + 0.01 * cost.fit) if proofs else 0)
    seconds *= repeats[0] / (0.25 + 0.75 * _threads())
    if seconds > LONG:
        span = f"{seconds / 60:.0f} minutes" if seconds > 120 else f"{rounded(seconds)} seconds"
        notice(
            f"judging rows at {fits + proofs:,} values of x takes about {span}."
            + in_python("hps.chart(model) makes one table that scores any number of rows at once")
        )
        repeats[0] = 0


@contextmanager
def announced_once(repeats: float = 1) -> Iterator[None]:
    """Announce the work inside once at most, as if its first part came `repeats` times."""
    token = _repeats.set(_repeats.get() or [repeats])
    try:
        yield
    finally:
        _repeats.reset(token)


def neighbours(values: np.ndarray) -> list[np.ndarray]:
    """The positions of each set of equal rows, in an order in which the next set is mostly near."""
    if not len(values):
        return []
    keys = list(values.T)
    if len(keys) > 1:  # along a Z curve through the ranks
        ranks = [np.searchsorted(np.sort(key), key) * 256 // len(key) for key in keys]
        keys += [rank >> bit & 1 for bit in range(8) for rank in ranks]
    order = np.lexsort(keys)
    return np.split(
        order, np.flatnonzero((values[order[1:]] != values[order[:-1]]).any(axis=1)) + 1
    )


def prove(
    smoother: Smoother,
    tau: float,
    bandwidth: Bandwidth | None,
    level: float,
    y: np.ndarray,
    x: np.ndarray,
    cost: Cost,
) -> np.ndarray:
    """The solver's `screen` of rows, in the order of `neighbours`, each at its own x."""
    design = smoother.design
    prepared, verdicts = design.prepared, np.zeros(len(y), np.int8)
    z = np.ascontiguousarray(prepared.z[prepared.group].T)
    points = geometry.scaled_rows(prepared.scaling, x[:, design.linear], y)
    m = len(design.y_names)
    most = int(min(cost.fit / cost.normal, 8 * 4**m, screening.MOST_NORMALS // 2))

    def run(rows: np.ndarray) -> None:
        weights = np.zeros((len(rows), z.shape[1]))
        for own, point in zip(weights, x[rows], strict=True):
            try:
                own[:] = smoother.weights_at(point, bandwidth)
            except NoRowsNear:  # a full fit will say what these few rows allow
                continue
        verdicts[rows] = screening.screen(
            z, prepared.scaling, weights, points[rows], tau, level, most
        )

    size = min(max(_RUN_SECONDS / cost.proof, 1), _RUN)
    runs = np.array_split(np.arange(len(y)), np.ceil(len(y) / size))
    in_threads(run, runs, "Judging rows", len(y) * cost.proof)
    return verdicts


def in_threads(
    task: Callable[[np.ndarray], None], parts: Sequence[np.ndarray], label: str, seconds: float
) -> None:
    """Call `task` on each part of the rows. `seconds` is about how long all take."""
    parallel.in_threads(task, parts, label=label, threads=_threads() if seconds > _BRIEF else 1)


def _threads() -> int:
    return min(threads_allowed(), _MAX_THREADS)
