"""The course runs, and what is saved of it is current and small."""

import re

import nbformat
import pytest

from scripts.notebooks import FOLDER, WIDGET, execute, slim

NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# A panel shows an error as a message, where the cell would not fail. These cells go round a
# notebook, and look at all its panels.
BEFORE = """
import ipywidgets as _w
_made = []
_w.Widget.on_widget_constructed(_made.append)
"""
AFTER = """
from hpswidget.widgets.part import Part as _Part
_parts = [widget for widget in _made if isinstance(widget, _Part)]
assert _parts and all(part.state.wait(300) for part in _parts)
_said = [line for part in _parts for lines in part._said.values() for line in lines]
assert not _said, _said
"""


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def numbers(cell):
    """Those that a cell prints. The caption of a picture is no result."""
    printed = [
        output.text if "text" in output else output.data["text/plain"]
        for output in cell.get("outputs", ())
        if "image/png" not in output.get("data", {})
    ]
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", " ".join(printed))]


def test_the_course_has_eight_notebooks():
    assert [path.name[0] for path in NOTEBOOKS] == list("12345678")


@every_notebook
def test_a_notebook_runs_without_a_warning_and_prints_the_numbers_that_were_saved(path):
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    before, after = map(nbformat.v4.new_code_cell, (BEFORE, AFTER))
    fresh.cells = [before, *fresh.cells, after]
    execute(fresh)
    errors = [output.text for output in outputs(fresh) if output.get("name") == "stderr"]
    assert [text for text in errors if "Warning" in text] == []
    slim(fresh)
    for old, new in zip(saved.cells, fresh.cells[1:-1], strict=True):
        advice = f"Run `python -m scripts.notebooks`, and check the prose around:\n{old.source}"
        assert numbers(new) == pytest.approx(numbers(old), rel=0.01), advice


@every_notebook
def test_a_saved_notebook_is_small_and_shows_its_panels_without_a_kernel(path):
    notebook = nbformat.read(path, as_version=4)
    assert path.stat().st_size < 300_000
    assert "widgets" not in notebook.metadata
    assert not any(
        WIDGET in o.get("data", {}) or o.get("name") == "stderr" for o in outputs(notebook)
    )
    panels = [c for c in notebook.cells if c.cell_type == "code" and "hps.explore(" in c.source]
    assert panels
    for cell in panels:
        assert any("image/png" in output.get("data", {}) for output in cell.outputs), cell.source
