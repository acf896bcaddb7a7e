import pytest

from hpswidget.tables.numbers import number_text


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (1564.2, 3, "1,564"),
        (-999.7, 3, "-1,000"),
        (1564.25, 5, "1,564.2"),
        (23_456_789.1, 3, "23,456,789"),
        (12.345, 3, "12.3"),
        (0.012345, 3, "0.0123"),
        (1.234e-7, 3, "1.23e-07"),
        (1.234e20, 3, "1.23e+20"),
        (float("inf"), 3, "inf"),
    ],
)
def test_only_extreme_numbers_have_an_exponent(value, digits, text):
    assert number_text(value, digits) == text
