"""Intersections and overlaps of regions, against closed forms and exact arithmetic."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

import hpswidget as hps
from tests.geometry import exact

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error:one region is of")


def hull(points):
    """At so small a τ the region is the rows' convex hull."""
    return hps.Location(points).fit(0.001).region()


def simplex(m):
    return np.vstack([np.zeros(m), np.eye(m)])


def box(low, high):
    return hull(np.array(list(product(*zip(low, high, strict=True))), dtype=float))


@pytest.mark.parametrize("m", range(1, 7))
@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-60, 0), (1e60, 0), (0.1, 1e6)])
def test_a_simplex_meets_its_shifted_copy_in_a_smaller_one(m, unit, origin):
    shift = np.eye(m)[0] / 2
    one, other = (hull(origin + unit * (simplex(m) + way)) for way in (0, shift))
    common = one.intersection(other)
    exact.assert_same_points((common.vertices - origin) / unit, simplex(m) / 2 + shift, 1e-7)
    expected = 0.5**m / (2 - 0.5**m)
    assert [one.overlap(other), other.overlap(one)] == pytest.approx([expected] * 2, rel=1e-6)
    assert common.contains(common.vertices).all()
    assert not common.contains(origin + unit * 0.4 * np.eye(m)[0][None]).any()


@pytest.mark.parametrize(("m", "n"), [(2, 200), (3, 40), (4, 20)])
def test_cuts_of_two_models_overlap_as_scipy_finds(m, n):
    rng = np.random.default_rng(m)
    x, y = rng.normal(size=n), rng.normal(size=(n, m)) * 10.0 ** np.arange(m)
    one, other = hps.GlobalLinear(y, x).fit(0.1).region(0.2), hps.Location(y).fit(0.12).region()
    common = one.intersection(other)
    sides = np.vstack([one.halfspaces, other.halfspaces])
    corners = HalfspaceIntersection(sides, common.centroid).intersections
    volume = ConvexHull(corners / 10.0 ** np.arange(m), qhull_options="QJ").volume
    volume *= (10.0 ** np.arange(m)).prod()
    assert common.volume == pytest.approx(volume, rel=1e-5)
    assert one.overlap(other) == pytest.approx(volume / (one.volume + other.volume - volume), 1e-5)
    assert one.overlap(one) == pytest.approx(1)
    points = common.centroid + y / 2
    both = one.contains(points) & other.contains(points)
    assert pickle.loads(pickle.dumps(common)).contains(points).tolist() == both.tolist()


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("edge", [1.0, 0.3, 1e5 + 0.1])
def test_boxes_that_touch_share_a_face_and_no_volume(m, edge):
    rest = np.ones(m - 1)
    one = box([edge - 1, *-rest], [edge, *rest])
    face = one.intersection(box([edge, *(0 * rest)], [edge + 70, *(3 * rest)]))
    exact.assert_same_points(face.vertices, np.array(list(product([edge], *[[0, 1]] * (m - 1)))))
    assert (face.dimension, face.volume, face.overlap(one)) == (m - 1, 0, 0)
    for start in (edge + 1e-6, 1e13, 1e80):
        apart = box([start, *-rest], [2 * start, *rest])
        assert one.intersection(apart).is_empty
        assert apart.overlap(one) == 0


@pytest.mark.parametrize("m", [1, 2, 3])
def test_a_speck_within_a_vast_region_is_found_whole(m):
    vast, speck = box([-1e6] * m, [1e6] * m), hull(7 + 1e-6 * simplex(m))
    for common in (vast.intersection(speck), speck.intersection(vast)):
        exact.assert_same_points(common.vertices, speck.vertices, 1e-12)


@pytest.mark.filterwarnings("ignore:the data are flat")
def test_flat_regions_are_measured_within_their_flat():
    def segment(start, end):
        return hull(np.linspace(start, end, 4)[:, None] * [0.1, 0.7] + [0, 1])

    assert segment(0, 3).overlap(segment(2, 5)) == pytest.approx(1 / 5)
    crossing = hull([[0.1, 0], [0.1, 1], [0.1, 2], [0.1, 5]])
    exact.assert_same_points(segment(0, 3).intersection(crossing).vertices, np.array([[0.1, 1.7]]))
    assert segment(0, 3).overlap(crossing) == 0
    floor, cube = box([0, 0, 0], [2, 2, 1]), box([1, 0, -1], [5, 2, 0])
    tile = floor.intersection(box([0, 0, -1], [2, 2, 0]))
    assert tile.overlap(floor.intersection(cube)) == pytest.approx(1 / 2)
    point = hps.Location([1, 2, 3]).fit(0.45).region()
    assert (point.dimension, point.overlap(point)) == (0, 1)


def test_nothing_meets_an_empty_region():
    solid, empty = hull(1e9 + simplex(2)), hps.Location(simplex(2)).fit(0.45).region()
    assert solid.intersection(empty).vertices.shape == (0, 2)
    assert (solid.overlap(empty), empty.overlap(solid)) == (0, 0)
    assert np.isnan(empty.overlap(empty))


def test_responses_are_matched_by_name_and_a_mismatch_is_named():
    rows = pd.DataFrame(simplex(3) * [1, 5, 20], columns=["a", "b", "c"])
    region = hull(rows)
    assert region.overlap(hull(rows[["c", "a", "b"]])) == pytest.approx(1)
    assert region.overlap(hull(rows.to_numpy())) == pytest.approx(1)
    with pytest.warns(hps.DataWarning, match="of a, b, c and the other of a, b, d"):
        region.overlap(hull(rows.rename(columns={"c": "d"})))
    with pytest.raises(hps.DataError, match="3 and 2 responses"):
        region.intersection(hull(rows[["a", "b"]]))
    with pytest.raises(hps.DataError, match=r"a Fit.*fit\.region"):
        region.overlap(hps.Location(rows).fit(0.1))
