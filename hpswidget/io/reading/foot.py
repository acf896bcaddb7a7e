"""Notes and totals below a table, which would pass for rows of data."""

import re

import numpy as np

from hpswidget.errors import warn
from hpswidget.io.reading.cells import TextCells
from hpswidget.io.reading.grid import Grid
from hpswidget.io.reading.numerals import read_numeral
from hpswidget.io.reading.plain import plain_numbers
from hpswidget.io.reading.spellings import is_value, is_word
from hpswidget.tables.names import plural, quote

_FOOT_ROWS = 20
_NOTE = re.compile(r"(sources?|notes?|quelle)\b.*:|[*#©]", re.IGNORECASE)
TOTAL = re.compile(
    r"(?i:(grand |sub-?|overall )?(totals?|sum|mean|average|avg|median|summe|gesamt|gesamtergebnis"
    r"|insgesamt|mittelwert|totale|totaal|somme|moyenne|suma)( all| \(.*\))?:?)"
)
# These count only below a total, since Max and Min are also names.
_STATISTIC = re.compile(
    r"(n|count|min(imum)?|max(imum)?|range|var(iance)?|s\.?[de]\.?m?|st(an)?d(ard)?\W*(dev\w*)?)\W?",
    re.IGNORECASE,
)


def without_foot(body: Grid) -> Grid:
    """The rows above any notes and totals. The user is told of each row of numbers that goes."""
    body = _without_notes(body)
    found = _first_total(body)
    if found is not None:
        row, reason = found
        rest = len(body.lines) - row - 1
        more = f" and the {plural(rest, 'row')} below it" if rest else ""
        warn(f"left out {body.where(row)} of the file{more}, since {reason}.")
        body = _without_notes(body.take(slice(row)))

    # A row set apart below the others may be a summary with no label.
    gaps = np.flatnonzero(np.diff(body.lines) > 1) + 1
    if len(gaps) == 1 and gaps[0] >= max(10, len(body.lines) - 2):
        warn(
            f"{body.where(gaps[0])} stands apart from the rows above. It was kept; "
            "if it sums them up, remove it."
        )
    return body


def _without_notes(body: Grid) -> Grid:
    end = len(body.lines)
    for row in range(end - 1, max(end - _FOOT_ROWS, 0), -1):
        if not _is_remark(body, row):
            break
        # Below an empty row, every line of text is a note.
        if body.lines[row] > body.lines[row - 1] + 1 or (row == end - 1 and _is_note(body, row)):
            end = row
    return body.take(slice(end))


def _is_remark(body: Grid, row: int) -> bool:
    """Whether a row is one cell of text, in a table that has more columns."""
    cells = [cell for cell in body.row(row) if cell]
    several = (body.block(slice(min(row, 20))) != "").any(axis=0).sum() > 1
    return several and len(cells) == 1 and is_word(cells[0])


def _is_note(body: Grid, row: int) -> bool:
    column, cell = next((j, cell) for j, cell in enumerate(body.row(row)) if cell)
    above = body.block(slice(min(row, 20)))[:, column].tolist()
    unsplit = body.sep is not None and body.fields[row] == 1
    among_values = sum(map(is_value, above)) > len(above) / 2
    return unsplit or among_values or bool(_NOTE.match(cell))


def _first_total(body: Grid) -> tuple[int, str] | None:
    """Where the closing rows of totals start, and how that shows."""
    last = len(body.lines) - 1
    found = None
    for row in range(last, max(last - _FOOT_ROWS, 0), -1):
        cells = body.row(row)
        words = [j for j, cell in enumerate(cells) if is_word(cell)]
        label = cells[words[0]] if len(words) == 1 else ""
        # A label that other rows have too is a category.
        if TOTAL.fullmatch(label) and not body.columns[words[0]].among([label])[:row].any():
            found = row, f"it is labelled {quote(label)}"
        elif not _STATISTIC.fullmatch(label):
            break
    if found is None and _holds_sums(body, last):
        return last, "it holds the sums of the rows above"
    return found


def _holds_sums(body: Grid, row: int) -> bool:
    if not 5 <= row <= 100_000:
        return False
    columns = [j for j, cell in enumerate(body.row(row)) if read_numeral(cell)]
    largest = 0.0
    for j in columns:
        total = _total(body.columns[j])
        if total is None:
            return False
        largest = max(largest, abs(total))
    # Small numbers, or those of one column, add up to the next by chance.
    return len(columns) > 1 and largest > 20


def _total(cells: TextCells) -> float | None:
    """The last cell's number, if under either decimal mark it is the sum of the others."""
    if (plain := plain_numbers(cells, [])) and (plain.proved or plain.mark is None):
        readings = [np.nan_to_num(plain.values.astype(float)).tolist()]
    else:
        codes, texts = cells.distinct()
        numerals = list(map(read_numeral, texts.objects()))
        numbers = [[float((n and n.under(mark)) or 0) for n in numerals] for mark in ".,"]
        readings = np.array(numbers)[:, codes].tolist()
    for *parts, total in readings:
        if np.count_nonzero(parts) >= 3 and abs(sum(parts) - total) <= 1e-9 * abs(total):
            return total
    return None
