"""The sliders' names, ranges, steps and remarks, as plain values, for the panel and for a page."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hpswidget.errors import DataError
from hpswidget.session.scene import Scene
from hpswidget.tables import Variable

# For each trait, its control's label and what it sets. A regressor's slider has its own name.
LABELS = {
    "model": ("Model", "How the region depends on the regressors"),
    "tau": ("τ", "The share of the rows that each hyperplane cuts off"),
    "bandwidth": ("bandwidth", "How far from x₀ a row still counts, in a local model"),
    "jitter": ("jitter", "Noise on each row, in standard deviations. Ties do not need it"),
    "direction": ("angle of u", "Turns the orange line: u points away from the rows it cuts off"),
}
TAU_RANGE = (1e-3, 0.5)

_SECONDS = {
    "days": 86_400,
    "seconds": 1,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}


def share_held(scene: Scene) -> float:
    """The share of the rows, or of the weight near x₀, that the region holds."""
    return 0.0 if scene.local and scene.region().is_empty else scene.solution.coverage


def coverage_remark(scene: Scene) -> str:
    """The words beside τ."""
    if scene.region().is_empty:
        return "holds nothing at x₀" if scene.regressed else "holds nothing"
    share = share_held(scene)
    percent = f"{share:.1%}" if 0.9 < share < 1 or 0 < share < 0.01 else f"{share:.0%}"
    rows = "near x₀" if scene.local else "of these rows"
    return f"holds {'' if scene.exact else 'about '}{percent} {rows}"


def bandwidth_remark(scene: Scene) -> str:
    """The words beside the bandwidth: the effective number of rows, to two digits."""
    if not scene.local:
        return "for local models"
    count = scene.fit.effective_rows(scene.point)
    rounded = float(f"{count:.2g}")
    if rounded > np.count_nonzero(scene.model.design.weights):
        rounded = count
    return f"about {rounded:,.0f} {'row counts' if rounded < 1.5 else 'rows count'}"


def _first_numeric(scene: Scene) -> int:
    return scene.derive(along=None).along


def width_variable(scene: Scene) -> Variable:
    """The regressor in whose units the bandwidth's slider is."""
    return scene.table.regressors[_first_numeric(scene)]


def first_width(scene: Scene) -> float:
    """The bandwidth along the first numeric regressor."""
    bandwidth = np.asarray(scene.fit.bandwidth, float)
    return float(np.linalg.norm(bandwidth[0]) if bandwidth.ndim else bandwidth)


def width_range(scene: Scene) -> tuple[float, float]:
    """The ends of the bandwidth's slider."""
    low, high = scene.ranges.x[_first_numeric(scene)]
    span = (high - low) or 1.0
    return span / 300, 2 * span


def width_text(scene: Scene, width: float) -> str:
    """A bandwidth, as a duration if the regressor is a time."""
    variable = width_variable(scene)
    return span_text(variable, width, 3 if variable.unit else 4)


def span_text(variable: Variable, length: float, digits: int) -> str:
    """A length along a regressor, as a duration if that is a time."""
    if not variable.unit:
        return f"{length:.{digits}g}"
    seconds = length * _SECONDS[variable.unit]
    for name, unit in (("days", 86_400), ("hours", 3600), ("min", 60)):
        if seconds >= unit:
            return f"{seconds / unit:.{digits}g} {name}"
    return f"{seconds:.{digits}g} s"


def resized(scene: Scene, width: float) -> Any:
    """The bandwidth whose first width is `width`. Any others keep their ratio to it."""
    if not 0 < width < np.inf:
        raise DataError(f"bandwidth is {width:g}, but it must be a positive number.")
    try:
        now = scene.fit.bandwidth
    except DataError:
        now = None
    return width if now is None or np.ndim(now) == 0 else now * (width / first_width(scene))


def range_along(scene: Scene, regressor: int) -> tuple[float, float]:
    """The ends of a regressor's slider: one round if it has a period, and else its rows' range."""
    return scene.turns.get(scene.x[regressor], scene.ranges.x[regressor])


def step_along(variable: Variable, width: float, steps: int = 150) -> float:
    """A round step for x₀. Dates move by whole days, hours or minutes where the range allows."""
    for length in {"days": (1,), "seconds": (86_400, 3600, 60, 1)}.get(variable.unit, ()):
        if width >= 40 * length or length == 1:
            return length * max(1.0, _round_step(width / length, steps))
    return _round_step(width, steps)


def _round_step(width: float, steps: int) -> float:
    """1, 2 or 5 times a power of ten that cuts `width` into about that many steps."""
    rough = (width or 1.0) / steps
    power = 10.0 ** math.floor(math.log10(rough))
    return power * min((1, 2, 5, 10), key=lambda k: abs(math.log(k * power / rough)))


def rounded_on_log_scale(value: float) -> float:
    """The round number for a step of a logarithmic slider, such as 0.25 for 0.2512."""
    unit = 10.0 ** (math.floor(math.log10(value) + 1e-9) - 1)
    unit /= 2 if value < 20 * unit else 1
    return float(f"{round(value / unit) * unit:.3g}")
