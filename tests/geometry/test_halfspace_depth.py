"""Tukey's depth and median, against exact brute force and against R."""

import json
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hpswidget as hps
from tests import oracles
from tests.geometry import exact
from tests.geometry.tables import FEW, read, tables, units, with_corner, written

pytestmark = pytest.mark.filterwarnings("ignore:the data are flat")

FROM_R = json.loads((Path(__file__).parents[1] / "data/ddalpha/cases.json").read_text())


def brute_depths(rows, weights, points, per_unit=1):
    """`points` are in steps of 1 / per_unit."""
    scaled = per_unit * np.array(rows, dtype=object)
    found = [exact.depth(scaled - np.array(point, dtype=object), weights) for point in points]
    return np.array(found) / sum(weights)


@pytest.mark.parametrize(("m", "most"), [(1, 12), (2, 25), (3, 10), (4, 6)])
@FEW
@given(data=st.data(), name=units)
def test_depth_equals_brute_force_with_ties_and_weights_in_any_units(m, most, data, name):
    rows, weights = data.draw(tables(m, most))
    pairs = data.draw(st.lists(st.tuples(*[st.sampled_from(rows)] * 2), min_size=2, max_size=4))
    doubled = [np.add(*pair).tolist() for pair in pairs]
    doubled += [[2 * v for v in rows[0]], data.draw(st.tuples(*[st.integers(-1, 5)] * m))]
    points = written([[Fraction(v, 2) for v in point] for point in doubled], name)
    found = hps.Location(written(rows, name), weights=weights).depth(points)
    assert found == pytest.approx(brute_depths(rows, weights, doubled, 2), abs=1e-12)


@pytest.mark.parametrize(("m", "most"), [(2, 20), (3, 8)])
@FEW
@given(data=st.data(), huge=st.sampled_from([10**6, 10**9, -(10**9)]))
def test_one_huge_value_leaves_every_depth_exact(m, most, data, huge):
    rows, weights = data.draw(tables(m, most))
    rows[-1] = (huge, *rows[-1][1:])
    found = hps.Location(rows, weights=weights).depth(rows)
    assert found == pytest.approx(brute_depths(rows, weights, rows), abs=1e-12)


@pytest.mark.parametrize(("m", "most"), [(2, 20), (3, 8)])
@FEW
@given(data=st.data(), shear=st.sampled_from([100, 10**4, 10**6]))
def test_nearly_collinear_responses_have_the_depths_of_the_unsheared_ones(m, most, data, shear):
    rows, weights = data.draw(tables(m, most))
    sheared = [(row[0], *(v + shear * row[0] for v in row[1:])) for row in rows]
    found = hps.Location(sheared, weights=weights).depth(sheared)
    assert found == pytest.approx(brute_depths(rows, weights, rows), abs=1e-12)


@pytest.mark.parametrize("name", FROM_R)
def test_depth_equals_that_of_ddalpha(name):
    rows, points, counts = (FROM_R[name][key] for key in ("rows", "points", "counts"))
    assert hps.Location(rows).depth(rows + points) * len(rows) == pytest.approx(counts)


@pytest.mark.parametrize("rounded", [False, True])
def test_many_weighted_rows_have_the_depths_of_a_plain_count(rounded):
    rng = np.random.default_rng(0)
    rows = rng.integers(-20, 20, (2500, 2)) if rounded else rng.integers(-(10**6), 10**6, (2500, 2))
    weights = rng.uniform(0.1, 5, len(rows))
    found = hps.Location(rows, weights=weights).depth(rows)  # in several chunks, on threads
    for i in [0, 1, 1200, 2499, found.argmax(), found.argmin()]:
        offsets = rows - rows[i]
        here = ~offsets.any(axis=1)
        left = offsets[~here] @ [[0, 1], [-1, 0]] @ offsets.T
        held = (left > 0) | ((left == 0) & (offsets[~here] @ offsets.T < 0))
        least = min((held @ weights).min(), ((~held & ~here) @ weights).min())
        assert found[i] == pytest.approx((least + weights[here].sum()) / weights.sum())


