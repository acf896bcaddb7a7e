"""Split conformal regions and `assess`, against the plain formulas and the exact guarantee."""

import pickle

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps
from tests.models.samples import GRID, KINDS, build, people, sample


def rows(kind, y, x):
    return (y,) if kind == "location" else (y, x)


def plain_scores(fit, kind, y, x):
    """max (a'x − b'y) / Ψ, and the outward normal there, from the public hyperplanes."""
    scores, normals = [], []
    for point, at in zip(y, x, strict=True):
        planes = fit.hyperplanes(None if kind == "location" else at)
        ratios = (planes.a @ [1, at][: planes.a.shape[1]] - planes.b @ point) / planes.loss
        scores.append(ratios.max())
        normals.append(-planes.b[ratios.argmax()])
    return np.array(scores), np.array(normals)


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_level_is_the_conformal_order_statistic_of_the_plain_scores(kind, m):
    model, (y, x) = build(kind, *sample(30, m)), sample(21, m, seed=1)
    reference = model.calibrate(*rows(kind, y, x), coverage=0.8)
    scores, normals = plain_scores(model.fit(0.2), kind, y, x)
    assert (reference.tau, reference.coverage) == (0.2, 0.8)
    assert reference.level == pytest.approx(np.sort(scores)[17])  # ⌈22 × 0.8⌉ = 18

    verdict = reference.assess(*rows(kind, y, x))
    np.testing.assert_allclose(verdict["score"], scores - reference.level, atol=1e-9)
    np.testing.assert_allclose(verdict.filter(like="direction_"), normals, atol=1e-9)
    inside = (scores.argsort().argsort() < 18).tolist()
    assert verdict["inside"].tolist() == inside
    assert reference.contains(*rows(kind, y, x)).tolist() == inside
    places = [None] * len(x) if kind == "location" else x
    assert [
        reference.region(at).contains(p[None])[0] for p, at in zip(y, places, strict=True)
    ] == inside


@pytest.mark.parametrize("kind", KINDS)
def test_leaving_out_each_row_in_turn_covers_exactly_the_promised_share(kind):
    model, (y, x) = build(kind, *sample(30)), sample(10, seed=2)
    held = 0
    for new in np.eye(10, dtype=bool):
        reference = model.calibrate(*rows(kind, y[~new], x[~new]), coverage=0.7)
        held += reference.contains(*rows(kind, y[new], x[new])).sum()
    assert held == 7


@pytest.mark.parametrize(("step", "offset"), [(1, 0), (0.1, 1e6), (1e-9, 0), (1e9 / 3, 0)])
def test_rows_tied_with_the_level_are_inside(step, offset):
    ring = [(2 + i, 2 + j) for a in (-5, 5) for b in (-1, 1) for i, j in ((a, b), (b, a))]
    y, held_out = (np.array(each) * step + offset for each in (GRID, ring))
    assert hps.Location(y).calibrate(held_out, coverage=0.3, tau=0.1).contains(held_out).all()


