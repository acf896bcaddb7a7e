"""The command that turns notebooks into HTML whose panels move."""

import html
import re

import nbformat

from scripts import course
from tests.pages.reader import Reader


def test_a_panel_becomes_a_page_with_its_own_sliders_and_nothing_is_fetched(tmp_path):
    code = (
        "import hpswidget as hps\n"
        "girth = hps.datasets.load('body_girth')[::9]\n"
        "hps.explore(girth, ['calf', 'thigh'], 'weight', views='contour', controls='at')"
    )
    cells = [
        nbformat.v4.new_markdown_cell("# One\n[on](two.ipynb)"),
        nbformat.v4.new_code_cell(code),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "one.ipynb")
    course.main([str(tmp_path / "one.ipynb"), "--out", str(tmp_path / "out")])

    text = (tmp_path / "out" / "one.html").read_text(encoding="utf-8")
    (page,) = re.findall('srcdoc="([^"]*)"', text)
    assert list(Reader(html.unescape(page)).stops()) == ["weight"]
    assert 'href="two.html"' in text
    assert not re.search("<script|https?:|scripts.course", text.replace(page, ""))
