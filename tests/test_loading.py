"""A saved panel reopens as it was left."""

import copy
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hpswidget as hps
from hpswidget.io.container import open_saved
from hpswidget.session.layer import Layer
from hpswidget.session.settings import TRAITS
from hpswidget.session.storage import unpack_panel
from tests.widgets.conftest import explore  # noqa: F401

SAMPLE = Path(__file__).parent / "data" / "saved" / "panel_v1.hps"


def people(n=40):
    k = np.arange(n)
    return pd.DataFrame(
        {
            "height": 100 + 2.0 * k + (k * k % 7),
            "mass": 20 + 0.5 * k + (k * k % 11),
            "age": 2 + k / 4,
            "sex": pd.Categorical.from_codes(k % 2, ["male", "female"]),
            "seen": pd.date_range("2024-03-01", periods=n, tz="Europe/Paris"),
            "w": 1.0 + k % 3,
            "id": [f"{each:05}" for each in k],
        },
        index=pd.Index([f"p{each}" for each in k], name="person"),
    )


STATE = {
    **{"tau": 0.15, "taus": [0.3], "jitter": 0.01, "seed": 3, "direction": [1.0, 2.0]},
    **{"selected": ["p5", "p2"], "moved": {1: {"mass": 30.5}}, "left_out": [7], "polar": True},
    **{"tab": "outliers", "band_level": 0.9},
    **{"rank_by": "leverage", "held_out": 0.25, "approximation": "envelope"},
}
ZOOM = [[4.5, 20.0], [150.0, 45.0]]


@pytest.fixture
def reopen(tmp_path):
    opened = []

    def reopen(explorer):
        explorer.save(tmp_path / "panel.hps")
        opened.append(hps.load(tmp_path / "panel.hps"))
        return opened[-1]

    yield reopen
    for explorer in opened:
        explorer.close()


def from_formula():
    formula = "np.log(height) + mass ~ bs(age, df=4) + C(sex)"
    return hps.GlobalLinear.from_formula(formula, people(), weights="w")


@pytest.mark.parametrize(
    "arguments",
    [
        lambda: (people(), ["height", "mass"], ["seen", "sex"]),
        lambda: (hps.LocalLinear(["height", "mass"], "age", data=people(), weights="w"),),
        lambda: (from_formula(),),
    ],
    ids=["frame", "weighted model", "formula"],
)
def test_the_table_the_state_and_the_fit_come_back(explore, reopen, arguments):  # noqa: F811
    explorer = explore(*arguments(), views=["contour", "outliers"], controls=["tau"])
    explorer.state.update(**STATE)
    explorer.state.move_along(explorer.state.scene.x0 + 0.123)
    explorer.state.set_zoom("contour", ZOOM)
    back = reopen(explorer)
    pd.testing.assert_frame_equal(back.state.data, explorer.state.data, check_exact=True)
    for name in TRAITS:
        assert getattr(back.state, name) == getattr(explorer.state, name), name
    assert {name: getattr(back.state, name) for name in STATE} == STATE
    assert (list(back.views), list(back.controls)) == (["contour", "outliers"], ["tau"])
    at = explorer.state.at
    assert_array_equal(back.fit.region(at).vertices, explorer.fit.region(at).vertices)
    assert_array_equal(reopen(back).fit.region(at).vertices, explorer.fit.region(at).vertices)


def test_a_panel_of_arrays_with_gaps_and_weights_comes_back(explore, reopen):  # noqa: F811
    y = people()[["height", "mass"]].to_numpy(copy=True)
    y[4, 0] = np.nan
    explorer = explore(y=y, weights=np.arange(40.0), views=[], controls=[])
    with pytest.warns(hps.DataWarning, match="dropped 1"):
        expected = hps.Location(y, weights=np.arange(40.0)).fit(0.1).region()
    assert_array_equal(reopen(explorer).fit.region().vertices, expected.vertices)


def test_a_reopened_formula_says_that_it_interpolates(explore, reopen, capsys):  # noqa: F811
    back = reopen(explore(from_formula(), views=[], controls=[]))
    assert "interpolated" in capsys.readouterr().err
    at = {"age": 6.789, "sex": "female"}
    assert_allclose(back.fit.region(at).centroid, from_formula().fit(0.1).region(at).centroid, 1e-6)


