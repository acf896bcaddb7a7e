"""Simulated tables whose laws are known."""

import numpy as np
import pandas as pd

Y, X = ["height", "weight"], ["age", "sex"]
MIX = np.array([[1.0, 0.6], [0.0, 0.8]])


def growth(n, seed=0, skewed=False):
    """A curved mean, and a spread that triples along age."""
    rng = np.random.default_rng(seed)
    age, male = rng.uniform(2, 18, n), rng.integers(0, 2, n)
    errors = rng.exponential(size=(n, 2)) - 1 if skewed else rng.normal(size=(n, 2))
    y = np.c_[170 - 95 * np.exp(-age / 9) + 4 * male, 12 + 3 * age + 2 * male]
    y += (1 + age[:, None] / 4) * (errors @ MIX)
    sex = np.array(["female", "male"])[male]
    return pd.DataFrame({"height": y[:, 0], "weight": y[:, 1], "age": age, "sex": sex})


def normal(n, seed=0, m=2):
    """Independent standard normal responses a, b, c, and uniform regressors u, v, w."""
    rng = np.random.default_rng(seed)
    values = np.hstack([rng.normal(size=(n, m)), rng.uniform(size=(n, 3))])
    return pd.DataFrame(values, columns=[*"abcdefg"[:m], *"uvw"])


def held(chart, rows, coverage):
    """The share of the rows in range that a region holds."""
    return float(chart.contains(data=rows, coverage=coverage).dropna().mean())
