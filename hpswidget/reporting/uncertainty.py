"""Intervals and tests from the influence of rows, or of whole groups of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hpswidget.diagnostics.verdict import FEWEST_ROWS, check_groups, check_rows
from hpswidget.errors import DataError
from hpswidget.models import Model
from hpswidget.reporting.libraries import any_of, sandwich_sum
from hpswidget.reporting.sandwich import Sandwich
from hpswidget.tables import group_sums

_MOST_LEVERAGE = 0.95
_FREEDOM_FOR_EACH = 2  # degrees of freedom that a Wald test needs for each thing that it tests


class Combination(NamedTuple):
    """A combination of one fit's coefficients. `rows` are the fit's positions in the table."""

    sandwich: Sandwich
    rows: np.ndarray
    x: np.ndarray


def small_sample(
    combinations: Sequence[Combination], count: int, groups: np.ndarray | None
) -> tuple[np.ndarray, float]:
    """For the sum of `combinations`: a factor for each row's influence, and the degrees of freedom.

    A fit leans towards the groups that count most in it, and so hides their error. The factor
    gives that back, and the degrees of freedom count the groups that matter, as Bell and McCaffrey
    do for least squares.
    """
    codes = np.arange(count) if groups is None else groups
    size = int(codes.max()) + 1
    loading, (hidden, whole) = np.zeros(count), np.zeros((2, size))
    for sandwich, rows, x in combinations:
        part = sandwich.loading(x)
        loading[rows] += part
        squares = part**2 / sandwich.weights
        whole += np.bincount(codes[rows], squares, size)
        if groups is None:
            hidden[rows] += squares * sandwich.leverage
        else:
            present, within = np.unique(codes[rows], return_inverse=True)
            pulls = group_sums(sandwich.basis * part[:, None], within)
            hidden[present] += np.einsum("gp,gp->g", pulls, pulls)
    leverage = np.minimum(hidden / np.maximum(whole, 1e-300), _MOST_LEVERAGE)
    shares = np.bincount(codes, loading**2, size)
    shares = shares / (shares.sum() or 1)
    freedom = (1 - shares @ leverage) / (shares @ shares or 1)
    return (1 - leverage)[codes] ** -0.5, float(np.clip(freedom, 1, count))


@dataclass(frozen=True, eq=False)
class Estimates:
    """Some k numbers, with the influence of each row on them. An undefined one is NaN."""

    values: np.ndarray
    influence: np.ndarray  # n × k
    rounding: np.ndarray  # the variance of each that comes from no row in particular
    freedom: float
    groups: np.ndarray | None

    @property
    def covariance(self) -> np.ndarray:
        """k × k."""
        return sandwich_sum(self.influence, self.groups) + np.diag(self.rounding)

    def intervals(self, level: float) -> dict[str, np.ndarray]:
        """The columns `estimate`, `std_error`, `low`, `high` and `pvalue`."""
        from scipy.special import stdtr, stdtrit

        error = np.where(np.isnan(self.values), np.nan, np.sqrt(self.covariance.diagonal()))
        reach = stdtrit(self.freedom, (1 + level) / 2) * error
        return {
            "estimate": self.values,
            "std_error": error,
            "low": self.values - reach,
            "high": self.values + reach,
            "pvalue": 2 * stdtr(self.freedom, -np.abs(self.values) / np.maximum(error, 1e-300)),
        }

    def part(self, chosen: np.ndarray | slice) -> "Estimates":
        """Some of them."""
        parts = self.values[chosen], self.influence[:, chosen], self.rounding[chosen]
        return Estimates(*parts, self.freedom, self.groups)

    def defined(self, chosen: np.ndarray) -> "Estimates":
        """Those of the `chosen` that are not NaN."""
        return self.part(chosen & ~np.isnan(self.values))


def joint_pvalue(blocks: Sequence[Estimates]) -> float:
    """The p-value of the hypothesis that all of these are 0; NaN if there are none.

    It is Hotelling's test. Where the groups are too few for its matrix, the blocks, or failing that
    the numbers, are tested apart and put together by Simes's rule.
    """
    from scipy.special import fdtrc

    if not (blocks := [block for block in blocks if len(block.values)]):
        return np.nan
    freedom = min(block.freedom for block in blocks)
    count = sum(len(block.values) for block in blocks)
    if count > 1 and _FREEDOM_FOR_EACH * count > freedom:
        if len(blocks) == 1:
            return any_of(blocks[0].intervals(0.95)["pvalue"])
        return any_of(np.array([joint_pvalue([block]) for block in blocks]))
    whole = Estimates(
        np.concatenate([block.values for block in blocks]),
        np.hstack([block.influence for block in blocks]),
        np.concatenate([block.rounding for block in blocks]),
        freedom,
        blocks[0].groups,
    )
    covariance = whole.covariance
    error = np.maximum(np.sqrt(covariance.diagonal()), 1e-300)
    variances, axes = np.linalg.eigh(covariance / np.outer(error, error))
    free = variances > 1e-8  # levels of a category may repeat one another
    if not (count := int(free.sum())):
        return np.nan
    wald = (((whole.values / error) @ axes[:, free]) ** 2 / variances[free]).sum()
    left = freedom - count + 1
    return float(fdtrc(count, left, wald * left / (freedom * count)))


def check_level(level: Any) -> float:
    """The share of samples in which an interval is to hold."""
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DataError(f"level is {level!r}, but it must lie between 0 and 1, such as 0.95.")
    return float(level)


def check_support(model: Model, coefficients: int, caller: str) -> tuple[str, ...]:
    """Refuse too few rows or groups for any error. A warning of few groups comes back as a note."""
    check_rows(model.design.weights, FEWEST_ROWS + coefficients, caller)
    return check_groups(model, model.design.weights, caller)
