"""A chart in a small table."""

from typing import TYPE_CHECKING

from hpswidget.charts.contents import Contents, Response
from hpswidget.charts.layout import LinearLayout
from hpswidget.tables.names import plural

if TYPE_CHECKING:
    from hpswidget.models.summary import Summary


def describe(contents: Contents) -> "Summary":
    """The summary of a chart."""
    from hpswidget.models.summary import Summary

    origin, layout = contents.origin, contents.lookup.layout
    lines = [("Responses", ", ".join(_response_text(contents, r) for r in contents.responses))]
    if layout.regressors:
        lines.append(("Regressors", ", ".join(map(contents.label, layout.regressors))))
    for name, length in contents.period.items():
        lines.append((f"Period of {name}", f"{length:g}"))
    lines.append(("Model", f"{origin.model}, on {plural(origin.rows, 'row')}"))
    columns = {"Weights": origin.weights, "Groups": origin.groups}
    lines += [(title, name) for title, name in columns.items() if name]
    if contents.lookup.curves:
        along = " and ".join(
            f"{len(c.grid.knots[-1])} knots of {c.grid.regressors[-1].name}"
            for c in contents.lookup.curves
        )
        lines.append(("Curves", f"centre and spread, taken off first at {along}"))
    if origin.bandwidth:
        widened = f", widened at {origin.widened:,} of the knots" if origin.widened else ""
        lines.append(("Bandwidth", origin.bandwidth + widened))
    normals = plural(len(contents.lookup.normals), "normal")
    method = "exact regions, read along" if origin.exact else "approximate: Kong–Mizera envelope of"
    lines.append(("Method", f"{method} {normals}"))
    if origin.held_out:
        lines.append(
            ("Centiles", f"split conformal, from {plural(origin.held_out, 'held-out row')}")
        )
    else:
        lines.append(("Centiles", f"cross-fitted in {origin.folds} folds"))
    lines.append(("Highest coverage", f"{100 * contents.scale.highest:.6g}%"))
    for variable, knots in zip(layout.regressors, layout.knots, strict=True):
        if variable.levels:
            lines.append((f"Levels of {variable.name}", ", ".join(map(str, variable.levels))))
        else:
            lines.append((f"Knots of {variable.name}", ", ".join(map(variable.text, knots))))
    return Summary("Centile chart", tuple(lines), tuple(_notes(contents)))


def _response_text(contents: Contents, response: Response) -> str:
    unit = contents.units.get(response.variable.name, "")
    traits = [unit] * bool(unit) + ["log scale"] * response.log
    traits += [f"only {response.side} is unusual"] * (response.side != "both")
    return response.variable.name + (f" ({'; '.join(traits)})" if traits else "")


def _notes(contents: Contents) -> list[str]:
    notes = []
    if contents.lookup.layout.numeric:
        linear = isinstance(contents.lookup.layout, LinearLayout)
        notes.append(
            f"The chart interpolates linearly between {'the two' if linear else 'neighbouring'} "
            f"knots, and gives no centile beyond them. {contents.range_text()}"
        )
    if tied := [each.variable.name for each in contents.responses if each.ties]:
        notes.append(
            f"Many rows tie in {' and '.join(tied)}. Each such value has the centile of the least "
            "unusual of its rows, so a region takes in all of them, and may hold more than its "
            "coverage."
        )
    if contents.origin.widened:
        notes.append("Where a category had few rows near a knot, the bandwidth was widened there.")
    if contents.origin.held_out:
        notes.append(
            "A region holds at least its coverage of new rows that are drawn like the held-out "
            "ones, on average over x and over samples."
        )
    notes.append(
        "A centile is the percentage of the reference population at the same x that is less "
        "unusual. It is no diagnosis."
    )
    return notes
