"""Tests of a regression: whether it is linear, and whether some regressors matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hpswidget import parallel, solver
from hpswidget.diagnostics import basis
from hpswidget.diagnostics.directions import angle_of
from hpswidget.diagnostics.score_test import (
    contributions,
    flipped,
    rounding_steps,
    score_rows,
    shrinkage,
)
from hpswidget.diagnostics.shares import Shares, smooth_shares
from hpswidget.diagnostics.verdict import (
    FEWEST_ROWS,
    Verdict,
    check_groups,
    check_model,
    check_resamples,
    check_rows,
    counts_of,
    joined,
    refuse_flat,
    rejection_factor,
)
from hpswidget.errors import DataError, warn
from hpswidget.models import Model
from hpswidget.models.checks import check_tau
from hpswidget.tables import check_choice
from hpswidget.tables.names import listing, plural
from hpswidget.tables.terms import term_names

_COARSE = 0.2  # a rounding step, over the residuals' spread, that deserves a note
_FEWEST_A_LEVEL = 4  # groups
_FEWEST_BEYOND = 7  # rows beyond a hyperplane, for each of its coefficients


@dataclass(frozen=True, eq=False, repr=False)
class ScoreVerdict(Verdict):
    """The result of `regressor_test`.

    Attributes
    ----------
    directions : ndarray
        K × m unit vectors u, in the units of the responses.
    evidence : ndarray
        Each direction's part of the statistic.
    model : Model
        The model that was tested.
    """

    directions: np.ndarray
    evidence: np.ndarray
    _null: np.ndarray  # the evidence of each resample
    model: Model

    @property
    def angles(self) -> np.ndarray:
        """Those of the directions in degrees, on the first two standardised axes."""
        return angle_of(self.directions, self.model.spread)

    @property
    def limit(self) -> np.ndarray:
        """What the evidence exceeds, in some direction, just when the test rejects at 5%."""
        usual = np.maximum(self._null.mean(axis=0), 1e-300)
        factor = rejection_factor(self.null_distribution, self.statistic)
        return usual * (self.evidence / usual).max() * factor

    def plot(self, ax: Any = None) -> Any:
        """Draw the evidence by the side of the cloud that each direction cuts off.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_verdict

        return plot_verdict(self, ax)


@dataclass(frozen=True, eq=False, repr=False)
class LinearityVerdict(ScoreVerdict):
    """The result of `linearity_test`."""

    _below: np.ndarray
    _columns: tuple[int, ...]  # of the design, from the most suspect to the least

    def plot(self, ax: Any = None, *, regressor: str | None = None) -> Any:
        """Draw Δ(x, u) − τ as a heat map.

        Δ is the share of the rows near x that lie below the linear model's hyperplane for u.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        regressor : str, optional
            The x; by default the one that looks least linear.

        Returns
        -------
        Axes
        """
        from hpswidget.plotting.results import plot_verdict

        return plot_verdict(self, ax, regressor)

    @cached_property
    def _shares(self) -> dict[str, Shares]:
        model = self.model
        return {
            model.design.x_names[j]: smooth_shares(model, j, self._below) for j in self._columns
        }


def shares_along(result: LinearityVerdict, regressor: str | None) -> Shares:
    """Δ along one regressor, by default the one that looks least linear."""
    names = list(result._shares)
    chosen = names[0] if regressor is None else check_choice("regressor", regressor, names)
    return result._shares[chosen]


