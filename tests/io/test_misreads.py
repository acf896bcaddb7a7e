"""Text that could be misread in silence gives the right table, or a warning with the cure."""

import numpy as np
import pytest

from hpswidget import DataError, DataWarning
from hpswidget.errors import redirect_messages
from hpswidget.io import to_csv
from tests.io.test_files import read

pytestmark = pytest.mark.filterwarnings("error")


def column(cells, name="a"):
    return f"{name},b\n" + "".join(f"{cell},{k % 7}.5\n" for k, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("others", "codes", "cure"),
    [
        (np.linspace(0.5, 4, 30).round(2), ["99.00"] * 5, 99),
        (range(18, 80), [99] * 9, 99),
        (range(0, 360, 10), [999] * 2, 999),
        (range(990, 1030), ["9999.0"], 9999),
        (range(10, 30), [999.9] * 3, 999.9),
        ([1, 2, 3, 4, 5] * 4, [9, 9], 9),
        ([1, 2, 3, 4, 5] * 4, [-9, -9], -9),
        (range(30), [99, 98, 99], [98, 99]),
        (range(18, 80), [998] * 2, 998),
        (range(150, 200), [8888] * 3, 8888),
        (range(30), [777, 777, 888, 888, 999], [777, 888, 999]),
        (range(30), [-888, -888, 9999, 9999], [-888, 9999]),
        (range(0, 90_000, 1000), [-9] * 3, -9),
        (range(30), ["inf"], "inf"),
        (np.linspace(0, 2, 30).round(2), [9.99] * 3, 9.99),
        (np.linspace(0, 2, 30).round(2), [-9.999] * 3, -9.999),
        (range(30), [99.9999] * 3, 99.9999),
        (range(30), [-999.25], -999.25),
        (range(30), [-32768], -32768),
        (range(30), [65535] * 2, 65535),
        (range(30), ["9.96921e36"], 9.96921e36),
        (range(30), ["-1.7976931348623157e308"], -1.7976931348623157e308),
    ],
)
def test_a_code_far_from_the_other_values_gets_a_warning_with_its_cure(others, codes, cure):
    content, cure = column([*others, *codes]), {"a": np.ravel(cure).tolist()}
    with pytest.warns(DataWarning, match=f"first in line {len(others) + 2}") as caught:
        read(content)
    assert str(caught[0].message).endswith(f"missing={cure!r}.")
    assert read(content, missing=cure)["a"].dropna().tolist() == list(others)


@pytest.mark.parametrize(
    "cells",
    [
        range(100),
        [*range(40, 98), 99, 99],
        [*range(10)] * 3,
        [1, 99],
        [4.99, 9.99, 19.99, 29.99, 49.99, 99.99] * 3,
        [199, 299, 399, 499, 999] * 3,
        [*np.linspace(0, 3, 20).round(1), 9.9],
        [3.3e23, 6e24, 1.9e27, 0.5],
    ],
)
def test_nines_among_their_like_get_no_warning(cells):
    assert read(column(cells))["a"].tolist() == list(cells)


def test_the_cure_for_a_code_spares_a_true_value_in_another_column():
    content = "wave,weight\n" + "".join(f"{99 if k < 3 else k % 4},{90 + k}\n" for k in range(20))
    with pytest.warns(DataWarning, match=r"missing=\{'wave': \[99\]\}"):
        read(content)
    assert read(content, missing={"wave": 99}).isna().sum().tolist() == [3, 0]
    with pytest.raises(DataError, match="Did you mean 'wave'"):
        read(content, missing={"waves": 99})


def test_values_beyond_a_limit_are_never_advised_away_as_missing():
    content = column(["<0.5", "< 0.5", "≤1", ">=100", "2.5"])
    with pytest.warns(DataWarning, match="line 2 is a low value.*censored='limit'") as caught:
        read(content)
    assert "missing=" not in str(caught[0].message)
    assert read(content, censored="limit")["a"].tolist() == [0.5, 0.5, 1, 100, 2.5]
    assert read(content, censored="half")["a"].tolist() == [0.25, 0.25, 0.5, 100, 2.5]
    assert read("a;b\n<0,5;1\n1,5;2\n", censored="limit")["a"].tolist() == [0.5, 1.5]
    for word in ("<LOD", "BDL", "ND", "not detected", "LT 0.5", "0.5 U", "below range"):
        with pytest.warns(DataWarning, match="low .*value, not a missing one"):
            read(column([1.5, word, 2.5]))
    assert read(column(["<18", ">65", "18-65"]))["a"].tolist() == ["<18", ">65", "18-65"]


