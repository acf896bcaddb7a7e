import os
import subprocess
import sys

import pytest

from hpswidget.compiled.jit import COMPILING

PROGRAM = """
from hpswidget.compiled.jit import lean_kernel

def twice(value):
    return 2 * value

twice.__module__ = __name__ = "hpswidget.errors"
print(lean_kernel(twice)(21))
"""


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_compiling_is_announced_once_and_cached_where_the_folder_is_read_only(
    tmp_path, home_is_writable
):
    # A file in the place of a folder blocks root too, which permissions would not.
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    environment = {**os.environ, "HOME": str(home), "TMPDIR": str(tmp_path)}
    for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        environment.pop(name, None)

    command = [sys.executable, str(tmp_path / "program.py")]
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert first.stderr.count(COMPILING) == 1
    assert second.stderr == ""
