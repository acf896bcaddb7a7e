"""The checks of a model in words: what each found, and what would cure it."""

from typing import NamedTuple

import numpy as np

from hpswidget.diagnostics.verdict import LEVEL, joined
from hpswidget.models import Model
from hpswidget.reporting.deletion import Deletion
from hpswidget.reporting.libraries import adjusted
from hpswidget.reporting.model_checks import Evidence, curves_and_interaction, dependence
from hpswidget.reporting.residual_rows import ResidualRows
from hpswidget.tables.names import listing

_NARROWER = "Narrow the bandwidth, or choose it with bandwidth='cv'."


class Finding(NamedTuple):
    """One check. `text` says what it found, and `cure` what to do in Python if it is flagged."""

    check: str
    regressors: tuple[str, ...]
    pvalue: float
    flagged: bool
    text: str
    cure: str = ""


def findings_of(model: Model, found: ResidualRows, deletion: Deletion) -> list[Finding]:
    """All checks. The p-values of all but the last are corrected together, by Holm's rule."""
    curves, pair = curves_and_interaction(found)
    tests = [*curves, pair, dependence(found)]
    pvalues = adjusted(np.array([test.pvalue for test in tests]), "holm")
    *curves, pair, series = (Evidence(t.regressors, p) for t, p in zip(tests, pvalues, strict=True))
    return [
        *(_curvature(model, curve, pair) for curve in curves),
        _interaction(model, pair),
        _dependence(model, series, any(curve.pvalue <= LEVEL for curve in curves)),
        _influence(model, deletion),
    ]


def _finding(
    check: str,
    names: tuple[str, ...],
    pvalue: float,
    found: str,
    cure: str,
    fine: str,
    untested: str,
) -> Finding:
    if pvalue <= LEVEL:
        return Finding(check, names, float(pvalue), True, found, cure)
    return Finding(check, names, float(pvalue), False, untested if np.isnan(pvalue) else fine)


def _in_formula(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _curvature(model: Model, test: Evidence, pair: Evidence) -> Finding:
    name = model.table.x_names[test.regressors[0]]
    cure = (
        f"Put a spline in {name} into the formula, as bs({_in_formula(name)}, df=5), "
        "or use LocalLinear."
    )
    found = f"The rows curve away from the fit along {name}, in their centre or their spread."
    if pair.pvalue <= LEVEL and test.regressors[0] in pair.regressors:
        found += " An interaction can pass for a curve, so try that first."
    return _finding(
        "curvature",
        (name,),
        test.pvalue,
        found,
        _NARROWER if model.smooths else cure,
        f"No clear curve is left along {name}.",
        f"The model is free at each value of {name}, so no curve can be left.",
    )


def _interaction(model: Model, test: Evidence) -> Finding:
    names = tuple(model.table.x_names[j] for j in test.regressors) if test.pvalue <= LEVEL else ()
    term = ":".join(map(_in_formula, names))
    return _finding(
        "interaction",
        names,
        test.pvalue,
        f"The effect of {' depends on '.join(names)}.",
        _NARROWER if model.smooths else f"Add the interaction {term} to the formula.",
        "No effect clearly depends on another regressor.",
        "There is no interaction to look for.",
    )


def _dependence(model: Model, test: Evidence, curved: bool) -> Finding:
    if model.design.groups is None:
        units, cure = "rows", "Say with groups= which rows belong together, such as blocks of time."
    else:
        units, cure = "groups", "Use larger groups in groups=, such as longer blocks of time."
    cause = "a regressor that curves" if curved else "a response"
    return _finding(
        "dependence",
        (),
        test.pvalue,
        f"Successive {units} depend on each other, so intervals and p-values cannot be trusted. "
        f"Sorting the table by {cause} has this effect too.",
        cure,
        f"Successive {units} show no clear dependence.",
        f"There are too few {units} to look for dependence.",
    )


def _influence(model: Model, deletion: Deletion) -> Finding:
    rows, cook, pvalue = deletion.influential
    if not len(rows):
        return Finding("influence", (), pvalue, False, "No single row sways the fit.")
    labels = model.table.rows.labels[rows].tolist()
    named = listing(labels, 5) if len(labels) > 5 else joined([listing([each]) for each in labels])
    subject, them = (
        (f"Rows {named} move", "them") if len(rows) > 1 else (f"Row {named} moves", "it")
    )
    text = f"{subject} the fit far more than the others (cook = {cook[0]:.2g})."
    cure = f"Check {them} for a slip, and see whether the effects stand without {them}."
    return Finding("influence", (), pvalue, True, text, cure)