def test_a_square_moves_out_or_in_to_the_held_out_row():
    model = hps.Location([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    for half in (3, 0.5):  # each side has the loss 0.1 × (0 + 0 + 2 + 2) / 4
        reference = model.calibrate([(half, 0)], coverage=0.5, tau=0.1)
        assert reference.level == pytest.approx((half - 1) / 0.1)
        assert reference.region().volume == pytest.approx(4 * half**2)


@pytest.mark.parametrize(("coverage", "needed"), [(0.95, 19), (0.9, 9), (0.99, 99), (0.7, 3)])
def test_too_few_held_out_rows_are_told_how_many_are_needed(coverage, needed):
    model, (y, _) = hps.Location(sample()[0]), sample(needed, seed=1)
    assert model.calibrate(y, coverage=coverage).contains(y).all()
    with pytest.raises(hps.DataError, match=f"at least {needed} held-out rows, and got"):
        model.calibrate(y[1:], coverage=coverage)


@pytest.mark.parametrize("coverage", [None, 0, 1, 95, np.nan, "most"])
def test_a_coverage_that_is_no_share_is_refused(coverage):
    with pytest.raises(hps.DataError, match="coverage"):
        hps.Location(GRID).calibrate(sample()[0], coverage=coverage)


def test_held_out_rows_with_missing_values_do_not_count():
    y = sample(20)[0]
    y[0, 0] = np.nan
    with pytest.warns(hps.DataWarning, match="left out 1 held-out row"):
        assert "19 held-out rows" in repr(hps.Location(GRID).calibrate(y, coverage=0.95))
    with pytest.raises(hps.DataError, match="got 18 without missing values"):
        hps.Location(GRID).calibrate(y[:19], coverage=0.95)


@pytest.mark.parametrize("chosen", [slice(60), slice(None), slice(59, 10, -1)])
def test_calibrating_on_fitted_rows_draws_a_warning(chosen):
    table = people()
    model = hps.GlobalLinear(["calf", "thigh"], "weight", data=table[:60])
    with pytest.warns(hps.DataWarning, match="fitted on"):
        model.calibrate(data=table[chosen], coverage=0.9)


@pytest.mark.filterwarnings("error")
def test_new_rows_that_tie_with_fitted_ones_draw_no_warning():
    rng = np.random.default_rng(0)
    for levels in (3, 20, 200):
        fitted, held_out = rng.integers(levels, size=(2, 300, 2))
        hps.Location(fitted).calibrate(held_out, coverage=0.9)


def test_flat_data_calibrate_within_their_flat_and_refuse_rows_off_it():
    line = np.outer(np.arange(20.0), [1, 2])
    with pytest.warns(hps.DataWarning, match="flat"):
        model = hps.Location(line)
    region = model.calibrate([(25, 50)], coverage=0.5, tau=0.01).region()
    assert np.sort(region.vertices, axis=0) == pytest.approx(np.array([(-6, -12), (25, 50)]))
    with pytest.raises(hps.DataError, match="flat, and 20 of the 20"):
        model.calibrate(line + 1, coverage=0.9)


def test_an_approximation_calibrates_seven_responses():
    fitted, held_out = np.random.default_rng(0).normal(size=(2, 99, 7))
    reference = hps.Location(fitted).calibrate(held_out, coverage=0.9, directions=60)
    assert reference.contains(held_out).sum() == 90


@pytest.mark.parametrize("kind", KINDS)
def test_a_reference_region_pickles(kind):
    new, at = rows(kind, *sample(12, seed=1)), None if kind == "location" else 5.0
    reference = build(kind, *sample(30)).calibrate(*new, coverage=0.8)
    copy = pickle.loads(pickle.dumps(reference))
    pd.testing.assert_frame_equal(copy.assess(*new), reference.assess(*new))
    np.testing.assert_array_equal(copy.region(at).vertices, reference.region(at).vertices)


def test_assess_names_the_way_out_and_keeps_labels_and_missing_rows():
    table = people(400)
    model = hps.GlobalLinear(["calf", "thigh"], ["weight", "sex"], data=table[:300])
    reference = model.calibrate(data=table[300:], coverage=0.9)
    new = pd.DataFrame(
        {"sex": "f", "weight": 5, "thigh": [1.5, -30, -20, None], "calf": [2.3, 2.3, 30, 1]},
        index=list("wxyz"),
    )
    verdict = reference.assess(data=new)
    assert list(verdict.index) == list("wxyz")
    assert verdict["inside"].tolist() == [True, False, False, pd.NA]
    assert verdict.loc["x", "stands_out"].startswith("low thigh")
    assert set(verdict.loc["y", "stands_out"].split(", ")) == {"high calf", "low thigh"}
    assert verdict.loc["z"].isna().all()


def diamond():
    """Sides whose normals are the diagonals, so that both responses count alike."""
    return np.array([(i - j, i + j - 4.0) for i, j in GRID])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_words_of_assess_do_not_depend_on_units(unit):
    fit = hps.Location(diamond() * [unit, 1]).fit(0.01)
    words = fit.assess([5 * unit, -5]).loc[0, "stands_out"]
    assert set(words.split(", ")) == {"high y1", "low y2"}


@pytest.mark.parametrize("weight", [0, 1])
def test_one_wild_value_does_not_take_over_the_words_of_assess(weight):
    model = hps.Location([*diamond(), *diamond(), (1e6, 0)], weights=[1] * 50 + [weight])
    words = model.fit(0.03).assess([-6, -1]).loc[0, "stands_out"]
    assert set(words.split(", ")) == {"low y1", "low y2"}
