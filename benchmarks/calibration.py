"""How many new rows a calibrated 95% region holds, and its area beside an ellipse and a box.

    python -m benchmarks.calibration [--samples 200] [--jobs 2]

Each sample has its own rows to fit, to calibrate on and to judge.
"""

import argparse
import math
from functools import partial
from typing import NamedTuple

import numpy as np

import hpswidget as hps
from hpswidget import parallel

COVERAGE = 0.95
FITTED, HELD_OUT, NEW = 300, 199, 1000
MIX = np.array([[1.0, 0.6], [0.0, 0.8]])
SLOPES = np.array([2.0, -1.0])
PLACES = np.arange(0.05, 1, 0.1)  # the values of x, all equally likely
GROUPS = np.array([0, 0, 0, 1, 1, 1, 1, 2, 2, 2])  # of each place: low, middle and high x


class Cell(NamedTuple):
    law: str
    model: str


CELLS = [
    Cell("normal", "Location"),
    Cell("skewed", "Location"),
    Cell("normal", "GlobalLinear"),
    Cell("skewed", "GlobalLinear"),
    Cell("heteroskedastic", "GlobalLinear"),
    Cell("heteroskedastic", "LocalConstant"),
    Cell("heteroskedastic", "LocalLinear"),
]


class Rows(NamedTuple):
    y: np.ndarray
    x: np.ndarray
    group: np.ndarray

    @property
    def design(self) -> np.ndarray:
        return np.column_stack([np.ones(len(self.x)), self.x])


def draw(cell: Cell, n: int, rng: np.random.Generator) -> Rows:
    """Rows of the cell's law. For a location model x is 0."""
    place = rng.integers(len(PLACES), size=n)
    x = np.zeros(n) if cell.model == "Location" else PLACES[place]
    noise = rng.exponential(size=(n, 2)) if cell.law == "skewed" else rng.normal(size=(n, 2))
    if cell.law == "heteroskedastic":
        noise *= 0.25 + 1.5 * x[:, None]
    return Rows(np.outer(x, SLOPES) + noise @ MIX, x, GROUPS[place])


def conformal_level(scores: np.ndarray) -> float:
    return np.sort(scores)[math.ceil(round((len(scores) + 1) * COVERAGE, 9)) - 1]


def ellipse_and_box(fitted: Rows, held_out: Rows, new: Rows) -> tuple[float, float, np.ndarray]:
    """Their calibrated areas about a least-squares fit, and which new rows the ellipse holds."""
    coefficients = np.linalg.lstsq(fitted.design, fitted.y, rcond=None)[0]
    own, held, later = (rows.y - rows.design @ coefficients for rows in (fitted, held_out, new))
    root, spread = np.linalg.cholesky(np.cov(own.T)), own.std(axis=0)

    def radii(residuals: np.ndarray) -> np.ndarray:
        return np.linalg.norm(np.linalg.solve(root, residuals.T), axis=0)

    radius = conformal_level(radii(held))
    half = conformal_level(np.abs(held / spread).max(axis=1)) * spread
    return np.pi * radius**2 * np.linalg.det(root), 4 * half.prod(), radii(later) <= radius


def trial(cell: Cell, rng: np.random.Generator) -> dict[str, float]:
    """The coverages and areas of one sample."""
    fitted, held_out, new = (draw(cell, n, rng) for n in (FITTED, HELD_OUT, NEW))
    columns, places = (1, [None]) if cell.model == "Location" else (2, PLACES)
    model = getattr(hps, cell.model)(*fitted[:columns])
    reference = model.calibrate(*held_out[:columns], coverage=COVERAGE)
    inside = reference.contains(*new[:columns])
    ellipse, box, in_ellipse = ellipse_and_box(fitted, held_out, new)
    return {
        "calibrated": inside.mean(),
        "uncalibrated": model.fit(coverage=COVERAGE).contains(*new[:columns]).mean(),
        "area": np.mean([reference.region(at).volume for at in places]),
        "ellipse": ellipse,
        "box": box,
        **{f"region {g}": inside[new.group == g].mean() for g in range(3)},
        **{f"ellipse {g}": in_ellipse[new.group == g].mean() for g in range(3)},
    }


def line(cell: Cell, samples: int, n_jobs: int = 1) -> list[str]:
    """One row of the table."""
    task, seed = partial(trial, cell), CELLS.index(cell)
    trials = parallel.resample(task, samples, label=cell.model, seed=seed, n_jobs=n_jobs)
    mean = {key: np.mean([each[key] for each in trials]) for key in trials[0]}
    spread = np.std([each["calibrated"] for each in trials], ddof=1)
    by_group = [
        " / ".join(f"{100 * mean[f'{shape} {g}']:.1f}" for g in range(3))
        for shape in ("region", "ellipse")
    ]
    return [
        *cell,
        f"{100 * mean['calibrated']:.1f} ({100 * spread:.1f})",
        f"{100 * mean['uncalibrated']:.1f}",
        *(f"{mean['area'] / mean[shape]:.2f}" for shape in ("ellipse", "box")),
        *(["", ""] if cell.model == "Location" else by_group),
    ]


def grouped_trial(rng: np.random.Generator) -> float:
    """The share of new people inside, from 60 fitted and 40 held-out people of 1 to 9 visits."""

    def people(count: int, first: int = 0, most: int = 9) -> tuple[np.ndarray, np.ndarray]:
        person = np.repeat(np.arange(count), rng.integers(1, most + 1, count))
        noise = rng.normal(size=(count, 2))[person] + rng.normal(size=(len(person), 2))
        return noise @ MIX, first + person

    (y, groups), (held, held_groups) = people(60), people(40, first=60)
    model = hps.Location(y, groups=groups)
    reference = model.calibrate(held, coverage=COVERAGE, groups=held_groups)
    return reference.contains(people(NEW, most=1)[0]).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    print(
        "| Noise | Model | Calibrated, % (sd) | Not calibrated, % | Area ÷ ellipse | Area ÷ box "
        "| By group, % | Ellipse by group, % |\n" + "|---" * 8 + "|"
    )
    for cell in CELLS:
        print("|", " | ".join(line(cell, options.samples, options.jobs)), "|", flush=True)
    shares = parallel.resample(grouped_trial, options.samples, label="Groups", seed=0)
    print(f"\nWith 40 held-out groups: {np.mean(shares):.1%} (sd {np.std(shares, ddof=1):.1%})")


if __name__ == "__main__":
    main()
