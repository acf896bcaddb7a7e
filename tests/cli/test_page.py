"""The app's page, driven from Python: what it keeps as tables, options and pages change."""

import datetime
import io
import os
import threading

import numpy as np
import openpyxl
import pytest

import hpswidget as hps
from hpswidget.cli.memory import PageMemory
from hpswidget.cli.page import AppPage
from hpswidget.cli.settings import Settings
from hpswidget.errors import without_code
from hpswidget.session.storage import pack_panel

ROWS = np.random.default_rng(0).normal(50, 5, (30, 4)).round(1)
TABLE = "a,b,c,d\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
WORK = {"y": ["d", "b"], "x": ["a"], "model": "local_constant", "tau": 0.25, "left_out": [3]}


@pytest.fixture
def open_page(tmp_path):
    (tmp_path / "pages").mkdir()
    pages = []

    def opened(former="", **settings):
        pages.append(AppPage(Settings(**settings), PageMemory(tmp_path / "pages", former)))
        return pages[-1]

    yield opened
    for page in pages:
        settle()
        if page.explorer:
            page.explorer.close()


def settle():
    """Wait until the pages have written what they remember."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.join()


def upload(page, name, content):
    content = memoryview(content.encode() if isinstance(content, str) else content)
    when = datetime.datetime.now(datetime.UTC)
    file = {"name": name, "type": "", "size": len(content), "last_modified": when}
    page.upload.value = ({**file, "content": content},)


def work_of(page):
    return {name: getattr(page.explorer.state, name) for name in WORK}


@pytest.fixture
def page(open_page):
    page = open_page()
    upload(page, "good.csv", TABLE)
    page.explorer.state.update(**WORK, moved={1: {"b": 70.0}})
    return page


def test_a_reading_option_and_a_visit_to_another_table_keep_the_work(page):
    page.options.controls["missing"].value = str(ROWS[0, 2])
    assert np.isnan(page.explorer.state.data["c"][0])
    assert work_of(page) == WORK
    page.tables.label = "faithful"
    assert page.explorer.state.left_out == []
    page.tables.label = "your file"
    assert (work_of(page), page.explorer.state.moved) == (WORK, {1: {"b": 70.0}})
    assert page.options.chosen() == {"missing": [str(ROWS[0, 2])]}


def test_edits_never_pass_to_other_rows_and_come_back_with_their_own(page):
    page.options.controls["header_row"].value = "2"
    assert (page.explorer.state.tau, page.explorer.state.left_out) == (0.25, [])
    assert "these are other rows" in page.said.value
    page.options.controls["header_row"].value = ""
    assert work_of(page) == WORK


def test_a_bad_upload_leaves_the_good_one_to_return_to_and_to_reload(page, open_page):
    upload(page, "bad.csv", 'a,b\n1,2\n"3,4\n')
    assert page.tables.label == "bad.csv (not read)"
    settle()
    assert work_of(open_page(page.memory.page)) == WORK
    page.tables.label = "faithful"
    page.tables.label = "your file"
    assert "good.csv" in page.about.value
    assert work_of(page) == WORK


def test_a_corrected_file_keeps_the_columns_and_an_earlier_file_stays_in_the_menu(page):
    upload(page, "good.csv", TABLE + "1,2,3,4\n")
    assert work_of(page) == WORK | {"left_out": []}
    page.tables.label = "good.csv"
    assert work_of(page) == WORK


def test_a_second_page_starts_from_the_first_and_each_reloads_as_itself(page, open_page):
    settle()
    second = open_page()
    assert work_of(second) == WORK
    second.explorer.state.tau = 0.4
    settle()
    assert open_page(page.memory.page).explorer.state.tau == 0.25
    assert open_page(second.memory.page).explorer.state.tau == 0.4
    assert open_page("../../elsewhere").explorer.state.y == WORK["y"]


def test_the_commands_file_is_read_again_and_its_new_rows_get_no_old_edits(open_page, tmp_path):
    path = tmp_path / "own.csv"
    path.write_text(TABLE)
    first = open_page(file=str(path))
    first.explorer.state.update(**WORK)
    settle()
    assert work_of(open_page(file=str(path))) == WORK
    header, *lines = TABLE.splitlines(keepends=True)
    path.write_text("".join([header, *reversed(lines)]))
    os.utime(path, (1, 1))
    again = open_page(file=str(path))
    assert again.explorer.state.data["a"][0] == ROWS[-1, 0]
    assert work_of(again) == WORK | {"left_out": []}


def test_sheets_have_a_menu_and_each_has_its_own_edits(open_page):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for sheet, rows in ((book.active, ROWS), (book.create_sheet("later"), ROWS + 1)):
        for row in [list("abcd"), *rows.tolist()]:
            sheet.append(row)
    book.save(stream)
    page = open_page()
    assert page.options.sheet.layout.display == "none"
    upload(page, "book.xlsx", stream.getvalue())
    assert [label for label, _ in page.options.sheet.options] == ["automatic", "Sheet", "later"]
    page.options.sheet.label = "Sheet"
    page.explorer.state.update(**WORK)
    page.options.sheet.label = "later"
    assert page.explorer.state.data["a"][0] == pytest.approx(ROWS[0, 0] + 1)
    assert work_of(page) == WORK | {"left_out": []}


def test_an_uploaded_panel_opens_as_it_was_saved_and_then_remembers(page, open_page):
    upload(page, "kept", pack_panel(page.explorer.state, controls=["tau"]))
    assert (work_of(page), list(page.explorer.controls)) == (WORK, ["tau"])
    page.explorer.state.tau = 0.3
    settle()
    assert work_of(open_page()) == WORK | {"tau": 0.3}
    upload(page, "cut.hps", pack_panel(page.explorer.state)[:-40])
    assert "is damaged" in page.said.value
    assert page.explorer.state.tau == 0.3


def test_a_user_with_no_code_is_not_sent_to_pandas():
    data = {"a": ["1", "2", "n/a"]}
    with without_code(), pytest.raises(hps.DataError, match="missing='n/a'") as refusal:
        hps.Location("a", data=data)
    assert "pandas" not in str(refusal.value)
    with pytest.raises(hps.DataError, match="pandas"):
        hps.Location("a", data=data)
