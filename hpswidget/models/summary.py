"""A fit in a small table."""

import textwrap
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from hpswidget.errors import DataError
from hpswidget.models.design import point_text, width_text
from hpswidget.models.solution import Solution, rounded
from hpswidget.tables.names import plural

if TYPE_CHECKING:
    from hpswidget.models.fit import Fit

Lines = list[tuple[str, str]]

_APPROXIMATIONS = {"sampled": "sampled", "envelope": "Kong–Mizera envelope of"}
_SIZES = {1: "Region's length", 2: "Region's area"}


@dataclass(frozen=True, repr=False)
class Summary:
    """Labelled values and notes. It prints as text, and a notebook shows it as HTML."""

    title: str
    lines: tuple[tuple[str, str], ...]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        width = max(len(label) for label, _ in self.lines)
        table = [f"{label:<{width}}  {value}" for label, value in self.lines]
        notes = ["", *(textwrap.fill(note, 88) for note in self.notes)] if self.notes else []
        return "\n".join([self.title, "=" * len(self.title), *table, *notes])

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>"
            for label, value in self.lines
        )
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self.notes)
        # The classes keep MathJax from reading a column's name as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><caption {left}>{escape(self.title)}</caption>{rows}</table>{notes}</div>"
        )


def summarise(fit: "Fit", at: Any) -> Summary:
    """The summary of a fit. It takes one solve at most."""
    model = fit.model
    lines, notes = _settings(fit), []
    if not fit.exact:
        notes.append("This is an approximation. Its region contains the exact one.")
    if at is None and model._local:
        notes.append("A local fit differs with x: summary(at=...) describes it at one value.")
    else:
        _describe_solution(fit, at, lines, notes)
    if "_inside" in vars(fit) and model._local:
        lines.append(("Coverage", f"{fit.coverage:.1%} of the fitted rows"))
    notes.append(
        "Coverage is a share of the fitted rows, and new rows fall inside less often: with 300 "
        "rows, a 95% region holds about 90% of new ones. For new rows, use calibrate()."
    )
    return Summary(f"{model._title} model", tuple(lines), tuple(notes))


def _settings(fit: "Fit") -> Lines:
    model, table = fit.model, fit.model._table
    rows = f"{table.n:,}" + (", weighted" if model._weighted else "")
    if table.rows.dropped:
        rows += f" ({table.rows.dropped:,} dropped)"
    lines = [("Responses", ", ".join(table.y_names))]
    if table.x_names:
        lines.append(("Regressors", ", ".join(table.x_names)))
    lines += [("Rows", rows), ("τ", f"{fit.tau:.4g}")]
    if fit.bandwidth is not None:
        given = model.bandwidth  # type: ignore[attr-defined]
        source = " (rule of thumb)" if given is None else ""
        source = " (cross-validated)" if isinstance(given, str) else source
        lines.append(("Kernel", model.kernel))  # type: ignore[attr-defined]
        lines.append(("Bandwidth", width_text(model, fit.bandwidth) + source))
    if model.jitter:
        lines.append(("Jitter", f"± {model.jitter:g} standard deviations, seed {model.seed}"))
    if fit.method is None:
        return [*lines, ("Method", "exact")]
    method = f"approximate: {_APPROXIMATIONS[fit.method]} {fit.directions:,} directions"
    return [*lines, ("Method", method)]


def _describe_solution(fit: "Fit", at: Any, lines: Lines, notes: list[str]) -> None:
    model = fit.model
    solution, centre = fit._solution(at), model._centre(at)
    if centre is not None:
        count = round(model._effective_rows(centre, fit.bandwidth))
        lines.append(("At", f"{point_text(model, centre)}, where about {count:,} rows count"))
    if solution.too_large:
        lines.append(("Hyperplanes", f"about {rounded(solution.estimate)}, too many to list"))
        notes.append("For a region, fit with directions= or a larger max_hyperplanes=.")
        return
    lines.append(("Hyperplanes", f"{len(solution.facets):,}"))
    if centre is None:
        lines.append(("Coverage", f"{fit.coverage:.1%} of the fitted rows"))
    else:
        lines.append(("Coverage there", f"{solution.coverage:.1%} of the kernel's weight"))
    if not model._table.x_names or (at is not None and not model._local):
        lines.append(_size(fit, at))
    elif at is not None:
        with suppress(DataError):  # `at` may place the kernel and leave out a category
            lines.append(_size(fit, at))
    notes += _cautions(solution)


def _size(fit: "Fit", at: Any) -> tuple[str, str]:
    region = fit.region(at)
    size = "0 (it is empty)" if region.is_empty else f"{region.volume:.5g}"
    table = fit.model._table
    if table.x_names:
        size += f" at {table.text(table.locate(at))}"
    return _SIZES.get(len(table.y_names), "Region's volume"), size


def _cautions(solution: Solution) -> list[str]:
    notes = []
    if not solution.facets.unique:
        notes.append(
            "The optimum is not unique in some directions, as where nτ is a whole number. The "
            "hyperplanes are the limit from above in τ."
        )
    if flats := len(solution.problem.flat):
        notes.append(f"The data are flat: the region lacks {plural(flats, 'dimension')}.")
    return notes
