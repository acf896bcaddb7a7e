"""Use an installed hpswidget, with no extras, as an analyst would. It runs outside the checkout."""

import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import hpswidget as hps
from hpswidget.widgets import SpaceView

BILL, MASS = ["bill_length_mm", "bill_depth_mm"], "body_mass_g"
THREE = [*BILL, "flipper_length_mm"]


def least_loss(y: np.ndarray, x: np.ndarray, tau: float, u: np.ndarray) -> float:
    """λ(u) from a generic linear program: the farthest point of Λ along u."""
    n = len(y)
    design = np.column_stack([np.ones(n), x])
    equations = np.block([[y.T / n, -u[:, None]], [design.T, np.zeros((design.shape[1], 1))]])
    bounds = [(tau - 1, tau)] * n + [(None, None)]
    cost = np.append(np.zeros(n), -1)
    return -linprog(cost, A_eq=equations, b_eq=np.zeros(len(equations)), bounds=bounds).fun


def check_files() -> None:
    package = Path(hps.__file__).parent
    assert package.is_relative_to(sys.prefix), package
    assert (package / "py.typed").exists()
    assert len(hps.datasets.load("weather")) == 26_115


def check_fits(penguins: pd.DataFrame) -> None:
    for names, u in [(BILL, [0.6, 0.8]), (THREE, [0.6, 0, 0.8])]:
        fit = hps.GlobalLinear(names, MASS, data=penguins).fit(0.1)
        planes, u = fit.hyperplanes(), np.array(u)
        facing = planes.b @ u > 0
        expected = least_loss(penguins[names].to_numpy(), penguins[MASS].to_numpy(), 0.1, u)
        np.testing.assert_allclose((planes.loss / (planes.b @ u))[facing].min(), expected, 1e-7)
        assert fit.region(at=4000).volume > 0
        fit.plot(cuts=[3500, 5000], direction=u).figure.savefig("contours.png")

    model = hps.LocalLinear.from_formula(f"{' + '.join(BILL)} ~ {MASS} + C(species)", penguins)
    assert 0.3 < model.fit(0.1).coverage_at({MASS: 4000, "species": "Adelie"}) < 0.8
    model = hps.Location(BILL, data=penguins[::2])
    assert model.calibrate(penguins[1::2], coverage=0.9).contains(model.median())
    assert not hps.bagplot(model).bag.is_empty
    # Gentoo penguins are both heavier and shallower of bill.
    model = hps.GlobalLinear(BILL, MASS, data=penguins)
    assert hps.regressor_test(model, MASS, resamples=99).pvalue < 0.05


def check_panel(penguins: pd.DataFrame) -> None:
    explorer = hps.explore(penguins, y=BILL, x=MASS)
    for model in ("location", "global_linear", "local_constant", "local_linear"):
        explorer.state.model = model
        assert explorer.fit.region(explorer.state.at).volume > 0
    bundle = explorer._repr_mimebundle_()
    assert "image/png" in (bundle[0] if isinstance(bundle, tuple) else bundle)
    view = SpaceView(explorer.state)
    assert explorer.state.wait(300)
    assert view.canvas.bodies
    assert "webgl2" in str(view.canvas._esm)
    view.close()
    explorer.close()


def check_saving(penguins: pd.DataFrame) -> None:
    hps.chart(hps.GlobalLinear(BILL, "species", data=penguins)).save("chart.json")
    chart = hps.load("chart.json")
    assert 0.85 < chart.contains(data=penguins, coverage=0.9).mean() < 0.95
    assert "<script" in chart.to_html("chart.html").html
    explorer = hps.explore(penguins[:80], y=THREE, tau=0.2, views=["contour", "space"])
    explorer.save("panel.hps")
    assert hps.load("panel.hps").state.tau == 0.2
    assert "webgl2" in explorer.to_html(sliders={"tau": [0.1, 0.2]}).html


if __name__ == "__main__":
    warnings.simplefilter("error", hps.DataWarning)
    table = hps.datasets.load("penguins").dropna()
    check_files()
    check_fits(table)
    check_panel(table)
    check_saving(table)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "pandas"))
    print(f"hpswidget works on Python {sys.version.split()[0]} with {libraries}.")
