"""The examples of the README, the manual and the docstrings run, and the README's links lead on."""

import doctest
import importlib
import re
from pathlib import Path

import ipywidgets
import matplotlib.pyplot as plt
import pytest

import hpswidget
from hpswidget.widgets.part import Part
from tests.widgets.panel import messages

ROOT = Path(__file__).parent.parent
PACKAGE = Path(hpswidget.__file__).parent
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(path):
    return path.read_text(encoding="utf-8")


PAGES = [
    p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(text_of(p))
]
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in text_of(path)
]


@pytest.fixture
def new_parts(tmp_path, monkeypatch):
    """The parts of panels that a test makes, in a folder of its own. They are closed afterwards."""
    monkeypatch.chdir(tmp_path)
    made = []
    ipywidgets.Widget.on_widget_constructed(made.append)
    yield lambda: [widget for widget in made if isinstance(widget, Part) and widget.comm]
    ipywidgets.Widget.on_widget_constructed(None)
    for widget in made:
        widget.close()
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, new_parts):
    text, namespace = text_of(page), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        above = "\n" * text.count("\n", 0, block.start(1))  # so that a traceback names the line
        exec(compile(above + block[1], page, "exec"), namespace)
    assert [line for part in new_parts() for line in messages(part) if "Unexpected" in line] == []


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings_give_what_they_show(name, new_parts):
    results = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert results.attempted
    assert not results.failed


def test_the_readme_links_to_every_page_and_notebook_and_to_nothing_missing():
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text_of(ROOT / "README.md"))
    linked = {ROOT / link for link in links}
    assert {path for path in linked if not path.exists()} == set()
    wanted = {*ROOT.glob("docs/*.md"), *ROOT.glob("example_notebooks/*.ipynb")}
    assert wanted - linked == set()


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: (\S+)", text_of(ROOT / "docs" / "api.md"), re.MULTILINE)
    parts = {part for path in listed for part in path.split(".")}
    assert {*hpswidget.__all__, *hpswidget.widgets.__all__} - parts == set()
