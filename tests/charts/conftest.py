import pytest

import hpswidget as hps
from tests.charts.tables import X, Y, growth


@pytest.fixture(scope="session")
def rows():
    return growth(2000, skewed=True)


@pytest.fixture(scope="session")
def chart(rows):
    return hps.chart(hps.LocalLinear(Y, X, data=rows), log="weight", folds=5)
