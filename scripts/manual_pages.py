"""A hook for MkDocs, which builds the manual's moving pages with the site.

A line such as ``<!-- page: girth -->`` becomes a frame around the page of that name. Where the
manual is read as plain Markdown, the line does not show.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from mkdocs.structure.files import File
from mkdocs.utils import get_relative_url

import hpswidget as hps
from hpswidget.errors import redirect_messages
from hpswidget.pages import Page, panel_page
from hpswidget.session.state import State

MARKER = re.compile(r"^<!-- page: (\w+) -->$", re.MULTILINE)
LEGS = ["calf", "thigh"]


def _girth() -> Any:
    return hps.datasets.load("body_girth")


PAGES: dict[str, Callable[[], Page]] = {
    "girth": lambda: panel_page(State(_girth(), LEGS, "weight", model="local_linear")),
    "no_rows": lambda: panel_page(State(_girth(), LEGS, "weight"), rows=False),
    "solid": lambda: panel_page(State(_girth(), [*LEGS, "hip"]), sliders={"tau": 4}),
    "chart": lambda: hps.chart(hps.LocalLinear(LEGS, ["weight", "sex"], data=_girth())).to_html(),
}


@cache
def _built(name: str) -> str:
    with redirect_messages(lambda _: None):
        return PAGES[name]().html


def on_files(files: Any, config: Any) -> Any:
    """Add the pages that the manual asks for."""
    texts = [file.content_string for file in files.documentation_pages()]
    for name in sorted({name for text in texts for name in MARKER.findall(text)}):
        files.append(File.generated(config, f"pages/{name}.html", content=_built(name)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Put a frame and a link in place of each marker."""

    def frame(marker: re.Match[str]) -> str:
        address = get_relative_url(f"pages/{marker[1]}.html", page.url)
        return (
            f'<iframe src="{address}" title="A page that hpswidget wrote" loading="lazy" '
            'style="width: 100%; height: min(820px, 90vh); border: 1px solid #8886"></iframe>\n'
            f'<p><a href="{address}">Open this page on its own</a></p>'
        )

    return MARKER.sub(frame, markdown)
