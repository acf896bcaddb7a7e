"""What a fit gives, and in which form."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import ConvexHull

import hpswidget as hps
from hpswidget import solver
from tests.models.samples import GRID, KINDS, build, directions, least_slack, people, sample

every_model = pytest.mark.parametrize("kind", KINDS)
SQUARE = [(0, 0), (4, 0), (4, 2), (0, 2)]


@pytest.fixture
def solves(monkeypatch):
    """One entry for each full list of hyperplanes that is solved."""
    calls, facets = [], solver.Problem.facets

    def counting(self, tau, **options):
        calls.append(tau)
        return facets(self, tau, **options)

    monkeypatch.setattr(solver.Problem, "facets", counting)
    return calls


@every_model
@pytest.mark.parametrize("step", [None, 0.5])
def test_inside_and_contains_judge_each_row_at_its_own_x(kind, step):
    y, x = sample(40, step=step)
    fit = build(kind, y, x).fit(0.1)
    expected = [least_slack(fit.hyperplanes(x[i]), y[[i]], x[[i]])[0] > -1e-9 for i in range(40)]
    assert 0 < sum(expected) < 40
    assert fit.inside.tolist() == fit.contains(y, x).tolist() == expected
    assert fit.coverage == np.mean(expected)


@every_model
def test_a_row_without_weight_is_judged_but_does_not_count(kind):
    y, x = sample(40)
    fit = build(kind, y, x, weights=np.arange(40) >= 10).fit(0.1)
    without = build(kind, y[10:], x[10:]).fit(0.1)
    np.testing.assert_array_equal(fit.inside, without.contains(y, x))
    assert fit.coverage == without.coverage


@every_model
def test_a_hyperplane_is_one_of_the_list_and_its_masks_follow_from_it(kind):
    y, x = sample(step=0.5)
    fit = build(kind, y, x).fit(0.2)
    plane, planes = fit.hyperplane([3, -4], at=5), fit.hyperplanes(at=5)
    gaps = np.c_[planes.b, planes.a, planes.loss] - [*plane.b, *plane.a, plane.loss]
    assert np.abs(gaps).max(axis=1).min() < 1e-9
    r = y @ plane.b - np.c_[np.ones(80), x][:, : len(plane.a)] @ plane.a
    np.testing.assert_array_equal(plane.below, r < -1e-9)
    np.testing.assert_array_equal(plane.on, abs(r) <= 1e-9)
    np.testing.assert_array_equal(plane.above, r > 1e-9)
    b, a = plane.coefficients
    assert b @ [0.6, -0.8] == pytest.approx(1)
    np.testing.assert_allclose(a * plane.loss, plane.a * plane.multiplier)


def test_one_direction_gives_a_float_and_rows_give_an_array():
    fit = hps.Location(["calf", "thigh"], data=people()).fit(0.2)
    value = fit.multiplier([0, -1])
    assert type(value) is float
    assert fit.multiplier({"thigh": -1e-200}) == pytest.approx(value)
    assert fit.multiplier([[0, -7]]).tolist() == pytest.approx([value])
    assert fit.multiplier(np.empty((0, 2))).shape == (0,)


def test_hyperplanes_name_their_columns():
    fit = hps.LocalConstant(["calf", "thigh"], ["weight", "sex"], data=people()).fit(0.2)
    frame = fit.hyperplanes(at=5).to_frame()
    assert list(frame) == ["b_calf", "b_thigh", "a_const", "a_weight", "a_sex[m]", "loss"]
    assert not frame["a_weight"].any()
    assert frame["a_sex[m]"].any()


def test_a_whole_number_of_rows_below_is_reported_as_not_unique():
    model = hps.Location(sample(100)[0])
    assert model.fit(0.29).hyperplanes().unique is False
    assert model.fit(0.295).hyperplanes().unique is True
    assert "not unique" in str(model.fit(0.29).summary())
    assert model.fit(0.29).region().volume == pytest.approx(model.fit(0.295).region().volume)


@pytest.mark.parametrize("tau", [1e-9, 0.012])
def test_a_tau_below_one_row_gives_the_convex_hull(tau):
    y, _ = sample()
    assert hps.Location(y).fit(tau).region().volume == pytest.approx(ConvexHull(y).volume)


def test_results_for_rows_keep_the_index_and_leave_gaps_for_missing_values():
    frame = people()
    frame.loc["p3", "calf"] = np.nan
    with pytest.warns(hps.DataWarning, match="1 of 90"):
        fit = hps.GlobalLinear(["calf", "thigh"], ["weight", "sex"], data=frame).fit(0.1)
    assessed = fit.assess(data=frame)
    for result in (fit.inside, fit.contains(data=frame), fit.hyperplane([1, 0]).on, assessed.score):
        assert result.index.equals(frame.index)
        assert result.index[result.isna()].tolist() == ["p3"]
    pd.testing.assert_series_equal(fit.inside, assessed["inside"])


def test_one_bare_point_gives_a_bool_and_the_boundary_is_inside():
    fit = hps.Location(SQUARE).fit(0.1)
    assert fit.contains([4, 0.3]) is True
    assert fit.contains([4.000001, 0.3]) is False


def test_assess_scores_in_units_of_the_loss_and_names_the_direction():
    fit = hps.Location(pd.DataFrame(SQUARE, columns=["calf", "thigh"])).fit(0.1)
    # The sides calf = 4 and thigh = 0 have the losses 0.1 × 2 and 0.1 × 1.
    frame = fit.assess([(5, 1), (2, -1), (4, 1), (3.5, 1)])
    assert frame["score"].tolist() == pytest.approx([5, 10, 0, -2.5])
    assert frame["inside"].tolist() == [False, False, True, True]
    np.testing.assert_allclose(frame[["direction_calf", "direction_thigh"]][:2], [[1, 0], [0, -1]])
    assert frame["stands_out"].tolist() == ["high calf", "low thigh", "high calf", "high calf"]


@every_model
def test_the_score_is_the_largest_shortfall_over_the_hyperplanes(kind):
    y, x = sample(60)
    fit, new = build(kind, y * [1, 1000], x).fit(0.1), sample(20, seed=9)[0] * [1, 1000]
    planes = fit.hyperplanes(at=5)
    ratios = (planes.a @ [1, 5][: planes.a.shape[1]] - new @ planes.b.T) / planes.loss
    frame = fit.assess(new, 5)
    np.testing.assert_allclose(frame["score"], ratios.max(axis=1))
    np.testing.assert_allclose(frame.filter(like="direction"), -planes.b[ratios.argmax(axis=1)])


@every_model
def test_no_new_rows_give_no_results(kind):
    fit = build(kind, *sample(30)).fit(0.1)
    assert len(fit.contains(np.empty((0, 2)), np.empty(0))) == 0
    assert len(fit.assess(np.empty((0, 2)), np.empty(0))) == 0


def test_a_fit_solves_only_what_is_asked_for_and_only_once(solves):
    fit = build("local_linear", *sample()).fit(0.1)
    repr(fit), fit.summary(), fit.hyperplane([1, 0], at=5), fit.multiplier(directions(3), at=5)
    assert solves == []
    fit.region(5), fit.region({"x": 5.0}), fit.coverage_at([5]), fit.summary(at=5)
    assert solves == [0.1]


def test_rows_with_equal_x_share_a_local_solve(solves):
    y, x = sample(step=0.5)
    assert 0 < build("local_constant", y, x).fit(0.1).coverage < 1
    assert len(solves) == len(set(x))


@pytest.mark.parametrize("kind", ["global_linear", "local_linear"])
def test_a_sweep_of_x_does_not_keep_every_region(kind):
    fit = build(kind, *sample(20)).fit(0.1)
    first = weakref.ref(fit.region(3))
    for at in np.linspace(4, 6, 70):
        fit.region(at)
    gc.collect()
    assert first() is None


def test_threads_that_share_a_fit_get_the_answers_of_one_thread():
    y, x = sample()
    shared, alone = (build("local_linear", y, x).fit(0.1) for _ in range(2))
    ats = np.tile(np.linspace(1, 9, 80), 2)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda at: shared.region(at).volume, ats))
    assert found == [alone.region(at).volume for at in ats]


def test_a_caller_cannot_change_a_model_or_what_a_fit_keeps():
    y = np.array(GRID, float)
    model = hps.Location(y)
    fit = model.fit(0.2)
    y[:] = 0
    fit.inside[:] = False
    with pytest.raises(ValueError, match="read-only"):
        fit.hyperplanes().b[0] = 0
    with pytest.raises(AttributeError):
        fit.tau = 0.3
    with pytest.raises(AttributeError):
        model.jitter = 0.1
    assert fit.inside.any()
    assert fit.region().volume == pytest.approx(3.6)


@every_model
def test_models_and_fits_survive_a_pickle(kind):
    frame = people()
    model = build(kind, ["calf", "thigh"], ["weight", "sex"], data=frame, jitter=0.1)
    fit, at = model.fit(0.1), {"weight": 5, "sex": "m"}
    expected = fit.region(at).vertices
    for copy in (pickle.loads(pickle.dumps(fit)), pickle.loads(pickle.dumps(model)).fit(0.1)):
        np.testing.assert_array_equal(copy.region(at).vertices, expected)


def test_a_summary_gives_the_settings_the_results_and_the_caveat_on_coverage():
    text = str(hps.Location(GRID).fit(0.2).summary())
    for part in ("Location", "y1, y2", "25", "0.2", "exact", "3.6", "20.0%", "calibrate"):
        assert part in text


def test_names_stay_text_in_the_html_of_a_summary():
    frame = people().rename(columns={"calf": "<b>x</b>", "weight": "<script>"})
    fit = hps.LocalLinear(["<b>x</b>", "thigh"], "<script>", data=frame).fit(0.1)
    html = fit.summary(at=5)._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in html
    assert "<b>" not in html
    assert "<script>" not in html


def test_jitter_is_seeded_uniform_noise_in_standard_deviations():
    y = np.repeat([0.0, 10.0], 500)  # its standard deviation is 5
    model = hps.Location(y, jitter=0.1, seed=1)
    ends = np.sort(model.fit(1e-4).region().vertices[:, 0])
    assert -0.5 <= ends[0] < -0.49
    assert 10.49 < ends[1] <= 10.5
    volumes = [
        each.fit(0.2).region().volume
        for each in (model, hps.Location(y, jitter=0.1, seed=1), model.replace(seed=2))
    ]
    assert volumes[0] == volumes[1] != volumes[2]
    assert model.replace(jitter=0).fit(0.2).region().volume == 10


def test_jitter_moves_numeric_regressors_but_not_dummies():
    frame = people()
    model = hps.GlobalLinear(["calf", "thigh"], ["weight", "sex"], data=frame, jitter=0.05)
    moved = np.abs(model.design.x[:, 0] - frame["weight"]).max() / frame["weight"].std(ddof=0)
    assert 0.045 < moved <= 0.05
    np.testing.assert_array_equal(model.design.x[:, 1], frame["sex"] == "m")


def test_replace_equals_making_the_model_anew_and_leaves_the_old_one():
    y, x = sample()
    w, model = 1 + np.arange(80) % 3, hps.LocalLinear(y, x, bandwidth=1)
    for changes in ({"bandwidth": 3, "kernel": "tricube"}, {"weights": w, "jitter": 0.1}):
        anew = hps.LocalLinear(y, x, **{"bandwidth": 1, **changes})
        assert model.replace(**changes).fit(0.1).region(5).volume == anew.fit(0.1).region(5).volume
    assert (model.bandwidth, model.kernel, model.jitter) == (1, "gaussian", 0)


@pytest.mark.parametrize("model", [hps.GlobalLinear, hps.LocalLinear])
def test_a_formula_gives_the_model_of_its_columns(model):
    frame = people()
    written = model.from_formula("calf + thigh ~ np.sqrt(weight) + C(sex)", frame).fit(0.13)
    coded = frame.assign(weight=np.sqrt(frame["weight"]))
    by_hand = model(["calf", "thigh"], ["weight", "sex"], data=coded).fit(0.13)
    expected = by_hand.region({"weight": 2, "sex": "m"}).volume
    assert written.region({"weight": 4, "sex": "m"}).volume == pytest.approx(expected)
    pd.testing.assert_series_equal(written.contains(data=frame), by_hand.inside)
