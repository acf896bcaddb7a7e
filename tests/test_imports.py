"""The package's layers: each may import only those before it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import hpswidget

LAYERS = (
    *("errors", "parallel", "child", "compiled", "solver", "geometry", "tables", "io", "models"),
    *("diagnostics", "reporting", "charts", "pictures", "plotting", "session", "pages", "widgets"),
    *("sklearn", "loading", "cli"),
)
HOMES = {
    "numba": {"compiled"},
    "llvmlite": {"compiled"},
    "sklearn": {"sklearn"},
    "matplotlib": set(LAYERS) - {"pictures", "session", "pages"},
    "ipywidgets": {"widgets", "cli"},
    "bqplot": {"widgets"},
    "anywidget": {"widgets", "cli"},
    "statsmodels": {"reporting"},  # which imports it in one place, since that is slow
    # The solver and the geometry know nothing of frames.
    "pandas": set(LAYERS) - {"solver", "geometry"},
    "narwhals": set(LAYERS) - {"solver", "geometry"},
}
# The methods that may import a later layer in their body.
LATE = {("plotting", "plot"), ("pages", "to_html")}
PACKAGE = Path(hpswidget.__file__).parent


def imports(node, folder, function=None):
    """Each full name that is imported under `node`, with the function that imports it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from ((alias.name, function) for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            start = ["hpswidget", *folder][: len(folder) + 2 - child.level] if child.level else []
            module = ".".join([*start, *filter(None, [child.module])])
            yield from ((f"{module}.{alias.name}", function) for alias in child.names)
        else:
            inner = child.name if isinstance(child, ast.FunctionDef) else function
            yield from imports(child, folder, inner)


def offences(path, source):
    """The names that the file at this path in the package must not import, and does."""
    parts = Path(path).with_suffix("").parts
    layer = parts[0]
    found = []
    for name, function in imports(ast.parse(source), parts[:-1]):
        library, target = [*name.split("."), None][:2]
        if library != "hpswidget":
            allowed = layer in HOMES.get(library, LAYERS)
        elif target in LAYERS:
            allowed = (target, function) in LATE or LAYERS.index(target) <= LAYERS.index(layer)
        else:  # the package's own namespace reaches every layer up to the widgets
            allowed = target == "__version__" or layer in ("widgets", "cli")
        if not allowed:
            found.append(name)
    return found


def test_imports_point_only_to_earlier_layers():
    paths = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    paths = [path for path in paths if not path.parts[0].startswith("__")]
    assert {path.with_suffix("").parts[0] for path in paths} <= set(LAYERS)
    found = {str(path): offences(path, (PACKAGE / path).read_bytes()) for path in paths}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("path", "source", "expected"),
    [
        ("solver/a.py", "from hpswidget.models import Fit", ["hpswidget.models.Fit"]),
        ("solver/a.py", "from ..tables import limits", ["hpswidget.tables.limits"]),
        ("solver/a.py", "from . import jit", []),
        ("errors.py", "from . import cli", ["hpswidget.cli"]),
        ("geometry/a.py", "import pandas", ["pandas"]),
        ("models/a.py", "def f():\n import numba", ["numba"]),
        ("models/a.py", "from hpswidget import Location", ["hpswidget.Location"]),
        ("models/a.py", "def plot():\n import hpswidget.plotting.fits", []),
        ("models/a.py", "def show():\n import hpswidget.plotting", ["hpswidget.plotting"]),
        ("models/a.py", "def plot():\n import hpswidget.widgets", ["hpswidget.widgets"]),
    ],
)
def test_the_check_tells_a_wrong_import_from_a_right_one(path, source, expected):
    assert offences(path, source) == expected


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import hpswidget", {"bqplot", "ipywidgets", "matplotlib", "sklearn", "statsmodels"}),
        ("import hpswidget.pictures.palette", {"matplotlib"}),
        # A panel's thread would import these while the user's next cell runs.
        (
            "import hpswidget as hps; girth = hps.datasets.load('body_girth'); "
            "hps.explore(girth, ['calf', 'thigh'], 'weight', model='local_linear').state.wait()",
            {"polars", "statsmodels"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_they_are_used(code, unwanted):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hpswidget" in loaded
    assert not unwanted & set(loaded)
