"""Each short cut gives the table, the warnings and the refusals of the careful path."""

import io
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpswidget import DataError, read_table
from hpswidget.errors import redirect_messages
from hpswidget.io.reading import bulk, column, text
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
    with mock.patch.multiple(bulk, EDGE_BYTES=40, _PART_BYTES=200):
        frame, heard = outcome(content, **options)
    with (
        mock.patch.object(text, "bulk_grid", return_value=None),
        mock.patch.object(column, "plain_numbers", return_value=None),
        mock.patch.object(column, "plain_dates", return_value=None),
    ):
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


def test_a_long_file_is_cut_in_bulk_and_read_exactly_with_or_without_pyarrow():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)), columns=["a", "b"])
    content = frame.to_csv(index=False).encode()
    assert bulk.bulk_grid(content, ",") is not None
    pd.testing.assert_frame_equal(outcome(content)[0], frame, check_exact=True)
    with mock.patch.dict(sys.modules, pyarrow=None):
        assert bulk.bulk_grid(content, ",") is None
        assert text.read_text(content, None, None).row(3000) == list(map(str, frame.iloc[-1]))
