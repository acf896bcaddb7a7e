"""The library's advice in the words of the command and of the page."""

import pytest

from hpswidget.cli.options import ReadingOptions
from hpswidget.cli.wording import as_flags


@pytest.mark.parametrize(
    ("advice", "flags", "controls"),
    [
        ("decimal=','", "--decimal=','", "decimal “comma (,)”"),
        ("header_row=3", "--header-row=3", "header_row “3”"),
        ("""text=['a', "b's"]""", """--text='a' --text="b's\"""", "text “a; b's”"),
        (
            "missing={'age': [98, 99]}",
            "--missing='age=98' --missing='age=99'",
            "missing “age=98; age=99”",
        ),
        ("encoding=", "--encoding", "“encoding”"),
    ],
)
def test_advice_is_spelt_as_it_is_typed_and_a_cell_that_looks_like_it_stays(
    advice, flags, controls
):
    message = f"'sep=1' is odd. Use {advice}."
    assert as_flags(message) == f"'sep=1' is odd. Use {flags}."
    said = ReadingOptions(lambda: None).wording(message)
    assert said == f"'sep=1' is odd. Use {controls}. See Reading options."
