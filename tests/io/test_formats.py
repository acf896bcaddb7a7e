"""Workbooks, Parquet, compressed files and the files of statistical packages."""

import bz2
import datetime
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from PIL import Image

from hpswidget import DataError, DataWarning
from hpswidget.io import list_sheets
from hpswidget.io.reading import source
from hpswidget.tables import limits
from tests.io.test_files import TWINS, assert_clean, read, text, workbook

pytestmark = pytest.mark.filterwarnings("error")

CSV = text().encode()
XLS = (Path(__file__).parents[1] / "data/files/merged.xls").read_bytes()
MERGED = {
    "group": ["control", "control", "Zoë"],
    "size": [36.5, -1.234, 7.25],
    "day": list(pd.date_range("2024-01-02", periods=3)),
}


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(content):
    file, part = io.BytesIO(), tarfile.TarInfo("table.csv")
    part.size = len(content)
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(part, io.BytesIO(content))
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": lambda content: zipped({"a.csv": content, "README.txt": "Hi", "__MACOSX/._a.csv": "x"}),
    "tar": tarred,
}


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_a_compressed_file_is_read_up_to_the_limit_on_its_unpacked_size(pack, monkeypatch):
    assert_clean(read(pack(CSV)))
    assert_clean(read(pack(TWINS["xlsx"])))
    with pytest.raises(DataError, match="damaged"):
        read(pack(CSV)[:-30])
    check = lambda size, state="": limits.check_file_bytes(size, 10**6, state)  # noqa: E731
    monkeypatch.setattr(source, "check_file_bytes", check)
    with pytest.raises(DataError, match="unpacked, and the limit is 1 MB"):
        read(pack(b"a,b\n" + b"1,2\n" * 300_000))


def test_sheets_and_the_files_of_an_archive_are_listed_and_chosen():
    archive = zipped({"p.csv": "a\n1\n", "q.csv": "a\n2\n"})
    with pytest.raises(DataError, match=r"sheet='p\.csv'"):
        read(archive)
    assert read(archive, sheet="q.csv")["a"].tolist() == [2]
    for content, names in [
        (archive, ["p.csv", "q.csv"]),
        (TWINS["xlsx among notes"], ["about", "data", "empty"]),
        (XLS, ["about", "data"]),
        (CSV, []),
        (TWINS["xlsx"][:900], []),
    ]:
        file = io.BytesIO(content)
        assert list_sheets(file) == names
        assert file.tell() == 0


