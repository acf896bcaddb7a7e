"""A chart's page, in which a typed case gets its centile."""

import json
from typing import Any

import numpy as np
from scipy.special import stdtrit

from hpswidget.charts import Chart, pack_chart
from hpswidget.pages.document import Page, document
from hpswidget.pages.heading import heading
from hpswidget.pages.packing import clock_of, colour_of, paragraphs
from hpswidget.pages.store import Json, Store
from hpswidget.pictures import palette
from hpswidget.tables import Variable
from hpswidget.tables.names import plural

COVERAGES = (0.5, 0.9, 0.95)

_HELP = (
    "Type a case's values, with a point or a comma before the decimals. Its <b>centile</b> is the "
    "percentage of the reference population with the same regressors that is less unusual: near 0 "
    "at the centre, and near 100 far out in any direction. <b>Stands out by</b> says in which way "
    "the case is unusual. The <b>familiar centile</b> and the z-score say how large or small each "
    "measurement is by itself.",
    "Nothing that you type is sent anywhere. It is kept in the page's address, and so in this "
    "browser's history.",
)
_JOINT = (
    "The joint centile says how unusual the measurements are together, and 0 is the most typical. "
    "A familiar centile ranks one measurement alone, with 50 in the middle."
)
_SINGLE = (
    "This centile says how unusual the measurement is, and 0 is the most typical. "
    "A familiar centile ranks it from low to high, with 50 in the middle."
)
_OLD = (
    "This chart was saved by an earlier release, so it has no familiar centiles and no intervals. "
    "Build it again to get them."
)
_HOLDS = "The page holds the chart, and no fitted row."
# A date that is typed as a response may lie outside any range, so its zone is known for these.
_YEARS = np.array(["1970", "2100"], "M8[D]")


def chart_page(chart: Chart, path: Any = None, *, title: Any = None, text: Any = None) -> Page:
    """The page behind `Chart.to_html`."""
    file = json.loads(pack_chart(chart))
    about, units = file["about"], file.get("units", {})
    fields = [_field(column, units) for column in file["responses"] + file["regressors"]]
    for regressor in file["regressors"]:
        regressor["typical"] = _short(regressor["typical"], regressor["knots"])
    coverages = [share for share in COVERAGES if share <= chart.highest_coverage]
    colours = palette.ramp(len(COVERAGES))
    by = f" by {' and '.join(chart.regressors)}" if chart.regressors else ""
    facts = [f"centile chart from {plural(about['rows'], 'row')}", about["model"].lower()]
    facts += ["approximate"] * (not chart.exact)
    facts += [f"only {side} {name} is unusual" for name, side in chart.sides.items()]
    knots = [f"{len(places)} knots of {name}" for name, places in chart.knots.items()]
    notes = [f"The chart interpolates between {' and '.join(knots)}."] * bool(knots)
    content = {
        "kind": "chart",
        **heading(" and ".join(chart.responses) + by, facts, title, text),
        "help": paragraphs(_HELP),
        "meaning": _JOINT if len(chart.responses) > 1 else _SINGLE,
        "notes": [
            *[_OLD] * ("margins" not in file),
            "A centile is no diagnosis.",
            " ".join([*notes, _HOLDS]),
        ],
        "file": file,
        "fields": fields,
        "contours": [
            {"coverage": share, "label": f"{share:.0%}", "colour": colour}
            for share, colour in zip(coverages, colours, strict=False)
        ],
        "caseColour": colour_of(palette.CASE),
        "standardErrors": stdtrit(file["errors"]["freedom"], 0.975) if "errors" in file else 0,
    }
    page = Page(document(Store(), content), holds_rows=False, notice=_HOLDS)
    return page if path is None else page.save(path)


def _field(plain: Json, units: dict[str, str]) -> Json:
    variable, knots = Variable.from_plain(plain), plain.get("knots")
    name, positive = variable.name, plain.get("log") or plain.get("never_negative")
    unit = units.get(name) or (variable.unit if variable.kind == "duration" else "")
    field: Json = {
        "name": name,
        "unit": unit,
        "label": f"{name} ({unit})" if unit else name,
        "range": "",
    }
    field["signed"] = knots[0] < 0 if knots else not positive
    if knots:
        text = variable.text if variable.kind == "date" else Variable(name).text
        field["range"] = f"from {text(knots[0])} to {text(knots[-1])} {unit}".strip()
        field["range"] += ", and round again" * bool(plain.get("period"))
    if variable.kind == "date":
        low, high = (knots[0], knots[-1]) if knots else _counts(variable, _YEARS)
        field["clock"] = clock_of(variable, low, high)
    return field


def _counts(variable: Variable, days: np.ndarray) -> list[float]:
    clock = clock_of(variable, 0, 0)
    return ((days.astype("M8[ms]").astype(float) - clock["origin"]) / clock["unit"]).tolist()


def _short(value: float, knots: list[float]) -> float:
    """A value in few digits for the first pictures, if that is still in range."""
    if not knots:
        return value
    short = round(value, 1 - int(np.floor(np.log10(knots[-1] - knots[0]))))
    return short if knots[0] <= short <= knots[-1] else value
