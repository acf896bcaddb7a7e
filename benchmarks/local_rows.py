"""Local models' verdicts on many rows, beside the release that made one full fit for each row.

    python -m benchmarks.local_rows [LINE ...]

Both sides get the same rows and all cores. Their answers must agree.
"""

import argparse

import numpy as np

from benchmarks.released import RELEASE, run_current, run_released

TARGET = 0.2  # for `inside` and `contains`

# For each line: the work, the rows, and the digits to which the responses are rounded.
LINES = {
    "inside": ("model.fit(0.1).inside", 2000, None),
    "contains": ("model.fit(0.1).contains(*new)", 2000, None),
    "rounded": ("model.fit(0.1).inside", 2000, 1),
    "whole": ("model.fit(0.1).inside", 2000, 0),
    "calibrate": ("model.calibrate(*new, coverage=0.95).level", 2000, None),
    "assess": ("model.fit(0.1).assess(*new)['score'].to_numpy()", 2000, None),
    "coverage": ("model.fit(coverage=0.9).tau", 500, None),
    "large": ("model.fit(0.1).inside", 5000, None),
}

PROGRAM = """
import os, time, warnings
os.environ.update(HPSWIDGET_COMPILE="wait", HPSWIDGET_PROGRESS="0")
import hpswidget as hps
warnings.simplefilter("ignore")
for rows in (200, len(y) // 2):  # the first turn loads the kernels
    model, new = hps.LocalLinear(y[:rows], x[:rows]), (y[-rows:], x[-rows:])
    start = time.perf_counter()
    answer = {work}
    result = time.perf_counter() - start, answer
"""


def sample(n: int, digits: int | None) -> dict[str, np.ndarray]:
    """Twice n rows along a curve, whose noise grows with x."""
    rng = np.random.default_rng(n)
    x = rng.uniform(0, 1, 2 * n)
    y = np.c_[np.sin(4 * x), x**2] * 3 + rng.normal(size=(2 * n, 2)) * (1 + x[:, None])
    return {"y": y if digits is None else y.round(digits), "x": x}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", metavar="LINE", help=", ".join(LINES))
    names = parser.parse_args().lines or [name for name in LINES if name != "large"]
    if unknown := set(names) - set(LINES):
        parser.error(f"no line {', '.join(unknown)}; choose from {', '.join(LINES)}")
    print(f"| Line | Rows | {RELEASE} | Now | Ratio |\n|---|---|---|---|---|")
    for name in names:
        work, n, digits = LINES[name]
        program, rows = PROGRAM.format(work=work), sample(n, digits)
        (before, expected), (now, found) = (
            run(program, **rows) for run in (run_released, run_current)
        )
        np.testing.assert_allclose(np.array(found, float), np.array(expected, float), atol=1e-9)
        missed = ", MISSED" if name in ("inside", "contains") and now > TARGET * before else ""
        ratio = f"1/{before / now:.1f}{missed}"
        print(f"| {name} | {n:,} | {before:.1f} s | {now:.2f} s | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
