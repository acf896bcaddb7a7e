"""Diagnostics from the λ process: influence, tests and bootstrap bands."""

from hpswidget.diagnostics.bands import bootstrap, coefficients
from hpswidget.diagnostics.influence import influence
from hpswidget.diagnostics.interdirections import interdirections
from hpswidget.diagnostics.regression import linearity_test, regressor_test
from hpswidget.diagnostics.shape import ellipticity_test, symmetry_test

__all__ = [
    "bootstrap",
    "coefficients",
    "ellipticity_test",
    "influence",
    "interdirections",
    "linearity_test",
    "regressor_test",
    "symmetry_test",
]
