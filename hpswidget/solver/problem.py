"""Prepared rows with weights: every question that the rest of the package puts to the solver."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

import numpy as np

from hpswidget.errors import DataError
from hpswidget.parallel import check_stop
from hpswidget.solver.approach.metric import Metric, metric_of
from hpswidget.solver.arithmetic import Bools, Floats, unit_rows
from hpswidget.solver.counting import Count, estimate_count
from hpswidget.solver.facets import Facets, Split
from hpswidget.solver.giftwrap.patches import walk_sphere
from hpswidget.solver.planes import WeightedRows, make_rows
from hpswidget.solver.rank import involved, moments_of, relations
from hpswidget.solver.regression import (
    Regression,
    Unverified,
    Walk,
    unverified,
)
from hpswidget.solver.scaling import DistinctRows
from hpswidget.solver.sphere import spread_directions
from hpswidget.solver.sweep.arcs import walk_circle
from hpswidget.solver.tolerances import ERROR_OF_COMPUTING, OFF_SPAN, TAU_MAX, TAU_MIN, TIE_CAP

Progress = Callable[[int, float], None]
Answer = TypeVar("Answer")
Solves = tuple[Walk, Regression | None]  # and the state after the last, unless all rows are on it


class Problem:
    """One weighted problem. Directions and normals come in, and go out, in the user's units.

    Columns that are linear in earlier ones are set aside, so that the kernels see full rank. Such
    a regressor gets the coefficient 0, and such a response two hyperplanes that pin the flat.
    """

    def __init__(
        self, prepared: DistinctRows, weights: Floats, kept: Bools | None, positive: Bools | None
    ) -> None:
        self.prepared, self.scaling = prepared, prepared.scaling
        self._kept, self._positive = kept, positive
        z = prepared.z if kept is None else prepared.z[kept]
        self._w = weights if kept is None else weights[kept]
        self._errors = np.array([self.scaling.floor, self.scaling.relative])
        self._moments = moments_of(z)
        p, q = self.scaling.p, z.shape[1]
        # Rounding that is large beside the spread can make flat data look round.
        plain = self._moments.plainly_independent and self._errors[0].max() < TIE_CAP * 100
        self._relations = {} if plain else relations(z, self._errors, p)
        self._columns = [k for k in range(q) if k not in self._relations]
        if self._relations:
            z = np.ascontiguousarray(z[:, self._columns])
            self._moments = moments_of(z)
        self._z, self._p = z, sum(k < p for k in self._columns)
        self._known_metric: Metric | None = None
        self.count = len(z)
        self._counts: dict[float, Count] = {}
        self.dependent = [involved(c) for k, c in self._relations.items() if k < p]
        self.flat = [involved(c) for k, c in self._relations.items() if k >= p]

    @property
    def weights(self) -> Floats:
        """The weight of each distinct row that counts."""
        return self._w

    @property
    def ranks(self) -> tuple[int, int]:
        """p and m, without the columns that are linear in earlier ones."""
        return self._p, self._z.shape[1] - self._p

    @property
    def used(self) -> Bools:
        """For each input row, whether its weight counts."""
        used = self._by_input_row(np.ones(self.count, bool))
        return used if self._positive is None else used & self._positive

    def estimable(self, x: Floats) -> bool:
        """Whether these regressor values lie in the span of the rows that count."""
        p = self.scaling.p
        if not self.dependent:
            return True
        z = self.scaling.regressors(np.reshape(x, (1, p - 1)))[0]
        allowed = OFF_SPAN * (1 + np.abs(z)) + 4 * self._errors[0, :p]
        return all(
            abs(c[:p] @ z) <= np.abs(c[:p]) @ allowed for k, c in self._relations.items() if k < p
        )

    def estimate(self, tau: float) -> float:
        """About how many hyperplanes there are."""
        return self._count(tau).hyperplanes

    def effort(self, tau: float) -> float:
        """The work of listing them, in hyperplanes of untied rows. With ties it is the larger."""
        return self._count(tau).effort

    def list_is_quicker(self, tau: float, count: int) -> bool:
        """Whether listing all hyperplanes takes less time than solving for `count` of them."""
        (p, m), n = self.ranks, self.count
        if m <= 2:
            return count > (2 if m < 2 else 25 + 0.4 * p * min(n, 10_000) ** 0.5)
        listed, alone = 4.0 ** (m - 2), 10 + (p + m) * (3 + n / 300)  # rough microseconds
        return listed * self.effort(tau) < alone * count

    def _count(self, tau: float) -> Count:
        if tau not in self._counts:
            self._counts[tau] = estimate_count(self._z, self._w, tau, self._p)
        return self._counts[tau]

    def spread(self, count: int) -> tuple[Floats, Floats]:
        """Unit directions and unit normals that are even in the whitened space."""
        p, m = self._p, self._z.shape[1] - self._p
        u, b = np.zeros((2, count, self.prepared.z.shape[1]))
        if m:
            responses = self._columns[p:]
            u[:, responses], b[:, responses] = spread_directions(self._z, self._w, p, count)
            for k, c in self._relations.items():
                u[:, k] = -u @ c
        else:
            u[:, -1] = b[:, -1] = 1.0
        scale = self.scaling.scale[self.scaling.p :]
        return unit_rows(u[:, self.scaling.p :] * scale), unit_rows(b[:, self.scaling.p :] / scale)

    def facets(
        self, tau: float, progress: Progress | None = None, limit: float | None = None
    ) -> Facets:
        """All hyperplanes. `progress(found, expected)` may raise to stop long work."""
        expected = self.estimate(tau) if progress else 0.0

        def report(found: int) -> None:
            if limit is not None and found > limit:
                raise DataError(
                    f"the data have more than {limit:,.0f} hyperplanes at tau={tau:g}. Approximate "
                    "with directions=, or raise max_hyperplanes=."
                )
            if progress:
                progress(found, max(expected, found))
            else:
                check_stop()

        walk = self._verified(tau, lambda rows: self._walk(rows, report))
        c, psi = self._widen(walk.c), _at_order(walk.psi, tau)
        if self.flat:
            pins = self.pins()
            c, psi = np.vstack([c, pins.c]), np.concatenate([psi, pins.psi])
        assert walk.outside is not None
        return Facets(
            c, psi, self.scaling, walk.unique, self._by_input_row(walk.outside), 2 * len(self.flat)
        )

    def solve_within_flat(self, tau: float, solve: Callable[[WeightedRows], Floats]) -> Floats:
        """The hyperplanes c that `solve` finds for the rows of full rank, and then the pins."""
        errors = self._errors[:, self._columns]
        c = solve(make_rows(self._z, self._w, errors, self._p, _solved_order(tau)))
        return np.vstack([self._widen(c), self.pins().c])

    def pins(self) -> Facets:
        """The pairs of opposite hyperplanes that hold flat data; none for other data."""
        p = self.scaling.p
        flats = [c / np.linalg.norm(c[p:]) for k, c in self._relations.items() if k >= p]
        c = np.array([sign * c + 0.0 for c in flats for sign in (1, -1)])
        c = c.reshape(-1, p + self.scaling.m)
        return Facets(c, np.zeros(len(c)), self.scaling, pins=len(c))

    def directional(self, tau: float, u: Floats) -> Facets:
        """The quantile hyperplane for each row of u."""
        return self._listed(self._verified(tau, lambda rows: self._directional(rows, u))[0], tau)

    def projected(self, tau: float, b: Floats) -> Facets:
        """The ordinary quantile regression of b'y on x, for each row of b."""
        return self._listed(self._verified(tau, lambda rows: self._projected(rows, b))[0], tau)

    def split(self, tau: float, u: Floats) -> Split:
        """The quantile hyperplane for one u, and how it divides the rows."""
        return self._split(*self._verified(tau, lambda rows: self._directional(rows, u)), tau)

    def split_projected(self, tau: float, b: Floats) -> Split:
        """As `split`, for a fixed normal b."""
        return self._split(*self._verified(tau, lambda rows: self._projected(rows, b)), tau)

    def _verified(self, tau: float, solve: Callable[[WeightedRows], Answer]) -> Answer:
        """Ties at the very edge of the rounding error can contradict one another.

        The solver's checks notice. It then counts them all in, or failing that all out.
        """
        errors = self._errors[:, self._columns] if self._relations else self._errors
        order = _solved_order(tau)
        for tried in _errors_to_try(errors):
            with suppress(Unverified):
                return solve(make_rows(self._z, self._w, tried, self._p, order))
        raise unverified(self._w, self._z.shape[1])

    def _walk(self, rows: WeightedRows, report: Callable[[int], None]) -> Walk:
        m = self._z.shape[1] - self._p
        if m == 0:
            return Walk(np.empty((0, self._p)), np.empty(0), True, np.zeros(self.count, bool))
        if m == 1:
            fit = Regression(rows, self._metric())
            upper = fit.solve(np.ones((1, 1)))
            outside, lower = fit.gaps < 0, fit.solve(-np.ones((1, 1)))
            c, psi = np.vstack([upper.c, lower.c]), np.append(upper.psi, lower.psi)
            return Walk(c, psi, upper.unique and lower.unique, outside | (fit.gaps < 0))
        if m == 2:
            return walk_circle(rows, self._moments, self._metric(), report)
        return walk_sphere(rows, self._moments, self._metric(), report)

    def _metric(self) -> Metric:
        if self._known_metric is None:
            self._known_metric = metric_of(self._z, self._w, self._p)
        return self._known_metric

    def _directional(self, rows: WeightedRows, directions: Floats) -> Solves:
        p = self.scaling.p
        u = unit_rows(np.atleast_2d(directions) / self.scaling.scale[p:])
        if not self._relations:
            fit = Regression(rows, self._metric(), turning=True)
            return fit.solve(u), fit
        c, within = np.zeros((len(u), p + u.shape[1])), np.ones(len(u), bool)
        if self.flat:
            pins = self.pins().c
            lean = u @ pins[:, p:].T
            within = lean.max(axis=1) <= OFF_SPAN
            c[~within] = pins[lean[~within].argmax(axis=1)]
        kept = u[:, [k - p for k in self._columns[self._p :]]]
        return self._added(rows, c, kept, within.astype(float), turning=True)

    def _projected(self, rows: WeightedRows, normals: Floats) -> Solves:
        p = self.scaling.p
        b = unit_rows(np.atleast_2d(normals) * self.scaling.scale[p:])
        if not self._relations:
            fit = Regression(rows, self._metric())
            return fit.solve(b), fit
        # Write b'y as a part that is nil on the flat and one in the responses that remain.
        nil = np.zeros((len(b), p + b.shape[1]))
        for k, c in self._relations.items():
            if k >= p:
                nil += np.outer(b[:, k - p], c)
        left = (b - nil[:, p:])[:, [k - p for k in self._columns[self._p :]]]
        lengths = np.linalg.norm(left, axis=1)
        return self._added(rows, nil, left, lengths * (lengths > TIE_CAP), turning=False)

    def _added(
        self, rows: WeightedRows, c: Floats, vectors: Floats, factors: Floats, turning: bool
    ) -> Solves:
        """Planes `c` that hold every row, plus `factors` times the hyperplanes of `vectors`."""
        solved, psi = factors > 0, np.zeros(len(c))
        if not solved.any():
            return Walk(c, psi, True, None), None
        fit = Regression(rows, self._metric(), turning)
        found = fit.solve(vectors[solved])
        c[solved] += factors[solved, None] * self._widen(found.c)
        psi[solved] = factors[solved] * found.psi
        return Walk(c, psi, found.unique, None), fit

    def _listed(self, walk: Walk, tau: float) -> Facets:
        return Facets(walk.c, _at_order(walk.psi, tau), self.scaling, walk.unique)

    def _split(self, found: Walk, fit: Regression | None, tau: float) -> Split:
        gaps = fit.gaps if fit else np.zeros(self.count)
        side = self._by_input_row((gaps > 0).view(np.int8) - (gaps < 0).view(np.int8))
        share = self._by_input_row(fit.shares() if fit else np.full(self.count, tau))
        if self._kept is not None:
            idle = ~self._kept[self.prepared.group]
            z, c = self.prepared.z[self.prepared.group[idle]], found.c[0]
            error = (self._errors[0] + 1e-14 * (1 + np.abs(z))) @ np.abs(c)
            side[idle] = np.sign(z @ c) * (np.abs(z @ c) > 4 * error)
            share[idle] = side[idle] < 0
        return Split(self._listed(found, tau), side, share)

    def _widen(self, c: Floats) -> Floats:
        if not self._relations:
            return c
        wide = np.zeros((*c.shape[:-1], self.prepared.z.shape[1]))
        wide[..., self._columns] = c
        return wide

    def _by_input_row(self, values: np.ndarray) -> np.ndarray:
        if self._kept is not None:
            values, known = np.zeros(len(self._kept), values.dtype), values
            values[self._kept] = known
        return values if len(values) == len(self.prepared.group) else values[self.prepared.group]


def _errors_to_try(errors: Floats) -> Iterator[Floats]:
    yield errors
    if errors.any():
        yield errors + ERROR_OF_COMPUTING * (errors > 0)
        yield 0 * errors


def _solved_order(tau: float) -> float:
    return min(max(float(tau), TAU_MIN), TAU_MAX)


def _at_order(psi: Floats, tau: float) -> Floats:
    """At the hull all rows lie on one side, so the loss is proportional to τ or to 1 − τ."""
    solved = _solved_order(tau)
    return np.maximum(psi, 0.0) * (tau / solved if tau < 0.5 else (1 - tau) / (1 - solved))
