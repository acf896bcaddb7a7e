import numpy as np
import pytest

from hpswidget.models.spread import spread_of

NORMAL = np.random.default_rng(0).normal(size=(200, 2))


def test_ordinary_rows_have_their_standard_deviation_in_any_units():
    units = np.array([1e-200, -1e200])
    assert spread_of(NORMAL * units) / abs(units) == pytest.approx(NORMAL.std(axis=0))


@pytest.mark.parametrize("typo", [20, 999, -1e300])
@pytest.mark.parametrize("count", [1, 15])
def test_typos_have_no_say(typo, count):
    rows = np.r_[NORMAL[:, 0], np.full(count, typo)][:, None]
    assert spread_of(rows) == pytest.approx(NORMAL[:, 0].std())


def test_a_weight_is_a_number_of_repeated_rows():
    counts = np.arange(200) % 4
    rows = np.exp(2 * NORMAL)
    assert spread_of(rows, counts * 0.5) == pytest.approx(spread_of(rows.repeat(counts, axis=0)))


def test_the_spread_never_jumps_as_a_row_is_dragged_away():
    path = [spread_of(np.vstack([NORMAL, [far, 0]]))[0] for far in np.arange(0, 15, 0.05)]
    assert np.abs(np.diff(path)).max() < 0.005


def test_mostly_tied_and_constant_columns_have_a_spread():
    rare = np.arange(200) < 5
    assert spread_of(np.c_[rare, np.full(200, 7.0)]) == pytest.approx([rare.std(), 1])