def test_a_table_between_spaces_keeps_its_columns():
    assert read("id sex site size\n" + "p F north 1.5\nq M south 2.5\n").shape == (2, 4)
    assert read("a b\n1,5 2,5\n3,5 4,5\n").to_dict("list") == {"a": [1.5, 3.5], "b": [2.5, 4.5]}
    with pytest.warns(DataWarning, match="'St Ives' in line 3"):
        frame = read("a town b\n1.5 Ely 1\n2.5 St Ives 2\n3.5 Ely 3\n")
    assert frame["town"].tolist() == ["Ely", "St Ives", "Ely"]
    with pytest.raises(DataError, match="line 3 has 4 fields"):
        read("a name town\n1.5 Ann Ely\n2.5 Bob St Ives\n3.5 Cy Ely\n")
    with pytest.raises(DataError, match="line 2 has 3 fields"):
        read("a town\n1.5 St Ives\n2.5 St Ives\n")
    with pytest.warns(DataWarning, match="one column of text.*sep=' '"):
        read("sex site\nF north\nM south\n")


@pytest.mark.parametrize(
    ("other", "cells"),
    [
        ("1.5", ["1", "1,2", "3", "2,3"]),
        ("1.5", ["3,1", "2,10"]),
        ("7", ["1", "1,2", "3", "2,4"]),
        ("7", ["1", "1,2,3", "3"]),
    ],
)
def test_ticked_boxes_are_no_decimals(other, cells):
    content = "a,b\n" + "".join(f'"{cell}",{other}\n' for cell in cells)
    with pytest.warns(DataWarning, match="list of choices.*text='a'"):
        assert read(content)["a"].tolist() == cells
    assert read(content, text="a")["a"].tolist() == cells


@pytest.mark.parametrize("cell", ["1, 2", "1|2", "1 2 4"])
def test_other_lists_of_choices_are_not_advised_away_as_missing(cell):
    with pytest.warns(DataWarning, match="list of choices. If so, say text='a'.$"):
        read(column([1, f'"{cell}"', 3]))


@pytest.mark.parametrize("cells", [["1,3", "1,2", "3,4"], ["1", "1,5", "2,5", "3"]])
def test_rising_pairs_between_commas_get_a_warning(cells):
    content = "a,b\n" + "".join(f'"{cell}",7\n' for cell in cells)
    with pytest.warns(DataWarning, match="If it is a list, say text='a'"):
        read(content)
    assert read(content, decimal=",")["a"].dtype == float
    assert read(content + '"3,0",7\n')["a"].dtype == float


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("town a\nSt Ives 1.5\nNew York 2.5\n", "St Ives"),
        ("id a town\n1 1.5 St Ives\n2 2.5 New York\n", "St Ives"),
        ("time a\n2020-01-01 10:00 1.5\n2020-01-02 10:00 2.5\n", "2020-01-01 10:00"),
    ],
)
def test_a_space_in_every_row_does_not_shift_the_columns_in_silence(content, value):
    with pytest.warns(DataWarning, match=f"'{value}' in line 2 is one value"):
        read(content)


def test_row_names_from_r_get_no_warning():
    assert read('"a" "b"\n"1" "x" 1.5\n"2" "y" 2.5\n').shape == (2, 3)
    assert read("a b\n1 x 1.5\n2 y 2.5\n").shape == (2, 3)


def test_small_decimals_with_commas_stay_numbers():
    assert read("a;b\n1,3;1\n2;2\n3,3;3\n")["a"].tolist() == [1.3, 2, 3.3]
    assert read('a,b\n"1,2",1.5\n3,2.5\n', decimal=",")["a"].tolist() == [1.2, 3]


@pytest.mark.parametrize("options", [{}, {"header_row": 1}])
@pytest.mark.parametrize(
    "head",
    [
        'Q1,Q2\n1. How tall?,Weight\n"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"\n',
        "#Q1,Q2\n#degT,m/s\n",
        "# Q1,Q2\n# cm,kg\n",
        "Q1,Q2\nHow tall are you?,What do you weigh?\n",
        "Q1,Q2\nBody height,Body mass\ncm,kg\n",
        "Q1,Q2\ncm,kg\nAvg,Smp\n",
    ],
)
def test_rows_of_questions_and_units_below_the_names_are_skipped(head, options):
    with redirect_messages(lambda message: None):
        frame = read(head + "".join(f"{k}.5,{k % 3}\n" for k in range(12)), **options)
    assert frame.to_dict("list") == {"Q1": [k + 0.5 for k in range(12)], "Q2": [0, 1, 2] * 4}


