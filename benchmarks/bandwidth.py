"""How good the cross-validated bandwidth is: ``python -m benchmarks.bandwidth [SAMPLES]``.

The responses are a curve in x plus round normal noise, so the true region at x is a disc. A fit's
error is the root mean square distance of its hyperplanes from the disc's tangents, over all
directions and 25 values of x. The table compares the mean error of the chosen bandwidth with that
of each sample's best bandwidth on the grid, which only the truth can reveal.
"""

import sys
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

import hpswidget as hps
from hpswidget.errors import redirect_messages
from hpswidget.parallel import run

TAU, NOISE, TARGET = 0.2, 0.3, 1.2
Curve = Callable[[np.ndarray], np.ndarray]

CURVES: dict[str, Curve] = {
    "parabola": lambda x: np.c_[x, x**2],
    "spiral": lambda x: np.c_[np.sin(6 * x), np.cos(6 * x)],
    "bump": lambda x: np.c_[2 * np.exp(-16 * x**2), x],
}


def error(fit: hps.Fit, curve: Curve) -> float:
    radius, squares = -NOISE * NormalDist().inv_cdf(TAU), []
    for at in np.linspace(-0.9, 0.9, 25):
        try:
            planes = fit.hyperplanes(at)
        except hps.DataError:
            return np.inf
        distance = planes.b @ curve(np.array([at]))[0] - planes.a @ [1, at]
        squares.append(np.mean((distance - radius) ** 2))
    return float(np.sqrt(np.mean(squares)))


def trial(kind: type, curve: Curve, n: int, seed: int) -> tuple[float, float, float]:
    """The errors of cross-validation, of the rule of thumb and of the best on the grid."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, n)
    model = kind(curve(x) + rng.normal(0, NOISE, (n, 2)), x)
    with redirect_messages(lambda message: None):
        selection = hps.select_bandwidth(model, TAU)
        errors = [error(model.replace(bandwidth=h).fit(TAU), curve) for h in selection.bandwidths]
    return errors[selection.loss.argmin()], error(model.fit(TAU), curve), min(errors)


def main(samples: int) -> None:
    print("| Curve | Model | Rows | Cross-validation | Rule of thumb |\n|---|---|---|---|---|")
    worst = 0.0
    for name, curve in CURVES.items():
        for kind in (hps.LocalConstant, hps.LocalLinear):
            for n in (200, 1000):
                setting = (kind, curve, n)
                trials = run(lambda seed, s=setting: trial(*s, seed), range(samples), label=name)
                chosen, rule, best = np.mean(trials, axis=0)
                worst = max(worst, chosen / best)
                ratios = f"{chosen / best:.2f} | {rule / best:.2f}"
                print(f"| {name} | {kind.__name__} | {n:,} | {ratios} |", flush=True)
    if worst > TARGET:
        sys.exit(f"the worst ratio, {worst:.2f}, misses the target of {TARGET}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
