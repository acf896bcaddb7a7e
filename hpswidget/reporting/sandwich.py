"""How much each row moves some quantile regressions on one design."""

from statistics import NormalDist

import numpy as np

from hpswidget.diagnostics.basis import orthonormal_map
from hpswidget.models.caching import lazy

_NORMAL = NormalDist()
_KERNEL_WIDTH = 0.4  # of the distance between the residuals' quantiles at the ends of a window
_PRIOR_ROWS = 2.0  # near the plane, by which the pooled density steadies a category's own
# What a row that holds the plane counts in the density. In simulations, leaving such rows out made
# errors a twentieth too large on 200 rows.
_HOLDING = 0.3
_LEAST_SCALE = 0.15  # of the mean scale
_ON_PLANE = 1e-9  # of a residual's usual size
_STEP_ERRORS = 2 * np.sqrt(2)  # in a rounding step, so that one step alone proves nothing


class Sandwich:
    """The parts of the covariance of K regressions at one τ.

    Parameters
    ----------
    x : ndarray
        The design with its constant, n × p. It need not have full rank.
    weights : ndarray
        Positive, with the sum 1.
    residuals : ndarray
        K × n.
    """

    def __init__(
        self, x: np.ndarray, weights: np.ndarray, residuals: np.ndarray, tau: float
    ) -> None:
        self.weights, self.residuals, self.tau = weights, residuals, tau
        self.to_basis = orthonormal_map(x, weights)
        self.basis = x @ self.to_basis
        self.rows = 1 / (weights @ weights)  # Kish's count

    @lazy
    def leverage(self) -> np.ndarray:
        """Each row's hat value."""
        return self.weights * np.einsum("ij,ij->i", self.basis, self.basis)

    @lazy
    def _sizes(self) -> np.ndarray:
        """The absolute residuals, with far ones pulled in."""
        sizes = np.abs(self.residuals)
        cap = 3 * np.quantile(sizes, 0.9, axis=1, keepdims=True)
        return np.minimum(sizes, np.where(cap > 0, cap, np.inf))

    @lazy
    def _on_plane(self) -> np.ndarray:
        return self._sizes <= _ON_PLANE * (self._sizes @ self.weights)[:, None]

    @lazy
    def scale(self) -> np.ndarray:
        """K × n: the usual size of a residual at each row's x.

        It is linear in x, as in the model, and shrunk to a constant as far as noise explains it.
        """
        sizes, p = self._sizes, self.basis.shape[1]
        mean = np.maximum(sizes @ self.weights, 1e-300)[:, None]
        slope = (sizes @ (self.basis * self.weights[:, None])) @ self.basis.T - mean
        explained = slope**2 @ self.weights
        chance = (p - 1) * ((sizes - mean) ** 2 @ self.weights) / self.rows
        kept = np.maximum(explained - chance, 0) / np.maximum(explained, 1e-300)
        return np.maximum(mean + kept[:, None] * slope, _LEAST_SCALE * mean)

    @lazy
    def scores(self) -> np.ndarray:
        """K × n: τ − [below]. Rows on a plane share what is left of τ."""
        on = self._on_plane
        below = (self.residuals < 0) & ~on
        left = (self.tau - below @ self.weights) / np.maximum(on @ self.weights, 1e-300)
        return self.tau - below - on * np.clip(left, 0, 1)[:, None]

    @lazy
    def _ties(self) -> np.ndarray:
        """The weight on each plane beyond that of the rows that any plane passes through."""
        count = np.maximum(self._on_plane.sum(axis=1), 1)
        return self._on_plane @ self.weights * np.maximum(1 - self.basis.shape[1] / count, 0)

    @lazy
    def _window(self) -> np.ndarray:
        """Two orders around τ, by Hall and Sheather's rule."""
        z = _NORMAL.inv_cdf(self.tau)
        reach = (1.96**2 * 1.5 * _NORMAL.pdf(z) ** 2 / (2 * z * z + 1) / self.rows) ** (1 / 3)
        # The rows on the plane take up some of the window.
        reach += self.basis.shape[1] / self.rows / 2 + self._ties.max()
        return self.tau + np.array([-1, 1]) * min(reach, 0.95 * min(self.tau, 1 - self.tau))

    @lazy
    def _kernel(self) -> tuple[np.ndarray, np.ndarray]:
        """A Gaussian kernel of the scaled residuals, and the weight that it reaches."""
        scaled = self.residuals / self.scale
        even = np.ptp(self.weights) == 0  # which spares a sort
        weights = None if even else self.weights
        low, high = np.quantile(
            scaled, self._window, axis=1, weights=weights, method="inverted_cdf"
        )
        width = _KERNEL_WIDTH * np.where(high - low > 1e-6, high - low, 1.0)[:, None]
        kernel = np.exp(-0.5 * np.minimum((scaled / width) ** 2, 60))
        # Rows that hold the plane are there by force, and so count in part. Other ties count.
        tied = self._ties / np.maximum(self._on_plane @ self.weights, 1e-300)
        kernel -= self._on_plane * ((1 - _HOLDING) * (1 - tied))[:, None]
        reached = np.maximum(kernel @ self.weights, 1 / self.rows)
        return kernel / (np.sqrt(2 * np.pi) * self._kernel_bias * width), reached

    @property
    def _kernel_bias(self) -> float:
        """The factor by which the kernel would miss a normal density, whose tails it fills."""
        low, z, high = map(_NORMAL.inv_cdf, (self._window[0], self.tau, self._window[1]))
        smoothed = NormalDist(sigma=np.hypot(1, _KERNEL_WIDTH * (high - low)))
        return smoothed.pdf(z) / _NORMAL.pdf(z)

    @lazy
    def pooled_density(self) -> np.ndarray:
        """The density of the scaled residuals at each plane."""
        kernel, _ = self._kernel
        return np.maximum(kernel @ self.weights, 1e-3)

    @lazy
    def density(self) -> np.ndarray:
        """K × n: Powell's estimate of the density at the plane, steadied where rows are few."""
        kernel, reached = self._kernel
        pooled = 1 / (1 + reached[:, None] / (_PRIOR_ROWS * self.leverage))
        return (kernel + pooled * (self.pooled_density[:, None] - kernel)) / self.scale

    @lazy
    def bread(self) -> np.ndarray:
        """K × p × p: the inverse of X'F X, on the orthonormal basis."""
        weighted = np.ascontiguousarray(self.basis.T) * self.weights
        return np.linalg.inv([(weighted * density) @ self.basis for density in self.density])

    @lazy
    def rounding_error(self) -> np.ndarray:
        """A standard error for each plane that rests on a step of rounded responses."""
        step = self._ties / self.pooled_density * (self.scale @ self.weights)
        return step / _STEP_ERRORS

    def influence(self, x: np.ndarray) -> np.ndarray:
        """K × n: what each row adds to each plane's height at a row `x` of the design."""
        return (self.bread @ (x @ self.to_basis)) @ self.basis.T * self.scores * self.weights

    def loading(self, x: np.ndarray) -> np.ndarray:
        """Each row's share in the least squares fit at `x`, which says how many rows count."""
        return self.basis @ (x @ self.to_basis) * self.weights
