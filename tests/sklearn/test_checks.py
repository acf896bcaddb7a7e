"""scikit-learn's own checks of an estimator."""

import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from hpswidget.sklearn import RegionRegressor


@pytest.mark.filterwarnings("ignore:this regressor predicts")
@parametrize_with_checks([RegionRegressor()])
def test_scikit_learns_check_passes(estimator, check):
    check(estimator)
