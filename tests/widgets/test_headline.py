"""The first words of the panel."""

import numpy as np
import pytest

import hpswidget as hps

Y = ["calf", "thigh"]


def said(explore, *arguments, **settings):
    explorer = explore(*arguments, views=[], controls=[], **settings)
    assert explorer.state.wait(120)
    return explorer.status.line.value


def test_the_headline_says_what_the_region_is_and_how_many_rows_are_outside(explore, girth):
    outside = (~hps.GlobalLinear(Y, "weight", data=girth).fit(0.1).inside).sum()
    assert said(explore, girth, Y, "weight", at=68) == (
        "<b>exact</b> · At weight 68, the blue region holds the most ordinary pairs of calf and "
        f"thigh. {outside} of 507 rows are outside the region for their own weight. "
        "Each side alone cuts off τ = 10%."
    )


def test_one_response_is_told_by_its_two_quantiles(explore):
    words = said(explore, y={"depth": np.arange(1.0, 100)}, tau=0.1)
    assert "ordinary values of depth, from 10 to 90. 18 of 99 rows are outside it." in words


def test_a_local_or_weighted_fit_gives_the_share_outside(explore, girth):
    local = hps.LocalLinear(Y, "weight", data=girth, bandwidth=5)
    share = 1 - local.fit(0.1).coverage_at(60)
    assert f"{share:.0%} of the rows near here" in said(explore, local, at=60)
    weighted = hps.Location(Y, data=girth, weights="age")
    share = np.average(~weighted.fit(0.1).inside, weights=girth.age)
    assert f"with {share:.0%} of the weight, are outside it" in said(explore, weighted)


@pytest.mark.parametrize(
    ("x", "start"),
    [
        (["weight", "sex"], "At weight 68.2 and sex = female, "),
        (["weight", "sex", "age", "hip"], "At weight 68.2, sex = female and the others as set, "),
    ],
)
def test_the_headline_names_a_few_regressors(explore, girth, x, start):
    assert start in said(explore, girth, Y, x)
