"""A fit in a small table."""

import textwrap
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import Any

from hpswidget import geometry
from hpswidget.errors import DataError
from hpswidget.models.design import point_text, width_text
from hpswidget.models.fit_solver import FitSolver
from hpswidget.models.solution import MAX_HYPERPLANES, Solution, rounded
from hpswidget.models.support import sparse_text, support
from hpswidget.tables import Table
from hpswidget.tables.names import plural

Lines = list[tuple[str, str]]

_APPROXIMATIONS = {"sampled": "sampled", "envelope": "Kong–Mizera envelope of"}
_QUICK = 2.0  # seconds that a volume may take
_SLACK = 1e-9  # of the weight, which may lie outside what counts as the hull
_SIZES = {1: "Region's length", 2: "Region's area"}


@dataclass(frozen=True, repr=False)
class Summary:
    """Labelled values and notes. It prints as text, and a notebook shows it as HTML."""

    title: str
    lines: tuple[tuple[str, str], ...]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        width = max(len(label) for label, _ in self.lines)
        table = [
            textwrap.fill(f"{label:<{width}}  {value}", 100, subsequent_indent=" " * (width + 2))
            for label, value in self.lines
        ]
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


def summarise(solutions: FitSolver, title: str, settings: dict[str, Any], at: Any) -> Summary:
    """The summary of a fit. It takes one solve at most."""
    lines, notes = _settings(solutions, settings), []
    if solutions.options.directions:
        notes.append("This is an approximation. Its region contains the exact one.")
    if at is None and solutions.local:
        notes.append("A local fit differs with x: summary(at=...) describes it at one value.")
    else:
        _describe_solution(solutions, at, lines, notes)
    described = at is not None or not solutions.local
    held = [solutions.at(at).coverage] if described and _has_region(solutions.at(at)) else []
    if "inside" in vars(solutions) and solutions.local:
        lines.append(("Coverage", f"{solutions.coverage:.1%} of the fitted rows"))
        held.append(solutions.coverage)
    if max(held, default=0) > 1 - _SLACK:
        notes.append(_hull_note(solutions))
    notes.append(_coverage_note(solutions, at))
    return Summary(f"{title} model", tuple(lines), tuple(notes))


def _has_region(solution: Solution) -> bool:
    """Whether the region takes no longer than a list that is allowed."""
    return not solution.too_large or (
        solution.searches and solution.region_estimate < MAX_HYPERPLANES
    )


def _hull_note(solutions: FitSolver) -> str:
    hull = "the convex hull of the rows" + (" nearby" if solutions.local else "")
    hull = f"about {hull}" if solutions.local or solutions.options.directions else hull
    if solutions.asked is None:
        return f"No fitted row is outside: at this τ the region is {hull}."
    return (
        f"The region has become {hull}, since a coverage of {100 * solutions.asked:g}% is more "
        "than these rows can show. Only calibrate() and hps.chart() reach past it."
    )


def _coverage_note(solutions: FitSolver, at: Any) -> str:
    centre = None if at is None else solutions.smoother.centre(at)
    found = support(solutions, None if centre is None else centre[None])
    if found.sparse:
        text = sparse_text(solutions, found, typical=centre is None)
        return f"Coverage is a share of the fitted rows, and {text}"
    return (
        "Coverage is a share of the fitted rows, and new rows fall inside less often. For new "
        "rows, use calibrate() or hps.chart()."
    )


def _settings(solutions: FitSolver, settings: dict[str, Any]) -> Lines:
    design, table, options = solutions.design, solutions.design.table, solutions.options
    rows = f"{table.n:,}" + (", weighted" if design.weighted else "")
    if table.rows.dropped:
        rows += f" ({table.rows.dropped:,} dropped)"
    lines = [("Responses", ", ".join(table.y_names))]
    if table.x_names:
        lines.append(("Regressors", ", ".join(table.x_names)))
    if turns := table.turns:
        variables = {variable.name: variable for variable in table.regressors}
        ends = (f"{k} from {' to '.join(map(variables[k].text, v))}" for k, v in turns.items())
        lines.append(("Goes round", ", ".join(ends)))
    lines += [("Rows", rows), *groups_line(table), ("τ", f"{solutions.tau:.4g}")]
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


def groups_line(table: Table) -> Lines:
    """A summary's line on the groups, if there are any."""
    if table.group_labels is None:
        return []
    name = f", by {table.group_name}" if table.group_name else ""
    return [("Groups", f"{len(table.group_labels):,}{name}")]


def _describe_solution(solutions: FitSolver, at: Any, lines: Lines, notes: list[str]) -> None:
    design = solutions.design
    solution, centre = solutions.at(at), solutions.smoother.centre(at)
    if centre is not None:
        count = round(solutions.smoother.effective_rows(centre, solutions.bandwidth))
        lines.append(("At", f"{point_text(design, centre)}, where about {count:,} rows count"))
    if solution.too_large:
        lines.append(("Hyperplanes", f"about {rounded(solution.estimate)}, too many to list"))
    else:
        lines.append(("Hyperplanes", f"{len(solution.facets):,}"))
    if not _has_region(solution):
        if solution.region_too_large:
            notes.append("For a region, fit with directions= or a larger max_hyperplanes=.")
        else:
            notes.append("The region and its coverage take long, and are left out here.")
        return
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


def _size(solutions: FitSolver, at: Any) -> tuple[str, str]:
    region = solutions.region(at)
    if geometry.volume_seconds(region) > _QUICK:
        size = "left out, since it would take long (region().volume)"
    else:
        size = "0 (it is empty)" if region.is_empty else f"{region.volume:.5g}"
    table = solutions.design.table
    if table.x_names:
        size += f" at {table.text(table.locate(at))}"
    return _SIZES.get(len(table.y_names), "Region's volume"), size


def _cautions(solution: Solution) -> list[str]:
    notes = []
    if not solution.too_large and not solution.facets.unique:
        notes.append(
            "The optimum is not unique in some directions, as where nτ is a whole number. The "
            "hyperplanes are the limit from above in τ."
        )
    if flats := len(solution.problem.flat):
        notes.append(f"The data are flat: the region lacks {plural(flats, 'dimension')}.")
    return notes
