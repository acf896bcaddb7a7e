"""Which of some models predicts best, by the check loss of held-out rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hpswidget import parallel
from hpswidget.diagnostics.verdict import FEWEST_ROWS, check_model, check_rows, refuse_flat
from hpswidget.errors import DataError, warn
from hpswidget.models import Model
from hpswidget.models.checks import check_count, check_tau, suggests_keywords
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.goodness import location_design
from hpswidget.models.smoother import Smoother
from hpswidget.models.solution import FitOptions
from hpswidget.reporting.description import right_side
from hpswidget.reporting.normals import Normals
from hpswidget.reporting.planes import Quantiles, noise_root
from hpswidget.tables import assign_folds, count_groups, group_sums
from hpswidget.tables.names import distinct_names, listing, plural, quote


@suggests_keywords
def compare(
    models: Sequence[Model] | Mapping[Any, Model],
    *,
    tau: float = 0.2,
    folds: int = 10,
    seed: parallel.Seed = 0,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Rank models of the same rows by how well they predict rows that they have not seen.

    Each row is scored by its mean check loss along some even normals, which are the same for all
    models. One response is scored by its τ-quantile alone, in its own units. The folds keep a
    model's `groups` whole, and a local model keeps the bandwidth that it has on all rows.

    Parameters
    ----------
    models : sequence or mapping of Model
        With the same rows, responses, weights and groups. A mapping's keys name them.
    tau : float
    folds : int
    seed : int, Generator or None
        Of the folds.
    n_jobs : int, optional
        The number of workers.

    Returns
    -------
    DataFrame
        A row for each model, the best first: its ``loss``, the ``difference`` from the best, the
        ``std_error`` of that difference, and ``pseudo_r2``, which is the share of the location
        model's held-out loss that it saves.

    Examples
    --------
    >>> from hpswidget import GlobalLinear, LocalLinear
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 300)
    >>> y = np.c_[x**2, x] + rng.normal(0, 0.1, (300, 2))
    >>> compare({"line": GlobalLinear(y, x), "curve": LocalLinear(y, x)}).index.tolist()
    ['curve', 'line']
    """
    named, tau = _named(models), check_tau(tau)
    first = _check_alike(named)
    weights, groups = first.design.weights, _common_groups(named)
    check_rows(weights, FEWEST_ROWS, "compare")
    if groups is not None:
        count_groups(groups, weights, "compare", 3)
    counted = np.flatnonzero(weights > 0)
    fold = np.full(len(weights), -1)
    fold[counted] = assign_folds(
        len(counted),
        int(check_count("folds", folds, 2)),
        parallel.check_seed(seed),
        None if groups is None else groups[counted],
    )
    solvers = [
        FitSolver(m.smoother, tau, m.bandwidth_for(tau), FitOptions()) for m in named.values()
    ]
    # The thinnest noise shows best where the models differ.
    normals = Normals(min(map(noise_root, solvers), key=lambda root: np.linalg.slogdet(root)[1]))
    plain = replace(first.design, y=first.table.y)
    solvers.append(FitSolver(Smoother(location_design(plain)), tau, None, FitOptions()))

    tasks = [(k, part) for k in range(len(solvers)) for part in range(fold.max() + 1)]
    score = partial(_held_out, solvers, normals, fold)
    losses = np.full((len(solvers), len(weights)), np.nan)
    for (k, part), found in zip(
        tasks, parallel.run(score, tasks, label="Comparing models", n_jobs=n_jobs), strict=True
    ):
        losses[k, fold == part] = found

    scored = ~np.isnan(losses).any(axis=0)
    _report_unscored(list(named), np.isnan(losses[:-1, counted]))
    shares = np.where(scored, weights, 0) / weights[scored].sum()
    losses = np.nan_to_num(losses)
    mean = losses @ shares
    best = int(mean[:-1].argmin())
    difference = mean[:-1] - mean[best]
    parts = group_sums(((losses[:-1] - losses[best] - difference[:, None]) * shares).T, groups)
    count = int(np.count_nonzero(group_sums(shares, groups)))
    columns = {
        "loss": mean[:-1],
        "difference": difference,
        "std_error": np.hypot.reduce(np.abs(parts), axis=0) * np.sqrt(count / max(count - 1, 1)),
        "pseudo_r2": 1 - mean[:-1] / mean[-1],
    }
    index = pd.Index(list(named), name="model", tupleize_cols=False)
    return pd.DataFrame(columns, index).sort_values("loss", kind="stable")


