"""What is typed beside a slider, and what is said there."""

import numpy as np
import pandas as pd
import pytest

from tests.widgets.panel import messages

Y = ["calf", "thigh"]


@pytest.fixture
def panel(explore, girth):
    return explore(girth, Y, "weight", model="local_linear", bandwidth=5, views=[])


def box(explorer, name):
    control = explorer.controls["tau" if name == "coverage" else name]
    if name == "at":
        return control.inputs[0].box
    return getattr(control, "angle" if name == "direction" else name).box


@pytest.mark.parametrize(
    ("typed", "tau"), [("0.5%", 0.005), ("7 %", 0.07), ("2,5%", 0.025), ("0,125", 0.125)]
)
def test_a_percent_sign_in_the_tau_box_counts(panel, typed, tau):
    box(panel, "tau").value = typed
    assert panel.state.tau == tau


@pytest.mark.parametrize(
    ("name", "typed", "said"),
    [
        ("tau", "150%", "τ is 150%"),
        ("tau", "0.2°", "for τ"),
        ("coverage", "120", "at most 100%"),
        ("bandwidth", "wide", "for the bandwidth"),
        ("bandwidth", "10%", "for the bandwidth"),
        ("bandwidth", "-1", "bandwidth is -1"),
        ("bandwidth", "1,000", "type 1000 or 1.000"),
        ("jitter", "5%", "for jitter"),
        ("at", "50%", "for weight"),
        ("direction", "nan", "for the angle of u"),
    ],
)
def test_a_refusal_names_its_own_box_and_goes_with_the_next_change(panel, name, typed, said):
    before = panel.state.plain_settings()
    box(panel, name).value = typed
    (message,) = messages(panel)
    assert said in message
    assert name == "at" or "weight" not in message
    assert panel.state.plain_settings() == before
    panel.state.tau = 0.2
    assert messages(panel) == []


def test_the_bandwidth_along_dates_is_a_duration(explore, girth):
    data = girth.assign(day=pd.date_range("2024-01-01", periods=507))
    explorer = explore(data, Y, "day", model="local_constant", views=[])
    box(explorer, "bandwidth").value = "492 hours"
    assert box(explorer, "bandwidth").value == "20.5 days"
    box(explorer, "bandwidth").value = "soon"
    assert messages(explorer) == [
        "'soon' is not a duration for the bandwidth. Type one like 7 days or 12 hours."
    ]


def test_an_empty_region_is_not_said_to_hold_rows(panel, girth):
    panel.state.update(kernel="epanechnikov", bandwidth=14, at=117, as_coverage=True)
    assert panel.fit.region(117).is_empty
    assert panel.state.wait(120)
    assert panel.controls["tau"]._note.value.endswith("holds nothing at x₀")
    assert box(panel, "coverage").value == "0%"
    assert "widen the bandwidth" in panel.status.line.value


def test_no_more_rows_are_said_to_count_than_there_are(panel):
    panel.state.bandwidth = 1000
    assert panel.controls["bandwidth"].children[0].children[1].value == "about 507 rows count"


def test_the_advice_on_a_reference_region_is_in_percent_and_can_be_followed(explore, girth):
    explorer = explore(girth, Y, views="reference", reference=True, reference_coverage=0.999)
    (message,) = messages(explorer)
    assert message.endswith("ask for at most 99.4%.")  # 169 held-out rows, and 169/170 = 0.9941
    explorer.views["reference"].coverage.value = 99.4
    assert messages(explorer) == []


def test_the_angle_keeps_to_the_spread_of_all_rows_when_some_are_left_out(explore, girth):
    explorer = explore(girth, Y, direction=[1, 1], views=[])
    explorer.state.left_out = (girth.thigh - 57).abs() > 3
    spread = girth[Y].std()
    shown = explorer.controls["direction"].angle.slider.value
    assert shown == pytest.approx(np.degrees(np.arctan2(spread.calf, spread.thigh)), abs=0.01)