def xlsx(rows, merges=(), formats=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    for cell, form in (formats or {}).items():
        book.active[cell].number_format = form
    book.save(file)
    return file.getvalue()


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = "".join(
        row if row.startswith("<table:table-row") else f"<table:table-row>{row}</table:table-row>"
        for row in rows
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def cell(value, more="", shown=None):
    if isinstance(value, str):
        kind = '"string"'
    elif isinstance(value, datetime.date):
        kind = f'"date" office:date-value="{value:%Y-%m-%d}"'
    else:
        kind = f'"float" office:value="{value}"'
    return (
        f"<table:table-cell office:value-type={kind} {more}>"
        f"<text:p>{shown or value}</text:p></table:table-cell>"
    )


def test_a_cell_merged_downwards_is_in_each_of_its_rows_in_every_kind_of_workbook():
    rows = [list(MERGED), *map(list, zip(*MERGED.values(), strict=True))]
    cells = [list(map(cell, row)) for row in rows]
    cells[1][0] = cell("control", 'table:number-rows-spanned="2"')
    cells[2][0] = "<table:covered-table-cell/>"
    moved = [["Title"], [], *([None, *row] for row in rows)]
    for content in [
        xlsx(rows, ["A2:A3"]),
        xlsx(moved, ["A1:D2", "B4:B5"]),
        xlsx([[], *moved[2:]], ["B3:B4"]),
        ods(*map("".join, cells)),
        XLS,
    ]:
        assert read(content).to_dict("list") == MERGED


def test_merged_names_are_read_and_data_merged_across_columns_count_in_the_first():
    rows = [["id", "girth", None], [None, "calf", "thigh"], [1, 36.5, 51], [2, 37.5, 52]]
    assert list(read(xlsx(rows, ["A1:A2", "B1:C1"]))) == ["id", "calf", "thigh"]
    frame = read(xlsx(rows, ["A1:A2", "B1:C1", "B4:C4"]))
    assert frame.iloc[1].fillna(0).tolist() == [2, 37.5, 0]


def test_a_workbooks_id_keeps_the_zeros_that_it_shows():
    padded = xlsx([["id", "v"], [1, 1], [12345, 2]], formats={"A2": "00000", "A3": "00000"})
    for content in [
        padded,
        xlsx([["id", "v"], ["00001", 1], ["12345", 2]]),
        ods(cell("id") + cell("v"), cell(1, shown="00001") + cell(1), cell(12345) + cell(2)),
    ]:
        assert read(content).to_dict("list") == {"id": ["00001", "12345"], "v": [1, 2]}


def test_escaped_characters_in_a_workbook_are_unescaped():
    frame = read(workbook(s=[["the_x000D_\nname", "b"], ["p_x000D_\nq", 1], ["r_x000D_", 2]]))
    assert frame["the name"].tolist() == ["p\nq", "r"]


def test_a_strict_workbook_reads_like_a_transitional_one():
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    archive, parts = zipfile.ZipFile(io.BytesIO(TWINS["xlsx"])), {}
    for name in archive.namelist():
        parts[name] = archive.read(name)
        for space in (b"spreadsheetml/2006/main", b"officeDocument/2006/relationships"):
            parts[name] = parts[name].replace(old + space, new + space.replace(b"2006/", b""))
    assert new in parts["xl/workbook.xml"]
    assert_clean(read(zipped(parts)))


def test_repeats_in_an_ods_count_towards_the_limit_only_where_they_hold_values():
    def repeated(cells):
        return f'<table:table-row table:number-rows-repeated="1000000">{cells}</table:table-row>'

    wide = 'table:number-columns-repeated="1000"'
    assert len(read(ods(cell("a"), cell(1), repeated(f"<table:table-cell {wide}/>")))) == 1
    with pytest.raises(DataError, match="cells or more, and the limit"):
        read(ods(cell("a"), repeated(cell(1, wide))))


def test_int96_dates_keep_far_years_and_nanoseconds():
    far, fine = datetime.datetime(9999, 12, 31), pd.Timestamp("2024-01-02 03:04:05.000000006")
    table, file = pa.table({"far": [far], "fine": pa.array([fine], "timestamp[ns]")}), io.BytesIO()
    pq.write_table(table, file, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read(file.getvalue()).to_dict("list") == {"far": [far], "fine": [fine]}


@pytest.mark.parametrize(
    ("index", "added"),
    [
        (pd.Index(["p", "q"], name="id"), {"id": ["p", "q"]}),
        (pd.RangeIndex(1, 3, name="visit"), {"visit": [1, 2]}),
        (pd.Index(["p", "q"]), {"index": ["p", "q"]}),
        (pd.MultiIndex.from_tuples([(1, 2), (3, 4)], names=["i", "j"]), {"i": [1, 3], "j": [2, 4]}),
        (pd.Index([5, 9]), {}),
    ],
)
def test_a_saved_index_labels_the_rows_and_can_be_chosen_as_a_column(index, added):
    frame = read(pd.DataFrame({"v": [1.5, 2.5]}, index).to_parquet())
    assert frame.to_dict("list") == added | {"v": [1.5, 2.5]}
    assert frame.index.tolist() == index.tolist()


def test_options_reach_columns_that_have_types():
    content = pd.DataFrame({"a": [1.5, -999], "b": ["<0.5", "2"], "c": [7, 8]}).to_parquet()
    frame = read(content, missing=-999, censored="half", text="c")
    assert frame.fillna(0).to_dict("list") == {"a": [1.5, 0], "b": [0.25, 2], "c": ["7", "8"]}


@pytest.mark.parametrize("kind", ["BMP", "TIFF", "GIF", "PNG", "JPEG", "WEBP"])
def test_a_picture_is_no_table(kind):
    file = io.BytesIO()
    Image.new("RGB", (40, 40), (34, 44, 34)).save(file, kind)
    with pytest.raises(DataError, match=r"not text.*nor a table"):
        read(file.getvalue())


def test_names_that_start_like_another_format_are_text():
    for name in ("BMI", "BZh9", "PAR1", "MM", "GIF"):
        assert list(read(f"{name},b\n1,2\n")) == [name, "b"]


@pytest.fixture
def saved(tmp_path):
    def save(kind, columns, **options):
        getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(columns), tmp_path / "f", **options)
        return (tmp_path / "f").read_bytes()

    return save


@pytest.mark.parametrize("kind", ["sav", "dta", "xport"])
def test_a_statistical_packages_file_keeps_numbers_labels_dates_and_gaps(saved, kind):
    days = [datetime.date(2024, 1, 2), None, datetime.date(9999, 12, 31)]
    columns = {"size": [36.5, np.nan, 0.125], "n": [1, 2, 3], "id": ["007", "", "NA"], "day": days}
    frame = read(saved(kind, columns))
    assert frame.isna().sum().tolist() == [1, 0, 1, 1]
    assert frame.dropna().to_dict("list") == {
        "size": [36.5, 0.125],
        "n": [1, 3],
        "id": ["007", "NA"],
        "day": [datetime.datetime(2024, 1, 2), datetime.datetime(9999, 12, 31)],
    }


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_are_categories_where_every_value_has_one(saved, kind):
    labels = {"sex": {1: "male", 2: "female"}, "pain": {0: "none", 10: "worst"}}
    content = saved(kind, {"sex": [2, 1, 2], "pain": [0, 4, 10]}, variable_value_labels=labels)
    frame = read(content)
    assert frame.to_dict("list") == {"sex": ["female", "male", "female"], "pain": [0, 4, 10]}
    assert frame["sex"].cat.categories.tolist() == ["male", "female"]
    assert read(content, value_labels=False)["sex"].tolist() == [2, 1, 2]
    assert read(content, value_labels=True)["pain"].tolist() == ["none", "4", "worst"]


def test_codes_declared_missing_are_missing_and_those_only_labelled_so_get_a_warning(saved):
    columns = {"age": [30.0, 998, 41, -1]}
    declared = {"age": [{"lo": 990, "hi": 999}, -1]}
    assert read(saved("sav", columns, missing_ranges=declared))["age"].dropna().tolist() == [30, 41]
    stata = saved("dta", {"age": [30.0, "a"]}, missing_user_values={"age": ["a"]})
    assert read(stata)["age"].isna().tolist() == [False, True]
    labelled = saved("sav", columns, variable_value_labels={"age": {998: "Refused"}})
    with pytest.warns(DataWarning, match=r"998.* in row 2.*missing=\{'age': \[998\]\}"):
        read(labelled)
    assert read(labelled, missing={"age": [998]})["age"].dropna().tolist() == [30, 41, -1]


def test_a_transport_file_that_is_cut_short_is_refused(saved):
    with pytest.raises(DataError, match=r"damaged.*ends within a record"):
        read(saved("xport", {"size": np.arange(100.0)})[:-100])


@pytest.mark.parametrize(
    ("values", "labels", "named"),
    [
        (range(700, 1000, 5), {9994: "not present", 9995: "refused", 9996: "other"}, None),
        (range(0, 9000, 100), {-8: "Weiß nicht", -1: "sans objet"}, None),
        (range(2, 7), {1: "never", 7: "always", 8: "unsure", 9: "skipped"}, [8, 9]),
        (range(18, 90), {90: "90 or more", 98: "unsure", 99: "skipped"}, [98, 99]),
        (range(1, 6), {1: "never", 5: "always", 9: "skipped"}, [9]),
    ],
)
def test_labelled_codes_far_from_the_measurements_are_all_named(saved, values, labels, named):
    content = saved("dta", {"a": [*values, *labels]}, variable_value_labels={"a": labels})
    with pytest.warns(DataWarning) as caught:
        read(content)
    assert str(caught[0].message).endswith(f"missing={ {'a': named or list(labels)} }.")


def test_labels_that_only_repeat_their_numbers_leave_a_measurement(saved):
    def ages(spelling):
        labels = {0: "under 1", **{age: spelling.format(age) for age in range(1, 90)}}
        return read(saved("dta", {"age": range(18)}, variable_value_labels={"age": labels}))["age"]

    assert ages("{}").tolist() == ages("{} years").tolist() == list(range(18))
    with pytest.warns(DataWarning, match="numbers='age'"):
        assert ages("aged {}").dtype == "category"


@pytest.mark.parametrize(
    ("kind", "shown", "count", "expected"),
    [
        ("dta", "%tdDD/NN/CCYY", 366, "1961-01-01"),
        ("dta", "%-tdMon_dd,_CCYY", -1, "1959-12-31"),
        ("dta", "%tcCCYY-NN-DD_HH:MM", 86_400_500, "1960-01-02 00:00:00.5"),
        ("dta", "%tw", 53, "1961-01-08"),
        ("dta", "%tm", 13, "1961-02-01"),
        ("dta", "%tq", 5, "1961-04-01"),
        ("dta", "%th", 3, "1961-07-01"),
        ("sav", "MOYR8", 18 * 86400, "1582-11-01"),
        ("sav", "DATETIME23.2", 141_428 * 86400 + 0.25, "1970-01-01 00:00:00.25"),
        ("xport", "MONYY7.", 366, "1961-01-01"),
        ("xport", "WORDDATE18.", 366, "1961-01-01"),
        ("xport", "E8601DT19.", 3600, "1960-01-01 01:00"),
    ],
)
def test_a_count_in_any_format_of_dates_is_a_date(saved, kind, shown, count, expected):
    content = saved(kind, {"a": [count, np.nan], "b": [1, 2]}, variable_format={"a": shown})
    assert read(content)["a"].tolist() == [np.datetime64(expected, "us").item(), pd.NaT]


@pytest.mark.parametrize(
    ("kind", "shown", "hour"),
    [("sav", "TIME8", 3600), ("xport", "HHMM6.", 3600), ("dta", "%tcHH:MM", 3_600_000)],
)
def test_a_duration_keeps_its_days_and_its_sign(saved, kind, shown, hour):
    hours = np.array([5, 26.5, -2, 49])
    content = saved(kind, {"stay": hours * hour}, variable_format={"stay": shown})
    assert (read(content)["stay"] / pd.Timedelta("1h")).tolist() == hours.tolist()


@pytest.mark.parametrize(
    ("epoch", "first"),
    [(CALENDAR_WINDOWS_1900, 8.5), (CALENDAR_WINDOWS_1900, 49), (CALENDAR_MAC_1904, 8.5)],
)
def test_a_workbooks_hours_and_minutes_go_on_past_24(epoch, first):
    book, file, hours = openpyxl.Workbook(), io.BytesIO(), [first, 24, 26.5, 1500]
    book.epoch = epoch
    book.active.append(["stay"])
    for row, value in enumerate(hours, 2):
        book.active.cell(row, 1, value / 24).number_format = "h:mm"
    book.save(file)
    assert (read(file.getvalue())["stay"] / pd.Timedelta("1h")).tolist() == hours


def test_one_impossible_date_is_named_and_spoils_nothing_else(saved):
    columns = {"seen": [141_428 * 86400.0, 7e12], "weight": [61.5, 70]}
    with pytest.warns(DataWarning, match="'seen' holds an impossible date.* row 2"):
        frame = read(saved("sav", columns, variable_format={"seen": "DATETIME20"}))
    assert frame.to_dict("list") == columns | {"seen": [pd.Timestamp("1970-01-01"), pd.NaT]}


def test_an_old_stata_file_says_which_encoding_was_taken():
    def stata(town, version):
        file = io.BytesIO()
        pd.DataFrame({"town": ["Ely", town]}).to_stata(file, write_index=False, version=version)
        return file.getvalue()

    for version in (114, 117):
        content = stata("Москва".encode("cp1251").decode("latin-1"), version)
        with pytest.warns(DataWarning, match="'Ìîñêâà'.*encoding="):
            read(content)
        assert read(content, encoding="cp1251")["town"][1] == "Москва"
    assert read(stata("Москва", 118))["town"][1] == "Москва"
    assert read(stata("York", 114))["town"][1] == "York"


@pytest.mark.parametrize("version", [5, 8])
def test_the_tables_of_a_transport_file_are_listed_and_chosen(saved, version):
    tables = {"FIRST": {"height": [121, 134.5], "weight": [23, 30.5]}, "SECOND": {"sbp": [101.5]}}
    parts = [
        saved("xport", t, table_name=n, file_format_version=version) for n, t in tables.items()
    ]
    content = parts[0] + parts[1][240:]  # one header of the library
    with pytest.raises(DataError, match="sheet='FIRST'"):
        read(content)
    assert list_sheets(io.BytesIO(content)) == list(tables)
    assert {name: read(content, sheet=name).to_dict("list") for name in tables} == tables


def test_an_ods_needs_nothing_but_its_content():
    content = zipfile.ZipFile(io.BytesIO(ods(cell("a"), cell(1.5)))).read("content.xml")
    assert read(zipped({"content.xml": content}))["a"].tolist() == [1.5]


def test_a_sheet_is_found_however_its_accents_are_composed():
    content = workbook(**{"p": [["a"], [1]], unicodedata.normalize("NFD", "Größen"): [["a"], [2]]})
    assert read(content, sheet="Größen")["a"].tolist() == [2]


def test_a_newer_error_of_excel_is_a_missing_value():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["a", "b"], [1, "#SPILL!"], [2, 3.5]]:
        book.active.append(row)
    book.active["B2"].data_type = "e"
    book.save(file)
    assert read(file.getvalue())["b"].isna().tolist() == [True, False]


def test_a_python_without_lzma_reads_all_but_xz():
    program = (
        "import io, sys; sys.modules.update(_lzma=None, lzma=None); import hpswidget as hps\n"
        f"print(len(hps.read_table(io.BytesIO({tarred(CSV)!r}))))\n"
        f"hps.read_table(io.BytesIO({lzma.compress(CSV)!r}))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "4\n"
    assert "needs lzma, which this Python lacks. Unpack the file first." in done.stderr
