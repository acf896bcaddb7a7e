"""Grids of finished pictures, live and in Matplotlib."""

import numpy as np
import pytest

from hpswidget.pages.packing import pack_grid
from hpswidget.pages.store import Store
from hpswidget.pictures.cloud import row_dots
from hpswidget.pictures.elements import error_band, error_bars, heat_cells, rule
from hpswidget.pictures.grid import Grid
from hpswidget.pictures.marks import Axis, Picture
from hpswidget.plotting.grid import draw_grid
from hpswidget.widgets import State
from hpswidget.widgets.views.grid import GridView
from tests.pages.reader import Reader
from tests.widgets.panel import drag, points

ONE = rule(y=1, label="no effect", name="one")
BARS = error_bars([0, 1], [0.1, 1], [10, 1000], [1, 100], label="ratio", name="bars")
GRID = Grid(
    [
        [
            Picture(Axis.categories("arm", ["$a$", "b"]), Axis("ratio", log=True), [*BARS, ONE]),
            Picture(Axis("τ"), Axis("shift"), [*error_band([0, 1], 2, 3, 2.5), ONE], title="T"),
        ],
        [Picture(Axis("x"), Axis("y"), heat_cells([0, 1, 2], [0, 1], [[-0.9, np.nan]]))],
    ]
)


@pytest.fixture
def view(girth):
    made = GridView(State(girth, ["calf", "thigh"], left_out=[0, 1]))
    yield made
    made.close()


def test_a_figure_has_the_axes_of_each_picture_and_one_entry_for_what_they_share():
    figure = draw_grid(GRID, pyplot=False)
    figure.draw_without_rendering()
    ratios, shifts, cells = figure.axes
    assert [tick.get_text() for tick in ratios.get_xticklabels()] == [r"\$a\$", "b"]
    assert (ratios.get_yscale(), shifts.get_title()) == ("log", "T")
    assert shifts.get_ylim()[0] < 1 < 3 < shifts.get_ylim()[1]
    assert [text.get_text() for text in figure.legends[0].texts] == ["no effect"]
    assert [text.get_text() for text in ratios.get_legend().texts] == ["ratio"]
    (cell,) = cells.patches
    assert (cell.get_label(), cell.get_path().get_extents().bounds) == (
        "−0.8 or less",
        (0, 0, 1, 1),
    )


def test_a_log_axis_places_equal_ratios_equally_live_and_on_a_page(view):
    view.show(GRID)
    cell, store = view.cells[0], Store()
    assert points(cell, "one").tolist() == [[-0.5, 0], [1.5, 0]]
    assert {(0, -1), (0, 0), (1, 2), (1, 3)} <= set(map(tuple, points(cell, "bars").tolist()))
    assert cell.canvas.figure.axes[1].tick_labels["2"] == "100"
    cell.canvas.zoom(0.5)
    assert cell.canvas.limits[:, 1] == pytest.approx([-0.12, 2.12])
    packed = pack_grid(store, GRID)
    dots = Reader(store.packed({})).points(packed["rows"][0][0]["marks"][1]["points"])
    assert dots == pytest.approx(np.array([[0, 0], [1, 2]]), abs=1e-3)


def test_the_shared_legend_switches_marks_in_every_picture(view):
    view.show(GRID)
    view.legend.hidden = ["no effect"]
    assert [len(points(cell, "one")) for cell in view.cells] == [0, 0, 0]


def test_a_brush_selects_rows_of_the_frame_and_every_picture_shows_them(view, girth):
    rows = girth[2:]
    pairs = [["weight", "calf"], ["height", "hip"]]
    view.show(Grid([[Picture(Axis(a), Axis(b), [row_dots(rows[[a, b]])]) for a, b in pairs]]))
    drag(view.cells[0], (100, 20), (130, 60))
    heavy = rows.query("weight >= 100")
    assert view.state.selected == heavy.index.tolist()
    assert points(view.cells[1], "selected").tolist() == heavy[pairs[1]].to_numpy().tolist()
