"""Hulls, and regions made from regions, against Qhull and closed forms."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from hpswidget import geometry
from tests.geometry import exact
from tests.geometry.tables import FEW, read, tables, units, with_corner, written

CROSS = np.vstack([np.eye(3), -np.eye(3)])


def cube(m, half=1.0, centre=0.0):
    return geometry.hull(centre + half * np.array(list(product([-1, 1], repeat=m))))


def extreme_points(rows):
    """A row is a corner of the hull if its depth among the others is 0."""
    rows = np.unique(rows, axis=0)
    others = [np.delete(rows, i, axis=0) - row for i, row in enumerate(rows)]
    return rows[[exact.depth(each, [1] * len(each)) == 0 for each in others]]


@pytest.mark.parametrize("m", [1, 2, 3])
@FEW
@given(data=st.data(), name=units)
def test_a_hull_has_just_the_extreme_points_flat_or_not(m, data, name):
    rows, _ = data.draw(tables(m, 9))
    region = geometry.hull(written(rows, name))
    found, tolerance = read(region.vertices, name)
    exact.assert_same_points(found, extreme_points(rows), tolerance)
    assert region.contains(written(rows, name)).all()


@pytest.mark.parametrize("m", [2, 3, 4])
def test_a_hull_has_the_volume_that_qhull_finds(m):
    points = np.random.default_rng(m).standard_t(3, size=(60, m))
    assert geometry.hull(points).volume == pytest.approx(ConvexHull(points).volume)


def test_a_far_point_does_not_blur_the_other_corners_of_a_hull():
    corners = np.array([(0, 0), (-1, 1), (-1, 2), (0, 3), (1e9, 1)])
    found = geometry.hull([*corners, (0, 1)]).vertices
    exact.assert_same_points(found[found[:, 0] < 10], corners[:4])
    assert found[:, 0].max() == pytest.approx(1e9)


@pytest.mark.parametrize("far", [1e6, 1e9])
def test_a_spatial_hull_with_a_far_point_holds_its_own_points(far):
    rows = [(48, 63, 41), (15, 8, -1), (36, 25, 26), (int(far), 14, 22), (44, 38, 18), (20, 52, 34)]
    region = geometry.hull(np.array(rows) / 30)
    assert region.contains(np.array(rows) / 30).all()
    assert len(region.vertices) == len(extreme_points(rows))


def test_two_close_corners_do_not_flatten_a_thin_hull():
    points = np.array(
        [
            (0.2034468650818, 0.2034468650818),
            (-322499151.7006, -322499049.4093),
            (242930544.705, 242930582.6548),
            (2797226456.741, 2797226434.895),
            (-261127122.1718, -261127053.8719),
            (2682246204.346, 2682246148.169),
            (0, 0),
        ]
    )
    area = ConvexHull(points @ [[1e-9, -0.01], [0, 0.01]]).volume * 1e11
    assert geometry.hull(points).volume == pytest.approx(area, rel=1e-5)


@pytest.mark.parametrize("m", [2, 3])
@FEW
@given(data=st.data(), noise=st.sampled_from([1e-16, 1e-15, 1e-14, 1e-12]), seed=st.integers(0, 99))
def test_near_copies_of_the_points_leave_a_hull_as_it_was(m, data, noise, seed):
    rows = np.array(with_corner(*data.draw(tables(m, 8)))[0])
    copies = np.repeat(rows, 4, axis=0) / 3
    copies += noise * np.random.default_rng(seed).normal(size=copies.shape)
    assert geometry.hull(copies).volume == pytest.approx(ConvexHull(rows / 3).volume)


@pytest.mark.parametrize(
    ("rows", "noise"),
    [
        ([(3, 3), (4, 0), (0, 3), (0, 3), (4, 1), (4, 3), (3, 4)], 1e-12),
        ([(0, 0, 0), (1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], 1e-15),
    ],
)
def test_near_copies_neither_set_the_scale_of_a_hull_nor_tilt_its_facets(rows, noise):
    points = np.array(rows) / 3
    copies = np.repeat(points, 4, axis=0)
    copies += noise * np.random.default_rng(0).normal(size=copies.shape)
    assert geometry.hull(copies).volume == pytest.approx(ConvexHull(points).volume)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_two_cubes_meet_in_a_cube_a_corner_or_nothing(m):
    def common(centre):
        return geometry.meet([cube(m), cube(m, 4, centre)])

    assert common(4.5).volume == pytest.approx(0.5**m)
    exact.assert_same_points(common(5).vertices, np.ones((1, m)))
    assert common(5.001).is_empty
    assert geometry.encloses(cube(m, 4, 3), cube(m))
    assert not geometry.encloses(cube(m, 4, 3.001), cube(m))


@pytest.mark.parametrize("m", [1, 2, 3])
def test_dilating_about_a_corner_keeps_that_corner(m):
    found = geometry.dilate(cube(m), -np.ones(m), 3.0)
    exact.assert_same_points(found.vertices, np.array(list(product([-1, 5], repeat=m))))


def test_a_blend_of_a_diamond_and_a_square_is_an_octagon():
    frame = {"centre": [0, 0], "scale": [1, 1]}
    diamond = geometry.intersect(list(product([-1, 1], repeat=2)), [-1] * 4, **frame)
    square = geometry.intersect(np.vstack([np.eye(2), -np.eye(2)]), [-1] * 4, **frame)
    areas = [geometry.blend(diamond, square, way).volume for way in (0, 0.5, 1)]
    assert areas == pytest.approx([2, 4 - 4 * 0.5**2 / 2, 4])


def test_the_shadow_and_the_slices_of_an_octahedron_are_diamonds():
    region = geometry.hull(CROSS * [1, 2, 3])
    assert geometry.project(region, [0, 2]).volume == pytest.approx(2 * 1 * 3)
    assert geometry.section(region, [0, 2], [9, 1, 9]).volume == pytest.approx(2 * 0.5 * 1.5)
    assert geometry.section(region, [0, 2], [0, 2, 0]).dimension == 0
    assert geometry.section(region, [0, 2], [0, 2.1, 0]).is_empty


def test_the_mesh_of_a_cube_has_twelve_edges_and_faces_outward():
    region = cube(3, centre=5.0)
    ends = region.vertices[geometry.edges(region)]
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) == pytest.approx([2] * 12)
    assert np.linalg.det(region.vertices[geometry.triangles(region)]).sum() / 6 == pytest.approx(8)
