"""The buttons that save the figure, the rows, the panel, and a page to share."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from hpswidget.errors import redirect_messages
from hpswidget.io import to_csv
from hpswidget.pages import PageJob
from hpswidget.session.results import inside_explained, results_of
from hpswidget.session.scene import Scene
from hpswidget.session.state import State
from hpswidget.session.storage import pack_panel
from hpswidget.widgets.files import FileButtons, FileWork, OfferedFile
from hpswidget.widgets.part import show

_ROWS_TIP = "Save the rows with their results: inside at their own regressors, and inside at x₀"
_PAGE_TIP = "Save one web page whose sliders move without Python."
_TEXT_HINT = "What its reader should know or try. An empty line starts a paragraph."
_DRAWING = threading.Lock()  # Matplotlib's figures share their fonts


class SaveBar(FileButtons):
    """The explorer's files.

    Attributes
    ----------
    parts : dict
        The `views` and `controls` of the explorer, which the files keep.
    """

    def __init__(self, state: State) -> None:
        files: dict[str, tuple[str, Callable[[], FileWork]]] = {
            "Save figure": ("Save the pictures as a PNG", partial(self._figure, "png")),
            "as PDF": ("Save the pictures as a PDF", partial(self._figure, "pdf")),
            "Save rows": (_ROWS_TIP, lambda: _rows),
            "Save panel": ("Save the table and every setting, to reopen", self._panel),
            "Share": (f"{_PAGE_TIP} It holds the rows", partial(self._page, True)),
            "without rows": (f"{_PAGE_TIP} It holds no row", partial(self._page, False)),
        }
        super().__init__(state, files)
        self.add_class("hps-save")
        self.parts: dict[str, Any] = {"views": state.views, "controls": None}
        self._add_heading()

    def _add_heading(self) -> None:
        """The boxes for a page's title and text, which a button beside Share unfolds."""
        self.title = w.Text(description="Title", placeholder="The heading of the page")
        self.text = w.Textarea(description="Text", placeholder=_TEXT_HINT, rows=3)
        self.bind(self.title, "page_title")
        self.bind(self.text, "page_text")
        boxes = w.VBox([self.title, self.text], _dom_classes=["hps-page-words"])
        self.fold = w.ToggleButton(
            description="Title and text",
            tooltip="Write a heading and a few paragraphs for the page that Share saves",
            _dom_classes=["hps-button", "hps-small"],
        )
        self.fold.observe(lambda change: show(boxes, change.new), "value")
        show(boxes, False)
        buttons, *rest = self.children
        buttons.children = [*buttons.children, self.fold]
        self.children = [buttons, boxes, *rest]

    def _figure(self, suffix: str) -> FileWork:
        def draw(scene: Scene) -> OfferedFile:
            from hpswidget.session.figure import figure_of  # which loads Matplotlib

            stream, scene = io.BytesIO(), scene.derive(views=self.parts["views"])
            with _DRAWING:
                figure_of(scene).savefig(stream, format=suffix, dpi=200)
            mime = "image/png" if suffix == "png" else "application/pdf"
            return OfferedFile(f"contours.{suffix}", mime, stream.getvalue())

        return draw

    def _panel(self) -> FileWork:
        heard: list[str] = []
        with redirect_messages(heard.append):
            content = pack_panel(self.state, **self.parts)
        return lambda _: OfferedFile(
            "panel.hps", "application/octet-stream", content, " ".join(heard)
        )

    def _page(self, rows: bool) -> FileWork:
        job = PageJob(self.state, rows=rows, views=self.parts["views"], by_button=True)
        name = "hpswidget.html" if rows else "hpswidget-without-rows.html"

        def write(_: Scene) -> OfferedFile:
            page = job.run()
            return OfferedFile(name, "text/html", page.html.encode(), page.notice)

        return write


def _rows(scene: Scene) -> OfferedFile:
    return OfferedFile("rows.csv", "text/csv", to_csv(results_of(scene)), inside_explained(scene))
