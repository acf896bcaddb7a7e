"""From the reach of a few regions to a centre and steps that nest.

Each region is drawn towards an ellipse by as much as its own shape is noise, in the manner of
James and Stein. So few rows give little more than an ellipse, and many give the model's own shape.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from hpswidget.charts.layout import GridLayout
from hpswidget.charts.lookup import ramp
from hpswidget.charts.normals import ChartNormals
from hpswidget.charts.pooling import Pooling, Probes
from hpswidget.charts.tabulation import TAUS, Trend

_FITTED = -ndtri(np.array(TAUS))
LEVELS = np.r_[_FITTED, _FITTED[-1] + 1].round(4)

_NOISE = 1.0  # rows × the mean square by which normal rows' regions differ from their ellipse
_BLEND = (0.02, 0.9)  # the least and the most that the ellipse counts
_TILT = 0.25  # at a score near 2, this power evens out the density round a contour
_BEND = (0.5, 1.5)  # how far a slope may keep falling or rising past the last level
_LEAST_STEP = 0.03  # of the ellipse's
_LEAST_GROWTH = 0.3  # of an ellipse from level to level, beside a normal law's


class Shapes(NamedTuple):
    """Nested regions at each entry, once without each fold."""

    centre: np.ndarray  # folds × entries × m
    steps: np.ndarray  # folds × entries × levels × normals


def shape_regions(
    reaches: np.ndarray, trend: Trend, normals: ChartNormals, pooling: Pooling
) -> Shapes:
    """The tables of a chart, along the normals that it keeps."""
    sample, probes = pooling.sample, pooling.probes()
    own, ellipses, even = [], [], slice(normals.even)
    for fold, (reach, means) in enumerate(zip(reaches, trend.means, strict=True)):
        residuals = sample.standard(fold) - pooling.at_rows @ means
        spreads = pooling.spreads(residuals, sample.weights * (sample.fold != fold), normals.all)
        ellipse = _sizes(reach, spreads, normals, probes)[:, None] * spreads[:, None]
        reach = np.where(np.isnan(reach), ellipse + (means @ normals.all.T)[:, None], reach)
        # The Steiner point of the innermost region, which lies inside it.
        centre = reach[:, 0, even] @ np.linalg.pinv(normals.all[even]).T
        own.append((centre, reach - (centre @ normals.all.T)[:, None]))
        ellipses.append(ellipse)
    centres, radii = (np.array(part) for part in zip(*own, strict=True))
    ellipse = np.array(ellipses)

    own_form, oval = (probes.of(each.mean(axis=0))[..., even] for each in (radii, ellipse))
    blend = _blend(own_form, oval, trend.rows, probes.shares)[:, None]
    centres += blend * (trend.means - centres)
    radii += blend[:, None] * (ellipse - radii)
    steps, least = (
        np.diff(each[..., normals.kept], axis=2, prepend=0) for each in (radii, ellipse)
    )
    if isinstance(pooling.layout, GridLayout):
        steps = np.maximum(steps, _LEAST_STEP * least)
    # One response keeps equal tails, and an open region has no size to save.
    tilt = _TILT if sample.y.shape[1] > 1 and normals.even == len(normals.all) else 0.0
    steps = np.array([_completed(*pair, probes, tilt) for pair in zip(steps, least, strict=True)])
    return Shapes(centres, steps)


def _completed(steps: np.ndarray, ellipse: np.ndarray, probes: Probes, tilt: float) -> np.ndarray:
    """One fold's steps with a level beyond the last, moved towards the crowded sides.

    Where the levels lie close together the rows are dense, and a region that takes them in can
    give up much more room on its sparse sides. That brings it near the smallest of its coverage.
    """
    # The slope from the first level to the last: one gap alone is too noisy.
    outer = steps[:, 1:].sum(axis=1, keepdims=True) / (_FITTED[-1] - _FITTED[0])
    ellipse = np.abs(probes.of(ellipse))
    usual = np.maximum(probes.of(steps), _LEAST_STEP * ellipse) / ellipse
    inner_slope, outer_slope = usual[:, :1], usual[:, 1:].mean(axis=1, keepdims=True)
    steps = np.concatenate([steps, outer * np.sqrt(outer_slope / inner_slope).clip(*_BEND)], axis=1)
    if not tilt:
        return steps
    logs = np.log(outer_slope)
    reached = LEVELS[:, None] * np.exp(-tilt * (logs - logs.mean(axis=2, keepdims=True)))
    radii = ramp(reached, np.diff(LEVELS, prepend=0), steps.swapaxes(0, 1)[:, :, None])
    return np.diff(radii, axis=1, prepend=0)


def _sizes(
    reach: np.ndarray, spreads: np.ndarray, normals: ChartNormals, probes: Probes
) -> np.ndarray:
    """For each level, the standard deviations at which the ellipses are as wide as the regions."""
    widths = probes.of(reach[..., : normals.even].mean(axis=2))
    ratios = widths / probes.of(spreads[:, : normals.even].mean(axis=1))[:, None]
    counts = np.where(np.isnan(ratios), 0.0, probes.shares[:, None])
    sizes = (counts * np.nan_to_num(ratios)).sum(axis=0) / (counts.sum(axis=0) + 1e-12)
    least = _LEAST_GROWTH * np.diff(_FITTED, prepend=0)
    return np.maximum(np.diff(sizes, prepend=0), least).cumsum()


def _blend(
    radii: np.ndarray, ellipse: np.ndarray, rows: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """How much the ellipse counts at each probe: noise over noise and true difference of shape."""
    forms = [
        each / np.abs(each).mean(axis=2, keepdims=True).clip(1e-300) for each in (radii, ellipse)
    ]
    apart, noise = ((forms[0] - forms[1]) ** 2).mean(axis=(1, 2)), _NOISE / rows
    counts = shares * rows
    difference = max(counts @ (apart - noise) / counts.sum(), 0.0)
    return (noise / (noise + difference)).clip(*_BLEND)
