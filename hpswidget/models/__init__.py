"""The four models and their results."""

import sys

from hpswidget.models import fit_sequence as several
from hpswidget.models.design import Design, Point
from hpswidget.models.fit import Fit
from hpswidget.models.fit_sequence import Fits
from hpswidget.models.hyperplanes import Hyperplane, Hyperplanes
from hpswidget.models.kernels import KERNELS
from hpswidget.models.linear import GlobalLinear, Location
from hpswidget.models.local import LocalConstant, LocalLinear, LocalModel, select_bandwidth
from hpswidget.models.model import Model
from hpswidget.models.selection import BandwidthSelection

sys.modules[f"{__name__}.several"] = several  # a released path of `Fits`

MODELS: dict[str, type[Model]] = {
    model.kind: model for model in (Location, GlobalLinear, LocalConstant, LocalLinear)
}

__all__ = [
    "KERNELS",
    "MODELS",
    "BandwidthSelection",
    "Design",
    "Fit",
    "Fits",
    "GlobalLinear",
    "Hyperplane",
    "Hyperplanes",
    "LocalConstant",
    "LocalLinear",
    "LocalModel",
    "Location",
    "Model",
    "Point",
    "select_bandwidth",
]
