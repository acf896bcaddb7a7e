"""Small tied tables. The expected hyperplanes come from all frames, in exact fractions."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hpswidget.solver.regression import Unverified
from tests.oracles import exact_rank
from tests.solver.compare import assert_matches_brute_force, problem_of

DISGUISES = {
    "integers": lambda value: value,
    "tenths": lambda value: value / 10,
    "billionths": lambda value: value / 10**9,
    "billions": lambda value: value * 10**9,
    "tenths on a large offset": lambda value: value / 10 + 10**11,
    "thirds": lambda value: value / 3,
}
FEW = settings(max_examples=settings().max_examples // 4)


@st.composite
def tables(draw, m, most_rows, most_regressors=2):
    """Rows of full rank, the number of regressors among their columns, weights and τ."""
    k = draw(st.integers(0, most_regressors))
    entry = st.integers(0, draw(st.sampled_from([1, 2, 4, 9]))).map(Fraction)
    row = st.lists(entry, min_size=k + m, max_size=k + m)
    rows = draw(st.lists(row, min_size=1, max_size=most_rows - k - m - 1))
    corner = draw(row)  # with its neighbours, it gives the table full rank
    rows += [[value + (i == j) for i, value in enumerate(corner)] for j in range(k + m + 1)]
    n = len(rows)
    weight = st.sampled_from([1, 2, 3, Fraction(1, 10), 10**8])
    w = draw(st.none() | st.lists(weight, min_size=n, max_size=n))
    denominator = draw(st.sampled_from([n, 2, 4, 100]))
    return rows, k, w, Fraction(draw(st.integers(1, denominator - 1)), denominator)


def check(rows, k, w, tau, **options):
    x = [row[:k] for row in rows] if k else None
    assert_matches_brute_force([row[k:] for row in rows], x, w, tau, **options)


@pytest.mark.parametrize("disguise", DISGUISES)
@FEW
@given(table=tables(1, 12) | tables(2, 13))
def test_one_and_two_responses_match_brute_force(disguise, table):
    rows, *rest = table
    check([[DISGUISES[disguise](value) for value in row] for row in rows], *rest)


@given(table=tables(2, 13, most_regressors=0), step=st.sampled_from([1, Fraction(1, 10)]))
def test_location_matches_brute_force(table, step):
    rows, *rest = table
    check([[value * step for value in row] for row in rows], *rest)


@pytest.mark.parametrize("disguise", ["integers", "tenths on a large offset", "thirds"])
@FEW
@given(table=tables(3, 10, most_regressors=1) | tables(4, 9, most_regressors=1))
def test_three_and_four_responses_match_brute_force(disguise, table):
    rows, *rest = table
    check([[DISGUISES[disguise](value) for value in row] for row in rows], *rest)


@FEW
@given(table=tables(5, 9, most_regressors=1) | tables(6, 9, most_regressors=0))
def test_five_and_six_responses_match_brute_force(table):
    check(*table)


@FEW
@given(table=tables(2, 11) | tables(3, 9, most_regressors=1), data=st.data())
def test_one_huge_value_changes_no_tie(table, data):
    rows, k, _, tau = table
    huge = list(rows[0])
    huge[data.draw(st.integers(0, len(huge) - 1))] = Fraction(10**12)
    try:
        check([huge, *rows], k, None, tau, losses=False)
    except Unverified:  # a stated limit
        assert k
        assert len(huge) - k == 3


def test_a_huge_regressor_value_that_defeats_the_walk_is_refused_and_a_large_one_is_not():
    rows = [[0, 0, 0, 1], [0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    rows += [[0, 0, 0, 1]] * 2
    check([[10**9, 0, 0, 1], *rows], 1, None, Fraction(1, 8), losses=False)
    with pytest.raises(Unverified, match="a billion times as far out"):
        check([[10**12, 0, 0, 1], *rows], 1, None, Fraction(1, 8), losses=False)


@FEW
@given(table=tables(2, 12))
def test_nearly_collinear_responses_match_brute_force(table):
    rows, *rest = table
    check([[*row[:-1], row[-1] + 10**6 * row[-2]] for row in rows], *rest, tolerance=1e-7)


@FEW
@given(table=tables(2, 14), data=st.data())
def test_rows_that_stay_on_the_hyperplane_match_brute_force(table, data):
    rows, k, w, tau = table
    rows = [[*row[:k], 0, 0] if data.draw(st.booleans()) else row for row in rows]
    assume(exact_rank([[1, *row] for row in rows]) == k + 3)
    check(rows, k, w, tau)


def test_a_turn_of_almost_half_a_circle_passes_no_row():
    y = [[1, 10**6 + 1], [0, 0], [0, 1], [1, 10**6]]
    assert_matches_brute_force(y, None, [4, 1, 2, 3], Fraction(97, 100), tolerance=1e-7)


@pytest.mark.parametrize("offset", [10**6, 10**9, 10**10])
def test_rounding_in_a_regressor_does_not_hide_a_tied_optimum(offset):
    steps = [
        *([7, 23, 9], [4, 11, 2], [5, 12, 4], [2, 14, 3], [4, 25, 23]),
        *([1, 2, 5], [7, 3, 5], [1, 24, 18], [8, 27, 20], [6, 8, 28]),
    ]
    rows = [[Fraction(step, 7) + offset for step in row] for row in steps]
    check(rows, 1, None, Fraction(1, 5), tolerance=1e-13 * offset)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_optimum_is_unique_unless_n_tau_is_an_integer(m):
    y = [[(i**power) % 101 for power in range(1, m + 1)] for i in range(100 if m < 3 else 20)]
    tied = 0.29 if m < 3 else 0.15
    assert not problem_of(y).facets(tied).unique
    assert problem_of(y).facets(tied + 0.001).unique


def test_a_huge_row_in_the_frame_hides_no_small_pivot():
    y = [[10**12, 1, 0], [0, 1, 0], [0, 0, 0], [1, 0, 0], [0, 0, 1]]
    assert_matches_brute_force(y, None, [1, 4, 2, 1, 1], Fraction(5, 8), losses=False)
