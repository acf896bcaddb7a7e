"""The tab that lays an approximation over the exact contour, and compares their costs."""

from __future__ import annotations

import ipywidgets as w
import numpy as np

from hpswidget.compiled.jit import fully_compiled
from hpswidget.diagnostics.approximations import Trial, trial
from hpswidget.errors import DataError, warn
from hpswidget.models import Fit
from hpswidget.models.solution import METHODS
from hpswidget.session.cancelling import checkpoint
from hpswidget.session.facts import size_name
from hpswidget.session.overlays import APPROXIMATION, approximation_of
from hpswidget.session.scene import CUT, QUICK_WORK, Scene
from hpswidget.session.state import State
from hpswidget.tables.numbers import number_text
from hpswidget.widgets.part import Part, help_sign, offered, row

COUNTS = (21, 201, 2001)

_HELP = (
    "Both approximations look in K directions only, so their regions contain the exact one. "
    "<b>Sampled</b> takes the quantile hyperplane of each direction u: a subset of the exact "
    "hyperplanes. The <b>envelope</b> of Kong and Mizera takes the ordinary quantile of the rows "
    "projected on each direction.<br><b>Facets</b> are the hyperplanes that bound the region. "
    "<b>Excess</b> is how much larger it is than the exact one. <b>Time</b> runs from the model "
    "to the region's vertices."
)

_METHOD_TIPS = [
    "Draw the exact contour alone",
    "The quantile hyperplanes of K directions",
    "Ordinary quantiles of the rows, projected on K directions",
]

# The exact fit is (None, None). A fit that has no answer has None.
Trials = dict[tuple[str | None, int | None], Trial | None]


class ApproximationsTab(Part):
    """Sampled directions and the envelope, beside the exact fit and over its contour."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _dom_classes=["hps-approximations", "hps-tab"])
        look = {"_dom_classes": ["hps-switch"]}
        methods = {"None": None} | {method.capitalize(): method for method in METHODS}
        counts = [(f"{count:,}", count) for count in COUNTS]
        self.method = w.ToggleButtons(options=methods, tooltips=_METHOD_TIPS, **look)
        self.count = w.ToggleButtons(options=counts, **look)
        self.table = w.HTML()
        self.children = (
            row(w.Label("Overlay"), self.method, help_sign(_HELP)),
            row(w.Label("with directions K ="), self.count),
            self.table,
        )
        self._trials: Trials = {}
        self.watch(_compare, self._tabulate, needs=CUT, slow=True)
        self.bind(
            self.method,
            "approximation",
            to_widget=lambda _: approximation_of(state.scene),
            to_state=lambda method: method or False,
            needs={"tab"},
        )
        self.bind(
            self.count,
            "approximation_directions",
            to_widget=lambda count: offered(self.count, count, f"{count:,}"),
        )
        self.on_change(APPROXIMATION, lambda: self._tabulate(self._trials))

    def clear(self) -> None:
        """Empty the table."""
        self._tabulate({})

    def _tabulate(self, trials: Trials) -> None:
        self._trials = trials
        size = size_name(len(self.state.y))
        heads = ("", "K", "hyperplanes", "facets", size, f"excess {size}", "time")
        lines = ["".join(f"<th>{head}</th>" for head in heads)]
        for (method, count), found in trials.items():
            cells = [method or "exact", f"{count:,}" if count else "all"]
            cells += _figures(found, trials[None, None] if method else None)
            chosen = method is not None and (method, count) == (self.method.value, self.count.value)
            lines.append(
                "".join(f"<td><b>{c}</b></td>" if chosen else f"<td>{c}</td>" for c in cells)
            )
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        self.table.value = f'<table class="hps-table">{body}</table>' if trials else ""


def _fit(scene: Scene, method: str | None, count: int | None) -> Fit:
    return scene.model.fit(scene.tau, directions=count, method=method) if method else scene.fit


def _compare(scene: Scene) -> Trials:
    _ = scene.fit.solution(scene.point)  # a setting that has no answer at all stops here
    trials: Trials = {}
    for key in [(None, None), *((method, count) for method in METHODS for count in COUNTS)]:
        checkpoint()
        method, count = key
        fit = _fit(scene, method, count)
        try:
            with fully_compiled():
                # A first solve, so that no compiling is timed.
                if method is None and scene.work > QUICK_WORK:
                    scene.region()
                elif count in (None, COUNTS[0]):
                    fit.refit(fit.model).region(scene.point)
                trials[key] = trial(fit, scene.point)
        except DataError as error:
            trials[key] = None
            warn(f"{method}, K = {count:,}: {error}" if method else str(error))
    return trials


def _figures(found: Trial | None, exact: Trial | None) -> list[str]:
    if found is None:
        return ["–"] * 5
    excess = found.excess(exact) if exact else np.nan
    return [
        f"{found.hyperplanes:,}",
        "–" if found.facets is None else f"{found.facets:,}",
        number_text(found.volume, 6),
        "–" if np.isnan(excess) else f"{max(excess, 0):.2%}",
        f"{found.seconds:.2f} s" if found.seconds >= 1 else f"{1000 * found.seconds:.1f} ms",
    ]
