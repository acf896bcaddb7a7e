"""One local solve for each distinct value of the regressors."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hpswidget.errors import DataError, warn
from hpswidget.models.design import check_estimable, estimable
from hpswidget.models.solution import MAX_HYPERPLANES, Solution, rounded
from hpswidget.parallel import Progress
from hpswidget.tables.names import plural

if TYPE_CHECKING:
    from hpswidget.models.fit import Fit

LISTS = 200  # all the local solves together may cost as much as this many of the longest lists


def local_solutions(
    fit: "Fit", x: np.ndarray, skip: bool = False
) -> Iterator[tuple[np.ndarray, Solution]]:
    """Yield the positions of rows of `x` that share a kernel, with the solution there.

    A lonely row still gets its exact, flat region, with a warning. A row that no region reaches is
    an error, unless `skip` leaves it out.
    """
    model = fit.model
    groups = _groups(x[:, model._numeric])
    lonely = 0
    with Progress("Fitting at each row", len(groups)) as report:
        for done, rows in enumerate(groups):
            report(done)
            try:
                solution = fit._solve(x[rows[0]], strict=False)
            except DataError:
                if skip:
                    continue
                raise
            if done == 0:
                _check_size(fit, solution, len(groups))
            if len(solution.problem.flat) > len(model._whole.flat):
                lonely += len(rows)
            if len(rows := reached(solution, x, rows, skip)):
                yield rows, solution
    if lonely:
        warn(
            f"the region is flat at {plural(lonely, 'row')} of {len(x):,}, since the rows nearby "
            "are too few or too alike. Widen the bandwidth."
        )


def reached(solution: Solution, x: np.ndarray, rows: np.ndarray, skip: bool) -> np.ndarray:
    """Those of `rows` at whose x the solution has a region. Unless `skip`, all must be."""
    if not solution.problem.dependent:
        return rows
    if skip:
        return rows[estimable(solution.model, solution.problem, x[rows])]
    check_estimable(solution.model, solution.problem, x[rows])
    return rows


def _groups(values: np.ndarray) -> list[np.ndarray]:
    """The positions of equal rows. A middle one comes first, to stand for all in the estimate."""
    if not len(values):
        return []
    order = np.lexsort(values.T)
    starts = np.flatnonzero(np.diff(values[order], axis=0).any(axis=1)) + 1
    groups = np.split(order, starts)
    middle = len(groups) // 2
    return groups[middle:] + groups[:middle]


def _check_size(fit: "Fit", solution: Solution, count: int) -> None:
    if solution.too_large:
        return  # its own refusal says more
    # Weighting a row costs about a twentieth of finding a hyperplane.
    each = max(solution.estimate, solution.problem.count) + len(solution.weights) / 20
    limit = LISTS * max(fit._work.limit or 0, MAX_HYPERPLANES)
    if count * each > limit:
        raise DataError(
            f"judging each row at its own x takes {count:,} local fits, the work of about "
            f"{rounded(count * each)} hyperplanes, and the limit is {limit:,.0f} ({LISTS} times "
            "max_hyperplanes). Use coverage_at(at), which takes one fit; judge fewer rows; round "
            "the regressors, so that rows share fits; or raise fit(..., max_hyperplanes=)."
        )
