"""Turn the course's notebooks into HTML whose panels move, with no Python and no network.

    python -m scripts.course                                  # all of them, into build/course/
    python -m scripts.course example_notebooks/1_tour.ipynb --out lessons

Each notebook is run, and each panel becomes a page with the panel's own sliders. This needs the
`test` extra. Prose that needs a kernel stands in <span class="live">…</span>, and is left out.
"""

import argparse
import os
import re
import sys
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from hpswidget.errors import DataError, redirect_messages
from hpswidget.io.writing import write_whole
from scripts.notebooks import FOLDER, WIDGET, execute

ROOT = Path(__file__).resolve().parent.parent
# The kernel runs in the notebook's own folder, from which this module cannot be found.
SETUP = (
    f"__import__('sys').path.insert(0, {str(ROOT)!r})\n"
    "__import__('scripts.course').course.show_panels_as_pages()\n"
    "_ = __import__('sys').path.pop(0)"
)
NEEDS_PYTHON = "<p><i>In the notebook, {} here too, which needs Python.</i></p>"
DOCUMENT = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
body {{ max-width: 72rem; margin: auto; padding: 0 0.6rem 3rem; font: 16px/1.5 system-ui; }}
.text_cell {{ max-width: 48rem; }}
.prompt, .anchor-link {{ display: none; }}
.input_area, .output_subarea {{ overflow-x: auto; }}
.input_area pre {{ margin: 0.5rem 0; padding: 0.5rem; background: #f5f5f5; overflow-x: auto; }}
img {{ max-width: 100%; height: auto; }}
table {{ border: 0; border-collapse: collapse; }}
td, th {{ padding: 0.1rem 0.6rem; border: 0; border-bottom: 1px solid #ddd; }}
{code}
</style>
</head>
<body>{body}</body>
</html>
"""


def page_of(explorer: Any) -> str:
    """A panel as HTML. Those of its sliders move that can, and the model where there are few."""
    scene, controls = explorer.state.scene, explorer.controls
    choosing = "model" in controls and bool(scene.x) and len(controls) <= 4
    usable = {
        "model": choosing,
        "tau": True,
        "at": scene.regressed or choosing,
        "bandwidth": scene.local and len(controls) <= 4,
        "jitter": len(controls) <= 4,
    }
    sliders = [name for name, can in usable.items() if can and name in controls]
    with redirect_messages(lambda _: None):
        page = explorer.to_html(sliders=sliders)
    views = set(explorer.parts["views"] or ["tabs"]) - {"contour", "multiplier", "regressor"}
    more = ["there is a tab to work in"] * bool(views - {"space"})
    more += ["rows can be dragged"] * ("edits" in controls)
    return page._repr_html_() + (NEEDS_PYTHON.format(" and ".join(more)) if more else "")


def show_panels_as_pages() -> None:
    """Have this kernel display each panel as a page."""
    from IPython import get_ipython

    from hpswidget.widgets import Explorer

    os.environ["HPSWIDGET_PROGRESS"] = "0"  # a bar is a widget, and would pass for a control
    formatter = get_ipython().display_formatter.mimebundle_formatter
    formatter.for_type(Explorer, lambda explorer: {"text/html": page_of(explorer)})


def prose_for_pages(markdown: str) -> str:
    """A cell's text without what needs a kernel, and with links that hold among the pages."""
    markdown = re.sub(r'(?s)<span class="live">.*?</span>', "", markdown)
    markdown = re.sub(r"\]\((\w+)\.ipynb", r"](\1.html", markdown)
    return re.sub(r"\[([^\]]*)\]\(\.\./[^)]*\)", r"\1", markdown)


def export(path: Path) -> str:
    """Run one notebook, and return it as a page of its own."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SETUP))
    execute(notebook, path.resolve().parent)
    del notebook.cells[0]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for data in (output.get("data", {}) for output in cell.outputs):
                if data.pop(WIDGET, None) and not data.keys() & {"text/html", "image/png"}:
                    data["text/html"] = NEEDS_PYTHON.format("there is a control")
        else:
            cell.source = prose_for_pages(cell.source)
    # The other templates fetch scripts from the network.
    body, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    heading = re.match(r"# (.+)", notebook.cells[0].source if notebook.cells else "")
    title = escape(heading[1] if heading else path.stem)
    return DOCUMENT.format(
        title=title, code=HtmlFormatter().get_style_defs(".highlight"), body=body
    )


def main(arguments: list[str] | None = None) -> None:
    """Export the notebooks on the command line, or all of them."""
    parser = argparse.ArgumentParser("python -m scripts.course", description=__doc__.split("\n")[0])
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default the whole course")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "course", help="the folder")
    options = parser.parse_args(arguments)
    if missing := [path for path in options.notebooks if not path.is_file()]:
        parser.error(f"there is no notebook {str(missing[0])!r}")
    options.out.mkdir(parents=True, exist_ok=True)
    for path in options.notebooks or sorted(FOLDER.glob("*.ipynb")):
        try:
            written = write_whole(options.out / f"{path.stem}.html", export(path).encode())
        except (DataError, CellExecutionError) as error:
            sys.exit(f"{path}: {error}")
        print(f"{written}: {written.stat().st_size / 1e6:.1f} MB", flush=True)


if __name__ == "__main__":
    main()
