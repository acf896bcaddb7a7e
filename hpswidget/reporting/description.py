"""The lines with which a report's summary says what it is of."""

from collections.abc import Sequence

from hpswidget.models import Fit, Model
from hpswidget.models.design import width_text
from hpswidget.models.summary import groups_line
from hpswidget.tables.terms import term_names


def right_side(model: Model) -> str:
    """Such as " ~ age + bs(dose, df=5)", or nothing without regressors."""
    terms = term_names(model.table.right, range(len(model.design.x_names)))
    return f" ~ {' + '.join(terms)}" if terms else ""


def setting_lines(fit: Fit, taus: Sequence[float]) -> list[tuple[str, str]]:
    """The model, its rows and τ."""
    model, table = fit.model, fit.model.table
    described = f"{model.title}: {' + '.join(table.y_names)}{right_side(model)}"
    if fit.bandwidth is not None:
        described += f", bandwidth {width_text(model.design, fit.bandwidth)}"
    if model.jitter:
        described += f", jitter {model.jitter:g}"
    rows = f"{table.n:,}" + (", weighted" if model.design.weighted else "")
    groups = groups_line(table) or [("Groups", "none: the rows count as independent")]
    orders = ", ".join(f"{tau:.4g}" for tau in taus)
    return [("Model", described), ("Rows", rows), *groups, ("τ", orders)]
