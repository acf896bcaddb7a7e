"""Programs keep working: all that a release's manual showed is there, under the same path.

`scripts/record_api.py` writes `released_api.json` at each release. It has each name with its
parameters, and a star marks one that is only given by keyword.
"""

import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = json.loads((Path(__file__).parent / "data" / "released_api.json").read_text())


def lacks(path, released):
    """What the thing at this path has lost since the release."""
    holder, _, name = path.rpartition(".")
    try:
        found = pkgutil.resolve_name(path)
    except (AttributeError, ImportError):
        fields = getattr(pkgutil.resolve_name(holder), "__annotations__", ())
        return [] if name in fields else ["its name"]
    if released is None:
        return []
    now = inspect.signature(found).parameters
    in_order = [each for each in released if not each.startswith("*")]
    lost = [each for each in released if each.lstrip("*") not in now]
    return lost + (["its order"] if list(now)[: len(in_order)] != in_order else [])


def test_every_released_name_is_there_with_its_parameters():
    found = {path: lacks(path, released) for path, released in RELEASED.items()}
    assert {path: lost for path, lost in found.items() if lost} == {}


@pytest.mark.parametrize(
    ("path", "released", "lost"),
    [
        ("hpswidget.Fit.gone", None, ["its name"]),
        ("hpswidget.Location", ["y", "*gone"], ["*gone"]),
        ("hpswidget.GlobalLinear", ["x", "y"], ["its order"]),
    ],
)
def test_the_check_sees_a_loss(path, released, lost):
    assert lacks(path, released) == lost


def test_a_moved_module_is_imported_by_its_released_path_in_a_fresh_python():
    program = (
        "from hpswidget.widgets.scene import CUT; from hpswidget.widgets.layer import Layer\n"
        "from hpswidget.widgets.part import Part; import hpswidget as hps\n"
        "from hpswidget.tables import read_table, to_csv\n"
        "assert hps.widgets.scene.CUT is CUT and 'tau' in Layer('a').needs"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