def test_layers_of_ones_own_are_not_dropped_in_silence(explore, reopen):  # noqa: F811
    explorer = explore(people(), views=[], controls=[])
    explorer.state.set_layer("mine", Layer("mine"))
    with pytest.warns(hps.DataWarning, match="'mine'"):
        reopen(explorer)


def test_undo_takes_back_one_edit_at_a_time_after_reopening(explore, reopen):  # noqa: F811
    explorer = explore(people(), ["height", "mass"], views=[], controls=[])
    explorer.state.left_out = [1]
    explorer.state.move_row(2, {"mass": 9.0})
    explorer.state.left_out = [1, 3]
    state, seen = reopen(reopen(explorer)).state, []
    for _ in range(3):
        state.undo()
        seen.append((state.left_out, state.moved))
    assert seen == [([1], {2: {"mass": 9.0}}), ([1], {}), ([], {})]


def test_a_file_that_would_not_open_is_never_written(explore, tmp_path, monkeypatch):  # noqa: F811
    explorer = explore(people(), views=[], controls=[])
    monkeypatch.setattr(
        "hpswidget.io.packing._pack_index", lambda *_: {"names": [None], "range": [3]}
    )
    with pytest.raises(hps.DataError, match=r"not saved.*would not open again: its table's col"):
        explorer.save(tmp_path / "a.hps")
    assert list(tmp_path.iterdir()) == []


def test_a_panel_of_version_1_opens():
    explorer = hps.load(SAMPLE)
    state = explorer.state
    assert {name: getattr(state, name) for name in STATE} == STATE
    assert (state.y, state.at) == (["np.log(height)", "mass"], {"age": 5.1, "sex": "female"})
    assert (state.zoom["contour"], state.adjusted) == (ZOOM, False)
    assert state.data.index.equals(people().index)
    state.update(jitter=0, moved={}, left_out=[])
    expected = from_formula().fit(0.15).region(state.at)
    assert explorer.fit.region(state.at).volume == pytest.approx(expected.volume, rel=1e-9)
    explorer.close()


def visits():
    """The table in the sample of version 2."""
    ward = pa.DictionaryArray.from_arrays(np.arange(40) % 20, [f"w{19 - k}" for k in range(20)])
    return people().assign(ward=pd.arrays.ArrowExtensionArray(ward), hour=np.arange(40) * 7 % 24)


NEWER_STATE = {
    **{"x": ["age", "hour"], "model": "local_constant", "bandwidth": [4.0, 6.0], "tau": 0.2},
    **{"groups": "ward", "period": {"hour": 24}, "along": "hour", "adjusted": True},
    **{"tab": "effects", "left_out": [3, 7], "page_title": "Week 3", "page_text": "Move τ."},
}


def test_a_panel_of_version_2_opens():
    explorer = hps.load(SAMPLE.with_name("panel_v2.hps"))
    state = explorer.state
    assert {name: getattr(state, name) for name in NEWER_STATE} == NEWER_STATE
    assert state.data["ward"].tolist() == visits()["ward"].tolist()
    state.undo()
    rows, options = visits().drop("p3"), {"bandwidth": [4, 6], "period": {"hour": 24}}
    model = hps.LocalConstant(["height", "mass"], ["age", "hour"], data=rows, **options)
    expected = model.fit(0.2).region(state.at)
    assert explorer.fit.region(state.at).volume == pytest.approx(expected.volume, rel=1e-9)
    assert expected.volume > 0
    explorer.close()


def places(value, path=()):
    """The path to every value inside some JSON."""
    items = value.items() if isinstance(value, dict) else []
    for key, item in enumerate(value[:2]) if isinstance(value, list) else items:
        yield (*path, key)
        yield from places(item, (*path, key))


def test_a_panel_with_any_value_altered_is_refused_or_works():
    with zipfile.ZipFile(SAMPLE) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    whole, refused = json.loads(members["contents.json"]), 0
    wrong = [None, -7, "__import__('os').abort()", [], {"a": 1}, 1e300, [[1]]]
    for k, path in enumerate(paths := list(places(whole))):
        altered = holder = copy.deepcopy(whole)
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = wrong[k % len(wrong)]
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in (members | {"contents.json": json.dumps(altered)}).items():
                archive.writestr(name, content)
        try:
            state = unpack_panel(open_saved(stream.getvalue())).state
            state.scene.region()
        except hps.DataError:
            refused += 1
    assert refused > len(paths) / 2
