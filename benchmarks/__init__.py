"""Measurements, each run as `python -m benchmarks.NAME`."""

import os

# A time should be that of compiled code, with no compiler at work beside it.
os.environ.setdefault("HPSWIDGET_COMPILE", "wait")
