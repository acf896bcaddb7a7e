import numpy as np
import pytest

from hpswidget.pages.store import Store
from tests.pages.reader import Reader


@pytest.mark.parametrize("order", [0, 1, 2])
def test_numbers_come_back_to_within_half_a_step(order):
    rng, store = np.random.default_rng(order), Store()
    arrays = [1e9 + rng.normal(size=n) * 10.0**k for n, k in ((0, 0), (1, 0), (300, 0), (40, 7))]
    arrays[2][[0, 7, 8, 299]] = np.nan
    references = [store.numbers("one", values, 1e-3, 1e9, order) for values in arrays]
    reader = Reader(store.packed(None))
    for values, reference in zip(arrays, references, strict=True):
        np.testing.assert_allclose(reader.numbers(reference), values, atol=5.01e-4, rtol=0)


def test_a_far_value_does_not_cost_the_others_their_digits():
    store = Store()
    reference = store.numbers("one", [0.123, -1e300, 4.567], 1e-3)
    first, far, last = Reader(store.packed(None)).numbers(reference)
    assert (first, last) == pytest.approx((0.123, 4.567))
    assert far < -1e9


def test_what_is_added_twice_is_kept_once():
    store, values = Store(), np.random.default_rng(0).normal(size=1000)
    first = store.item(store.numbers("one", values, 1e-6))
    before = store.checkpoint()
    assert store.item(store.numbers("one", values.copy(), 1e-6)) == first
    assert store.bytes_since(before) == 0
