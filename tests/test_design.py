"""The design of docs/architecture.md: no circles, no private names across layers, and help()."""

import ast
import graphlib
import inspect
import pkgutil
import re
from collections import defaultdict
from pathlib import Path

import pytest

from tests.test_imports import LATE, LAYERS, PACKAGE, imports

TREES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}
API = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")


class _AtRunTime(ast.NodeTransformer):
    def visit_If(self, node):
        return ast.Pass() if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)


def circle(trees):
    """Some modules that import each other, be it inside functions. None if there are none."""
    names = {".".join(["hpswidget", *parts]).removesuffix(".__init__"): parts for parts in trees}
    graph = defaultdict(set)
    for module, parts in names.items():
        tree = _AtRunTime().visit(ast.parse(ast.unparse(trees[parts])))
        for name, function in imports(tree, parts[:-1]):
            target = name if name in names else name.rpartition(".")[0]
            late = ([*target.split("."), None][1], function) in LATE
            if target in names and target != module and not late:
                graph[module].add(target)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]


def private_reads(trees):
    """Each use of an underscored name that an earlier layer defines, and its own does not."""
    homes, reads = defaultdict(set), []
    for parts, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                homes[node.name].add(parts[0])
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                homes[node.id].add(parts[0])
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "cls"):
                homes[node.attr].add(parts[0])
            elif isinstance(node, ast.Attribute):
                reads.append((parts, node.attr, None))
            elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("hpswidget."):
                reads += [(parts, each.name, {node.module.split(".")[1]}) for each in node.names]
    found = set()
    for parts, name, home in reads:
        layers = home or homes[name]
        earlier = LAYERS[: LAYERS.index(parts[0])] if parts[0] in LAYERS else LAYERS
        if re.match("_[^_]", name) and parts[0] not in layers and layers & set(earlier):
            found.add(f"{'/'.join(parts)}: {name}")
    return sorted(found)


def parsed(**sources):
    return {tuple(name.split("_")): ast.parse(source) for name, source in sources.items()}


def test_no_modules_import_each_other_in_a_circle():
    assert circle(TREES) is None
    hidden = parsed(io_a="from hpswidget.io import b", io_b="def f():\n from .a import g")
    assert set(circle(hidden)) == {"hpswidget.io.a", "hpswidget.io.b"}


def test_no_layer_reads_anothers_private_names():
    assert private_reads(TREES) == []
    prying = parsed(
        models_a="class M:\n def f(self, other): self._y = other._y",
        widgets_b="from hpswidget.models.a import _f\nmodel._y, row._replace",
    )
    assert private_reads(prying) == ["widgets/b: _f", "widgets/b: _y"]


def test_no_class_name_is_used_twice():
    places = defaultdict(list)
    for parts, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append("/".join(parts))
    assert {name: where for name, where in places.items() if len(where) > 1} == {}


def documented():
    """Each function, class and method that the API reference shows."""
    for path, options in re.findall(r"^::: (\S+)\n((?: .*\n)*)", API, re.MULTILINE):
        found = pkgutil.resolve_name(path)
        if not inspect.isclass(found):
            yield path, found
            continue
        if "merge_init_into_class: false" not in options and not issubclass(found, Exception):
            yield path, found
        listed = re.search(r"members: (false|\[.*?\])", options, re.DOTALL)
        for name in re.findall(r"\w+", listed[1].replace("false", "")) if listed else vars(found):
            member = getattr(found, name, None)
            if not re.match("_|of$", name) and (
                inspect.isfunction(member) or inspect.ismethod(member)
            ):
                yield f"{path}.{name}", member


def help_lacks(thing):
    """The parameters and sections that a docstring should have and does not."""
    text, signature = inspect.getdoc(thing) or "", inspect.signature(thing)
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", text, re.M | re.S)
    heads = re.findall(r"^(\S[^:\n]*)", section[1] if section else "", re.MULTILINE)
    described = {"self", *re.findall(r"\w+", " ".join(heads))}
    lacking = [name for name in signature.parameters if name not in described]
    gives = not inspect.isclass(thing) and signature.return_annotation not in (None, "None")
    return lacking + (
        ["Returns"] if gives and not re.search(r"(Returns|Yields)\n---", text) else []
    )


def test_help_gives_the_parameters_and_the_result_of_everything_public():
    found = {path: help_lacks(thing) for path, thing in documented()}
    assert len(found) > 60
    assert {path: lacking for path, lacking in found.items() if lacking} == {}


@pytest.mark.parametrize(("text", "lacking"), [("", ["a", "Returns"]), ("Returns\n---\na", ["a"])])
def test_the_check_of_help_sees_what_is_missing(text, lacking):
    def function(a) -> int: ...

    function.__doc__ = text
    assert help_lacks(function) == lacking
