"""Exact multiple-output quantile regression, with Jupyter widgets to explore it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hpswidget import io as _io
from hpswidget import tables as _tables
from hpswidget.errors import DataError, DataWarning
from hpswidget.io import read_table
from hpswidget.tables import datasets

if TYPE_CHECKING:
    from hpswidget.charts import Chart, chart
    from hpswidget.diagnostics import (
        bootstrap,
        coefficients,
        ellipticity_test,
        linearity_test,
        regressor_test,
        symmetry_test,
    )
    from hpswidget.diagnostics.bagplot import bagplot
    from hpswidget.diagnostics.influence import influence
    from hpswidget.diagnostics.interdirections import interdirections
    from hpswidget.geometry import Region
    from hpswidget.loading import load
    from hpswidget.models import (
        Fit,
        GlobalLinear,
        LocalConstant,
        LocalLinear,
        Location,
        select_bandwidth,
    )
    from hpswidget.models.calibration import ReferenceRegion
    from hpswidget.reporting import (
        Diagnosis,
        Effects,
        coefficient_table,
        compare,
        diagnose,
        effects,
        from_statsmodels,
    )
    from hpswidget.widgets import Explorer, explore

__version__ = "0.1.0"

# Where the first release had these two.
vars(_tables).update(read_table=_io.read_table, to_csv=_io.to_csv)

# These load on first use, so that a script that only fits never pays for widgets or pictures.
_HOMES = {
    "Chart": "charts",
    "Diagnosis": "reporting",
    "Effects": "reporting",
    "Explorer": "widgets",
    "Fit": "models",
    "GlobalLinear": "models",
    "LocalConstant": "models",
    "LocalLinear": "models",
    "Location": "models",
    "ReferenceRegion": "models.calibration",
    "Region": "geometry",
    "bagplot": "diagnostics.bagplot",
    "bootstrap": "diagnostics",
    "chart": "charts",
    "coefficient_table": "reporting",
    "coefficients": "diagnostics",
    "compare": "reporting",
    "diagnose": "reporting",
    "effects": "reporting",
    "ellipticity_test": "diagnostics",
    "explore": "widgets",
    "from_statsmodels": "reporting",
    "influence": "diagnostics",
    "interdirections": "diagnostics",
    "linearity_test": "diagnostics",
    "load": "loading",
    "regressor_test": "diagnostics",
    "select_bandwidth": "models",
    "symmetry_test": "diagnostics",
}
_SUBPACKAGES = ("diagnostics", "geometry", "models", "plotting", "widgets")

__all__ = [
    "Chart",
    "DataError",
    "DataWarning",
    "Diagnosis",
    "Effects",
    "Explorer",
    "Fit",
    "GlobalLinear",
    "LocalConstant",
    "LocalLinear",
    "Location",
    "ReferenceRegion",
    "Region",
    "bagplot",
    "bootstrap",
    "chart",
    "coefficient_table",
    "coefficients",
    "compare",
    "datasets",
    "diagnose",
    "effects",
    "ellipticity_test",
    "explore",
    "from_statsmodels",
    "influence",
    "interdirections",
    "linearity_test",
    "load",
    "read_table",
    "regressor_test",
    "select_bandwidth",
    "symmetry_test",
]


def __getattr__(name: str) -> Any:
    if name in (*_SUBPACKAGES, "sklearn"):  # which needs an extra, so `dir` omits it
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES, "__version__"})
