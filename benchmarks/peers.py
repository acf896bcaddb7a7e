"""Calls to the R packages that do the same work, timed inside R so that its start is left out."""

import functools
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

_SCRIPT = """
suppressMessages(library({package}))
rows <- matrix(readBin("rows", "double", {size}), ncol = {columns}, byrow = TRUE)
{setup}
times <- c()
while (sum(times) < {seconds}) {{
    times <- c(times, system.time(for (again in 1:{repeats}) answer <- {call})[["elapsed"]])
}}
writeBin(c(min(times) / {repeats}, t(answer)), "answer")
"""


class Timed(NamedTuple):
    seconds: float
    answer: np.ndarray


@functools.cache
def version(package: str) -> str | None:
    """The version of an R package, or None if it or R is not installed."""
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", "-e", f"cat(format(packageVersion('{package}')))"]
    done = subprocess.run(command, capture_output=True, text=True)
    return None if done.returncode else done.stdout


def _run(
    package: str, call: str, rows: np.ndarray, setup: str = "", repeats: int = 1, seconds: float = 4
) -> Timed:
    """R's clock counts milliseconds, so a short call needs `repeats`."""
    timing = {"setup": setup, "call": call, "repeats": repeats, "seconds": seconds}
    script = _SCRIPT.format(package=package, size=rows.size, columns=rows.shape[1], **timing)
    with tempfile.TemporaryDirectory() as folder:
        rows.tofile(Path(folder, "rows"))
        Path(folder, "call.R").write_text(script)
        done = subprocess.run(["Rscript", "call.R"], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{package} failed:\n{done.stderr}")
        found = np.fromfile(Path(folder, "answer"))
    return Timed(float(found[0]), found[1:])


def tukey_region(y: np.ndarray, tau: float) -> Timed:
    """The vertices of the location region, one after another."""
    depth = int(len(y) * tau + 1e-9) + 1
    call = f"TukeyRegion(rows, {depth}, retHalfspaces = FALSE, retVertices = TRUE)$vertices"
    return _run("TukeyRegion", call, y)


def tukey_median(y: np.ndarray) -> Timed:
    """The centroid of the deepest region."""
    return _run("TukeyRegion", "TukeyMedian(rows)$barycenter", y)


def regression_region(y: np.ndarray, x: np.ndarray, tau: float) -> Timed:
    """The vertices of the region at x = 0, for two responses and one regressor."""
    call = f"""{{
        planes <- compContourM1u({tau}, rows[, 1:2], cbind(1, rows[, 3]))$CharST$HypMat
        evalContour(-planes[, 1:2], -planes[, 3])$TVVMat
    }}"""
    return _run("modQR", call, np.column_stack([y, x]))


def quantile_regression(y: np.ndarray, x: np.ndarray, tau: float, method: str) -> Timed:
    """The intercept and the slopes, by one of quantreg's exact methods."""
    call = f'rq.fit(cbind(1, x), y, {tau}, method = "{method}")$coefficients'
    setup = "set.seed(1); y <- rows[, 1]; x <- rows[, -1]"
    return _run("quantreg", call, np.column_stack([y, x]), setup, 1 + 200_000 // x.size, 2)


def depths(y: np.ndarray) -> Timed:
    """The halfspace depth of each row."""
    return _run("mrfDepth", "hdepth(rows)$depthZ", y)
