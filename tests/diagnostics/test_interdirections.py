import numpy as np
import pytest

import hpswidget as hps


def true_angles(rows):
    unit = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return np.arccos(np.clip(unit @ unit.T, -1, 1))


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("detrended", [False, True])
def test_angles_are_near_those_of_the_rows_before_any_linear_map(m, detrended):
    rng = np.random.default_rng(0)
    rows, x = rng.normal(size=(400, m)), rng.normal(size=(400, 1))
    y = rows @ rng.normal(size=(m, m)) * 10.0 ** np.arange(m) + 50
    angles = hps.interdirections(hps.GlobalLinear(y + 40 * x, x) if detrended else hps.Location(y))
    assert np.degrees(np.abs(angles - true_angles(rows)).mean()) < 9
    assert np.array_equal(angles, angles.T)
    assert not angles.diagonal().any()
    assert 0 <= angles.min() < angles.max() <= np.pi


def test_one_response_has_two_sides_and_a_median():
    angles = hps.interdirections(hps.Location([1.0, 2, 3, 4, 5]))
    assert (angles[0] / np.pi).tolist() == [0, 0, 0.5, 1, 1]


def test_angles_do_not_depend_on_units_and_a_missing_row_has_none():
    y = np.round(np.random.default_rng(1).normal(size=(61, 2)), 1)
    expected = hps.interdirections(hps.Location(y))
    with pytest.warns(hps.DataWarning):
        model = hps.Location(np.vstack([[np.nan, 0], y * [2.54, 1e5] + 7]))
    angles = hps.interdirections(model)
    assert angles[1:, 1:] == pytest.approx(expected)
    assert np.isnan(angles[0]).all()


def test_too_many_rows_are_refused():
    with pytest.raises(hps.DataError, match="at most 5,000 rows"):
        hps.interdirections(hps.Location(np.random.default_rng(0).normal(size=(5001, 2))))
