"""The kernels of the local models, their bandwidths, and the rule of thumb."""

from collections.abc import Callable, Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.geometry.halfspaces import read_only
from hpswidget.tables import Variable, check_keywords

Bandwidth = float | np.ndarray


class Kernel(NamedTuple):
    """A radial kernel with peak 1."""

    profile: Callable[[np.ndarray], np.ndarray]  # of the squared distance in bandwidths
    stretch: float  # the bandwidth that smooths like a Gaussian of bandwidth 1


# The uniform kernel's edge is inside it, also when 0.3 - 0.1 is not quite 0.2 in binary.
_EDGE = 1 + 1e-12

# Each stretch is a ratio of canonical bandwidths, (∫K² / (∫t²K)²)^(1/5).
KERNELS = {
    "gaussian": Kernel(lambda squared: np.exp(-0.5 * squared), 1.0),
    "epanechnikov": Kernel(lambda squared: np.maximum(1 - squared, 0), 2.2138),
    "tricube": Kernel(lambda squared: (1 - np.minimum(squared, 1) ** 1.5) ** 3, 2.6098),
    "uniform": Kernel(lambda squared: (squared <= _EDGE).astype(float), 1.7401),
}


def kernel_weights(kernel: str, offsets: np.ndarray, bandwidth: Bandwidth) -> np.ndarray:
    """K(H⁻¹ offset) for each row of `offsets`."""
    with np.errstate(over="ignore", under="ignore"):
        if np.ndim(bandwidth) == 2:
            steps = offsets @ np.linalg.inv(bandwidth).T
        else:
            steps = offsets / bandwidth
        return KERNELS[kernel].profile(np.einsum("ij,ij->i", steps, steps))


def effective_rows(weights: np.ndarray) -> float:
    """How many equally weighted rows would give a mean as precise (Kish's count)."""
    largest = weights.max()
    if largest == 0:
        return 0.0
    shares = weights / largest
    return float(shares.sum() ** 2 / (shares @ shares))


def check_bandwidth(bandwidth: Any, columns: Sequence[Variable]) -> Bandwidth:
    """A number, one number for each of `columns`, or a square matrix, as floats."""
    names, count = [column.name for column in columns], len(columns)
    wanted = (
        f"Give a positive number, one for each numeric regressor ({', '.join(names)}), "
        f"a {count} × {count} matrix, None for a rule of thumb, or 'cv'."
    )
    if isinstance(bandwidth, pd.Series) and set(bandwidth.index) == set(names):
        bandwidth = bandwidth.to_dict()
    if isinstance(bandwidth, Mapping):
        check_keywords(bandwidth, names, "bandwidth")
        if len(bandwidth) < count:
            raise DataError(f"bandwidth names only {', '.join(bandwidth) or 'nothing'}. {wanted}")
        bandwidth = [bandwidth[name] for name in names]
    try:
        values = _widths(bandwidth, columns)
    except (TypeError, ValueError):
        raise DataError(f"bandwidth is {bandwidth!r}. {wanted}") from None
    if values.shape not in ((), (count,), (count, count)):
        raise DataError(f"bandwidth has the shape {values.shape}. {wanted}")
    if not np.isfinite(values).all() or (values.size <= count and (values <= 0).any()):
        raise DataError(f"bandwidth is {values.tolist()}. {wanted}")
    if values.ndim == 2 and _singular(values):
        raise DataError(f"bandwidth is the singular matrix {values.tolist()}. {wanted}")
    return float(values) if values.ndim == 0 else read_only(values)


def _widths(bandwidth: Any, columns: Sequence[Variable]) -> np.ndarray:
    """Floats in the units of the columns, so that a date column may have a width such as '7D'."""

    def width(value: Any, column: Variable) -> float:
        if isinstance(value, bool | np.bool_) or (
            isinstance(value, str) and column.kind == "number"
        ):
            raise TypeError
        return column.span(value)

    if np.ndim(bandwidth) == 0:
        widths = [width(bandwidth, column) for column in columns]
        return np.array(widths if len(set(widths)) > 1 else widths[0])
    if np.shape(bandwidth) == (len(columns),):
        return np.array([width(*pair) for pair in zip(bandwidth, columns, strict=True)])
    return np.array(bandwidth, dtype=float)


def _singular(matrix: np.ndarray) -> bool:
    sizes = np.abs(matrix).max(axis=1, keepdims=True)  # each row has its regressor's units
    return not sizes.all() or np.linalg.matrix_rank(matrix / sizes) < len(matrix)


def scott_bandwidth(x: np.ndarray) -> float:
    """Scott's rule, as in statsmodels.

    That library is not imported for it: the panel asks from a thread, and for the second that the
    import takes, a user's code would meet a half-made Polars.
    """
    deviation, quartiles = np.std(x, ddof=1), np.ptp(np.percentile(x, [25, 75])) / 1.349
    return float(1.059 * min(deviation, quartiles or deviation) * len(x) ** -0.2)


def normal_reference(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Gaussian bandwidths for a local mean, one for each column, by Scott's rule."""
    x, weights = x[weights > 0], weights[weights > 0]
    count = len(x)
    if np.ptp(weights) > 0:
        # The rule knows no weights, so it gets an unweighted sample with the same quantiles.
        levels = (np.arange(count) + 0.5) / count
        even = np.quantile(x, levels, axis=0, weights=weights, method="inverted_cdf")
        x = np.where(np.ptp(even, axis=0) > 0, even, x)
    for_one_row = np.array([scott_bandwidth(column) for column in x.T]) * count**0.2
    return for_one_row * effective_rows(weights) ** (-1 / (4 + x.shape[1]))


def quantile_correction(tau: float) -> float:
    """The factor of Yu and Jones (1998) from a bandwidth for the mean to one for a quantile."""
    normal = NormalDist()
    density = normal.pdf(normal.inv_cdf(tau))
    return (tau * (1 - tau)) ** 0.2 / density**0.4


def bandwidth_text(bandwidth: Bandwidth) -> str:
    """A bandwidth with three digits, on one line."""
    if np.ndim(bandwidth) == 0:
        return f"{bandwidth:.3g}"
    return "[" + ", ".join(bandwidth_text(part) for part in np.asarray(bandwidth)) + "]"
