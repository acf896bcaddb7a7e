"""The controls by the names that `controls=` takes."""

from collections.abc import Callable

from hpswidget.session.state import State
from hpswidget.widgets.controls import columns, pickers, sliders
from hpswidget.widgets.part import Part
from hpswidget.widgets.saving import SaveBar
from hpswidget.widgets.status import EditBar

# For each control: how it is made, and what it is for.
CONTROLS: dict[str, tuple[Callable[[State], Part], str]] = {
    "model": (
        pickers.ModelControl,
        "<b>Model.</b> Location ignores the regressor. Global linear lets the hyperplanes shift "
        "in step with it. The local models refit at each x₀, from the rows nearby.",
    ),
    "y": (
        lambda state: columns.ColumnControl(state, "y"),
        "<b>Responses</b> are the measurements whose joint spread you want to see.",
    ),
    "x": (
        lambda state: columns.ColumnControl(state, "x"),
        "<b>Regressors</b> are what the responses may depend on.",
    ),
    "groups": (
        columns.GroupsControl,
        "<b>Groups</b> are rows that belong together, such as one person's visits. The contour "
        "stays as it is, but intervals and tests then count the groups, not the rows.",
    ),
    "period": (
        columns.PeriodControl,
        "A regressor <b>goes round</b> if its two ends meet, as hours or wind directions do. Its "
        "slider then wraps, and a local model takes its rows from both sides of the seam.",
    ),
    "kernel": (
        pickers.KernelControl,
        "The <b>kernel</b> is the shape of the weights around x₀ in a local model.",
    ),
    "taus": (
        pickers.FamilyControl,
        "<b>Contours</b> adds those of other τ, or those at a low, a middling and a high x₀.",
    ),
    "tau": (
        sliders.TauControl,
        "<b>τ</b> is the share of the rows that each hyperplane cuts off. Every direction cuts off "
        "that much, so the region holds far less than 1 − τ. <b>As coverage</b> lets you set the "
        "share of these rows to hold; new rows fall inside a little less often.",
    ),
    "bandwidth": (
        sliders.BandwidthControl,
        "The <b>bandwidth</b> is how far from x₀ a row still counts. A narrow one follows the "
        "rows and their noise. <b>Cross-validate</b> picks the one that predicts best.",
    ),
    "at": (
        sliders.AtControl,
        "The regressor's slider sets <b>x₀</b>, the value whose contour is on show.",
    ),
    "jitter": (
        sliders.JitterControl,
        "<b>Jitter</b> shakes each row by up to that many standard deviations, to show how much "
        "the contour owes to rounding. The exact answer does not need it.",
    ),
    "direction": (
        sliders.DirectionControl,
        "The <b>angle of u</b> chooses the hyperplane on show. The rows below it lie opposite u.",
    ),
    "edits": (EditBar, "Rows can be moved and <b>left out</b>. Your own table never changes."),
    "save": (
        SaveBar,
        "<b>Save</b> gives the figure for a paper, the rows with their results, or the panel to "
        "reopen. <b>Share</b> gives one web page whose sliders move without Python.",
    ),
}
SHORTHANDS = {"columns": ("y", "x"), "coverage": ("tau",), "cuts": ("taus",)}
