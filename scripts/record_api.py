"""Adds today's public names to `tests/data/released_api.json`. Run it when main is released.

A name is public if the API reference shows it, or the manual or the course imports it. A star marks
a parameter that is only given by keyword.
"""

import dataclasses
import inspect
import json
import pkgutil
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import hpswidget

ROOT = Path(__file__).resolve().parent.parent
RECORD = ROOT / "tests" / "data" / "released_api.json"


def documented() -> Iterator[str]:
    """The paths that the package exports, and those that its pages and notebooks name."""
    yield from (f"hpswidget.{name}" for name in hpswidget.__all__)
    for page in [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *ROOT.glob("example_notebooks/*.ipynb"),
    ]:
        text = page.read_text(encoding="utf-8")
        yield from re.findall(r"^::: (\S+)", text, re.MULTILINE)
        for module, names in re.findall(r"from (hpswidget[\w.]*) import (\w+(?:, \w+)*)", text):
            yield from (f"{module}.{name}" for name in names.split(", "))


def members(owner: type) -> set[str]:
    """The public methods, properties, fields and traits that this package gives a class."""
    own = [base for base in owner.__mro__ if base.__module__.startswith("hpswidget")]
    names = {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(owner):
        names.update(field.name for field in dataclasses.fields(owner))
    return {name for name in names if not name.startswith("_")}


def parameters(thing: Any) -> list[str] | None:
    """The named parameters of a function or class of this package, up to a private one."""
    if not callable(thing) or not getattr(thing, "__module__", "").startswith("hpswidget"):
        return None
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return None
    listed = inspect.signature(thing).parameters.values()
    return [
        "*" * (each.kind == each.KEYWORD_ONLY) + each.name
        for each in takewhile(lambda each: not each.name.startswith("_"), listed)
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def main() -> None:
    record = json.loads(RECORD.read_text())
    for path in set(documented()):
        thing = pkgutil.resolve_name(path)
        record[path] = parameters(thing)
        for name in members(thing) if inspect.isclass(thing) else ():
            record[f"{path}.{name}"] = parameters(getattr(thing, name, None))
    lines = [f" {json.dumps(path)}: {json.dumps(record[path])}" for path in sorted(record)]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
