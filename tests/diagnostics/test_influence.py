import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import hpswidget as hps


def sample(n=70, m=2):
    rng = np.random.default_rng(m)
    x = rng.normal(size=n)
    return x[:, None] + rng.standard_t(4, (n, m)) * 10.0 ** np.arange(m), x, rng.uniform(1, 3, n)


def loss_shares(b, a, y, x, weights, tau):
    """Each row's share of each hyperplane's loss where it lies below, from the definition."""
    design = np.column_stack([np.ones(len(y)), x])[:, : a.shape[1]]
    residuals = y @ b.T - design @ a.T
    loss = weights[:, None] * residuals * (tau - (residuals < 0))
    return np.where(residuals < -1e-9, loss / loss.sum(axis=0), 0)


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize(
    "kind", [hps.Location, hps.GlobalLinear, hps.LocalConstant, hps.LocalLinear]
)
def test_share_is_the_largest_share_of_the_loss_and_the_direction_attains_it(kind, m):
    y, x, weights = sample(m=m)
    local = kind in (hps.LocalConstant, hps.LocalLinear)
    arguments = (y,) if kind is hps.Location else (y, x)
    fit = kind(*arguments, weights=weights, **({"bandwidth": 1} if local else {})).fit(0.13)
    at = 0.2 if local else None
    weights = weights * np.exp(-((x - 0.2) ** 2) / 2) if local else weights
    planes, frame = fit.hyperplanes(at), hps.influence(fit, at)
    expected = loss_shares(planes.b, planes.a, y, x, weights, 0.13).max(axis=1)
    assert frame["share"].to_numpy() == pytest.approx(expected, abs=1e-9)
    for row in np.flatnonzero(expected):
        plane = fit.hyperplane(frame.filter(like="direction_").iloc[row].to_numpy(), at)
        share = loss_shares(plane.b[None], plane.a[None], y, x, weights, 0.13)[row, 0]
        assert share == pytest.approx(expected[row])


def test_leverage_is_the_hat_value_and_shows_a_row_that_has_no_share():
    y, x, weights = sample()
    x[5], y[5] = 500, (0, 0)
    frame = hps.influence(hps.GlobalLinear(y, x, weights=weights).fit(0.1))
    root = np.sqrt(weights)
    peer = sm.OLS(y[:, 0] * root, sm.add_constant(x) * root[:, None]).fit().get_influence()
    assert frame["leverage"].to_numpy() == pytest.approx(peer.hat_matrix_diag)
    assert frame["leverage"].idxmax() == 5
    assert frame["share"][5] == 0


def test_rows_keep_their_labels_and_a_missing_one_has_no_result():
    y, _, _ = sample()
    frame = pd.DataFrame(y, columns=["a", "b"], index=[f"r{k}" for k in range(len(y))])
    frame.loc["r9"] = 0, -900
    frame.loc["r2", "a"] = np.nan
    with pytest.warns(hps.DataWarning):
        result = hps.influence(hps.Location(frame).fit(0.1))
    assert result.index.equals(frame.index)
    assert result.loc["r2"].isna().all()
    assert result.loc["r9", "rank"] == 1
    assert result.loc["r9", "stands_out"].startswith("low b")
    assert sorted(result["rank"].dropna()) == list(range(1, len(y)))


def test_influence_does_not_depend_on_units():
    y, x, _ = sample()
    first = hps.influence(hps.GlobalLinear(y, x).fit(0.13))
    second = hps.influence(hps.GlobalLinear(y * [3e5, 7e-4] + 11, 9e3 * x - 4).fit(0.13))
    columns = ["share", "rank", "leverage"]
    assert second[columns].to_numpy() == pytest.approx(first[columns].to_numpy())
    assert second["stands_out"].equals(first["stands_out"])


@pytest.mark.parametrize("method", ["sampled", "envelope"])
def test_an_approximate_fit_is_ranked_by_its_own_hyperplanes(method):
    y, x, weights = sample()
    fit = hps.Location(y, weights=weights).fit(0.13, directions=12, method=method)
    planes = fit.hyperplanes()
    expected = loss_shares(planes.b, planes.a, y, x, weights, 0.13).max(axis=1)
    assert hps.influence(fit)["share"].to_numpy() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::hpswidget.DataWarning")
def test_what_has_no_influence_is_refused():
    y, x, _ = sample()
    with pytest.raises(hps.DataError, match="takes a fit"):
        hps.influence(hps.Location(y))
    with pytest.raises(hps.DataError, match="flat"):
        hps.influence(hps.Location(y[:, [0, 0]]).fit(0.1))
    with pytest.raises(hps.DataError, match="at"):
        hps.influence(hps.LocalLinear(y, x).fit(0.1))
