"""Converting a whole column gives the table, the warnings and the refusals of reading each cell."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpswidget import DataError, read_table
from hpswidget.errors import redirect_messages
from hpswidget.io.reading import cells
from tests.io.test_files_fuzz import PIECES

KINDS = {
    "whole": lambda k: str(k * 37 % 101 - 20),
    "decimal": lambda k: f"{k * 37 % 101 / 7:.2f}",
    "three decimals": lambda k: f"{1 + k * 37 % 101 / 7:.3f}",
    "comma": lambda k: f'"{k * 37 % 101 / 7:.2f}"'.replace(".", ","),
    "full": lambda k: repr(1e-5 / (k + 3)),
    "label": lambda k: ["EU", '"Li, Na"', "Zoë"][k % 3],
    "id": lambda k: f"P{k}",
    "day": lambda k: f"2024-02-{k % 28 + 1:02}",
    "time": lambda k: f"2024-02-01T10:{k:02}:00Z",
}
ODD = [*PIECES, "", "007", "+5", "-0", "1e5", "1_0", " 7 ", '"a""b"', '"a\nb"', "<5", "999", "eu"]
ODD += ["2024-02-30", "2024-13-01", "\u00a0", "N/A", "nil", "1,2", "9007199254740993", ' "p,q"']


def outcome(content, **options):
    heard = []
    try:
        with redirect_messages(heard.append):
            return read_table(io.BytesIO(content), **options), heard
    except DataError as error:
        return pd.DataFrame(), [*heard, str(error)]


def assert_as_if_careful(content, **options):
    with mock.patch.object(cells, "_SAMPLE", 10):
        frame, heard = outcome(content, **options)
        with mock.patch.object(cells.TextColumn, "_convert", return_value=None):
            expected, told = outcome(content, **options)
    assert heard == told
    pd.testing.assert_frame_equal(frame, expected, check_exact=True)


def table(kinds, sep=",", end="\n", changes=()):
    rows = [[f"c{j}" for j in range(len(kinds))]]
    rows += [[KINDS[kind](k) for kind in kinds] for k in range(50)]
    for row, j, cell in changes:
        rows[row][j % len(kinds)] = cell
    return "".join(sep.join(row) + end for row in rows).encode()


@pytest.mark.parametrize("kind", KINDS)
def test_one_odd_cell_among_clean_ones_is_read_as_the_careful_path_reads_it(kind):
    for cell in ODD[-19:]:
        assert_as_if_careful(table([kind, "decimal"], changes=[(25, 0, cell)]))


@given(
    kinds=st.lists(st.sampled_from(sorted(KINDS)), min_size=1, max_size=4),
    sep=st.sampled_from(",;\t"),
    end=st.sampled_from(["\n", "\r\n"]),
    changes=st.lists(
        st.tuples(st.integers(0, 50), st.integers(0, 3), st.sampled_from(ODD)), max_size=3
    ),
    above=st.sampled_from([b"", b"A title\n\n"]),
    below=st.sampled_from([b"", b"Total,1\n", b"\nSource: us\n"]),
    options=st.sampled_from([{}, {}, {"decimal": ","}, {"missing": [-20, "EU"]}, {"text": "c0"}]),
)
def test_any_table_is_read_as_the_careful_path_reads_it(
    kinds, sep, end, changes, above, below, options
):
    assert_as_if_careful(above + table(kinds, sep, end, changes) + below, **options)


def test_a_long_file_with_a_title_and_short_rows_is_read_exactly_and_in_order():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)), columns=["a", "b"])
    frame.loc[100::700, "b"] = np.nan
    content = "Title\n" + frame.to_csv(index=False).replace(",\n", "\n")
    found, heard = outcome(content.encode())
    pd.testing.assert_frame_equal(found, frame, check_exact=True)
    assert "first in line 103" in heard[0]


def test_lines_are_counted_through_cells_of_several_lines():
    assert "'x' in line 7" in outcome(b'a,b\n"p\n\nq",1\nr,2\nr,3\ns,x\n')[1][0]
