"""The command that turns notebooks into HTML whose panels move."""

import html
import re

import nbformat
import pytest

import hpswidget as hps
from scripts import course
from scripts.notebooks import FOLDER
from tests.pages.reader import Reader


def test_a_panel_becomes_a_page_with_its_own_sliders_and_nothing_is_fetched(tmp_path):
    code = (
        "import hpswidget as hps\n"
        "from hpswidget.parallel import Progress\n"
        "with Progress('Working', 2) as report:\n"
        "    __import__('time').sleep(2.2), report(1)\n"
        "girth = hps.read_table('beside.csv')\n"
        "hps.explore(girth, ['calf', 'thigh'], 'weight', views='contour', controls='at')"
    )
    hps.datasets.load("body_girth")[::9].to_csv(tmp_path / "beside.csv", index=False)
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
    assert "needs Python" not in text


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_the_exported_prose_asks_for_nothing_that_a_page_lacks(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    prose = " ".join(" ".join(course.prose_for_pages(cell.source) for cell in cells).split())
    needing = r"(?i).{0,40}\b(run (the|this|each) cells?|tabs?|press|brush|tick|undo)\b.{0,40}"
    assert not re.search(needing, prose), 'Put it in <span class="live">…</span>.'
