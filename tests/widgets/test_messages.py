"""What goes wrong in the app is said without the words of Python."""

import re

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.errors import without_code
from hpswidget.solver.problem import Problem
from tests.widgets.panel import messages

PYTHON = re.compile(r"`|^at\b|NaN|\w=[^\w-]|\w\(|GlobalLinear|Local[LC]|from_formula|Unexpected")


@pytest.mark.parametrize(
    "setting",
    [
        {"at": 1000},
        {"model": "local_linear", "at": 500},
        {"model": "local_linear", "x": ["sex"]},
        {"x": ["endless"]},
        {"period": {"weight": 200}},
        {"period": {"weight": 200}, "model": "local_constant", "at": 470},
        {"groups": "sex", "tab": "effects"},
        {"chart": True, "at": 140},
        {"y": ["calf", "zeros"], "chart": True, "chart_log": ["zeros"]},
        {"y": ["calf", "thigh", "hip", "age", "height", "forearm"]},
    ],
)
def test_a_message_names_no_argument_or_class(explore, girth, setting):
    data = girth[::4].assign(
        endless=girth.hip.mask(girth.index == 4, np.inf), zeros=girth.age - girth.age[::4].min()
    )
    with without_code():
        explorer = explore(data, ["calf", "thigh"], "weight", views=["contour", "effects"])
        explorer.state.update(**{"tab": None} | setting)
        said = messages(explorer)
    assert said
    assert [line for line in said if PYTHON.search(line)] == []


def test_a_list_that_outgrows_its_estimate_is_refused_without_arguments(girth, monkeypatch):
    for guess in ("estimate", "effort"):
        monkeypatch.setattr(Problem, guess, lambda *_: 1.0)
    model = hps.Location(girth[["calf", "thigh", "hip"]][:100])
    with without_code(), pytest.raises(hps.DataError, match="more than 50 hyper") as refusal:
        model.fit(0.2, max_hyperplanes=50).hyperplanes()
    assert not PYTHON.search(str(refusal.value))


def test_too_much_depth_is_refused_without_arguments(girth):
    y = girth[["calf", "thigh", "hip", "age", "height", "forearm"]]
    with without_code(), pytest.raises(hps.DataError, match="exact depth") as refusal:
        hps.Location(y).depth(y)
    assert not PYTHON.search(str(refusal.value))
