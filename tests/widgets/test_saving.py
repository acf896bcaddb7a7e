"""The buttons that hand over files."""

import threading

import pytest

import hpswidget as hps
from hpswidget.parallel import Progress
from hpswidget.widgets import saving
from tests.pages.reader import Reader
from tests.widgets.panel import messages

Y = ["calf", "thigh"]


@pytest.fixture
def bar(explore, girth):
    """The bar of a small panel, whose `files` lists its downloads."""
    data = girth[:150].rename(index=lambda k: f"person {k}")
    bar = explore(data, Y, views="contour", controls="save", tau=0.2).controls["save"]
    bar.files = []
    bar.download.offer = lambda name, content, mime: bar.files.append((name, content))
    return bar


def test_no_button_cancels_another(bar, tmp_path):
    with bar.state.lock:  # so that none has finished when the next is pressed
        for label in ("Save figure", "as PDF", "Save rows", "Save panel"):
            bar.buttons[label].click()
    assert messages(bar) == []
    files = dict(bar.files)
    assert sorted(files) == ["contours.pdf", "contours.png", "panel.hps", "rows.csv"]
    (tmp_path / "p.hps").write_bytes(files["panel.hps"])
    again = hps.load(tmp_path / "p.hps")
    assert (again.state.tau, list(again.views), list(again.controls)) == (
        0.2,
        ["contour"],
        ["save"],
    )
    again.close()


def test_share_says_whether_the_page_holds_the_rows(bar):
    bar.buttons["Share"].click()
    assert messages(bar) == []
    assert "holds the rows" in bar.remark.value
    bar.state.tau = 0.25
    bar.buttons["without rows"].click()
    assert messages(bar) == []
    assert bar.remark.value
    assert "holds the rows" not in bar.remark.value
    assert [content[:15].lower() for _, content in bar.files] == [b"<!doctype html>"] * 2


def test_share_takes_the_typed_title_and_text_and_names_the_two_pages_apart(bar):
    bar.title.value, bar.text.value = "Week 3", "Move τ.\n\nWhat changes?"
    for label in ("Share", "without rows"):
        bar.buttons[label].click()
    assert messages(bar) == []
    assert sorted(dict(bar.files)) == ["hpswidget-without-rows.html", "hpswidget.html"]
    for _, page in bar.files:
        content = Reader(page.decode()).content
        assert (content["title"], content["text"]) == ("Week 3", ["Move τ.", "What changes?"])


def test_writing_a_page_shows_its_progress_and_can_be_stopped(bar, monkeypatch):
    reported, ended = threading.Event(), threading.Event()

    def endless(_):
        try:
            with Progress("Fitting", 2) as report:
                while not ended.wait(0.02):
                    report(1)
                    if "Fitting: 50%" in bar.remark.value:
                        reported.set()
        finally:
            ended.set()

    monkeypatch.setattr(saving.PageJob, "run", endless)
    bar.buttons["Share"].click()
    assert reported.wait(30)
    assert bar.stop.layout.display is None
    bar.stop.click()
    assert ended.wait(30)
    assert (bar.files, bar.remark.value, bar.stop.layout.display) == ([], "", "none")


def test_a_file_that_cannot_be_made_is_explained_though_another_succeeds(bar):
    bar.state.left_out = range(150)
    bar.buttons["Save rows"].click()
    bar.buttons["Save panel"].click()
    (message,) = messages(bar)
    assert "no rows" in message
    assert [name for name, _ in bar.files] == ["panel.hps"]


def test_to_html_writes_the_page_that_it_returns(explore, girth, tmp_path):
    explorer = explore(girth[:60], Y, views="contour")
    page = explorer.to_html(tmp_path / "a.html", sliders={"tau": [0.1, 0.2]})
    assert (tmp_path / "a.html").read_text(encoding="utf-8") == page.html
    assert "<iframe" in explorer.to_html(sliders=[])._repr_html_()