@pytest.mark.parametrize(
    ("word", "encoding", "shown"),
    [("Größe", "cp1252", "Größe"), ("Plzeň", "cp1250", "Plzeò"), ("Köln", "mac_roman", "Kšln")],
)
def test_windows_1252_gets_one_warning_with_the_first_such_word(word, encoding, shown):
    content = column(["Ely", word, "Málaga"]).encode(encoding)
    with pytest.warns(DataWarning, match=f"Windows-1252.*'{shown}'.*encoding=") as caught:
        assert read(content)["a"][1] == shown
    assert len(caught) == 1
    assert read(content, encoding=encoding)["a"][1] == word


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("sign", ["€", "°C", "≤", "µg/l", "Łódź", "身長"])
def test_unicode_is_never_taken_for_another_encoding(sign, encoding):
    content = f"{sign}\tb\n{sign}\t1.5\n{sign}\t2.5\n".encode(encoding)
    assert read(content).to_dict("list") == {sign: [sign, sign], "b": [1.5, 2.5]}


def test_a_byte_that_the_encoding_lacks_is_named_by_its_line():
    with pytest.raises(DataError, match="line 3 is not valid utf-8"):
        read(column(["Ely", "Köln"]).encode("cp1252"), encoding="utf-8")


def test_lines_in_quotes_keep_their_numbers():
    with pytest.warns(DataWarning, match="'x' in line 6"):
        read('"a,b"\n\n"1.5,2"\n\n"3.5,4"\n"5.5,x"\n"7.5,8"\n"9.5,1"\n')


@pytest.mark.parametrize("cells", [["EU", "NA", "AS"], ["APAC", "NA", "EMEA"]])
def test_na_among_abbreviations_gets_a_warning_and_can_be_kept(cells):
    with pytest.warns(DataWarning, match="'NA' in line 3.*text='a'"):
        read(column(cells))
    assert read(column(cells), text="a")["a"].tolist() == cells
    assert read(column(cells), missing="NA")["a"].isna().tolist() == [False, True, False]
    assert read(column(["M", "NA", "F"]))["a"].isna().tolist() == [False, True, False]


def test_leading_zeros_survive_reading_and_saving():
    ids = ["12345", "00001", "00120"]
    frame = read(column(ids))
    assert frame["a"].tolist() == ids
    assert b"\r\n00001," in to_csv(frame, index=False)
    assert read(to_csv(frame))["a"].tolist() == ids
    assert read(column(ids), numbers="a")["a"].tolist() == [12345, 1, 120]
    assert read(column(["01", "12"], "month"))["month"].tolist() == [1, 12]
    assert read(column(["007.5", "0"]))["a"].tolist() == [7.5, 0]


def test_a_column_said_to_be_numbers_loses_its_words_with_a_warning():
    with pytest.warns(DataWarning, match="2 cells without a number, first 'lost' in line 2"):
        assert read(column(["lost", "ill", 3]), numbers="a")["a"].dropna().tolist() == [3]


@pytest.mark.parametrize("options", [{}, {"header_row": 1}])
@pytest.mark.parametrize(
    "below",
    [
        "How tall are you?,Colour",
        "1. How tall are you?,2. Your favourite colour",
        "Open-Ended Response,Red",
        "degrees_north,name",
        "#population+total,#country",
        "14n,5s",
    ],
)
def test_a_row_of_questions_or_tags_is_skipped_beside_a_column_of_labels(below, options):
    with redirect_messages(lambda message: None):
        frame = read(f"Q1,Q2\n{below}\n" + "".join(f"{k}.5,red\n" for k in range(12)), **options)
    assert frame.to_dict("list") == {"Q1": [k + 0.5 for k in range(12)], "Q2": ["red"] * 12}


def test_a_loggers_four_rows_of_header_give_its_names():
    head = "TOA5,site,CR1000,1234,Std\nTIMESTAMP,RECORD,Air\nTS,RN,Deg C\n,,Avg\n"
    with pytest.warns(DataWarning, match="left out line 3 to line 4"):
        frame = read(head + "".join(f"2020-01-01 10:{k:02},{k},1.5\n" for k in range(12)))
    assert list(frame) == ["TIMESTAMP", "RECORD", "Air"]
    assert frame["Air"].tolist() == [1.5] * 12


@pytest.mark.parametrize("names", ["year mean", "# year mean"])
def test_comments_above_a_table_between_spaces_are_no_names(names):
    head = f"# These data are freely available\n# Please cite their source\n{names}\n"
    frame = read(head + "".join(f"{1990 + k} {350 + k}.5\n" for k in range(12)))
    assert (list(frame), len(frame)) == (["year", "mean"], 12)
