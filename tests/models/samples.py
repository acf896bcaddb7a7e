"""Seeded inputs and comparisons that the tests of the models share."""

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import hpswidget as hps

KINDS = ["location", "global_linear", "local_constant", "local_linear"]
GRID = [(i, j) for i in range(5) for j in range(5)]


def sample(n=80, m=2, seed=0, step=None):
    """Skewed responses that depend on x in [0, 10], rounded to `step` to make ties."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 10, n)
    y = rng.normal(size=(n, m)) + 0.3 * x[:, None]
    y[:, 0] += rng.exponential(size=n)
    if step:
        return np.round(y / step) * step, np.round(x)
    return y, x


def people(n=90, seed=0):
    """A labelled frame with two responses, a number and a category."""
    y, x = sample(n, seed=seed)
    sex = np.where(np.arange(n) % 3, "f", "m")
    columns = {"calf": y[:, 0], "thigh": y[:, 1] + (sex == "m"), "weight": x, "sex": sex}
    return pd.DataFrame(columns, index=[f"p{i}" for i in range(n)])


def build(kind, y, x, bandwidth=2.0, **options):
    if kind == "location":
        return hps.Location(y, **options)
    if kind == "global_linear":
        return hps.GlobalLinear(y, x, **options)
    local = hps.LocalConstant if kind == "local_constant" else hps.LocalLinear
    return local(y, x, bandwidth=bandwidth, **options)


def by_definition(kind, x, at, bandwidth=2.0, weights=None):
    """The regressors and weights of the linear program that `build(kind, ...)` solves at `at`."""
    weights = np.ones(len(x)) if weights is None else weights
    if kind.startswith("local_"):
        weights = weights * np.exp(-0.5 * ((x - at) / bandwidth) ** 2)
    return (x[:, None] if kind.endswith("linear") else np.empty((len(x), 0))), weights


def directions(count, m=2, seed=1):
    u = np.random.default_rng(seed).normal(size=(count, m))
    return u / np.linalg.norm(u, axis=1, keepdims=True)


def assert_same_rows(found, expected, tolerance=1e-7):
    """Each row of either array is near one of the other."""
    found, expected = np.asarray(found), np.asarray(expected)
    assert len(expected) > 0
    assert cKDTree(expected).query(found)[0].max() < tolerance
    assert cKDTree(found).query(expected)[0].max() < tolerance


def least_slack(hyperplanes, y, x):
    """min over the hyperplanes of b'y − a'x for each row, by the plain formula."""
    design = np.c_[np.ones(len(y)), x][:, : hyperplanes.a.shape[1]]
    return (y @ hyperplanes.b.T - design @ hyperplanes.a.T).min(axis=1)