def test_a_light_row_keeps_its_depth_beside_heavy_ones():
    model = hps.Location([(0, 0), (4, 0), (0, 4), (5, 5)], weights=[0.3, 0.7, 1, 2e-10])
    assert model.depth([(5, 5), (3, 3), (6, 6)]) == pytest.approx([1e-10, 1e-10, 0], 1e-6, 0)


@pytest.mark.parametrize("m", [2, 3])
def test_the_vertices_of_a_region_are_as_deep_as_it_says(m):
    model = hps.Location(np.random.default_rng(3).normal(size=(30, m)))
    region = model.fit(4.5 / 30).region()
    assert (model.depth(region.vertices) * 30).round().min() >= 5
    beyond = region.vertices + 1e-6 * (region.vertices - region.centroid)
    assert (model.depth(beyond) * 30).round().max() <= 4


def test_too_much_work_is_refused_with_a_cure():
    y = np.random.default_rng(0).normal(size=(2000, 4))
    with pytest.raises(hps.DataError, match=r"2,000 points.*fewer points"):
        hps.Location(y).depth(y)


def brute_median(rows, weights):
    """The centroid of the last exact region that is not empty."""
    total = sum(weights)

    def region(count):
        return oracles.brute_region(rows, weights, Fraction(2 * count - 1, 2 * total))

    low, high = 1, total + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if region(middle) else (low, middle)
    ring = region(low)
    if not (area := oracles.polygon_area(ring)):
        return exact.corners(ring).mean(axis=0)
    sides = list(zip(ring, ring[1:] + ring[:1], strict=True))
    moments = [sum((p[j] + q[j]) * exact.determinant([p, q]) for p, q in sides) for j in (0, 1)]
    return [float(moment / 6 / area) for moment in moments]


@FEW
@given(table=tables(2, 8), name=units)
def test_the_median_is_the_centroid_of_the_deepest_exact_region(table, name):
    rows, weights = with_corner(*table)
    found, tolerance = read(hps.Location(written(rows, name), weights=weights).median(), name)
    assert found == pytest.approx(brute_median(rows, weights), abs=tolerance)


@pytest.mark.parametrize("name", [name for name in FROM_R if "median" in FROM_R[name]])
def test_the_median_equals_that_of_tukeyregion(name):
    case = FROM_R[name]
    model = hps.Location(case["rows"])
    assert model.median() == pytest.approx(case["median"], abs=1e-7)
    assert model.depth(model.median()) == pytest.approx(case["median_count"] / len(case["rows"]))


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("thickness", [1e-3, 1e-7])
def test_a_median_that_is_a_row_of_a_thin_cloud_is_that_very_row(m, thickness):
    y = np.random.default_rng(0).normal(size=(8, m))
    y[:, -1] = y[:, 0] + thickness * y[:, -1]
    for heavy in np.eye(8):
        model = hps.Location(y, weights=1 + 7 * heavy)  # that row has the majority
        assert (model.median() == y[heavy.argmax()]).all()


@given(table=tables(1, 12))
def test_the_median_of_one_response_is_the_usual_one(table):
    rows, weights = table
    expected = np.median(np.repeat(np.ravel(rows), weights))
    assert hps.Location(rows, weights=weights).median() == pytest.approx([expected])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (list(product(range(4), repeat=2)), [1.5, 1.5]),
        (list(product(range(3), repeat=3)), [1, 1, 1]),
        ([(0, 0), (3, 0), (0, 3)], [1, 1]),
        ([(0, 0), (1, 2), (2, 4), (9, 18)], [1.5, 3]),
        ([(1, 2)] * 3, [1, 2]),
        ([(0, 0)] * 6 + [(1, 0), (0, 1), (5, 5)], [0, 0]),
    ],
)
def test_medians_that_follow_from_symmetry_or_a_majority(rows, expected):
    assert hps.Location(rows).median() == pytest.approx(expected)
