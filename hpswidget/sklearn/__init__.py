"""Joint prediction regions around any scikit-learn regressor."""

from importlib.util import find_spec

if find_spec("sklearn") is None:
    raise ModuleNotFoundError(
        "hpswidget.sklearn needs scikit-learn. Install hpswidget with its 'sklearn' extra, as in "
        "pip install \"path/to/clone[sklearn]\", or run 'pip install scikit-learn'.",
        name="sklearn",
    )

from hpswidget.sklearn.regressor import RegionRegressor
from hpswidget.sklearn.scorers import coverage_scorer, volume_scorer

__all__ = ["RegionRegressor", "coverage_scorer", "volume_scorer"]
