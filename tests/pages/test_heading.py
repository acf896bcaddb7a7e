"""An author's title and text, and the notices of what a page bundles."""

import re
from pathlib import Path

import pytest

import hpswidget as hps
from hpswidget.pages import panel_page
from hpswidget.session.state import State
from tests.pages.reader import Reader

GIRTH = hps.datasets.load("body_girth")[::9]
MARKUP = "</title></script><img src=x>{styles}"


def page(state=None, **words):
    state = state or State(GIRTH, ["calf", "thigh"], views=["contour"])
    return panel_page(state, sliders=[], rows=False, **words).html


def test_a_title_puts_the_columns_in_the_subtitle_and_empty_lines_end_paragraphs():
    content = Reader(page(title=" Week\n3 ", text="One\r\n  two\r\n \r\n\r\nThree\n")).content
    assert (content["title"], content["text"]) == ("Week 3", ["One\ntwo", "Three"])
    assert content["subtitle"].startswith("calf and thigh · ")
    assert Reader(page(title=" ")).content["title"] == "calf and thigh"


def test_the_words_typed_in_the_panel_are_the_default_and_stay_text():
    state = State(GIRTH, ["calf", "thigh"], page_title=MARKUP, page_text=MARKUP, views=["contour"])
    html = page(state)
    assert (Reader(html).content["title"], Reader(html).content["text"]) == (MARKUP, [MARKUP])
    assert "<img" not in html
    assert Reader(page(state, text=["a", "b"])).content["text"] == ["a", "b"]
    assert Reader(page(state, text="")).content["text"] == []


@pytest.mark.parametrize("words", [{"title": 3}, {"text": {"a": 1}}, {"text": ["a", None]}])
def test_a_title_or_a_text_that_is_no_text_is_refused(words):
    with pytest.raises(hps.DataError, match=f"{next(iter(words))} is .* must be text"):
        page(**words)


def test_bundles_and_pages_carry_the_licences_of_what_they_hold():
    static = Path(hps.__file__).parent
    three = "three.js authors.*The above copyright notice"
    for bundle in ("widgets/static/space.js", "pages/static/page-space.js"):
        assert re.search(three, (static / bundle).read_text("utf-8"), re.DOTALL)
    html = page()
    for owner, terms in (("Mike Bostock", "appear in all copies"), ("Arjun Barrett", "included")):
        assert re.search(f"Copyright[^\n]*{owner}[^=]*{terms}", html)
