"""The app's page, driven from Python: what it keeps as tables, options and pages change."""

import datetime
import io
import os
import threading
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import hpswidget as hps
from hpswidget.cli.memory import PageMemory
from hpswidget.cli.page import AppPage
from hpswidget.cli.settings import Settings
from hpswidget.errors import without_code
from hpswidget.session.state import State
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
    page = open_page()
    assert page.options.sheet.layout.display == "none"
    upload(page, "book.xlsx", workbook(first=ROWS, later=ROWS + 1))
    assert [label for label, _ in page.options.sheet.options][-2:] == ["first", "later"]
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


def test_panels_of_one_name_each_open_as_saved_also_when_uploaded_again(page):
    first = pack_panel(page.explorer.state)
    page.tables.label = "faithful"
    page.explorer.state.tau = 0.4
    second = pack_panel(page.explorer.state)
    upload(page, "panel.hps", first)
    upload(page, "panel.hps", second)
    assert (page.explorer.state.tau, page.explorer.state.left_out) == (0.4, [])
    page.explorer.state.tau = 0.3
    upload(page, "panel.hps", second)
    assert page.explorer.state.tau == 0.4
    upload(page, "panel.hps", first)
    assert work_of(page) == WORK
    assert (page.options.sheet.layout.display, page.fold.layout.display) == ("none", "none")


def test_a_saved_panel_is_unpacked_once(page, monkeypatch):
    content, opened = pack_panel(page.explorer.state), []
    real = zipfile.ZipFile.__init__
    monkeypatch.setattr(zipfile.ZipFile, "__init__", lambda *a, **k: opened.append(real(*a, **k)))
    upload(page, "panel.hps", content)
    assert (len(opened), work_of(page)) == (1, WORK)


def test_after_a_reload_undo_takes_back_one_edit_and_groups_and_period_stay(page, open_page):
    page.explorer.state.update(groups="c", period={"a": 100})
    page.explorer.state.left_out = [3, 4]
    settle()
    state = open_page(page.memory.page).explorer.state
    state.undo()
    assert (state.left_out, state.moved) == ([3], {1: {"b": 70.0}})
    assert (state.groups, state.period) == ("c", {"a": 100})


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [list("abcd"), *rows.tolist()]:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_opens_at_its_first_table_and_names_the_menu(open_page):
    page = open_page()
    upload(page, "book.xlsx", workbook(one=ROWS, two=ROWS + 1))
    assert (page.options.sheet.label, page.explorer.state.data["a"][0]) == ("one", ROWS[0, 0])
    assert "alert" not in page.said.value
    assert "Choose another with the sheet menu." in page.said.value


def test_a_corrected_file_keeps_its_sheet_and_its_reading_options(open_page):
    page, coded = open_page(), np.vstack([ROWS, [-999, 1, 2, 3]])
    upload(page, "book.xlsx", workbook(one=ROWS + 1, two=coded))
    page.options.sheet.label = "two"
    page.options.controls["missing"].value = "-999"
    upload(page, "book.xlsx", workbook(one=ROWS + 1, two=coded[1:]))
    assert page.explorer.state.data["a"].min() == ROWS[1:, 0].min()
    assert "with sheet “two”, missing “-999”" in page.said.value
    upload(page, "book.xlsx", workbook(renamed=coded))
    assert page.explorer.state.data["a"].min() == ROWS[:, 0].min()


@pytest.mark.parametrize(
    ("chosen", "shift", "kept"), [(0, 4, 0), (0, 500, 0), (1, 1, 1), (1, 500, 0)]
)
def test_another_sheet_inherits_only_an_x0_that_was_chosen_and_has_rows(
    open_page, chosen, shift, kept
):
    page = open_page()
    upload(page, "book.xlsx", workbook(one=ROWS, two=(ROWS - 50) * 2 + 50 + shift))
    page.explorer.state.update(y=["d", "b"], x=["a"], model="local_constant")
    width = page.explorer.state.bandwidth
    if chosen:
        page.explorer.state.at = 52
    page.options.sheet.label = "two"
    state = page.explorer.state
    assert state.scene.x0 == (52 if kept else pytest.approx(state.data["a"].median(), abs=0.5))
    assert state.bandwidth == pytest.approx(2 * width)
    assert "edits" not in page.said.value
    assert ("no rows at the former x₀" in page.said.value) == (chosen and not kept)


@pytest.mark.parametrize("header", ["a,b,school,d", "a,b2,school,d"])
def test_a_corrected_file_without_the_column_of_groups_opens_and_says_so(page, header):
    page.explorer.state.groups = "c"
    upload(page, "good.csv", TABLE.replace("a,b,c,d", header))
    assert (page.explorer.state.groups, page.explorer.state.tau) == (None, 0.25)
    assert "the groups are gone" in page.said.value
    assert ("others were picked" in page.said.value) == ("b2" in header)


def test_labelled_answers_are_offered_as_codes(open_page, tmp_path):
    codes = pd.DataFrame(np.random.default_rng(0).integers(1, 4, (40, 2)), columns=["q1", "q2"])
    labels = {name: {1: "never", 2: "sometimes", 3: "often"} for name in codes}
    pyreadstat.write_sav(codes, str(tmp_path / "a.sav"), variable_value_labels=labels)
    page = open_page()
    upload(page, "a.sav", (tmp_path / "a.sav").read_bytes())
    assert "value_labels “False: codes”. See Reading options." in page.said.value
    assert page.fold.value
    page.options.controls["value_labels"].label = "False: codes"
    assert page.explorer.state.data["q1"].tolist() == codes["q1"].tolist()


@pytest.mark.parametrize("formula", [False, True])
def test_after_a_reload_the_code_runs_in_another_kernel(open_page, formula, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "own"
    path.write_text(TABLE)
    if formula:
        model = hps.GlobalLinear.from_formula("d + b ~ np.log(a)", hps.read_table(path))
        path.write_bytes(pack_panel(State(model, tau=0.3)))
    page = open_page()
    upload(page, "own", path.read_bytes())
    page.explorer.state.update(tau=0.2, left_out=[3], selected=[5], tab="code")
    settle()
    explorer, names = open_page().explorer, {}
    code = explorer.views["code"].code
    assert "find_state" not in code
    exec(code, names)
    assert names["region"].volume == pytest.approx(explorer.state.scene.region().volume)


def test_a_user_with_no_code_is_not_sent_to_pandas():
    data = {"a": ["1", "2", "n/a"]}
    with without_code(), pytest.raises(hps.DataError, match="missing='n/a'") as refusal:
        hps.Location("a", data=data)
    assert "pandas" not in str(refusal.value)
    with pytest.raises(hps.DataError, match="pandas"):
        hps.Location("a", data=data)
