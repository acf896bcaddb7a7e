import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

import hpswidget as hps
from hpswidget.geometry import sifting

RNG = np.random.default_rng(3)


@pytest.mark.parametrize(
    "points",
    [
        RNG.normal(size=(20_000, 3)),
        RNG.normal(size=(20_000, 4)),
        RNG.integers(-4, 5, (20_000, 4)).astype(float),  # facets that Qhull must cut up
    ],
)
def test_sifting_drops_most_points_and_none_outside_the_first_hull(points):
    first = ConvexHull(sifting.farthest_of_blocks(points))
    kept = sifting.maybe_outside(points, first)
    heights = (points @ first.equations[:, :-1].T + first.equations[:, -1]).max(axis=1)
    assert np.isin(np.flatnonzero(heights > -1e-9), kept).all()
    assert (heights[kept] < -1e-3).sum() < len(points) / 5


@pytest.mark.parametrize("decimals", [1, 15])
def test_a_sifted_region_is_scipys_intersection_of_all_halfspaces(decimals):
    y = np.random.default_rng(0).normal(size=(330, 3)).round(decimals)
    fit = hps.Location(y).fit(0.2)
    fit.hyperplanes()  # so that the region comes from the list
    region = fit.region()
    assert len(region.halfspaces) > 50_000
    expected = ConvexHull(HalfspaceIntersection(region.halfspaces, np.zeros(3)).intersections)
    assert region.volume == pytest.approx(expected.volume, rel=1e-9)
