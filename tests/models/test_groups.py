"""Models whose rows come in groups: held-out rows, and copies of the model."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import hpswidget as hps

pytestmark = pytest.mark.filterwarnings("error::hpswidget.DataWarning")


def visits(people=60, seed=0, first=0):
    """One to eight visits a person, who keeps most of their distance from the trend."""
    rng = np.random.default_rng(seed)
    person = np.repeat(np.arange(people), rng.integers(1, 9, people))
    age = rng.uniform(0, 10, people)[person] + rng.normal(0, 0.02, len(person))
    y = age[:, None] + rng.normal(size=(people, 2))[person] + rng.normal(0, 0.2, (len(person), 2))
    return pd.DataFrame({"y1": y[:, 0], "y2": y[:, 1], "age": age, "person": person + first})


def model_of(rows, kind=hps.GlobalLinear, **options):
    return kind(["y1", "y2"], "age", data=rows, **{"groups": "person"} | options)


def test_groups_leave_a_fit_unchanged():
    fits = [model_of(visits(), hps.LocalLinear, groups=g).fit(0.2) for g in ("person", None)]
    assert np.array_equal(fits[0].region(5).vertices, fits[1].region(5).vertices)
    assert dict(fits[0].summary().lines)["Groups"] == "60, by person"


def test_a_persons_other_visits_do_not_lure_cross_validation_to_a_tiny_bandwidth():
    model = model_of(visits(), hps.LocalConstant)
    assert hps.select_bandwidth(model.replace(groups=None), 0.3, [0.03, 0.6]).best == 0.03
    assert hps.select_bandwidth(model, 0.3, [0.03, 0.6]).best == 0.6


@pytest.mark.parametrize("kind", [hps.GlobalLinear, hps.LocalLinear])
def test_each_held_out_group_has_one_vote_for_the_level(kind):
    model, held = model_of(visits(90), kind), visits(39, seed=1, first=100).query("0.5 < age < 9.5")
    scores = model.fit(0.2).assess(data=held)["score"]
    sizes = held.groupby("person")["person"].transform("size")
    needed = Fraction(4, 5) * (held["person"].nunique() + 1)
    enough = [s for s in scores if sum(Fraction(1, n) for n in sizes[scores <= s]) >= needed]
    reference = model.calibrate(data=held, coverage=0.8)
    assert reference.level == pytest.approx(min(enough))
    assert f"in {held['person'].nunique()} groups" in repr(reference)
    arrays = held[["y1", "y2"]].to_numpy(), held["age"].to_numpy()
    assert model.calibrate(*arrays, coverage=0.8, groups=held["person"]).level == reference.level


def test_calibration_needs_enough_groups_however_many_rows_they_have():
    with pytest.raises(hps.DataError, match=r"19 held-out groups, and got 18.*at most 0.947"):
        model_of(visits()).calibrate(data=visits(18, first=100), coverage=0.95)


def test_held_out_rows_of_fitted_or_unknown_groups_get_a_warning():
    rows = visits()
    with pytest.warns(
        hps.DataWarning, match="fitted on rows of .* Split the table by whole groups"
    ):
        model_of(rows[::2]).calibrate(data=rows[1::2], coverage=0.8)
    with pytest.warns(hps.DataWarning, match="Pass groups= to calibrate"):
        model_of(rows).calibrate(data=visits(seed=1).drop(columns="person"), coverage=0.8)


def test_groups_follow_their_rows_through_every_copy_of_a_model():
    rows = visits().assign(person=lambda rows: "p" + rows["person"].astype(str))
    rows.loc[3, "y1"] = np.nan
    weights = np.where(np.arange(len(rows)) == 7, np.nan, 2.0)
    with pytest.warns(hps.DataWarning, match="dropped"):
        model = model_of(rows, hps.LocalLinear, weights=weights)
    copies = [
        pickle.loads(pickle.dumps(model)),
        model.subset(np.arange(50, 150)),
        model.reweighted(np.arange(model.table.n) % 3),
        model.replace(jitter=0.01),
        model.replace(weights=None),
        model.replace(kernel="tricube"),
        model.with_table(model.table.with_y(-model.table.y)),
    ]
    for table in (copy.table for copy in copies):
        assert list(table.group_labels[table.groups]) == list(rows["person"][table.rows.kept])
        assert table.group_name == "person"


def test_the_panel_holds_out_whole_groups():
    from hpswidget.session.reference import reference_of
    from hpswidget.widgets import State

    rows = visits()
    state = State(rows, ["y1", "y2"], "age", model="global_linear", groups="person")
    state.reference_coverage = 0.8
    fitted = reference_of(state.scene).fit.model.table.rows.kept
    assert 0 < len(fitted) < len(rows)
    assert set(rows["person"][fitted]).isdisjoint(rows["person"].drop(fitted))
