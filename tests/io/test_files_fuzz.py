"""Whatever a file holds, `read_table` gives the right frame or a DataError."""

import csv
import io
import zipfile

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from hpswidget import DataError, read_table
from hpswidget.errors import redirect_messages
from tests.io.test_files import TWINS

PIECES = [
    *",;\t| \n\n\n\r\"'.-+:/%$#()e0123456789\0\ufeff²٣İ",
    *("NA", "a", "b", "1.5", "1,234", "1e999", "inf", "true", "Total", "cm", " kg", "sep=", "-999"),
    *("2024-01-31", "01/02/03", " 25:61", " 8:30", "Z", "+99:00", "3 May 0000", "9" * 30),
]


def outcome(content, **options):
    """The frame and the warnings, or None for a refusal. Any other exception fails the test."""
    heard = []
    try:
        with redirect_messages(heard.append):
            frame = read_table(io.BytesIO(content), **options)
    except DataError as error:
        message = str(error)
    else:
        assert len(frame) > 0
        assert frame.columns.is_unique
        return frame, heard
    assert message.startswith("cannot read the file: ")
    assert "\n" not in message
    return None, heard


pieces = st.lists(st.sampled_from(PIECES), max_size=60).map("".join)
cells = st.lists(st.sampled_from(PIECES), max_size=3).map("".join)
grids = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.lists(cells, min_size=width, max_size=width), max_size=9)
)
options = st.fixed_dictionaries(
    {},
    optional={
        "decimal": st.sampled_from(".,"),
        "dayfirst": st.booleans(),
        "header_row": st.integers(0, 3),
        "missing": cells,
    },
)


@given(st.binary() | st.text().map(str.encode) | pieces.map(str.encode), options)
def test_any_bytes_give_a_frame_or_a_refusal(content, options):
    outcome(content, **options)


@given(grids, st.sampled_from(",;\t"), options)
def test_any_cells_give_a_frame_or_a_refusal(grid, sep, options):
    file = io.StringIO()
    csv.writer(file, delimiter=sep).writerows(grid)
    outcome(file.getvalue().encode(), **options)


@given(st.sampled_from(sorted(TWINS)), st.data())
def test_a_damaged_file_gives_a_frame_or_a_refusal(name, data):
    def damaged(content):
        start = data.draw(st.integers(0, len(content)))
        patch = data.draw(st.binary(max_size=4) | cells.map(str.encode))
        return content[:start] + patch + content[start + data.draw(st.integers(0, 6)) :]

    content = TWINS[name].encode() if isinstance(TWINS[name], str) else TWINS[name]
    outcome(damaged(content))
    if name.startswith("xlsx"):
        source, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            for part in source.namelist():
                copy.writestr(part, (damaged if "sheet1" in part else bytes)(source.read(part)))
        outcome(file.getvalue())


numbers = st.none() | st.integers(-3000, 3000) | st.integers(-(10**9), 10**9)


@given(
    rows=st.lists(st.tuples(numbers, numbers, st.sampled_from(["ab", "c d", "é,f"])), min_size=3),
    places=st.tuples(st.integers(0, 4), st.integers(0, 4)),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    sep=st.sampled_from(",;\t"),
    title=st.sampled_from([[], [["A title"]], [["Title; 2024, draft"], []]]),
    blank=st.sampled_from(["", "NA", "n/a", "#N/A"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_table_in_any_spelling_is_never_misread_in_silence(
    rows, places, marks, sep, title, blank, encoding
):
    def spelt(units, digits):
        text = f"{units / 10**digits:,.{digits}f}"
        return text.translate(str.maketrans({".": marks[0], ",": marks[1]}))

    rows = [(1, 2, "ab"), *rows, (3, 1, "ab")]
    file = io.StringIO()
    body = [
        [blank if row[j] is None else spelt(row[j], places[j]) for j in (0, 1)] + [row[2]]
        for row in rows
    ]
    csv.writer(file, delimiter=sep).writerows([*title, ["p", "q", "label"], *body])
    content = file.getvalue().encode(encoding)
    expected = pd.DataFrame(rows, columns=["p", "q", "label"])
    for name, digits in zip("pq", places, strict=True):
        expected[name] = np.array(expected[name], float) / 10**digits

    told, _ = outcome(content, decimal=marks[0])
    pd.testing.assert_frame_equal(told, expected, check_dtype=False, check_exact=True)
    guessed, heard = outcome(content)
    # Between commas, 1.234 with nothing against it is a decimal, as in any clean file.
    if guessed is not None and not heard and (sep, marks[1]) != (",", "."):
        pd.testing.assert_frame_equal(guessed, expected, check_dtype=False, check_exact=True)