def _held_out(
    solvers: Sequence[FitSolver], normals: Normals, fold: np.ndarray, task: tuple[int, int]
) -> np.ndarray:
    """The loss of each row of one fold, under one model fitted without it."""
    whole, held = solvers[task[0]], fold == task[1]
    design, tau = whole.design, whole.tau
    rest = design.reweighted(np.where(held, 0, design.weights))
    quantiles = Quantiles(whole.on(replace(whole.smoother, design=rest)), normals)
    gaps = quantiles.gaps(design.table.y[held], quantiles.of_rows(design.x[held]))
    losses = gaps * (quantiles.tau - (gaps < 0))
    if len(design.y_names) == 1:
        return losses[:, int(tau > 0.5)] * normals.scales[0]
    return losses.mean(axis=1)


def _named(models: Any) -> dict[Any, Model]:
    if isinstance(models, str) or not np.iterable(models):
        raise DataError(
            "compare takes a list or a dict of models, such as {'linear': one, 'smooth': other}."
        )
    if isinstance(models, Mapping):
        named = {name: check_model(model, "compare") for name, model in models.items()}
    else:
        listed = [check_model(model, "compare") for model in models]
        names = (each.title + right_side(each) for each in listed)
        named = dict(zip(distinct_names(names), listed, strict=True))
    if not named:
        raise DataError("compare got no models. Give it two or more.")
    for model in named.values():
        refuse_flat(model.design.problem, model, "compare")
    return named


def _check_alike(named: Mapping[Any, Model]) -> Model:
    """The first model, if all predict the same numbers."""
    (name, first), *others = named.items()
    one = first.table
    for other, model in others:
        two, pair = model.table, f"{quote(name)} and {quote(other)}"
        if one.n != two.n or (
            one.rows.count == two.rows.count and not np.array_equal(one.rows.kept, two.rows.kept)
        ):
            raise DataError(
                f"{pair} are models of different rows ({one.n:,} and {two.n:,}). Make all models "
                "from one table, and first drop the rows that lack a value for any of them."
            )
        if not np.array_equal(one.y, two.y):
            found = "different rows, or rows in another order"
            if one.y_names != two.y_names:
                found = f"different responses ({listing(one.y_names)}; {listing(two.y_names)})"
            raise DataError(
                f"{pair} have {found}, so their losses cannot be compared. Give all models the "
                "same rows and the same responses, in the same order and on the same scale."
            )
        shares = [each.design.weights / each.design.weights.sum() for each in (first, model)]
        if not np.allclose(shares[0], shares[1], rtol=1e-9, atol=0):
            raise DataError(f"{pair} have different weights. Give all models the same.")
    return first


def _common_groups(named: Mapping[Any, Model]) -> np.ndarray | None:
    """The groups of the models that have any: they are a fact about the rows."""
    found = [model.design.groups for model in named.values() if model.design.groups is not None]
    if any(not np.array_equal(pd.factorize(found[0])[0], pd.factorize(g)[0]) for g in found[1:]):
        raise DataError("the models have different groups. Give all models the same.")
    return found[0] if found else None


def _report_unscored(names: Sequence[Any], missed: np.ndarray) -> None:
    """`missed` is models × rows."""
    if not (count := int(missed.any(axis=0).sum())):
        return
    message = (
        f"{listing(name for name, row in zip(names, missed, strict=True) if row.any())} cannot "
        f"predict {plural(count, 'held-out row')} of {missed.shape[1]:,}, whose category or "
        "neighbours were held out too"
    )
    cure = "Merge rare categories, drop a regressor that names the groups, or widen the bandwidth."
    if 2 * count > missed.shape[1]:
        raise DataError(f"{message}. {cure}")
    warn(f"{message}, so all models are scored without them. {cure}")
