"""How often the bootstrap's 95% bands hold the whole true curve.

    python -m benchmarks.band_coverage [--samples 400] [--jobs 2]

The noise is elliptical, so the true contour, λ and slopes have closed forms.
"""

import argparse
import time
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

import hpswidget as hps
from hpswidget import parallel

MIX = np.array([[1.0, 0.6], [0.0, 0.8]])
SLOPES = np.array([1.0, -0.5])
AT = 0.5
RESAMPLES = 99
FREEDOM = 5


class Cell(NamedTuple):
    model: str
    law: str
    n: int
    tau: float
    groups: int | None = None  # which share half of the noise's variance, and their x


CELLS = [
    Cell("Location", "normal", 200, 0.2),
    Cell("Location", "normal", 200, 0.05),
    Cell("Location", "t₅", 500, 0.1),
    Cell("GlobalLinear", "normal", 500, 0.1),
    Cell("LocalLinear", "normal", 500, 0.2),
    Cell("Location", "normal", 300, 0.2, 30),
    Cell("GlobalLinear", "normal", 300, 0.2, 30),
    Cell("GlobalLinear", "normal", 500, 0.2, 100),
]


def radius_and_loss(law: str, tau: float) -> tuple[float, float]:
    """The contour's Mahalanobis radius, and the least check loss of a standardised margin."""
    if law == "normal":
        radius = stats.norm.isf(tau)
        return radius, stats.norm.pdf(radius)
    radius = stats.t.isf(tau, FREEDOM)
    return radius, stats.t.pdf(radius, FREEDOM) * (FREEDOM + radius**2) / (FREEDOM - 1)


def holds(cell: Cell, rng: np.random.Generator) -> tuple[bool, bool, bool]:
    """Whether the bands of one sample hold the contour, λ and one coefficient."""
    noise, groups = rng.normal(size=(cell.n, 2)) @ MIX, None
    if cell.groups:
        groups = np.arange(cell.n) % cell.groups
        noise = (noise + (rng.normal(size=(cell.groups, 2)) @ MIX)[groups]) / np.sqrt(2)
    if cell.law != "normal":
        noise /= np.sqrt(rng.chisquare(FREEDOM, (cell.n, 1)) / FREEDOM)
    if cell.model == "Location":
        model, at, centre = hps.Location(noise, groups=groups), None, np.zeros(2)
    else:
        x = rng.uniform(-1, 1, cell.n)
        x = x if groups is None else x[groups]
        options = {"bandwidth": 0.4} if cell.model == "LocalLinear" else {}
        model = getattr(hps, cell.model)(np.outer(x, SLOPES) + noise, x, groups=groups, **options)
        at, centre = AT, AT * SLOPES
    bands = hps.bootstrap(model.fit(cell.tau), at, resamples=RESAMPLES, seed=rng)

    radius, loss = radius_and_loss(cell.law, cell.tau)
    turn = np.linspace(0, 2 * np.pi, 720)
    contour = centre + radius * np.column_stack([np.cos(turn), np.sin(turn)]) @ MIX
    inner_radii = np.linalg.norm((bands.inner.vertices - centre) @ np.linalg.inv(MIX), axis=1)

    curve, effects = bands.multiplier, bands.coefficients
    u = curve[["direction_y1", "direction_y2"]].to_numpy()
    normals = u @ np.linalg.inv(MIX.T @ MIX)
    length = np.sqrt((normals * u).sum(axis=1))
    multiplier = loss / length
    term, effect = (
        ("const", -radius / length) if at is None else ("x", normals @ SLOPES / length**2)
    )
    return (
        bands.outer.contains(contour).all() and (inner_radii <= radius).all(),
        ((curve["lower"] <= multiplier) & (multiplier <= curve["upper"])).all(),
        ((effects[f"{term}_lower"] <= effect) & (effect <= effects[f"{term}_upper"])).all(),
    )


def coverage(cell: Cell, samples: int, n_jobs: int = 1) -> np.ndarray:
    """The share of the samples in which each of the three bands holds."""
    task, seed = partial(holds, cell), CELLS.index(cell)
    return np.mean(parallel.resample(task, samples, label=cell.model, seed=seed, n_jobs=n_jobs), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    print("| Model | Noise | n | τ | Groups | Contour | λ | Coefficient | CPU s |")
    print("|---" * 9 + "|")
    for cell in CELLS:
        start = time.process_time()
        shares = [f"{share:.1%}" for share in coverage(cell, options.samples, options.jobs)]
        line = [*cell, *shares, f"{time.process_time() - start:.0f}"]
        print("|", " | ".join(map(str, line)), "|", flush=True)


if __name__ == "__main__":
    main()
