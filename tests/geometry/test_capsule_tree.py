"""The tree search for a row's worst hyperplane, against the table of all pairs."""

import numpy as np
import pytest

from hpswidget.geometry import capsule_tree


def planes_and_rows(m, p, count, n):
    rng = np.random.default_rng(m + p)
    b = rng.normal(size=(count, m))
    b /= np.linalg.norm(b, axis=1, keepdims=True)
    c = np.column_stack([rng.uniform(1.5, 1.6, count), b @ rng.normal(size=(m, p - 1)), b])
    z = np.column_stack([np.ones(n), rng.normal(size=(n, p + m - 1))])
    return c, rng.uniform(0.2, 0.3, count), z


@pytest.mark.parametrize(("m", "p"), [(1, 1), (2, 1), (2, 3), (3, 2), (6, 1)])
@pytest.mark.parametrize(("count", "n"), [(30, 10), (700, 4500)])
def test_scores_equal_the_largest_of_all_pairs(m, p, count, n):
    c, psi, z = planes_and_rows(m, p, count, n)
    z[0, -1] = 1e9
    table = -(z @ c.T) / psi
    found, worst = capsule_tree.scores(c, psi, z, np.zeros_like(z))
    np.testing.assert_allclose(found, table.max(axis=1), rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(table[np.arange(n), worst], found, rtol=1e-12, atol=1e-12)
    assert (capsule_tree.holds(c, z, np.zeros_like(z)) == (table <= 0).all(axis=1)).all()


def test_repeated_hyperplanes_and_rows_in_a_flat_do_not_mislead_the_tree():
    c, psi, z = planes_and_rows(2, 2, 5, 1000)
    c, psi, z[:, 1] = np.repeat(c, 100, axis=0), np.repeat(psi, 100), 1.0
    found, _ = capsule_tree.scores(c, psi, z, np.zeros_like(z))
    np.testing.assert_allclose(found, (-(z @ c.T) / psi).max(axis=1), atol=1e-12)


def test_a_row_within_its_error_of_a_hyperplane_scores_zero():
    c, psi = np.array([[1.0, 1.0], [1.0, -1.0]]), np.array([0.5, 0.5])
    z = np.array([[1, 1 + 1e-14], [1, 1 + 1e-10], [1, 0]])
    found, _ = capsule_tree.scores(c, psi, z, np.full(z.shape, 1e-13))
    assert found.tolist() == [0, pytest.approx(2e-10, rel=1e-4), -2]


def test_a_row_off_a_flat_scores_infinity_and_one_on_it_is_judged_within_it():
    c = np.array([[0.0, 0, 1], [0, 0, -1], [1, 1, 0], [1, -1, 0]])
    z = np.array([[1.0, 0, 0], [1, 3, 0], [1, 0, 0.1]])
    found, worst = capsule_tree.scores(c, np.array([0, 0, 0.5, 0.5]), z, np.zeros_like(z))
    assert found.tolist() == [-2, 4, np.inf]
    assert worst[1:].tolist() == [3, 1]
