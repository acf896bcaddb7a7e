"""Reports of a regression: effects with intervals, checks of the model, and comparisons."""

from hpswidget.reporting.carrying import carried_rows, uncarried
from hpswidget.reporting.comparison import compare
from hpswidget.reporting.conversion import from_statsmodels, is_from_statsmodels
from hpswidget.reporting.diagnosis import Diagnosis, diagnose
from hpswidget.reporting.effect_table import Effects, effects
from hpswidget.reporting.libraries import load_statsmodels
from hpswidget.reporting.regression_table import coefficient_table

__all__ = [
    "Diagnosis",
    "Effects",
    "carried_rows",
    "coefficient_table",
    "compare",
    "diagnose",
    "effects",
    "from_statsmodels",
    "is_from_statsmodels",
    "load_statsmodels",
    "uncarried",
]
