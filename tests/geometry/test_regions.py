"""Regions against exact vertices, Qhull's volumes and closed forms."""

import json
import math
import pickle
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, Delaunay, HalfspaceIntersection

import hpswidget as hps
from hpswidget import geometry
from tests import oracles
from tests.geometry import exact
from tests.geometry.tables import FEW, read, tables, units, with_corner, written

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


def box(low, high):
    m = len(low)
    return geometry.intersect(np.vstack([np.eye(m), -np.eye(m)]), np.r_[low, np.negative(high)])


def dimension(points):
    return np.linalg.matrix_rank(points - points[0], tol=1e-9) if len(points) else -1


def volume_and_centroid(vertices):
    simplices = vertices[Delaunay(vertices).simplices]
    volumes = np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
    centroid = volumes @ simplices.mean(axis=1) / volumes.sum()
    return volumes.sum() / math.factorial(vertices.shape[1]), centroid


@st.composite
def halfspaces(draw, m, most):
    """A cube cut by halfspaces of small integers, some of them in opposite pairs."""
    normal = st.tuples(*[st.integers(-2, 2)] * m).filter(any)
    cuts = draw(st.lists(st.tuples(normal, st.integers(-4, 1), st.integers(0, 3)), max_size=most))
    rows = [(*b, a) for b, a, _ in cuts] + [np.negative((*b, a)) for b, a, k in cuts if k == 3]
    rows += [(*b, -2) for b in np.vstack([np.eye(m), -np.eye(m)])]
    table = np.array(rows, dtype=float)
    return table[:, :-1], table[:, -1]


@pytest.mark.parametrize(("m", "most"), [(1, 3), (2, 7), (3, 6), (4, 3)])
@FEW
@given(data=st.data(), scale=st.sampled_from([1.0, 1e-9, 1e9, 1 / 3]))
def test_an_intersection_has_the_vertices_of_exact_arithmetic(m, most, data, scale):
    b, a = data.draw(halfspaces(m, most))
    expected = exact.vertices(b, a)
    region = geometry.intersect(b, a * scale)
    exact.assert_same_points(region.vertices / scale, expected)
    assert region.dimension == dimension(expected)
    assert region.is_empty == (len(expected) == 0)
    lattice = np.array(list(product(range(-2, 3), repeat=m)))
    assert (region.contains(lattice * scale) == (lattice @ b.T >= a).all(axis=1)).all()
    if region.dimension < m:
        assert region.volume == 0
    elif m > 1:
        volume, centroid = volume_and_centroid(expected)
        assert region.volume / scale**m == pytest.approx(volume, rel=1e-7)
        assert region.centroid / scale == pytest.approx(centroid, abs=1e-7)


@given(table=tables(2, 10), name=units, percent=st.integers(1, 60))
def test_a_planar_location_region_has_the_exact_corners_in_any_units(table, name, percent):
    rows, weights = with_corner(*table)
    polygon = oracles.brute_region(rows, weights, Fraction(percent, 100))
    region = hps.Location(written(rows, name), weights=weights).fit(percent / 100).region()
    found, tolerance = read(region.vertices, name)
    exact.assert_same_points(found, exact.corners(polygon), tolerance)
    assert region.contains(region.vertices).all()
    if len(found) > 2:  # the signed area, so the order is anticlockwise
        area = oracles.polygon_area(found.tolist())
        assert area == pytest.approx(float(oracles.polygon_area(polygon)), abs=100 * tolerance)


def exact_vertices(rows, weights, tau):
    planes = list(oracles.brute_hyperplanes(rows, None, weights, tau))
    whole = [[v * math.lcm(*(u.denominator for u in c)) for v in c] for c in planes]
    return exact.vertices([c[1:] for c in whole], [-c[0] for c in whole])