def linearity_test(
    model: Model,
    *,
    tau: float = 0.2,
    resamples: int = 499,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> LinearityVerdict:
    """Test whether the quantile hyperplanes are linear in the regressors.

    If they are, the share of the rows below each is τ at every x. The test looks for curves along
    each numeric regressor, and for interactions between any two regressors. A scale that is linear
    in x is allowed. A local model is asked the same question: would the global linear model do?

    Parameters
    ----------
    model, tau, resamples, seed, n_jobs
        As for `symmetry_test`, with one τ. Nothing is refitted.

    Returns
    -------
    LinearityVerdict
        With `statistic`, `pvalue`, `conclusion`, `summary()` and `plot()`.

    Examples
    --------
    >>> from hpswidget import GlobalLinear
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 200)
    >>> y = np.c_[x**2, x] + rng.normal(0, 0.3, (200, 2))
    >>> linearity_test(GlobalLinear(y, x)).pvalue
    0.002
    """
    model = check_model(model, "linearity_test")
    null = _NullFit(model, model.design.x, tau, "linearity_test")
    ranks = [basis.ranks(column, null.weights) for column in model.design.x.T]
    curves = {j: null.block(basis.bumps(ranks[j])) for j in model.design.numeric}
    curves = {j: block for j, block in curves.items() if block.size}
    if not curves:
        found = f"only {listing(model.table.x_names)}" if model.design.x_names else "no regressor"
        raise DataError(
            "linearity_test needs a numeric regressor with three or more values, and the model has "
            f"{found}. Add one, or ask regressor_test whether a category matters."
        )
    blocks, notes = list(curves.values()), []
    pairs = basis.product_pairs(model.table.owners)
    if len(pairs) > basis.MOST_PRODUCTS:
        notes.append(f"Interactions were left out, since there are over {basis.MOST_PRODUCTS}.")
    elif pairs:
        products = np.column_stack([(ranks[i] - 0.5) * (ranks[j] - 0.5) for i, j in pairs])
        blocks.append(null.block(products, variance=0.5))
    if null.scores.coarseness > _COARSE:
        notes.append(
            "The responses are rounded, which the test allows for. But where their noise is "
            "narrower than a step, even at some x only, a large sample may reject for that alone."
        )
    fields, by_block = null.test(blocks, resamples, seed, n_jobs, notes)
    columns = tuple(np.array(list(curves))[np.argsort(-by_block[: len(curves)])].tolist())
    if by_block.argmax() < len(curves):
        fault = f"they curve along {joined(_regressors_of(model, columns[:1]))}"
        if pairs:  # an interaction can pass for a curve
            fault += ", or its effect depends on another regressor"
    else:
        fault = "the effect of one regressor depends on another"
    terms = term_names(model.table.right, range(len(model.design.x_names)))
    subject = f"A linear model of {joined(model.design.y_names)} on {joined(terms)}"
    return LinearityVerdict(
        title="Linearity test",
        _against=f"{subject} misses the data: {fault}",
        _otherwise=f"{subject} may well do: the test finds no clear departure from it",
        _below=null.scores.below,
        _columns=columns,
        **fields,
    )


def regressor_test(
    model: Model,
    regressors: Any,
    *,
    tau: float = 0.2,
    resamples: int = 499,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> ScoreVerdict:
    """Test whether some regressors move the quantile hyperplanes, given the other regressors.

    It asks whether they explain which rows lie below the fit without them. For a local model, that
    fit has a cubic spline in each other numeric regressor, and curved effects are sought too.

    Parameters
    ----------
    model : Model
    regressors : name, position, or a sequence of them
        They are tested together. A regressor counts with all its dummies, and with every term of
        a formula that it is part of. Name a term, such as ``"I(income**2)"``, to test it alone.
    tau, resamples, seed, n_jobs
        As for `symmetry_test`, with one τ. Nothing is refitted.

    Returns
    -------
    ScoreVerdict
        With `statistic`, `pvalue`, `conclusion`, `summary()` and `plot()`.

    Examples
    --------
    >>> from hpswidget import GlobalLinear
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(200, 2))
    >>> y = x[:, :1] + rng.normal(size=(200, 2))
    >>> regressor_test(GlobalLinear(y, x), "x1").pvalue
    0.002
    """
    model = check_model(model, "regressor_test")
    table, x = model.table, model.design.x
    tested = table.columns_of(regressors)
    if not tested:
        raise DataError(f"regressors is empty. Name some of {', '.join(table.x_names) or 'none'}.")
    curved = model.design.numeric if model.smooths else ()
    others = [
        basis.spline(x[:, j], model.design.weights) if j in curved else x[:, [j]]
        for j in range(x.shape[1])
        if j not in tested
    ]
    null = _NullFit(model, np.hstack([x[:, :0], *others]), tau, "regressor_test")
    slopes = null.block(x[:, tested] - null.weights @ x[:, tested])
    names = _names_of(model, tested)
    if not slopes.size:
        raise DataError(
            f"{listing(names)} cannot be told from the other regressors, which determine it. "
            "Test them together."
        )
    blocks = [basis.balanced(basis.orthonormal(slopes, null.weights), null.weights)]
    blocks += [
        null.block(basis.bumps(basis.ranks(x[:, j], null.weights))) for j in tested if j in curved
    ]
    rest = _names_of(model, [j for j in range(x.shape[1]) if j not in tested])
    notes = _rare_levels(model, tested)
    if set(terms := term_names(table.right, tested)) != set(names) and len(terms) > 1:
        notes.append(f"The terms {joined(terms)} were tested together.")
    if any(j not in tested for j in curved):
        notes.append("The other numeric regressors entered as cubic splines, without interactions.")
    fields, _ = null.test(blocks, resamples, seed, n_jobs, notes)
    subject = joined(names) + (" together" if len(names) > 1 else "")
    responses = joined(model.design.y_names)
    given = f"Given {joined(rest)}, the" if rest else "The"
    return ScoreVerdict(
        title="Regressor test",
        _against=f"{given} data show an effect of {subject} on {responses}",
        _otherwise=f"{given} data show no clear effect of {subject} on {responses}",
        **fields,
    )


def _rare_levels(model: Model, columns: list[int]) -> list[str]:
    """Warn of a tested category, or treatment, that has a level in only a few groups."""
    table, counted = model.table, model.design.weights > 0
    notes: list[str] = []
    if table.groups is None:
        return notes
    for name in _regressors_of(model, columns):
        k = table.x_names.index(name)
        pairs = np.unique(np.c_[table.values[counted, k], table.groups[counted]], axis=0)
        levels, counts = np.unique(pairs[:, 0], return_counts=True)
        if (table.regressors[k].levels or len(levels) == 2) and counts.min() < _FEWEST_A_LEVEL:
            notes.append(
                f"{name}={table.regressors[k].text(levels[counts.argmin()])} occurs in only "
                f"{plural(int(counts.min()), 'group')}, so the test can hardly tell its effect "
                "from the differences between groups. Merge rare levels, or bring more groups."
            )
            warn(notes[-1])
    return notes


def _names_of(model: Model, columns: list[int]) -> list[str]:
    """These columns for a sentence: a regressor's name only where they are all of its columns."""
    table, left, names = model.table, set(columns), []
    for k, name in enumerate(table.x_names):
        if (own := set(table.columns_of(k))) <= set(columns) and own & left:
            names.append(name)
            left -= own
    return names + term_names(table.right, sorted(left))


def _regressors_of(model: Model, columns: Sequence[int]) -> list[str]:
    owners = model.table.owners
    return [model.table.x_names[k] for k in sorted({k for j in columns for k in owners[j]})]


class _NullFit:
    """The global linear fit of a model's responses on the columns `x`."""

    def __init__(self, model: Model, x: np.ndarray, tau: Any, caller: str) -> None:
        self.model, self.tau = model, check_tau(tau)
        check_rows(
            model.design.weights, FEWEST_ROWS + len(model.design.y_names) + 2 * x.shape[1], caller
        )
        self.notes = check_groups(model, model.design.weights, caller)
        self.weights = model.design.weights / model.design.weights.sum()
        whole = x is model.design.x and len(model.design.linear) == x.shape[1]
        prepared = model.design.prepared if whole else solver.prepare(x, model.design.y)
        problem = prepared.weighted(model.design.weights if model.design.weighted else None)
        refuse_flat(problem, model, caller)
        z = prepared.z[prepared.group]
        self.basis = basis.orthonormal(z[:, : problem.scaling.p], self.weights)
        steps = rounding_steps(model.table.y[model.design.weights > 0])
        self.scores = score_rows(problem, z, self.basis, self.weights, steps, self.tau)

    def block(self, columns: np.ndarray, variance: float = 1.0) -> np.ndarray:
        """Marks that say something beyond this fit's regressors, with a total variance."""
        left = basis.beyond(columns, self.basis, self.weights)
        return basis.balanced(left, self.weights, variance)

    def test(
        self, blocks: list[np.ndarray], resamples: Any, seed: Any, n_jobs: Any, notes: list[str]
    ) -> tuple[dict[str, Any], np.ndarray]:
        """The fields of a `ScoreVerdict`, and each block's part of the statistic."""
        marks, groups = np.hstack(blocks), self.model.design.groups
        parts = contributions(self.scores, self.basis, marks, self.weights, self.tau, groups)
        null = flipped(parts, check_resamples(resamples), seed, n_jobs)
        squares = parts.sum(axis=0) ** 2
        rows = 1 / (self.weights @ self.weights)
        fitted = self.basis.shape[1]
        null /= shrinkage(self.basis, marks, self.weights, groups)
        beyond = min(self.tau, 1 - self.tau) * rows
        if beyond < _FEWEST_BEYOND * fitted:
            notes.append(
                f"Only about {beyond:.0f} rows lie beyond each hyperplane, which is few for this "
                "many regressors, so the p-value is rough. A τ nearer ½ gives more."
            )
        block_of = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        fields = {
            "statistic": float(squares.sum()),
            "null_distribution": null.sum(axis=1),
            "tau": self.tau,
            "directions": self.scores.u,
            "evidence": squares.sum(axis=1),
            "_counts": counts_of(self.model),
            "method": "sign flips of the scores" + ("" if groups is None else " of whole groups"),
            "notes": (*self.notes, *notes),
            "_null": null,
            "model": self.model,
        }
        return fields, np.bincount(block_of, squares.sum(axis=0))
