"""The saved chart: what it holds, who can read it, and what is refused."""

import copy
import json
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpswidget as hps
from hpswidget import DataError
from hpswidget.charts import pack_chart
from hpswidget.charts.file import checksum
from tests.charts import reader
from tests.charts.tables import X, Y, growth, normal

pytestmark = pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")
SAMPLE = Path(__file__).with_name("samples") / "growth_v1.json"
RELEASED = 90.27173776972933  # the centile that the release of version 1 gave the case below
PAGE = Path(__file__).parents[2] / "docs" / "chart-format.md"


def varied(n, seed, stretch=1.0):
    rows = normal(n, seed, m=3).assign(g=np.array([*"pqr"])[np.arange(n) % 3])
    rows["u"] *= stretch
    day = pd.Timestamp("2024-01-01") + pd.to_timedelta((300 * rows["u"]).round(), "D")
    rows = rows.assign(rain=(rows["c"] + rows["v"] - 1).clip(0), count=rows["a"].round().abs())
    return rows.assign(a=np.exp(rows["a"] * rows["v"]), day=day, near=rows["u"] + rows["w"] / 5)


KINDS = {
    "location": lambda rows: hps.chart(hps.Location("b", data=rows), sides={"b": "low"}),
    "held out": lambda rows: hps.chart(
        hps.Location([*"abc"], data=rows[:60]), calibration=rows[60:], log="a", folds=2
    ),
    "dates": lambda rows: hps.chart(
        hps.LocalConstant(["b", "c"], ["g", "day"], data=rows), folds=2
    ),
    "two numbers": lambda rows: hps.chart(
        hps.GlobalLinear.from_formula("np.log(a) + b ~ u * near + g", rows), folds=2
    ),
    "two curves": lambda rows: hps.chart(
        hps.LocalLinear("b", ["u", "g", "v"], data=rows, period={"u": 1}), folds=2
    ),
    "ties": lambda rows: hps.chart(
        hps.LocalLinear(["rain", "count", "b"], "v", data=rows), sides={"rain": "high"}, folds=2
    ),
    "linear": lambda rows: hps.chart(
        hps.GlobalLinear(["a", "b"], ["u", "g", "v", "w"], data=rows), log="a", folds=2
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_chart_and_an_independent_reader_score_like_the_chart(kind, tmp_path):
    chart, new = KINDS[kind](varied(300, 0)), varied(80, 1, stretch=1.1)
    new.loc[:5, "b"] *= 9
    new.loc[6:9, "near"] = new["w"]
    path = chart.save(tmp_path / "chart.json")
    expected = chart.assess(data=new)
    pd.testing.assert_frame_equal(hps.load(path).assess(data=new), expected, check_exact=True)
    assert str(hps.load(path).summary()) == str(chart.summary())

    plain, cases = json.loads(path.read_text()), new.to_dict("records")
    for case, (centile, in_range, words) in zip(cases, expected.to_numpy(), strict=True):
        assert reader.score(plain, case) == ((pytest.approx(centile), words) if in_range else None)
    case = cases[expected["in_range"].argmax()]
    corners = chart.region(0.9, {name: case[name] for name in chart.regressors}).vertices
    shift, scale = map(np.array, reader.shift_and_scale(plain, case))
    out = (corners - shift) / scale @ np.transpose(plain["normals"])
    if kind != "ties":
        np.testing.assert_allclose((reader.bounds(plain, 0.9, case) - out).min(), 0, atol=1e-9)

    reached = new[expected["in_range"]]
    alone = np.array([reader.alone(plain, each) for each in reached.to_dict("records")])
    np.testing.assert_allclose(chart.marginals(data=reached).iloc[:, ::2], alone[..., 0], atol=1e-6)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        chart.centile(data=reached[~alone[..., 1].any(axis=1)])
        for k in np.flatnonzero(alone[..., 1].any(axis=1)):
            chart.centile(data=reached.iloc[[k]])
    assert (
        sum("far beyond" in str(each.message) for each in said) == alone[..., 1].any(axis=1).sum()
    )

    at = {name: case[name] for name in chart.regressors}
    line = hps.load(path).table(0.85, at).query("response == 'b'").iloc[0]
    error = reader.standard_error(plain, 0.85, case, chart.responses.index("b"), 0)
    if kind != "ties":
        reach = error * stats.t.ppf(0.975, plain["errors"]["freedom"])
        assert (line["side"], line["high"] - line["limit"]) == ("low", pytest.approx(reach))


def test_the_example_in_the_description_has_the_centile_that_it_works_out():
    plain = json.loads(re.search(r"```json\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1])
    case = {"weight": 41.0, "age": 9.0}
    assert reader.score(plain, case) == (pytest.approx(80), "high weight")
    assert hps.load(json.dumps(plain).encode()).centile(case) == pytest.approx(80)


def test_the_first_version_keeps_opening_and_scores_as_its_release_did():
    chart, plain = hps.load(SAMPLE), json.loads(SAMPLE.read_text())
    case = {"height": 128, "weight": 40, "age": 8.5, "sex": "female"}
    centile, words = reader.score(plain, case)
    assert chart.assess(case).iloc[0].tolist() == [pytest.approx(centile), True, words]
    assert chart.centile(case) == pytest.approx(RELEASED, rel=1e-13)
    assert json.loads(pack_chart(chart)) == plain
    for ask in (lambda: chart.marginals(case), chart.table):
        with pytest.raises(DataError, match=r"first version.*Build it again"):
            ask()
    assert chart.plot().get_ylabel() == "height"


def test_the_second_version_keeps_opening():
    path = SAMPLE.with_name("growth_v2.json")
    chart, plain = hps.load(path), json.loads(path.read_text())
    for height, rain, month in ((128, 0, 12.5), (141, 2.5, 3)):
        case = {"height": height, "rain": rain, "age": 8.5, "month": month}
        centile, words = reader.score(plain, case)
        assert chart.assess(case).iloc[0].tolist() == [pytest.approx(centile), True, words]
        alone = [centile for centile, _ in reader.alone(plain, case)]
        np.testing.assert_allclose(chart.marginals(case).iloc[0, ::2], alone)
    assert chart.table(0.9, [8, 6])["unit"].tolist() == ["cm", "cm", "mm"]
    assert json.loads(pack_chart(chart)) == plain


def test_loading_and_scoring_need_neither_the_solver_nor_numba():
    code = f"""
import sys, hpswidget as hps
later = hps.load({str(SAMPLE.with_name("growth_v2.json"))!r})
later.marginals([128, 1], [8, 6]), later.assess([128, 1], [8, 6])
chart, case = hps.load({str(SAMPLE)!r}), dict(height=[128], weight=[40], age=[8], sex=["male"])
chart.centile(case), chart.contains(case), chart.assess(case), chart.check(case)
print("hpswidget.solver" in sys.modules)
chart.limits(0.9, [8, "male"]), chart.region(0.9, [8, "male"]), chart.summary()
later.table(0.9, [8, 6])
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"False", b"False"]


def numbers_in(value):
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [number for item in items for number in numbers_in(item)]
    return [value] if isinstance(value, float) else []


def shown_rows(plain, column):
    """How many values that one row alone has stand in the file, to the last digit."""
    values, counts = np.unique(column, return_counts=True)
    return int(np.isin(values[counts == 1], numbers_in(plain)).sum())


def test_the_file_is_small(chart):
    assert len(pack_chart(chart)) < 200_000


@pytest.mark.parametrize("make", [hps.LocalLinear, hps.GlobalLinear])
@pytest.mark.parametrize("kind", ["few values", "measured to a tenth"])
def test_the_file_holds_no_value_that_one_row_alone_has(make, kind):
    # Values far from 0 and as coarse as the file's, so that a leak shows and chance does not.
    rng = np.random.default_rng(0)
    x = rng.choice(np.arange(50_000, 50_181), 150, replace=False) / 10
    if kind == "few values":
        x = np.r_[5001.7, 5007.3, 5000 + rng.integers(0, 4, 148)]
    y = (7000 + rng.normal(0, 0.5, 150)).round(2) + 1e-2 / 3
    plain = json.loads(pack_chart(hps.chart(make(y, x), folds=3)))
    assert shown_rows(plain, x) == 0
    assert shown_rows(plain | {"leak": [x[0]]}, x) == 1

    def nearest_gaps(plain):
        numbers = np.array(numbers_in(plain))
        return np.abs(y[:, None] - numbers).min(axis=1)

    # Centres lie among the responses, and one in 80 meets a row to the file's 4 decimals by chance.
    stored = np.array([n for n in numbers_in(plain) if abs(n - 7000) < 5])
    assert len(stored) >= 2
    assert (nearest_gaps(plain) < 6e-5).sum() <= 1 + len(stored) / 20
    assert (nearest_gaps(plain | {"leak": y.round(4).tolist()}) < 6e-5).all()


@pytest.mark.parametrize("m", [1, 2])
def test_no_corner_of_a_stored_region_is_a_fitted_row(m):
    y = np.random.default_rng(0).exponential(size=(25, m)) ** 2 - 1
    hull = hps.Location(y).fit(0.03).region().vertices
    assert np.abs(hull[:, None] - y).max(axis=2).min(axis=1).max() < 1e-9  # these are rows
    plain = json.loads(pack_chart(hps.chart(hps.Location(y))))
    (entry,), normals = plain["entries"], np.array(plain["normals"])
    for reach in np.cumsum(entry["steps"], axis=0):
        sides = [np.arange(k, k + m) % len(normals) for k in range(len(normals))]
        corners = entry["centre"] + np.array([np.linalg.solve(normals[k], reach[k]) for k in sides])
        assert np.abs(corners[:, None] - y).max(axis=2).min() > 1e-4


def test_a_formula_is_not_in_the_file_and_names_stay_text():
    name = "__import__('os').abort()"
    rows = growth(100).rename(columns={"height": name})
    model = hps.GlobalLinear.from_formula(f"`{name}` + weight ~ np.sqrt(age)", rows)
    content = pack_chart(hps.chart(model, folds=2))
    assert b"sqrt" not in content
    assert hps.load(content).centile(data=rows).notna().all()


def test_another_spelling_of_the_same_json_loads():
    plain = json.loads(SAMPLE.read_text())
    text = re.sub(r"(\d)\.0\b(?!\d)", r"\1", json.dumps(plain, indent=2, sort_keys=True))
    assert hps.load(text.encode()).responses == tuple(Y)


def test_a_cut_changed_later_or_oversized_file_is_refused(tmp_path):
    content, plain = SAMPLE.read_bytes(), json.loads(SAMPLE.read_text())
    for end in (0, 1, 40, len(content) // 2, len(content) - 2):
        with pytest.raises(DataError, match="damaged"):
            hps.load(content[:end])
    with pytest.raises(DataError, match="later release"):
        hps.load(json.dumps({**plain, "version": 3}).encode())
    plain["entries"][3]["centre"][0] += 0.01
    with pytest.raises(DataError, match="changed after it was saved"):
        hps.load(json.dumps(plain).encode())
    (path := tmp_path / "large.json").write_bytes(content)
    os.truncate(path, 65_000_000)
    with pytest.raises(DataError, match="too large"):
        hps.load(path)


def places_in(value, path=()):
    """The path to each field, and to the first item of each list."""
    keys = value if isinstance(value, dict) else range(isinstance(value, list) and bool(value))
    return [path, *(place for key in keys for place in places_in(value[key], (*path, key)))]


@pytest.mark.parametrize("x", [X, ["sex", "age", "u", "v"]])
def test_a_wrong_field_under_a_right_checksum_is_refused_or_harmless(x):
    rows = growth(60).join(normal(60)[["u", "v"]]).assign(age=lambda r: r["age"] // 4)
    rows["height"] = rows["height"].clip(120)
    model = (hps.LocalLinear if x == X else hps.GlobalLinear)("height", x, data=rows)
    plain = json.loads(pack_chart(hps.chart(model, folds=2, units={"age": "years"})))
    refused = 0
    for *parents, key in places_in(plain)[1:]:
        for wrong in (None, "text", -1, 0, [], [[1]], {}, 10**400, ...):
            changed = holder = copy.deepcopy(plain)
            for parent in parents:
                holder = holder[parent]
            holder[key] = wrong
            if wrong is ...:
                del holder[key]
            try:
                chart = hps.load(json.dumps({**changed, "checksum": checksum(changed)}).encode())
                centiles = chart.centile(data=rows[:5]).dropna()
                chart.summary()
                if parents[:1] in (["margins"], ["errors"]):
                    chart.marginals(data=rows[:5]), chart.table(0.5, rows[:1])
            except DataError:
                refused += 1
            else:
                assert centiles.between(0, 100).all()
    assert refused > 300
