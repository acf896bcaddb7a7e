"""Open the explorer from a clone: `python3 scripts/explore.py [arguments of hpswidget]`."""

import sys

from environment import BIN, become, install

if __name__ == "__main__":
    install("app")
    become(BIN / "hpswidget", *sys.argv[1:])
