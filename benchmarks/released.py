"""Runs code on the last release and on this clone, each in a fresh Python, to compare the two."""

import functools
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

RELEASE = "7be4d63"
ROOT = Path(__file__).resolve().parent.parent

_PROGRAM = """
import json, pathlib, numpy
globals().update(numpy.load("arrays.npz"))
exec(pathlib.Path("work.py").read_text(encoding="utf-8"))
pathlib.Path("result.json").write_text(json.dumps(result, default=lambda value: value.tolist()))
"""


@functools.cache
def released_folder() -> Path:
    """The release's files: $HPSWIDGET_RELEASED, or `build/` with its compiled kernels kept."""
    if given := os.environ.get("HPSWIDGET_RELEASED"):
        return Path(given)
    folder = ROOT / "build" / RELEASE
    if not (folder / "hpswidget").exists():
        packed = subprocess.check_output(["git", "archive", RELEASE, "hpswidget"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    return folder


def run_released(code: str, **arrays: np.ndarray) -> Any:
    """The global `result` of `code` on the release. The arrays are its globals."""
    return _run(released_folder(), code, arrays)


def run_current(code: str, **arrays: np.ndarray) -> Any:
    """The same on this clone."""
    return _run(ROOT, code, arrays)


def _run(package: Path, code: str, arrays: dict[str, Any]) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "arrays.npz"), **arrays)
        Path(folder, "work.py").write_text(code, encoding="utf-8")
        environment = os.environ | {"PYTHONPATH": str(package)}
        subprocess.run([sys.executable, "-c", _PROGRAM], cwd=folder, env=environment, check=True)
        return json.loads(Path(folder, "result.json").read_text())
