"""Values near the largest float, and regions whose vertices are too many."""

import subprocess
from itertools import product

import numpy as np
import pytest

import hpswidget as hps
from hpswidget import geometry, parallel, solver
from hpswidget.geometry import qhull
from hpswidget.geometry.depth import depths

LARGEST = np.finfo(float).max


def far_points(m):
    ways = [way for way in product((-1, 0, 1), repeat=m) if any(way)]
    return np.vstack([size * np.array(ways) for size in (1e20, 1e59, 1e155, 1e300, LARGEST)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("unit", [1e-100, 1.0, "rounded"])
def test_a_huge_point_is_outside_with_depth_zero(m, unit):
    y = np.random.default_rng(m).normal(size=(40, m))
    y = y.round(1) if unit == "rounded" else y * unit
    prepared = solver.prepare(y[:, :0], y)
    facets, scaling = prepared.weighted().facets(0.1), prepared.scaling
    points = np.vstack([np.median(y, axis=0), far_points(m)])
    expected = np.arange(len(points)) == 0
    region = geometry.cut(facets.c, scaling, np.ones(1))

    assert (region.contains(points) == expected).all()
    assert (geometry.hull(y).contains(points) == expected).all()
    found = depths(prepared.z[:, 1:], np.ones(len(prepared.z)), scaling.responses(points), scaling)
    assert ((found > 0) == expected).all()
    with np.errstate(over="ignore", invalid="ignore"):
        plain = scaling.apply(points[:, :0], points)
    for z in (plain, geometry.scaled_rows(scaling, points[:, :0], points)):
        assert (geometry.inside(facets.c, scaling, z) == expected).all()
        assert ((geometry.score(facets.c, facets.psi, scaling, z)[0] <= 0) == expected).all()


def test_the_score_of_a_huge_point_grows_in_proportion():
    y = np.random.default_rng(0).normal(size=(400, 2))
    facets = solver.prepare(y[:, :0], y).weighted().facets(0.1)
    sizes, way = np.repeat([1e30, 1e100, 1e300], 200), np.array([1.0, -2.0])
    z = geometry.scaled_rows(facets.scaling, np.empty((600, 0)), np.outer(sizes, way))
    scores, _ = geometry.score(facets.c, facets.psi, facets.scaling, z)
    assert scores / sizes == pytest.approx((-(facets.b @ way) / facets.loss).max())


def test_a_huge_regressor_leaves_the_responses_their_meaning():
    x, y = np.repeat([[0.0], [0.1]], 5, axis=0), np.tile(np.arange(5.0), 2)[:, None]
    facets = solver.prepare(x, y).weighted().facets(0.3)  # 1 <= y <= 3, whatever x is
    z = geometry.scaled_rows(facets.scaling, np.full((2, 1), LARGEST), np.array([[2.0], [4.0]]))
    assert geometry.inside(facets.c, facets.scaling, z).tolist() == [True, False]
    with pytest.raises(hps.DataError, match="nearer the data"):
        geometry.cut(facets.c, facets.scaling, np.array([1.0, 1e300]))


def test_a_section_through_a_huge_point_is_empty():
    cube = geometry.hull(list(product((0, 0.01), repeat=3)))
    assert geometry.section(cube, [0, 1], [0, 0, LARGEST]).is_empty


def around_a_ball(count, m):
    normals = np.random.default_rng(0).normal(size=(count, m))
    return geometry.intersect(normals, -np.linalg.norm(normals, axis=1))


def test_too_many_vertices_are_refused_before_any_work():
    region = around_a_ball(2001, 10)
    assert geometry.volume_seconds(region) > geometry.vertex_seconds(region) > 60
    for name in ("vertices", "volume", "centroid"):
        with pytest.raises(hps.DataError, match="fewer responses"):
            getattr(region, name)
    assert not region.is_empty
    assert region.contains(np.zeros(10))


@pytest.mark.parametrize(("count", "m"), [(500, 3), (300, 4), (100, 5), (40, 7)])
def test_the_number_of_vertices_is_foreseen(count, m):
    region = around_a_ball(count, m)
    assert 1 / 3 < qhull.expected_facets(count, m) / len(region.vertices) < 3
    assert geometry.vertex_seconds(region) == 0


def test_a_hull_from_another_process_is_the_same(monkeypatch):
    monkeypatch.setattr(qhull, "_LONG", 0.0)
    monkeypatch.setattr("scipy.spatial.ConvexHull", None)
    cube = geometry.intersect(np.vstack([np.eye(4), -np.eye(4)]), -np.ones(8))
    assert sorted(map(tuple, cube.vertices.round(12))) == list(product((-1, 1), repeat=4))


def test_an_interrupt_ends_qhull(monkeypatch):
    started, start = [], subprocess.Popen

    def noted(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    def interrupt(*report):
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", noted)
    with parallel.redirect_progress(interrupt), pytest.raises(KeyboardInterrupt):
        _ = around_a_ball(2001, 7).vertices
    assert started
    assert started[-1].returncode not in (None, 0)


def test_a_segment_among_four_responses_keeps_both_ends():
    y = [[7, 7, 3, 3], [2, 3, -5, 4], [-2, -2, -7, 17], [-1, 2, 4, 4], [-6, -7, 1, 5]]
    y = np.array([*y, [-7, -3, -4, -3], [-22, 6, 6, -6], [-2, 5, 25, 4]]) / 10
    model = hps.Location(y, weights=[0.061, 0.282, 0.862, 0.998, 0.024, 0.169, 0.002, 0])
    deep = y[model.depth(y) > 0.2]
    assert len(deep) == 2
    assert np.sort(model.fit(0.2).region().vertices, axis=0) == pytest.approx(np.sort(deep, axis=0))
