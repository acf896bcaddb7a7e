"""Warnings about a column of labels."""

import re
import unicodedata

import numpy as np

from hpswidget.errors import warn
from hpswidget.io.reading.column import TextColumn
from hpswidget.io.reading.foot import TOTAL
from hpswidget.tables.limits import MAX_LEVELS
from hpswidget.tables.names import quote

_ABBREVIATION = re.compile(r"(?!(YES|NO|MALE|TRUE|FALSE|LOW|HIGH|[MFYN])$)[A-Z]{1,5}")


def warn_of_labels(column: TextColumn) -> None:
    """Point out labels that were probably not meant as they were read."""
    _warn_of_subtotals(column)
    if len(column.distinct) <= MAX_LEVELS:
        _warn_of_twins(column)
    if column.unlabelled.any():
        _warn_of_na(column)


def _warn_of_subtotals(column: TextColumn) -> None:
    for k in np.flatnonzero(column.distinct.matching_words(TOTAL.pattern)):
        if "total" in column.texts[k].lower():
            warn(
                f"{column.body.where(int((column.codes == k).argmax()))} is labelled "
                f"{quote(column.texts[k])}. Such rows were kept; if they sum up others, "
                "remove them."
            )
            return


def _warn_of_twins(column: TextColumn) -> None:
    """Two labels that differ only in case or a full stop."""
    seen: dict[str, int] = {}
    texts = [unicodedata.normalize("NFC", text) for text in column.texts]
    for k, text in enumerate(texts):
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        first = seen.setdefault(key, k)
        if text != texts[first] and not column.gaps[k]:
            warn(
                f"column {quote(column.name)} has both {column.cell(first)} and {column.cell(k)}. "
                "They count as two categories; if they are one, spell them alike."
            )
            return


def _warn_of_na(column: TextColumn) -> None:
    """Among abbreviations, NA may be North America, Namibia or sodium."""
    found = np.flatnonzero(column.distinct.among(["NA"]))
    others = column.distinct.take(~column.unlabelled).take(slice(1000)).objects()
    alike = sum(bool(_ABBREVIATION.fullmatch(text)) for text in others)
    if len(found) and "NA" not in column.missing and alike >= max(len(others) / 2, 1):
        warn(
            f"column {quote(column.name)} has {column.cell(found[0])}, which was read as missing. "
            f"If it is a label like {quote(others[0])}, say text={column.name!r}."
        )
