"""Matplotlib draws what a picture holds."""

import warnings

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from hpswidget.pictures.marks import Axis, Mark, Picture, box, joined, upright
from hpswidget.plotting.draw import draw
from hpswidget.plotting.text import folded

UNIT = Axis("x", (0, 1)), Axis("y", (0, 1))
RED, BLUE = "#ff0000", "#0000ff"


def drawn(picture):
    figure = Figure(layout="constrained")
    ax = draw(picture, figure.add_subplot(), legend_below=True)
    FigureCanvasAgg(figure).draw()
    return ax


def pixel(ax, point):
    x, y = ax.transData.transform(point).astype(int)
    return "#" + bytes(np.asarray(ax.figure.canvas.buffer_rgba())[-y - 1, x, :3]).hex()


def test_a_ring_that_runs_the_other_way_is_a_hole_and_levels_decide_what_is_on_top():
    ring = joined([box([0.1, 0.1], [0.9, 0.9]), box([0.3, 0.3], [0.7, 0.7])[::-1]])
    marks = Mark("dots", [0.2, 0.8], BLUE, width=9, level=1), Mark("line", ring, RED, fill=1)
    ax = drawn(Picture(*UNIT, marks))
    assert [pixel(ax, at) for at in ([0.2, 0.2], [0.5, 0.5], [0.2, 0.8])] == [RED, "#ffffff", BLUE]


def test_a_hidden_mark_is_neither_drawn_nor_named():
    marks = [Mark("dots", [0.5, 0.5], RED, key, key, 20) for key in ("a/b", "b")]
    ax = drawn(Picture(*UNIT, [*marks, Mark("dots", [0, 0], RED, "c", "c")], hidden={"b"}))
    assert pixel(ax, [0.5, 0.5]) == "#ffffff"
    assert [text.get_text() for text in ax.get_legend().texts] == ["c"]


def test_heights_are_read_on_the_right_axis_or_as_shares():
    marks = [
        Mark("line", [[0, 30], [1, 30]], RED, label="right", width=6, scale="right"),
        Mark("line", upright(0.25) / [1, 2], BLUE, width=6, scale="share"),
    ]
    ax = drawn(Picture(UNIT[0], Axis("y", (10, 20)), marks, right=Axis("r", (0, 40))))
    assert [pixel(ax, at) for at in ([0.5, 17.5], [0.25, 14], [0.25, 16])] == [RED, BLUE, "#ffffff"]
    assert ax.get_legend().texts[0].get_text() == "right"


def test_only_points_beyond_the_axes_are_marked_at_the_edge():
    ax = drawn(Picture(*UNIT, [Mark("edge", [[0.5, 0.5], [1e308, 0.25], [0.5, -3]], RED)]))
    colours = [pixel(ax, at) for at in ([0.5, 0.5], [0.985, 0.25], [0.5, 0.02])]
    assert colours == ["#ffffff", RED, RED]


def test_an_open_line_does_not_stretch_automatic_axes():
    line = Mark("line", [[-99, -99], [99, 99]], RED, ends="open")
    ax = drawn(Picture(Axis("x"), Axis("y"), [Mark("dots", [[0, 0], [1, 2]], RED), line]))
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([0, 1, 0, 2], abs=0.11)


def test_a_density_is_darkest_where_the_points_are():
    points = np.r_[np.tile([0.25, 0.75], (99, 1)), [[0.75, 0.25]]]
    image = drawn(Picture(*UNIT, [Mark("density", points, RED)])).images[0].get_array()
    assert np.argwhere(image[..., 3]).tolist() == [[39, 40], [119, 120]]
    assert image[39, 40, 3] > image[119, 120, 3]


def test_long_text_is_folded_and_keeps_both_ends():
    assert folded("flipper_length_mm", 12) == "flipper_\nlength_mm"
    assert folded("身長と体重", 4) == "身長\nと体\n重"
    assert folded("one two three four five six", 7, 2) == "one two\n…ve six"


def test_japanese_names_use_an_installed_font():
    fonts = map(font_manager.get_font, font_manager.findSystemFonts())
    if not any(ord("身") in font.get_charmap() for font in fonts):
        pytest.skip("no Japanese font is installed")
    marks = [Mark("dots", [0, 0], RED, label="男"), Mark("text", [0.5, 0.5], RED, texts=("女",))]
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each box that it draws
        drawn(Picture(Axis("身長", ticks={0: "低い"}), Axis("体重"), marks, title="年齢"))
