"""The second Python runs its calls, and is never some other program."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from hpswidget.child import Child
from hpswidget.geometry import qhull


def test_the_status_says_whether_the_calls_worked(tmp_path):
    good, bad = Child(), Child()
    good.send(partial(Path.write_bytes, tmp_path / "long", bytes(10**6)))
    bad.send(partial(Path.read_text, tmp_path / "missing"))
    assert (good.status(patience=100), bad.status(patience=100)) == (0, 1)
    assert (tmp_path / "long").stat().st_size == 10**6


def test_a_call_finds_numpy_loaded_and_nobody_reading_the_standard_input():
    child = Child()
    check = "import os, sys; assert 'numpy' in sys.modules and os.read(0, 1) == b''"
    child.send(partial(exec, check))
    assert child.status(patience=100) == 0


@pytest.mark.parametrize(
    ("program", "frozen"),
    [("/opt/qgis", False), ("pythonwin.exe", False), ("", False), (None, False), ("python", True)],
)
def test_a_host_program_is_never_launched(monkeypatch, program, frozen):
    monkeypatch.setattr(sys, "executable", program)
    monkeypatch.setattr(sys, "frozen", frozen, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("it was launched"))
    monkeypatch.setattr(qhull, "_LONG", 0.0)
    hull, _ = qhull.convex_hull(np.vstack([np.eye(3), -np.eye(3)]))
    assert len(hull.simplices) == 8
