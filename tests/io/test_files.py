"""A file as people save it gives the frame of its clean twin, or a message with the cure."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from hpswidget import DataError, DataWarning, read_table

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = pd.DataFrame(
    {
        "name": ["Zoë", "Li, Na", "None", "Bob"],
        "size": [36.5, np.nan, -1234.25, 0.125],
        "pay": [950, 1200, 2500000, 7],
        "day": pd.to_datetime(["2024-01-02", "2024-01-31", "2024-03-04", "2024-12-01"]),
    }
)
SPELLINGS = {
    "name": ["Zoë", '"Li, Na"', "None", "Bob"],
    "size": ["36.5", "", "-1234.25", "0.125"],
    "pay": ["950", "1200", "2500000", "7"],
    "day": ["2024-01-02", "2024-01-31", "2024-03-04", "2024-12-01"],
}


def text(sep=",", **columns):
    columns = SPELLINGS | {name: cells.split("|") for name, cells in columns.items()}
    return "".join(sep.join(row) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])


def read(content, **options):
    return read_table(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame, CLEAN, check_exact=True)


HEADER, _, BODY = text().partition("\n")
ROWS = [list(CLEAN), *CLEAN.astype(object).where(CLEAN.notna(), None).to_numpy().tolist()]
TWINS = {
    "clean": text(),
    "tabs": text("\t"),
    "bars": text("|"),
    "spaces": text("  ", size="36.5|NA|-1234.25|0.125"),
    "padded": text(" , ", name='Zoë|"Li, Na"|None|Bob'),
    "decimal commas": text(";", size="36,5||-1234,25|0,125"),
    "quoted decimal commas": text(size='"36,5"||"-1234,25"|"0,125"'),
    "thousands points": text(";", size="36,5||-1.234,25|0,125", pay="950|1.200|2.500.000|7"),
    "thousands commas": text("\t", size="36.5||-1,234.25|0.125", pay="950|1,200|2,500,000|7"),
    "thousands spaces": text(";", size="36,5||−1\u00a0234,25|0,125", pay="950|1 200|2 500 000|7"),
    "apostrophes and lakhs": text(";", size="36.5||-1'234.25|.125", pay="950|1,200|25,00,000|7"),
    "accounts": text(";", size="$36.50|-|($1,234.25)|$0.125", pay="950 €|1200 €|2500000 €|7 €"),
    "percentages": text(size="3650%||-123425%|12.5 %"),
    "units in cells": text(size="36.5 cm||-1234.25cm|0.125 cm"),
    "exponents": text(size="3.65E+01||-1.23425e3|1.25e-1"),
    "trailing minus": text(size="３６．５||1234.25-|+0.125"),
    **{
        f"missing as {word}": text(size=f"36.5|{word}|-1234.25|0.125")
        for word in ["NA", "n/a", "NULL", "NaN", "None", "-", "?", ".", "#DIV/0!", "#N/A", "k.A."]
    },
    "day first": text(day="02/01/2024|31/01/2024|04/03/2024|01/12/2024"),
    "month first": text(day="1/2/24|1/31/24|3/4/24|12/1/24"),
    "dots": text(day="2.1.2024|31.01.2024|04.03.2024|01.12.2024"),
    "month names": text(day='2 Jan 2024|"January 31, 2024"|4. März 2024|01-DEC-24'),
    "midnights": text(day="2024/01/02 12:00 AM|2024-01-31T00:00:00|2024.3.4|2024-12-01 0:00"),
    "BOM": text().encode("utf-8-sig"),
    "UTF-16": text("\t").encode("utf-16"),
    "UTF-16 with no mark": text().encode("utf-16-be"),
    "UTF-32": text().encode("utf-32"),
    "decomposed": text().replace("ë", "e\u0308"),
    "CRLF": text().replace("\n", "\r\n"),
    "CR": text().replace("\n", "\r").strip(),
    "title": "Survey, spring 2024\n\n" + text(";"),
    "padded title": "Survey,,,\n,,,\n" + text(),
    "details": "Exported:,2024-05-06\nRows:,4\n" + text(),
    "comments": "# made by, a, long, script\n" + text(),
    "groups": "Person,Money,,\n" + text(),
    "units": f"{HEADER}\n,cm,EUR,\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-,\n{BODY}",
    "sep line": "sep=;\n" + text(";"),
    "empty rows": text().replace("\n", "\n\n  \n,,,\n"),
    "empty columns": "," + text().replace("\n", ",,\n,"),
    "padded names": f" name ,size\u00a0,  pay,day \n{BODY}",
    "header repeated": text().replace("Bob", f"{HEADER}\nBob"),
    "notes": text() + "\nCollected in spring,,,\nSource: the registry\n",
    "lines in quotes": "".join(f'"{line}"\n' for line in text().replace('"', '""').splitlines()),
    "fenced": f"```csv\n{text()}```\n",
    "xlsx": workbook(data=ROWS),
    "xlsx with a title": workbook(data=[["Survey"], [], *[[None, *row] for row in ROWS]]),
    "xlsx among notes": workbook(about=[["Read me"], ["version", 2]], data=ROWS, empty=[]),
    "xlsx of text": workbook(
        data=[r.split(";") for r in text(";", name="Zoë|Li, Na|None|Bob").split("\n")]
    ),
    "Parquet": CLEAN.to_parquet(),
}


@pytest.mark.parametrize("name", TWINS)
def test_a_messy_file_reads_like_its_clean_twin(name):
    assert_clean(read(TWINS[name]))


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ("a;b\n1,234;1\n5;2\n", "'1,234' in line 2.*decimal=", {"decimal": "."}, [1234, 5]),
        ("a;b\n1,234;1\n5;2\n", "decimal=','", {"decimal": ","}, [1.234, 5]),
        ("a;b\n1.234;1\n5;2\n", "decimal=','", {"decimal": ","}, [1234, 5]),
        ("a\tb\n1.234\t1\n950\t2\n", "decimal=','", {"decimal": "."}, [1.234, 950]),
        ("a;b;c\n1,234;1,5;1.5\n", "decimal=", {"decimal": ","}, [1.234]),
        (workbook(s=[["a"], ["1.234"], [2.5]]), "row 2", {"decimal": ","}, [1234, 2.5]),
        ("a,b\n01/02/2024,1\n", "dayfirst=", {"dayfirst": True}, [pd.Timestamp("2024-02-01")]),
        ("a,b\n01/02/2024,1\n", "dayfirst=", {"dayfirst": False}, [pd.Timestamp("2024-01-02")]),
        ("a,b\n24/01/02,1\n", "with the year", {"dayfirst": True}, [pd.Timestamp("2002-01-24")]),
        ("by,me\na,b\n1,p\n3,q\n", "header_row=1 or header_row=2", {"header_row": 2}, [1, 3]),
        (workbook(p=[["a"], [1]], q=[["a"], [2]]), "'p', 'q'.*sheet=", {"sheet": "q"}, [2]),
        (workbook(p=[["a"], [1]], q=[["a"], [2]]), "sheet=", {"sheet": 0}, [1]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, option, expected):
    with pytest.raises(DataError, match=message):
        read(content)
    assert read(content, **option)["a"].tolist() == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a,b\n3.600,79\n1.800,54\n", [3.6, 1.8]),
        ("a;b\n1.234;0,5\n", [1234]),
        ("a;b\n1,234;0,5\n", [1.234]),
        ("a\n1,5\n2,25\n", [1.5, 2.25]),
        ("a,b\n01/02/2024,13/02/2024\n", [pd.Timestamp("2024-02-01")]),
        ("a,b\n1/13/2024 1:05 PM,1\n", [pd.Timestamp("2024-01-13 13:05")]),
        ("a,b\n2024-01-01T01:00+01:00,1\n", [pd.Timestamp("2024-01-01", tz="UTC")]),
        ("a,b\n8:30,1\n", [pd.Timedelta("8.5h")]),
        ("a,b\nTRUE,1\nfalse,2\n", [True, False]),
        ("a,b\n5A,1\n6A,2\n", ["5A", "6A"]),
        ("a,b\n+,1\n-,2\n", ["+", "-"]),
        ("a,b\n2020_1,1\n2020_2,2\n", ["2020_1", "2020_2"]),
        ("a,b\n9007199254740993,1\n,2\n", [2**53 + 1, pd.NA]),
        ("a,b\n0.30000000000000004,1\n", [0.1 + 0.2]),
        ('a,b\n"two\nlines",1\n', ["two\nlines"]),
        ("a,b\n=1+1,1\n", ["=1+1"]),
        ("a,b\nBob,1\nbob.,2\n", ["Bob", "bob."]),
        ("a,a\n1,2\n", [1]),
        ("a,2019,2020\nPeru,1.5,2\nChad,3,4\n", ["Peru", "Chad"]),
        ("a,2024-01-01\nPeru,1.5\nChad,3\n", ["Peru", "Chad"]),
        ("a,b\nAnn,1\nBob,2\nMax,3\n", ["Ann", "Bob", "Max"]),
        (",a\n0,1.5\n1,2.5\n", [1.5, 2.5]),
        ("a\tb\nr1\t5\t6\nr2\t7\t8\n", [5, 7]),
        ("# a b\n1.0e+00 2.0e+00\n3.0e+00 4.0e+00\n", [1, 3]),
        (workbook(s=[["a", "b"], [1.234, "2,5"], [2, "3,5"]]), [1.234, 2]),
        (workbook(s=[["a", "b"], ["x", 1], [1.5, 2], ["y", 3]]), ["x", "1.5", "y"]),
        (workbook(s=[["a"], [datetime.timedelta(hours=30)]]), [pd.Timedelta("30h")]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_cells_are_read_as_they_were_meant(content, expected):
    assert read(content)["a"].tolist() == expected


@pytest.mark.parametrize(
    ("content", "message", "shape"),
    [
        (text() + "Total,-1197.625,2502157,\n", "left out line 6.*'Total'", (4, 4)),
        ("a,b\n" + "1.5,20\n" * 6 + "9,120\n", "left out line 8.*sums", (6, 2)),
        (text() + "\nMean (all),1,2,\nSD,3,4,\nN,4,4,\n", "left out line 7.*2 rows", (4, 4)),
        (text().replace("Bob", "Subtotal,1,2,\nBob"), "'Subtotal' in line 5 was kept", (5, 4)),
        ("a,b\n" + "1,2\n" * 12 + "\n1.0,2.0\n", "line 15 stands apart", (13, 2)),
        ("Girth, spring\na,b\n1,2\n3,4\n", "names from line 2.*header_row=1", (2, 2)),
        (text(size="36.5|lost|1|2"), "'size' stays text.*'lost' in line 3.*missing=", (4, 4)),
        (text(size="1 kg|2 kg|3 g|4 kg"), "'size' stays text.*'3 g'", (4, 4)),
        (text(size="$1|€2|$3|$4"), "'size' stays text", (4, 4)),
        (text(day="2024-02-30|2024-01-01||"), "'2024-02-30' in line 2 is not a date", (4, 4)),
        (text(size="36.5|-999|1|2"), r"missing=\{'size': \[-999\]\}", (4, 4)),
        ("1.5,2\n3,4\n5,6\n", "header_row=1", (3, 2)),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "fewer than 3 fields, first in line 3", (3, 3)),
        ("a\tb\n3.600\t79\n", "read as a decimal", (1, 2)),
        ("город,b\nМосква,1\n".encode("cp1251"), "encoding=", (1, 2)),
    ],
)
def test_a_guess_that_could_matter_comes_with_a_warning(content, message, shape):
    with pytest.warns(DataWarning, match=message):
        assert read(content).shape == shape


def test_options_override_what_would_be_guessed():
    assert_clean(read(text(size="36.5|absent|-1234.25|0.125"), missing="absent"))
    assert_clean(read(text(size="36.5|-999.0|-1234.25|0.125"), missing=[-999]))
    assert_clean(read(text("~").encode("cp850"), sep="~", encoding="cp850"))
    assert read("1,2\n3,4\n", header_row=0).to_dict("list") == {
        "column_1": [1, 3],
        "column_2": [2, 4],
    }
    assert read("a,b\nJahre,Meter\n1,2\n3,4\n", header_row=1)["a"].tolist() == [1, 3]
    assert read("body height\n1,5\n2,5\n")["body height"].tolist() == [1.5, 2.5]
    assert list(read("1,2\n3,4\n", header_row=1)) == ["1", "2"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        (" \n,,\n", {}, "empty"),
        (HEADER, {}, "no rows"),
        ("a,b\n1,2\n3,4,5\n6,7\n", {}, "line 3 has 3 fields"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", {}, "line 2 has 4 fields"),
        ('a,b\n1,2\n"3,4\n5,6\n', {}, "quotation mark in line 3"),
        ('a,b\n"p,1\nq,2\n"r,3\ns,4\n', {}, "quotation mark in line 2"),
        ("a,b\n13/01/2024,1\n01/13/2024,2\n", {}, "day first .* month first"),
        (bytes(range(256)) * 9, {}, "not text"),
        (b"\xd0\xcf\x11\xe0 and so on", {}, "damaged, has a password, or is not an xls"),
        ("<html><table>", {}, "HTML"),
        (TWINS["xlsx"][:900], {}, "damaged"),
        (TWINS["Parquet"][:900], {}, "damaged"),
        (TWINS["xlsx"], {"sheet": "date"}, "Did you mean 'data'"),
        (TWINS["UTF-16"][:-1], {}, "not text in UTF-8, UTF-16"),
        (text(), {"encoding": "klingon"}, "not a known encoding"),
        (text(), {"decimal": ";"}, "decimal must be"),
        (text(), {"sep": ";;"}, "one character"),
        (text(), {"header_row": 99}, "that row is empty"),
        (text(), {"decimals": ","}, "Did you mean 'decimal'"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_bad_file_gets_one_line_that_names_the_cause(content, options, message):
    with pytest.raises(DataError, match=message) as error:
        read(content, **options)
    assert "\n" not in str(error.value)


def test_the_format_is_told_from_the_content_and_paths_are_checked(tmp_path):
    (tmp_path / "girth.csv").write_bytes(TWINS["xlsx"])
    assert_clean(read_table(tmp_path / "girth.csv"))
    with pytest.raises(DataError, match=r"'grith\.csv'.* no such file.* Did you mean 'girth\.csv'"):
        read_table(str(tmp_path / "grith.csv"))
    with pytest.raises(DataError, match="a folder"):
        read_table(tmp_path)


def test_parquet_keeps_large_integers_that_have_gaps():
    file = io.BytesIO()
    pl.DataFrame({"a": [2**53 + 1, None]}).write_parquet(file)
    assert read(file.getvalue())["a"][0] == 2**53 + 1
