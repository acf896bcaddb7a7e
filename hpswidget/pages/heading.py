"""The top of a page: what it shows, and its author's own title and text."""

import re
from collections.abc import Sequence
from typing import Any

from hpswidget.errors import DataError
from hpswidget.pages.store import Json
from hpswidget.tables.names import quote


def heading(subject: str, facts: Sequence[str], title: Any = None, text: Any = None) -> Json:
    """The entries `title`, `subtitle` and `text` of a page's content.

    `subject` names the columns. It is the title unless the author gives one, and then leads the
    `facts`. `text` is one string, in which an empty line ends a paragraph, or a list of them.
    """
    if not isinstance(title, str | None):
        raise DataError(f"title is {quote(title)}, but it must be text.")
    pieces = text if isinstance(text, list | tuple) else [] if text is None else [text]
    if not all(isinstance(piece, str) for piece in pieces):
        raise DataError(f"text is {quote(text)}, but it must be text, or a list of paragraphs.")
    own = " ".join((title or "").split())
    lines = "\n".join(line.strip() for line in "\n\n".join(pieces).splitlines())
    return {
        "title": own or subject,
        "subtitle": " · ".join([subject] * bool(own) + list(facts)),
        "text": [each for each in re.split(r"\n\n+", lines.strip()) if each],
    }
