"""A view that is added as the manual says is in the panel, in its figure and on its page."""

import re
from pathlib import Path

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.session.pictures import assembly, whole
from tests.pages.reader import Reader
from tests.widgets.panel import descendants, messages, points

MANUAL = Path(__file__).parents[2] / "docs" / "architecture.md"
TAUS = (0.05, 0.1, 0.2, 0.4)


@pytest.fixture
def added():
    """The manual's own example, run up to where it takes the view away again."""
    (example,) = re.findall(
        r"## Adding a view.*?```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S
    )
    names = {}
    exec(example.partition("del RECIPES")[0], names)
    yield names["explorer"]
    names["explorer"].close()
    assembly.RECIPES.pop("area", None)


def test_the_manuals_view_is_live_in_the_figure_and_on_a_page(added):
    view, state = added.views["area"], added.state
    state.at = 90
    expected = np.array([(tau, added.fit.model.fit(tau).region(90).volume) for tau in TAUS])
    assert view in descendants(added)
    assert points(view, "area") == pytest.approx(expected)
    assert (np.abs(view.canvas.share(expected) - 0.5) < 0.5).all()
    view.canvas.zoom(0.9)
    state.tau = 0.2
    assert messages(added) == []
    (ax,) = [ax for ax in added.snapshot().axes if ax.get_ylabel() == "area"]
    assert ax.lines[0].get_xydata() == pytest.approx(expected)
    assert ax.get_ylim() == pytest.approx(view.canvas.limits[:, 1])
    for rows in (True, False):
        page = Reader(added.to_html(sliders={"at": [70, 90]}, rows=rows).html)
        assert page.curves("area", "area", weight="90") == [pytest.approx(expected, abs=1e-3)]


def test_a_panel_that_had_the_view_opens_without_it(added, tmp_path):
    added.views["area"].canvas.zoom(0.5)
    added.save(tmp_path / "panel.hps")
    del whole.RECIPES["area"]
    opened = hps.load(tmp_path / "panel.hps")
    assert list(opened.views) == ["contour", "multiplier", "regressor"]
    opened.close()