@FEW
@given(table=tables(3, 5), name=units, percent=st.integers(1, 45))
def test_a_spatial_location_region_has_the_exact_corners_in_any_units(table, name, percent):
    rows, weights = with_corner(*table)
    expected = exact_vertices(rows, weights, Fraction(percent, 100))
    region = hps.Location(written(rows, name), weights=weights).fit(percent / 100).region()
    found, tolerance = read(region.vertices, name)
    exact.assert_same_points(found, expected, tolerance)
    assert region.dimension == dimension(expected)
    assert region.contains(region.vertices).all()


@given(table=tables(2, 9), huge=st.sampled_from([10**6, 10**9, -(10**9)]), step=st.integers(0, 5))
def test_one_huge_value_leaves_the_area_exact(table, huge, step):
    rows, _ = with_corner(*table)
    rows.append((huge, 3))
    tau = Fraction(2 * min(step, len(rows) // 2) + 1, 2 * len(rows))
    area = oracles.polygon_area(oracles.brute_region(rows, None, tau))
    found = hps.Location(rows).fit(float(tau)).region().volume
    assert found == pytest.approx(float(area), rel=1e-6, abs=1e-12)


@FEW
@given(table=tables(3, 4), huge=st.sampled_from([10**6, -(10**9)]), step=st.integers(0, 1))
def test_one_huge_value_leaves_the_volume_right(table, huge, step):
    rows, _ = with_corner(*table)
    rows.append((huge, 3, 1))
    tau = Fraction(2 * step + 1, 2 * len(rows))
    corners = exact_vertices(rows, None, tau)
    found = hps.Location(rows).fit(float(tau)).region()
    assert found.is_empty == (len(corners) == 0)
    if len(corners) > 3 and dimension(corners) == 3:
        spans = np.ptp(corners, axis=0)
        expected = ConvexHull(corners / spans).volume * spans.prod()
        assert found.volume == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("m", range(1, 7))
@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_the_hull_of_a_simplex_and_of_a_cross_have_their_closed_forms(m, scale):
    simplex = scale * (5 + np.vstack([np.zeros(m), np.eye(m)]))
    region = hps.Location(simplex).fit(0.01).region()
    assert region.volume / scale**m == pytest.approx(1 / math.factorial(m))
    assert region.centroid / scale == pytest.approx(np.full(m, 5 + 1 / (m + 1)))
    exact.assert_same_points(region.vertices / scale, simplex / scale)

    cross = hps.Location(scale * np.vstack([np.eye(m), -np.eye(m)])).fit(0.01).region()
    assert cross.volume / scale**m == pytest.approx(2**m / math.factorial(m))
    assert len(cross.vertices) == 2 * m


@pytest.mark.parametrize(("m", "n"), [(2, 300), (3, 60), (4, 24), (5, 14)])
def test_scipy_reads_the_halfspaces_and_finds_the_same_region(m, n):
    y = np.random.default_rng(m).normal(size=(n, m)) * np.arange(1, m + 1) + 10
    region = hps.Location(y).fit(1.5 / n).region()
    assert np.linalg.norm(region.halfspaces[:, :-1], axis=1) == pytest.approx(1)
    corners = HalfspaceIntersection(region.halfspaces, y.mean(axis=0)).intersections
    assert region.volume == pytest.approx(ConvexHull(corners, qhull_options="QJ").volume, rel=1e-5)


@pytest.mark.parametrize("thickness", [1e-4, 1e-8])
@pytest.mark.parametrize("m", [2, 3, 4])
def test_squashing_the_rows_scales_the_volume_by_the_determinant(m, thickness):
    y = np.random.default_rng(1).normal(size=(24, m))
    squash = np.eye(m)
    squash[:, -1] = [1.0] * (m - 1) + [thickness]
    plain, thin = (hps.Location(rows).fit(0.1).region() for rows in (y, y @ squash))
    assert thin.volume == pytest.approx(thickness * plain.volume, rel=1e-4)
    assert thin.centroid == pytest.approx(plain.centroid @ squash, abs=1e-4)


@pytest.mark.parametrize("m", range(1, 7))
def test_boxes_of_every_dimension_have_their_corners_and_centre(m):
    for wide in range(m + 1):
        high = np.r_[np.full(wide, 3.0), np.ones(m - wide)]
        region = box(np.ones(m), high)
        assert (region.dimension, len(region.vertices)) == (wide, 2**wide)
        assert region.volume == pytest.approx(2**m * (wide == m))
        assert region.centroid == pytest.approx((1 + high) / 2)
        assert region.contains([high, high + 1e-9]).tolist() == [True, False]


@pytest.mark.parametrize("m", [1, 2, 3, 6])
def test_an_empty_region_holds_nothing(m):
    region = box(np.ones(m), np.r_[1 - 1e-9, np.full(m - 1, 2)])
    assert (region.is_empty, region.volume, region.vertices.shape) == (True, 0, (0, m))
    assert np.isnan(region.centroid).all()
    assert not region.contains(np.ones((1, m))).any()


@pytest.mark.parametrize("m", [1, 2, 3])
def test_halfspaces_that_leave_a_way_out_are_refused(m):
    with pytest.raises(hps.DataError, match="bounded"):
        _ = geometry.intersect(np.vstack([np.eye(m), np.ones(m)]), np.zeros(m + 1)).vertices


def test_flat_rows_give_their_region_within_the_flat():
    with pytest.warns(hps.DataWarning, match="flat"):
        region = hps.Location([(x, y, 0.1 * x + y) for x, y in SQUARE]).fit(0.1).region()
    assert (region.dimension, region.volume) == (2, 0)
    assert region.centroid == pytest.approx([1, 1, 1.1])
    assert region.contains([(1, 0.5, 0.6), (1, 0.5, 0.6000001)]).tolist() == [True, False]


def test_the_geo_interface_is_geojson():
    def shape(region):
        return json.loads(json.dumps(region.__geo_interface__))

    polygon = shape(box([0, 0], [2, 2]))
    (ring,) = polygon["coordinates"]
    assert (polygon["type"], len(ring), ring[0]) == ("Polygon", 5, ring[-1])
    assert oracles.polygon_area(ring[:-1]) == pytest.approx(4)
    line = shape(box([0, 1], [2, 1]))
    assert (line["type"], sorted(line["coordinates"])) == ("LineString", [[0, 1], [2, 1]])
    assert shape(box([2, 1], [2, 1])) == {"type": "Point", "coordinates": [2, 1]}
    assert shape(box([3, 1], [2, 1])) == {"type": "Polygon", "coordinates": []}
    assert not hasattr(box([0, 0, 0], [1, 1, 1]), "__geo_interface__")


def test_contains_takes_one_point_or_many_and_names_a_wrong_shape():
    region = box([0, 0], [2, 2])
    assert region.contains([2, 1]) is True
    assert region.contains([[1, 1], [np.nan, 1], [np.inf, 1]]).tolist() == [True, False, False]
    assert region.contains([]).shape == (0,)
    with pytest.raises(hps.DataError, match="2 responses"):
        region.contains([[1, 2, 3]])
    with pytest.raises(hps.DataError, match="numbers"):
        region.contains([["a", "b"]])


def test_a_region_pickles_and_cannot_be_changed():
    region = hps.Location(SQUARE).fit(0.1).region()
    assert region.volume == pytest.approx(4)
    exact.assert_same_points(pickle.loads(pickle.dumps(region)).vertices, np.array(SQUARE))
    with pytest.raises(ValueError, match="read-only"):
        region.vertices[0, 0] = 1


def test_the_vertices_of_tight_clusters_reach_as_far_as_the_halfspaces():
    region = (
        hps.Location(np.loadtxt(Path(__file__).parents[1] / "data/clusters.txt.gz"))
        .fit(0.3)
        .region()
    )
    direction, sides = np.array([1.7393679, 0.9468616, 2.3916845]), region.halfspaces
    farthest = linprog(-direction, A_ub=sides[:, :3], b_ub=-sides[:, 3], bounds=(None, None))
    assert (region.vertices @ direction).max() == pytest.approx(-farthest.fun, rel=1e-8)
    assert ConvexHull(region.vertices).volume == pytest.approx(region.volume, rel=1e-9)
