"""One solve: the rows under one set of weights at one τ, and what is read off its hyperplanes."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpswidget import geometry, solver
from hpswidget.errors import DataError, in_python
from hpswidget.models.caching import Recent, lazy
from hpswidget.models.checks import check_count
from hpswidget.models.design import Design
from hpswidget.parallel import Progress
from hpswidget.solver import cones
from hpswidget.tables import check_choice

MAX_RESPONSES = 6  # for a full list of hyperplanes
MAX_HYPERPLANES = 5_000_000  # by default, for three or more responses
ALLOWANCE = 20  # work that fills no list, as a search does, may be this many times the limit
MAX_DIRECTIONS = 1_000_000
METHODS = ("sampled", "envelope")

_PATIENCE = 3  # a search is given up at this many times the work that was foreseen or allowed
_FEW_DIRECTIONS = 8  # these never set off a full list
_BLOCK = 1 << 21  # entries of a temporary matrix


class FitOptions(NamedTuple):
    """How a fit is to be solved. `directions` and `method` are None for an exact one."""

    directions: int | None = None
    method: str | None = None
    limit: float | None = None


def check_options(
    m: int, directions: Any = None, method: Any = None, max_hyperplanes: Any = None
) -> FitOptions:
    """The options of `fit` for `m` responses."""
    if method is not None:
        method = check_choice("method", method, METHODS)
    if directions is None:
        if method is not None:
            raise DataError(
                f"method={method!r} is an approximation: also give directions=201, say."
            )
        if max_hyperplanes is None:
            return FitOptions()
        return FitOptions(limit=check_count("max_hyperplanes", max_hyperplanes, 1))
    if max_hyperplanes is not None:
        raise DataError(
            "max_hyperplanes limits an exact fit, and directions asks for an approximate one. "
            "Give one of the two."
        )
    return FitOptions(
        int(check_count("directions", directions, m + 1, MAX_DIRECTIONS)), method or "sampled"
    )


class Solution:
    """The hyperplanes of one weighting of a model's rows. Each part is solved when first used."""

    def __init__(
        self, design: Design, tau: float, options: FitOptions, weights: np.ndarray
    ) -> None:
        self.design, self.tau, self.options, self.weights = design, tau, options, weights
        self.problem = design.weighted_problem(weights)
        self._scaling, self._search_failed = design.prepared.scaling, False
        self._regions: Recent[geometry.Region] = Recent(min(8, cache_size(design)))

    @property
    def solved(self) -> bool:
        """Whether the list of hyperplanes is there already."""
        return "facets" in vars(self)

    @lazy
    def estimate(self) -> float:
        """About how many hyperplanes the list has."""
        return float(self.options.directions or self.problem.estimate(self.tau))

    @property
    def limit(self) -> float:
        """The most hyperplanes that an exact list may have."""
        if self.options.limit is not None:
            return self.options.limit
        return MAX_HYPERPLANES if self._scaling.m > 2 else math.inf

    @property
    def too_large(self) -> bool:
        """Whether the exact list would be refused."""
        if self.options.directions:
            return False
        if self._scaling.m > MAX_RESPONSES:
            return True
        return self.limit < math.inf and (
            self.estimate > self.limit or self.problem.effort(self.tau) > ALLOWANCE * self.limit
        )

    @lazy
    def _search_cost(self) -> float:
        """The work of finding the region without the list, or infinity if that cannot be done."""
        terms, responses = self.problem.ranks
        own = type(self).bounds is Solution.bounds  # and not those of a moved or nested fit
        if terms > 1 or self.options.directions or not own or self._scaling.m > MAX_RESPONSES:
            return math.inf
        cost = cones.search_cost(self.problem.count, responses, self.problem.effort(self.tau))
        return cost if cost <= ALLOWANCE * self.limit else math.inf

    @property
    def searches(self) -> bool:
        """Whether the region comes from a search over cones of normals, and not from the list."""
        if self.solved or math.isinf(self._search_cost):
            return False
        return self._search_cost < self.problem.effort(self.tau) or self.too_large

    @property
    def region_estimate(self) -> float:
        """The work of finding the region, in hyperplanes of a list."""
        return self._search_cost if self.searches else self.estimate

    @property
    def region_too_large(self) -> bool:
        """Whether the exact region would be refused."""
        return self.too_large and not self.searches

    @lazy
    def facets(self) -> solver.Facets:
        """Every distinct hyperplane, or those of an approximation's directions."""
        if self.options.directions:
            return self._sampled.distinct()
        if self.too_large:
            raise DataError(self._refusal())
        with Progress("Listing hyperplanes") as report:

            def count(found: float, expected: float) -> None:
                if found > self.limit:  # the estimate fell short
                    raise DataError(
                        f"the data have more than {self.limit:,.0f} hyperplanes at τ = "
                        f"{self.tau:g}. Use fewer responses or rows."
                        + in_python("raise max_hyperplanes=, or approximate with directions=")
                    )
                report(found, expected)

            return self.problem.facets(self.tau, progress=count)

    def _refusal(self) -> str:
        m = self._scaling.m
        if m > MAX_RESPONSES:
            size = f"an exact region takes at most {MAX_RESPONSES} responses, and there are {m}. "
            cure = "max_hyperplanes= does not lift this limit, but you can approximate the region"
        else:
            size = (
                f"the exact fit of {m} responses on {self.problem.count:,} rows at τ = "
                f"{self.tau:g} has about {rounded(self.estimate)} hyperplanes, and the limit is "
                f"{self.limit:,.0f}. "
            )
            if self.estimate <= self.limit:
                size += (
                    f"Ties make them as much work as {rounded(self.problem.effort(self.tau))}, "
                    f"which is over {ALLOWANCE} times the limit. "
                )
            cure = "raise the limit with fit(..., max_hyperplanes=), or approximate the region"
            if self.searches and not self._search_failed:
                cure = f"region(), contains() and coverage need no list. For the rest, {cure}"
        return f"{size}Use fewer responses{' or rows' * (m <= MAX_RESPONSES)}." + in_python(
            f"{cure} with fit(..., directions=2001). hyperplane(u) and multiplier(u) work at any "
            "size"
        )

    @lazy
    def _spread(self) -> np.ndarray:
        """An approximation's directions, or an envelope's normals, with those that pin a flat."""
        directions, normals = self.problem.spread(self.options.directions or 0)
        chosen = normals if self.options.method == "envelope" else directions
        return np.vstack([chosen, self.problem.pins().b]) if self.problem.flat else chosen

    @lazy
    def _sampled(self) -> solver.Facets:
        """One hyperplane for each row of `_spread`."""
        envelope = self.options.method == "envelope"
        solve = self.problem.projected if envelope else self.problem.directional
        return self._in_batches(solve, self._spread)

    def _in_batches(
        self, solve: Callable[[float, np.ndarray], solver.Facets], vectors: np.ndarray
    ) -> solver.Facets:
        """`solve` for each row of `vectors`, with progress. Each batch starts cold."""
        size = min(max(_BLOCK // self.problem.count, 8), 256)
        if len(vectors) <= size:
            return solve(self.tau, vectors)
        parts = []
        with Progress("Solving directions", len(vectors)) as report:
            for start in range(0, len(vectors), size):
                report(start)
                parts.append(solve(self.tau, vectors[start : start + size]))
        c, psi = np.vstack([part.c for part in parts]), np.concatenate([part.psi for part in parts])
        return replace(parts[0], c=c, psi=psi, unique=all(part.unique for part in parts))

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The hyperplanes that bound the region, and their losses, in scaled coordinates."""
        return self.facets.c, self.facets.psi

    @lazy
    def sides(self) -> np.ndarray:
        """Enough hyperplanes to bound the region, in scaled coordinates."""
        if self.searches and not self._search_failed:
            with suppress(DataError):  # it cannot vouch for its answer, so the list must
                return self._search()
            self._search_failed = True
        return self.bounds[0]

    def _search(self) -> np.ndarray:
        expected = self._search_cost
        budget = ALLOWANCE * self.limit if self.too_large else self.problem.effort(self.tau)
        with Progress("Finding the region", expected) as progress:

            def report(work: float) -> None:
                if work > _PATIENCE * max(budget, expected):
                    raise DataError("the search makes no headway among these near ties.")
                progress(min(work, expected))

            return self.problem.solve_within_flat(
                self.tau, lambda rows: cones.find_sides(rows, geometry.vertices_of, report)
            )

    @lazy
    def outside(self) -> np.ndarray:
        """Which rows lie strictly below some hyperplane; False for rows without weight."""
        if self.searches:
            _ = self.sides  # which may leave it to the list after all
        known = None if self.searches else self.facets.outside
        return self._outside_by_test() if known is None else known

    def _outside_by_test(self) -> np.ndarray:
        used = self.problem.used
        outside = np.zeros(len(used), bool)
        outside[used] = ~self.contains(self.design.y[used], self.design.x[used])
        return outside

    @property
    def coverage(self) -> float:
        """The share of this solve's weight that is not outside."""
        return share(~self.outside, self.weights)

    def region(self, point: np.ndarray) -> geometry.Region:
        """The cut at one value of the design."""
        x = point[self.design.linear]

        def cut() -> geometry.Region:
            scaled = self._scaling.regressors(x[None])[0]
            return geometry.cut(self.sides, self._scaling, scaled, self.design.y_names)

        return self._regions.get(x.tobytes(), cut)

    def contains(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Whether each row is in the cut at its own x."""
        return geometry.inside(self.sides, self._scaling, self._scaled(y, x))

    def scores(self, y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's largest (a'x − b'y) / Ψ, and the outward unit normal where it is reached."""
        c, psi = self.bounds
        score, worst = geometry.score(c, psi, self._scaling, self._scaled(y, x))
        outward = -c[worst, self._scaling.p :] / self._scaling.scale[self._scaling.p :]
        return score, outward / np.linalg.norm(outward, axis=1, keepdims=True) + 0.0

    def _scaled(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        return geometry.scaled_rows(self._scaling, x[:, self.design.linear], y)

    def split(self, u: np.ndarray) -> solver.Split:
        """The hyperplane for one unit direction, with the side of each row."""
        if not self.options.directions:
            return self.problem.split(self.tau, u)
        chosen = self._spread[self._least_ratio(u[None])[0][0]]
        if self.options.method == "envelope":
            return self.problem.split_projected(self.tau, chosen)
        return self.problem.split(self.tau, chosen)

    def multiplier(self, u: np.ndarray) -> np.ndarray:
        """λ for each unit row of `u`, from the full list only where that is the quicker way."""
        if self.options.directions:
            return self._least_ratio(u)[1]
        if self.solved or (len(u) > _FEW_DIRECTIONS and self._list_is_quicker(len(u))):
            return self.facets.multiplier(u)
        found = self._in_batches(self.problem.directional, u)
        return found.loss / np.einsum("ij,ij->i", found.b, u)

    def _list_is_quicker(self, directions: int) -> bool:
        return self.problem.list_is_quicker(self.tau, directions) and not self.too_large

    def _least_ratio(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each direction, which sampled hyperplane has the least Ψ / b'u, and that ratio."""
        b, loss = self._sampled.b, self._sampled.loss
        best, least = np.empty(len(u), np.intp), np.empty(len(u))
        size = max(1, _BLOCK // len(b))
        for start in range(0, len(u), size):
            part = slice(start, start + size)
            along = u[part] @ b.T
            ratio = np.divide(loss, along, out=np.full(along.shape, np.inf), where=along > 1e-12)
            best[part], least[part] = ratio.argmin(axis=1), ratio.min(axis=1)
        if np.isinf(least).any():
            raise DataError(
                f"none of the {len(b)} hyperplanes of this approximation faces "
                f"u={u[least.argmax()].tolist()}. Raise directions."
            )
        return best, least


def share(chosen: np.ndarray, weights: np.ndarray) -> float:
    """The share of the weight that the chosen rows have."""
    return float(np.where(chosen, weights, 0).sum() / weights.sum())


def cache_size(design: Design) -> int:
    """How many solves to keep, so that they take some hundred megabytes at most."""
    n, m = design.y.shape
    return min(max(1_000_000 // n ** max(m - 1, 1), 2), 64)


def rounded(count: float) -> str:
    """An estimate with two digits."""
    return f"{float(f'{count:.2g}'):,.0f}" if count < 1e15 else f"{count:.1e}"
