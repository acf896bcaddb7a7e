"""The effects on a page."""

import re

import numpy as np
import pandas as pd

from hpswidget.pages import panel_page
from hpswidget.session.state import State
from tests.pages.reader import Reader

ARM = np.repeat(["control", "drug", "rare"], [300, 300, 8])
TRIAL = pd.DataFrame(np.random.default_rng(0).normal(size=(608, 2)), columns=["a", "b"])
TRIAL = TRIAL.assign(a=TRIAL.a + 5 * (ARM != "control"), arm=ARM)


def page(tab="effects", rows=True):
    state = State(TRIAL, ["a", "b"], "arm", tau=0.2, tab=tab)
    return Reader(panel_page(state, sliders=[], rows=rows).html)


def test_a_page_has_the_effects_only_where_their_tab_is_open():
    drug, rare = page().gather("effects", "sentences")
    assert abs(float(re.search(r"to drug raises a by ([\d.]+)", drug)[1]) - 5) < 0.3
    assert "to rare raises a" in rare
    assert page(tab=None).pieces("effects") == []


def test_without_rows_an_effect_has_no_picture_and_a_rare_category_has_no_numbers():
    reader = page(rows=False)
    drug, rare = reader.gather("effects", "sentences")
    assert "raises a" in drug
    assert rare == "An effect of arm is left out, since few rows decide it."
    pieces = [item for item in reader.items if isinstance(item, dict)]
    assert len([piece for piece in pieces if "table" in piece]) == 1
    assert not any("grid" in piece for piece in pieces)
