"""Columns that vary too little, in the user's names."""

import numpy as np

from hpswidget import solver
from hpswidget.errors import DataError, warn
from hpswidget.models.design import Design, naming_columns, point_text
from hpswidget.tables.names import listing, plural, quote


def check_rank(design: Design) -> None:
    """Refuse regressors whose effects cannot be told apart."""
    names = design.x_names
    if not names:
        return
    prepared, problem = design.prepared, design.problem
    if len(design.linear) < len(names):
        with naming_columns(design, np.arange(len(names))):
            prepared = solver.prepare(design.x, design.y)
            problem = prepared.weighted(design.weights)
    if not problem.dependent:
        return
    involved = [j - 1 for relation in problem.dependent for j in relation]
    if not np.isin(involved, design.numeric).any() and not prepared.weighted(None).dependent:
        return  # a category without weight: only its own region is refused
    if problem.count <= len(names):
        raise DataError(
            f"the data have only {plural(problem.count, 'distinct row')} with weight, and a model "
            f"on {listing(names)} needs at least {len(names) + 1}. Bring more rows, or use fewer "
            "regressors."
        )
    among = " among the rows with weight" if not problem.used.all() else ""
    faults = []
    for relation in problem.dependent[:3]:
        columns = [names[j - 1] for j in relation if j]
        if len(columns) == 1:
            faults.append(f"regressor {quote(columns[0])} is constant{among}")
        else:
            faults.append(f"regressors {listing(columns, 30)} are linearly dependent{among}")
    if all(sum(map(bool, relation)) == 1 for relation in problem.dependent):
        cure = "Leave it out: the model has a constant of its own."
    else:
        cure = "Leave one of them out: their effects cannot be told apart."
    raise DataError(f"{'; '.join(faults)}. {cure}")


def estimable(design: Design, problem: solver.Problem, x: np.ndarray) -> np.ndarray:
    """For each row of the design, whether the rows with weight determine a region there."""
    if not problem.dependent:
        return np.ones(len(x), bool)
    distinct, which = np.unique(x[:, design.linear], axis=0, return_inverse=True)
    return np.array([problem.estimable(each) for each in distinct], bool)[which.ravel()]


def check_estimable(design: Design, problem: solver.Problem, x: np.ndarray, local: bool) -> None:
    """Refuse a cut, at one point or several, along regressors that do not vary among the rows."""
    x = np.atleast_2d(x)
    if not problem.dependent or (possible := estimable(design, problem, x)).all():
        return
    point = x[possible.argmin()]
    columns = sorted({j - 1 for relation in problem.dependent for j in relation if j})
    names = [design.x_names[design.linear[j]] for j in columns]
    rows = f"the rows near {point_text(design, point)}" if local else "the rows with weight"
    raise DataError(
        f"{rows} vary too little in {listing(names)} to give a region at the values asked for. "
        + ("Widen the bandwidth." if local else "Choose values that occur among them.")
    )


def warn_if_flat(design: Design, problem: solver.Problem, where: str = "") -> None:
    """Say which responses leave the regions without volume."""
    if not problem.flat:
        return
    names = ("", *(design.x_names[j] for j in design.linear), *design.y_names)
    if problem.count < len(names):
        cause = f"only {plural(problem.count, 'distinct row')} {_verb(problem.count)}"
        cure = f"A region with volume needs at least {len(names)}."
    else:
        relations = [[names[j] for j in relation if j] for relation in problem.flat]
        cause = "; ".join(
            f"{listing(columns)} "
            + ("is constant" if len(columns) == 1 else "are exactly collinear")
            for columns in relations
        )
        cure = "Widen the bandwidth." if where else "Leave a response out to get one with volume."
    warn(f"the data are flat{where}: {cause}. The region is flat too, with volume 0. {cure}")


def _verb(count: int) -> str:
    return "counts" if count == 1 else "count"
