"""The parts of a model and a fit that other layers build on."""

import dataclasses

import numpy as np
import pytest

import hpswidget as hps
from hpswidget.models import MODELS
from tests.models.samples import KINDS, assert_same_rows

RNG = np.random.default_rng(3)
Y, X = RNG.normal(size=(80, 2)), RNG.uniform(0, 10, 80)


def make(kind, rows=slice(None), **options):
    model = dict(zip(KINDS, MODELS.values(), strict=True))[kind]
    options |= {"bandwidth": 3.0} if model.smooths else {}
    return (
        model(Y[rows], X[rows], **options) if model.takes_regressors else model(Y[rows], **options)
    )


def vertices(model):
    return model.fit(0.17).region(5).vertices


@pytest.mark.parametrize("kind", KINDS)
def test_a_subset_and_zero_weights_give_the_model_of_those_rows(kind):
    chosen = np.arange(80) % 3 > 0
    model, expected = make(kind), vertices(make(kind, chosen))
    assert_same_rows(vertices(model.subset(chosen)), expected)
    assert_same_rows(vertices(model.subset(np.flatnonzero(chosen)[::-1])), expected)
    assert_same_rows(vertices(model.reweighted(chosen)), expected)
    assert_same_rows(vertices(model), vertices(make(kind)))


@pytest.mark.parametrize("kind", KINDS)
def test_reweighting_keeps_the_jitter_and_the_prepared_rows(kind):
    model = make(kind, jitter=0.1)
    other = model.reweighted(np.arange(80))
    assert other.design.y is model.design.y
    assert other.design.prepared is model.design.prepared
    assert other.settings == model.settings


@pytest.mark.parametrize("rows", [[], [0, 0, 1], [80], [0.5], [True, False], "all", [[0, 1]], 3])
def test_a_subset_takes_distinct_fitted_rows(rows):
    with pytest.raises(hps.DataError, match="distinct positions below 80"):
        make("location").subset(rows)


@pytest.mark.parametrize("weights", [[1, 2], -X, 0 * X, X + np.nan, X + np.inf, "w"])
def test_reweighting_takes_one_weight_a_row(weights):
    with pytest.raises(hps.DataError, match="each of the 80 fitted rows"):
        make("location").reweighted(weights)


def test_a_design_cannot_be_changed():
    model = make("local_linear", jitter=0.1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.design.y = Y
    with pytest.raises(AttributeError):
        model.design = None
    arrays = [part for part in vars(model.design).values() if isinstance(part, np.ndarray)]
    assert len(arrays) >= 5
    assert not any(array.flags.writeable for array in arrays)


def test_a_global_model_answers_as_a_local_one_with_a_kernel_of_one():
    fit, local = make("global_linear").fit(0.2), make("local_linear").fit(0.2)
    assert fit.kernel_weights(5).tolist() == [1] * 80
    assert fit.effective_rows(5) == 80
    kernel = np.exp(-0.5 * ((X - 5) / 3) ** 2)
    assert local.kernel_weights(5) == pytest.approx(kernel)
    assert local.effective_rows(5) == pytest.approx(kernel.sum() ** 2 / (kernel**2).sum())


@pytest.mark.parametrize(
    "names", [["const"], ["const_", "const"], ["x", "x_lower"], ["direction_a", "loss", "b_a"]]
)
def test_columns_of_coefficients_are_distinct_whatever_the_regressors_are_called(names):
    data = dict(zip(["a", "b", *names], RNG.normal(size=(len(names) + 2, 60)), strict=True))
    fit = hps.GlobalLinear(["a", "b"], names, data=data).fit(0.2)
    frame = fit.hyperplanes().to_frame()
    assert frame.columns.is_unique
    np.testing.assert_array_equal(frame["a_const"], fit.hyperplanes().a[:, 0])
    assert hps.coefficients(fit, resamples=3).columns.is_unique
