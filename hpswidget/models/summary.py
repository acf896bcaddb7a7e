"""A fit in a small table."""

import textwrap
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import Any

from hpswidget.errors import DataError
from hpswidget.models.design import point_text, width_text
from hpswidget.models.solution import Solution, rounded
from hpswidget.models.solutions import Solutions
from hpswidget.tables.names import plural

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


def summarise(solutions: Solutions, title: str, settings: dict[str, Any], at: Any) -> Summary:
    """The summary of a fit. It takes one solve at most."""
    lines, notes = _settings(solutions, settings), []
    if solutions.options.directions:
        notes.append("This is an approximation. Its region contains the exact one.")
    if at is None and solutions.local:
        notes.append("A local fit differs with x: summary(at=...) describes it at one value.")
    else:
        _describe_solution(solutions, at, lines, notes)
    if "inside" in vars(solutions) and solutions.local:
        lines.append(("Coverage", f"{solutions.coverage:.1%} of the fitted rows"))
    notes.append(
        "Coverage is a share of the fitted rows, and new rows fall inside less often: with 300 "
        "rows, a 95% region holds about 90% of new ones. For new rows, use calibrate()."
    )
    return Summary(f"{title} model", tuple(lines), tuple(notes))


def _settings(solutions: Solutions, settings: dict[str, Any]) -> Lines:
    design, table, options = solutions.design, solutions.design.table, solutions.options
    rows = f"{table.n:,}" + (", weighted" if design.weighted else "")
    if table.rows.dropped:
        rows += f" ({table.rows.dropped:,} dropped)"
    lines = [("Responses", ", ".join(table.y_names))]
    if table.x_names:
        lines.append(("Regressors", ", ".join(table.x_names)))
    lines += [("Rows", rows), ("τ", f"{solutions.tau:.4g}")]
    if solutions.bandwidth is not None:
        given = settings["bandwidth"]
        source = " (rule of thumb)" if given is None else ""
        source = " (cross-validated)" if isinstance(given, str) else source
        lines.append(("Kernel", settings["kernel"]))
        lines.append(("Bandwidth", width_text(design, solutions.bandwidth) + source))
    if settings["jitter"]:
        lines.append(
            ("Jitter", f"± {settings['jitter']:g} standard deviations, seed {settings['seed']}")
        )
    if options.method is None:
        return [*lines, ("Method", "exact")]
    method = f"approximate: {_APPROXIMATIONS[options.method]} {options.directions:,} directions"
    return [*lines, ("Method", method)]


def _describe_solution(solutions: Solutions, at: Any, lines: Lines, notes: list[str]) -> None:
    design = solutions.design
    solution, centre = solutions.at(at), solutions.smoother.centre(at)
    if centre is not None:
        count = round(solutions.smoother.effective_rows(centre, solutions.bandwidth))
        lines.append(("At", f"{point_text(design, centre)}, where about {count:,} rows count"))
    if solution.too_large:
        lines.append(("Hyperplanes", f"about {rounded(solution.estimate)}, too many to list"))
        notes.append("For a region, fit with directions= or a larger max_hyperplanes=.")
        return
    lines.append(("Hyperplanes", f"{len(solution.facets):,}"))
    if centre is None:
        lines.append(("Coverage", f"{solutions.coverage:.1%} of the fitted rows"))
    else:
        lines.append(("Coverage there", f"{solution.coverage:.1%} of the kernel's weight"))
    if not design.table.x_names or (at is not None and not solutions.local):
        lines.append(_size(solutions, at))
    elif at is not None:
        with suppress(DataError):  # `at` may place the kernel and leave out a category
            lines.append(_size(solutions, at))
    notes += _cautions(solution)


def _size(solutions: Solutions, at: Any) -> tuple[str, str]:
    region = solutions.region(at)
    size = "0 (it is empty)" if region.is_empty else f"{region.volume:.5g}"
    table = solutions.design.table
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
