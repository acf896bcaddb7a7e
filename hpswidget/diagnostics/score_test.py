"""The score test: do some marks explain which rows lie below a linear fit's hyperplanes?"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hpswidget import parallel
from hpswidget.diagnostics.directions import sphere, whitening
from hpswidget.diagnostics.solving import Solved, noise
from hpswidget.solver import Problem, unit_rows
from hpswidget.tables import group_sums

# Rows, or groups, share a sign flip when their positions are equal modulo this, so a resample costs
# the same at any n. It is prime, to stay out of step with a table that repeats every 7 or 12 rows.
_SIGNS = 251
_FLIPS_AT_ONCE = 500
_SMOOTHED = 6.0  # widths from the hyperplane, beyond which a row is simply below or above


@dataclass(frozen=True)
class Scores:
    """What a linear fit says of n rows, in K directions."""

    u: np.ndarray  # K × m, in the user's units
    below: np.ndarray  # K × n: 1 below the hyperplane, 0 above, between the two near it
    density: np.ndarray  # K × n: a kernel of the residual, so large near the hyperplane
    coarseness: float  # the largest rounding step of a residual, in its own spread


def score_rows(
    problem: Problem,
    z: np.ndarray,
    basis: np.ndarray,
    weights: np.ndarray,
    steps: np.ndarray,
    tau: float,
) -> Scores:
    """Fit the hyperplanes of a few directions, and score each row against them.

    `z` holds the scaled rows, `basis` spans their regressors, the `weights` add up to 1, and
    `steps` are the responses' rounding steps.
    """
    scaling = problem.scaling
    scale = scaling.scale[scaling.p :]
    _, root = whitening(noise(problem, z, basis, weights), weights, steps=3)
    even = sphere(scaling.m, 16 * max(1, scaling.m - 1))
    u = unit_rows(even @ root * scale)
    # The normals are fixed, at where an elliptical law has them for these directions. Left free,
    # one gross outlier would turn them all its way.
    c = Solved(problem, tau).projected(unit_rows(even @ np.linalg.inv(root).T / scale)).c
    b = c[:, scaling.p :]
    residuals = c @ z.T
    spread = np.linalg.norm(b @ root.T, axis=1)
    step = np.linalg.norm(b * (steps / scale), axis=1)
    return score_residuals(u, residuals, spread, step, weights)


def score_residuals(
    u: np.ndarray, residuals: np.ndarray, spread: np.ndarray, step: np.ndarray, weights: np.ndarray
) -> Scores:
    """The scores of K × n residuals, each line of which has a `spread` and a rounding `step`."""
    bandwidth = 1.2 * spread * (weights @ weights) ** 0.2
    density = np.exp(-0.5 * np.minimum((residuals / bandwidth[:, None]) ** 2, 40))
    return Scores(u, _below(residuals, step), density, float((step / spread).max()))


def rounding_steps(y: np.ndarray) -> np.ndarray:
    """Each column's usual gap between distinct values: tiny unless the column is rounded."""
    gaps = np.diff(np.sort(y.T, axis=1), axis=1)
    return np.array(
        [np.median(gap[gap > 0]) if gap.any() else np.finfo(float).tiny for gap in gaps]
    )


def _below(residuals: np.ndarray, step: np.ndarray) -> np.ndarray:
    """The indicator of a negative residual, as it would average before the rounding.

    A rounded response has quantiles that climb in stairs, which a large sample tells from a line.
    A normal kernel of half a step smooths the stairs away. With the rounding itself it adds
    step²/3 to the residual's variance, and the second term takes that back.
    """
    from scipy.special import ndtr

    distance = residuals * (2 / step)[:, None]
    below = (distance < 0).astype(float)
    near = np.flatnonzero(np.abs(distance) < _SMOOTHED)
    t = distance.ravel()[near]
    below.ravel()[near] = ndtr(-t) - 2 / 3 * t * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)
    return below


def contributions(
    scores: Scores,
    basis: np.ndarray,
    marks: np.ndarray,
    weights: np.ndarray,
    tau: float,
    groups: np.ndarray | None = None,
) -> np.ndarray:
    """The score in parts that each get one sign, by direction and mark: parts × K × marks.

    The rows of one of the `groups` are in one part.

    Marks and scores are both taken off the regressors, weighted by the density at the hyperplane.
    That removes the effect of having fitted it, whether or not the scale varies with x.
    """
    p = basis.shape[1]
    columns = np.hstack([basis, marks])
    weighted = np.ascontiguousarray(basis.T) * weights
    cross = np.array([(weighted * density) @ columns for density in scores.density])
    gaps = scores.below - tau
    right = np.concatenate([cross[:, :, p:], (gaps @ weighted.T)[:, :, None]], axis=2)
    solved = np.linalg.solve(cross[:, :, :p], right)
    gaps -= scores.density * (solved[:, :, -1] @ basis.T)
    gaps *= weights / np.sqrt(weights @ weights)
    if groups is None:
        sums = _grouped(gaps.T).transpose(1, 2, 0) @ _grouped(columns).transpose(1, 0, 2)
    else:
        parts = _parts(groups, weights)
        sums = np.array([gaps[:, rows] @ columns[rows] for rows in parts])
    fitted = sums[:, :, :p].transpose(1, 0, 2) @ solved[:, :, :-1]
    return sums[:, :, p:] - fitted.transpose(1, 0, 2)


def _parts(groups: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """The rows with weight that share each sign."""
    rows = np.flatnonzero(weights > 0)
    signs = np.unique(groups[rows], return_inverse=True)[1] % _SIGNS
    return np.split(rows[np.argsort(signs, kind="stable")], np.cumsum(np.bincount(signs))[:-1])


def shrinkage(
    basis: np.ndarray, marks: np.ndarray, weights: np.ndarray, groups: np.ndarray | None
) -> float:
    """The share of the score's variance that its parts still show once the regressors are fitted.

    Each coefficient uses up a degree of freedom: a row's, or a whole group's if the regressor and
    the marks are constant within groups.
    """
    if groups is None:
        return float(1 - basis.shape[1] * (weights @ weights))
    absorbed = sum(
        np.sum(group_sums(basis * (weights * mark)[:, None], groups) ** 2) for mark in marks.T
    )
    return float(max(1 - absorbed / (weights @ marks**2).sum(), 1e-9))


def _grouped(rows: np.ndarray) -> np.ndarray:
    """n × k values as members × groups × k, padded with zeros."""
    groups = min(len(rows), _SIGNS)
    padded = np.zeros((-(-len(rows) // groups) * groups, rows.shape[1]))
    padded[: len(rows)] = rows
    return padded.reshape(-1, groups, rows.shape[1])


def flipped(
    parts: np.ndarray, resamples: int, seed: parallel.Seed, n_jobs: int | None
) -> np.ndarray:
    """The squared score of each direction under random signs: resamples × K."""
    batches = parallel.resample(
        partial(_flip, parts, min(resamples, _FLIPS_AT_ONCE)),
        -(-resamples // _FLIPS_AT_ONCE),
        label="Flipping signs",
        seed=seed,
        n_jobs=n_jobs,
    )
    return np.vstack(batches)[:resamples]


def _flip(parts: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    groups, directions, _ = parts.shape
    bits = np.unpackbits(np.frombuffer(rng.bytes(count * 32), np.uint8)).reshape(count, 256)
    flat = parts.reshape(groups, -1)
    score = (2 * (bits[:, :groups] @ flat) - flat.sum(axis=0)).reshape(count, directions, -1)
    return np.einsum("rkg,rkg->rk", score, score)
