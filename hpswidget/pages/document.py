"""One HTML file: the viewer, its style sheet and the packed pictures."""

import json
import re
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any

from hpswidget.errors import DataError
from hpswidget.io.writing import write_whole
from hpswidget.pages.store import Json, Store

FORMAT, VERSION = "hpswidget-page", 1

_STATIC = Path(__file__).parent / "static"
# The page asks for nothing, and the policy has the browser see to that. Nor does it have an icon.
_TEMPLATE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="connect-src 'none'; img-src data:; \
font-src 'none'; form-action 'none'; base-uri 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{styles}</style>
</head>
<body>
<div id="hps-placeholder">{text}<p>This page draws its pictures with JavaScript. If they do not \
appear, open the file in a web browser, not in a preview.</p></div>
<script type="application/json" id="hps-data">{data}</script>
{scripts}
</body>
</html>
"""


@dataclass(frozen=True, eq=False)
class Page:
    """A web page that needs no Python and no network. `to_html` makes one.

    A notebook displays it, unless it was written to a file.

    Attributes
    ----------
    html : str
        The whole page.
    holds_rows : bool
        Whether a reader of the page can read the rows.
    notice : str
        What the page holds, in words.
    path : pathlib.Path or None
        The file that it was written to.
    """

    html: str = field(repr=False)
    holds_rows: bool
    notice: str
    path: Path | None = None

    @property
    def size(self) -> int:
        """The number of bytes in the file."""
        return len(self.html.encode())

    def save(self, path: Any) -> "Page":
        """Write the page, whole or not at all.

        Parameters
        ----------
        path
            The file's name, by custom ending in ``.html``.

        Returns
        -------
        Page
            The same page, with its `path`.
        """
        return replace(self, path=write_whole(path, self.html.encode()))

    def _repr_html_(self) -> str | None:
        if self.path is not None:
            return None
        return (
            '<iframe title="hpswidget" sandbox="allow-scripts" '
            f'style="width: 100%; height: 680px; border: 0" srcdoc="{escape(self.html)}"></iframe>'
        )

    def __repr__(self) -> str:
        where = "" if self.path is None else f"{self.path}, "
        rows = "with the rows" if self.holds_rows else "without the rows"
        return f"<Page: {where}{size_text(self.size)}, {rows}>"


def size_text(size: float) -> str:
    """A number of bytes, roughly."""
    if size < 1e6:
        return f"{size / 1e3:.0f} kB"
    return f"{size / 1e6:.1f} MB" if size < 1e8 else f"{float(f'{size / 1e6:.2g}'):,.0f} MB"


def viewer(solid: bool) -> tuple[str, str]:
    """The style sheets and the script elements, with three.js only if there is a 3-D view."""
    names = ["page-space"] * solid + ["page"]
    try:
        styles, scripts = (
            [(_STATIC / f"{name}.{kind}").read_text(encoding="utf-8") for name in names]
            for kind in ("css", "js")
        )
    except FileNotFoundError:
        raise DataError(
            "the pages' viewer is built when hpswidget is installed, and it is missing. In a "
            "clone, run: pip install -e ."
        ) from None
    return "".join(styles), "\n".join(f"<script>{script}</script>" for script in scripts)


def document(store: Store, content: Json, solid: bool = False) -> str:
    """The page's text. Of the user's words, only the heading is also there for a preview."""
    styles, scripts = viewer(solid)
    data = json.dumps({"format": FORMAT, "version": VERSION, **store.packed(content)})
    title = _as_html(content["title"])
    text = "".join(f"<p>{_as_html(paragraph)}</p>" for paragraph in content["text"])
    return _TEMPLATE.format(title=title, text=text, styles=styles, data=data, scripts=scripts)


def _as_html(words: str) -> str:
    return escape(re.sub("[\ud800-\udfff]", "\ufffd", words))
