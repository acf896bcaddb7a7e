"""A small kernel in files of its own, run in new processes with a cache of their own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import hpswidget

ROUTINES = """
from hpswidget.compiled.instructions import fma, prefetch
from hpswidget.compiled.jit import routine

FACTOR = 2.0

@routine
def scaled(values, i):
    prefetch(values, i)
    return fma(FACTOR, values[i], 0.0)
"""
KERNELS = """
from hpswidget.compiled.jit import lean_kernel
from inner.routines import scaled

@lean_kernel
def total(values):
    result = 0.0
    for i in range(len(values)):
        result += scaled(values, i)
    return result
"""
PREAMBLE = """
import os, sys, time
import numpy as np, psutil
from toy import total

def is_compiled():
    return bool(total.loaded)

def compilations(work):
    from numba.core import event
    with event.install_recorder("numba:compile") as recorder:
        work()
    return len(recorder.buffer)

def until_compiled():
    while not is_compiled():
        time.sleep(0.1)
        assert total(SMALL) == 42

def children():
    return psutil.Process().children()

SMALL, LARGE = np.ones(21), np.ones(10**6)
"""


class Toy:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        (folder / "inner").mkdir()
        (folder / "inner" / "routines.py").write_text(ROUTINES)
        (folder / "toy.py").write_text(KERNELS)
        # The real package without its __init__, whose imports would double each program's time.
        (folder / "hpswidget").mkdir()
        (folder / "hpswidget" / "__init__.py").write_text(f"__path__ = {hpswidget.__path__!r}")
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("NUMBA_", "HPSWIDGET_", "XDG_CACHE"))
        } | {
            "NUMBA_CACHE_DIR": str(self.cache),
            "PYTHONPATH": os.pathsep.join([str(folder), str(Path(hpswidget.__file__).parents[1])]),
            "OPENBLAS_NUM_THREADS": "1",
        }

    def run(self, code, before="", status=0, **settings):
        """The words that the program prints, and its stderr."""
        done = subprocess.run(
            [sys.executable, "-c", before + PREAMBLE + code],
            cwd=self.folder,
            env=self.environment | settings,
            capture_output=True,
            text=True,
            timeout=200,
        )
        assert done.returncode == status, done.stderr
        return done.stdout.split(), done.stderr


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)
