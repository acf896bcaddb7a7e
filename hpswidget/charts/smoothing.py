"""How rough a curve may be, and where: chosen by the marginal likelihood of the rows.

A curve is a line plus a bend at each knot of a fine grid. The bends are random with small
variances, as in a penalised spline. The rows enter only through sums on the grid, so a
choice costs the same for any number of them.
"""

from typing import NamedTuple

import numpy as np

_OFFSETS = (0.003, 0.02, 0.12)  # of the range: c in log(x + c), which stretches an end
_STRENGTHS = 10 ** np.arange(-1.5, 11, 0.25)  # of the bends, beside the noise in the plainest one
# In log-likelihood: how much better a stretched axis, and any bend at all, has to fit.
_STRETCH_COST, _BEND_COST = 2.0, 1.0
_NEIGHBOURHOOD = 0.07  # of the axis: bends within it share their variance
_INERTIA = 0.5  # degrees of freedom that keep a neighbourhood's variance where it is
_ADAPTATIONS = 3
_NEGLIGIBLE = 0.02  # degrees of freedom of a column that is left out


class NormalEquations(NamedTuple):
    """The normal equations of a weighted least-squares fit of one value at each knot."""

    gram: np.ndarray
    moments: np.ndarray

    def beyond(self, free: np.ndarray) -> tuple["NormalEquations", float]:
        """What is left once these columns are fitted, and the log-likelihood that they gain."""
        crossed = self.gram @ free
        inverse, moments = np.linalg.pinv(free.T @ crossed, 1e-12), free.T @ self.moments
        left = NormalEquations(
            self.gram - crossed @ inverse @ crossed.T, self.moments - crossed @ inverse @ moments
        )
        return left, float(moments @ inverse @ moments / 2)


class WarpedAxis(NamedTuple):
    """One way to measure along a regressor."""

    places: np.ndarray  # of the knots, from 0 to 1
    free: np.ndarray  # knots × columns that cost nothing: the constant, and the line if any
    bends: np.ndarray  # knots × knots, each scaled to its standard deviation
    cost: float
    goes_round: bool = False


class Form(NamedTuple):
    """Columns on the grid, whose coefficients have a standard normal prior, and how they fit."""

    columns: np.ndarray
    gain: float  # in log-likelihood
    used: np.ndarray  # for each bend: its squared estimate, in its own standard deviations
    freedom: np.ndarray  # for each bend: what that would be by chance


def axes_along(knots: np.ndarray, ranks: np.ndarray, ends: np.ndarray) -> list[WarpedAxis]:
    """The regressor itself, its `ranks`, and logarithms from each of the rows' two `ends`."""
    ways = [knots, ranks]
    for end, sign in zip(ends, (1, -1), strict=True):
        for offset in _OFFSETS:
            way = sign * (knots - end) / (offset * np.ptp(ends))
            ways.append(sign * (np.log1p(np.maximum(way, 0)) + np.minimum(way, 0)))
    axes = []
    for k, way in enumerate(ways):
        t = (way - way[0]) / np.ptp(way)
        bends = np.abs(t[:, None] - t) / 2 * np.sqrt(np.gradient(t))
        axes.append(
            WarpedAxis(t, np.column_stack([np.ones(len(t)), t]), bends, _STRETCH_COST * bool(k))
        )
    return axes


def axis_around(knots: np.ndarray) -> WarpedAxis:
    """The axis of a regressor whose last knot is its first again."""
    t = (knots - knots[0]) / np.ptp(knots)
    way = (t[:, None] - t) % 1
    bends = way * (1 - way) / 2 * np.sqrt(np.gradient(t))
    return WarpedAxis(t, np.ones((len(t), 1)), bends, 0.0, True)


def choose_axis(
    axes: list[WarpedAxis], equations: NormalEquations
) -> tuple[WarpedAxis, np.ndarray]:
    """The likeliest axis, its bends made freer where the rows ask for it, and its columns."""
    tried = []
    for axis in axes:
        left, gain = equations.beyond(axis.free)
        form = choose_form(axis.bends, left)
        tried.append((gain + form.gain - axis.cost, axis, left, form))
    _, axis, left, form = max(tried, key=lambda each: each[0])
    apart = axis.places[:, None] - axis.places
    if axis.goes_round:
        apart -= apart.round()
    kernel = np.exp(-0.5 * (apart / _NEIGHBOURHOOD) ** 2)
    for _ in range(_ADAPTATIONS * bool(form.freedom.sum() > 2)):  # Fellner and Schall's update
        ratios = (kernel @ form.used + _INERTIA) / (kernel @ form.freedom + _INERTIA)
        axis = axis._replace(bends=axis.bends * np.sqrt(ratios))
        form = choose_form(axis.bends, left)
    return axis, form.columns


def choose_form(bends: np.ndarray, equations: NormalEquations) -> Form:
    """The likeliest common factor for the variances of these bends, which may be 0."""
    sizes, modes = np.linalg.eigh(bends.T @ equations.gram @ bends)
    solid = sizes > max(1e-13 * sizes[-1], 1e-12)
    sizes, modes = sizes[solid], modes[:, solid]
    squares = (equations.moments @ bends @ modes) ** 2 / sizes
    factors = np.r_[0.0, _STRENGTHS / sizes.max(initial=1e-12)]
    ratios = np.outer(factors, sizes)
    gains = (squares * ratios / (1 + ratios) - np.log1p(ratios)).sum(axis=1) / 2
    gains[1:] -= _BEND_COST
    factor, ratio = factors[gains.argmax()], ratios[gains.argmax()]
    estimates = modes @ (np.sqrt(factor) * (equations.moments @ bends @ modes) / (1 + ratio))
    columns = np.sqrt(factor) * bends @ modes[:, ratio > _NEGLIGIBLE]
    return Form(columns, float(gains.max()), estimates**2, modes**2 @ (ratio / (1 + ratio)))
