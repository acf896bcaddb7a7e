import numpy as np
import pytest

import hpswidget as hps
from hpswidget.reporting import carried_rows, uncarried


def test_a_carried_row_has_its_own_noise_at_the_new_place():
    rng = np.random.default_rng(0)
    x, noise = rng.uniform(0, 1, (20_000, 2)), rng.normal(size=(20_000, 2)) * [1, 100]
    fit = hps.GlobalLinear(5 * x + noise * (1 + 2 * x[:, :1]), x).fit(0.2)
    gaps = carried_rows(fit, [1, 0]) - ([5, 0] + 3 * noise)
    assert (gaps.std(axis=0) < [0.15, 15]).all()
    gaps = carried_rows(fit, [1, 0], along=1) - (np.c_[np.full(20_000, 5), 5 * x[:, 1]] + 3 * noise)
    assert (gaps.std(axis=0) < [0.15, 15]).all()


@pytest.mark.parametrize("kind", [hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear])
def test_few_carried_rows_are_on_the_wrong_side_and_carrying_can_be_undone(kind):
    fit = kind(["calf", "thigh"], "weight", data=hps.datasets.load("body_girth")).fit(0.1)
    carried = carried_rows(fit, 80)
    assert np.mean(fit.region(80).contains(carried) != fit.inside) < 0.05
    assert uncarried(fit, 80, 3, carried[3]) == pytest.approx(fit.model.design.y[3])
