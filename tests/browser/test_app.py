"""The command `hpswidget` in a real browser: files, uploads and the example tables."""

import re
import sys

import numpy as np
import openpyxl
import psutil
import pytest

import hpswidget as hps
from tests.browser.harness import eventually, new_page
from tests.cli.app import running, stop

pytestmark = pytest.mark.browser

GIRTH = hps.datasets.load("body_girth")[["calf", "thigh", "weight", "sex"]]
# In grams, the weights have thousands to separate.
CLEAN = GIRTH.assign(weight=(GIRTH["weight"] * 1000).round().astype(int))


# In one reading, since a notice that comes or goes resizes the plot.
WITH_SIZE = """all => {
    const path = all.map(each => each.getAttribute("d") ?? "").join("");
    const area = document.querySelector(".hps-contour .plotarea_background");
    return path ? [path, area.getAttribute("width"), area.getAttribute("height")] : null;
}"""


def messy_rows():
    rows = [["Körpermaße 2003"], [], [" calf ", "thigh ", " weight", "sex"]]
    for calf, thigh, weight, sex in CLEAN.itertuples(index=False):
        cells = [str(calf), str(thigh), f"{weight:,}"]
        rows.append([cell.translate(str.maketrans(".,", ",.")) for cell in cells] + [sex])
    rows[100:100] = [["", "", "", ""], ["#NV", "k.A.", "-", "male"]]
    return [*rows, ["18.291,6", "28.826,0", "35.057.800", "Summe"]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    CLEAN.to_csv(folder / "clean.csv", index=False)
    text = "".join(";".join(row) + "\r\n" for row in messy_rows())
    (folder / "messy export.csv").write_bytes(text.encode("cp1252"))
    (folder / "upload.txt").write_bytes(text.replace(";", "\t").encode("utf-16"))
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title in ("2003", "copy"):
        sheet = book.create_sheet(title)
        for row in messy_rows():
            sheet.append(row)
    book.save(folder / "sheets.xlsx")
    (folder / "broken.csv").write_text('a,b\n1,2\n"3,4\n')
    marked = CLEAN.rename(columns={"calf": "<img src=x onerror=alert(1)>", "thigh": "$a$ <i>b</i>"})
    marked.to_csv(folder / "<u>$x$.csv", index=False)
    return folder


class App:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def contour(self, name):
        """The contour in shares of its plot, once the table of that name is open and drawn."""
        self.page.get_by_text(f"{name}: ").first.wait_for()
        self.page.wait_for_selector(".hps-app-away", state="detached")
        paths, seen = self.page.locator('.hps-contour path.line[style*="--hps-contour,"]'), []

        def steady():
            seen.append(paths.evaluate_all(WITH_SIZE))
            idle = not self.page.locator(".hps-busy span").count()
            return idle and seen[-1] and seen[-5:] == seen[-1:] * 5

        eventually(
            steady, "the contour", lambda seconds: self.page.wait_for_timeout(1000 * seconds)
        )
        path, *size = seen[-1]
        pixels = np.array(re.findall(r"[ML]([^,]+),([^MLZ]+)", path), float)
        return (pixels / np.array(size, float)).round(4).tolist()

    def upload(self, name):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files(self.folder / name)

    def example(self, name):
        self.page.get_by_label("Table", exact=True).select_option(name)
        return self.contour(name)

    def alert(self, text):
        self.page.locator(".hps-app-said [role=alert]", has_text=text).wait_for()


@pytest.fixture(scope="module")
def app(browser, folder):
    page = new_page(browser)
    with running(folder / "messy export.csv", "--no-browser") as server:
        page.goto(server.url)
        app = App(page, folder)
        app.first = app.contour("messy export.csv")
        app.first_text = page.inner_text("body")
        yield app
        # Ctrl-C with the page still open.
        assert stop(server.process) == []
        assert "Traceback" not in server.process.stderr.read()
    page.context.close()


def test_a_messy_export_gives_its_clean_twins_contour_as_an_argument_and_as_an_upload(app):
    inside = hps.GlobalLinear(["calf", "thigh"], "weight", data=CLEAN).fit(0.1).inside
    assert f"{507 - inside.sum()} of 507 rows are outside" in app.first_text
    assert "labelled 'Summe'" in app.first_text
    app.upload("clean.csv")
    clean = app.contour("clean.csv")
    assert app.first == clean
    assert app.example("penguins") != clean
    app.upload("upload.txt")
    assert app.contour("upload.txt") == clean


def test_a_workbook_of_two_tables_opens_at_the_first_and_its_menu_has_the_other(app):
    app.upload("sheets.xlsx")
    assert app.contour("sheets.xlsx") == app.first
    menu = app.page.get_by_label("sheet", exact=True)
    assert menu.input_value() == "2003"
    assert "copy" in menu.inner_text()
    assert not app.page.locator(".hps-app-said [role=alert]").count()


def test_a_bad_upload_says_why_and_leaves_the_last_table_open(app):
    before = app.example("faithful")
    app.upload("broken.csv")
    app.alert("quotation mark in line 3")
    assert app.contour("Still showing faithful") == before


def test_a_files_name_and_columns_show_as_text(app):
    app.upload("<u>$x$.csv")
    assert app.contour("<u>$x$.csv") == app.first
    assert app.page.locator(".hps-app").locator("u, img[src=x], mjx-container").count() == 0
    assert "$a$ <i>b</i>" in app.page.locator(".hps-contour").text_content()


def set_tau(app, name, tau):
    before, box = app.contour(name), app.page.locator(".hps-dial-tau input")
    box.fill(str(tau))
    box.press("Enter")
    eventually(lambda: app.contour(name) != before, "the new contour")


def test_a_reload_brings_back_its_own_upload_and_settings_and_leaves_no_kernel(browser, folder):
    # With orphans culled after seconds, and not after a minute.
    start = "from hpswidget.cli import main, server; server._ORPHAN_SECONDS = 20; main()"
    page = new_page(browser)
    with running("--no-browser", program=[sys.executable, "-c", start]) as server:

        def kernels():
            family = psutil.Process(server.process.pid).children()
            return [p for p in family if p.status() != "zombie" and "-f" in p.cmdline()]

        page.goto(server.url)
        first = App(page, folder)
        first.contour("penguins")
        first.upload("clean.csv")
        set_tau(first, "clean.csv", 0.23)
        drawn = first.contour("clean.csv")

        other = page.context.new_page()
        other.set_default_timeout(120_000)
        other.goto(server.url)
        second = App(other, folder)
        assert second.contour("clean.csv") == drawn
        second.example("faithful")

        set_tau(first, "clean.csv", 0.3)
        drawn, (own, _) = (
            first.contour("clean.csv"),
            sorted(kernels(), key=psutil.Process.create_time),
        )
        set_tau(second, "faithful", 0.2)
        page.reload(wait_until="commit")
        # Before any culling, since the page itself asks for the end of its kernel.
        eventually(lambda: own not in kernels(), "the kernel's end", patience=10)
        assert first.contour("clean.csv") == drawn
        assert page.locator(".hps-dial-tau input").input_value() == "0.3"

        other.close(run_before_unload=False)
        eventually(lambda: len(kernels()) == 1, "the culling", lambda s: page.wait_for_timeout(300))
        set_tau(first, "clean.csv", 0.05)  # an open page keeps its kernel, however long it rests
        assert not page.locator(".hps-app-stopped").count()
        stop(server.process)
        page.get_by_role("alert").filter(has_text="The app has stopped").wait_for()
    page.context.close()
