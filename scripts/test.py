"""Run the tests from a clone: `python3 scripts/test.py [arguments of pytest]`."""

import os
import shutil
import sys

from environment import PYTHON, ROOT, become, install, succeeds

if __name__ == "__main__":
    install("test")
    found = any(shutil.which(name) for name in ("chromium", "chromium-browser"))
    if not found and not succeeds(PYTHON, "-m", "playwright", "install", "chromium"):
        print("There is no Chromium, so the browser tests cannot run.", file=sys.stderr)
    # The workers fill the cores already.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.chdir(ROOT)
    workers = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
    become(PYTHON, "-m", "pytest", *workers, *sys.argv[1:])
