"""The state of the cache never decides whether a kernel works."""

import os
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import pytest

from hpswidget.compiled.dependencies import fingerprint
from hpswidget.compiled.entry_points import COMPILING

WORK = "print(total(LARGE))"
COMPILED = (["2000000.0"], f"hpswidget: {COMPILING}\n")
LOADED = (["2000000.0"], "")


def test_damaged_files_are_compiled_anew_and_replaced(toy):
    def flip_a_bit(content):
        return content[:2000] + bytes([content[2000] ^ 1]) + content[2001:]

    assert toy.run(WORK) == COMPILED
    for pattern, damage in [("*.nbi", lambda _: b""), ("*.nbc", flip_a_bit)]:
        [path] = toy.cache.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert toy.run(WORK) == COMPILED
    assert toy.run(WORK) == LOADED


@pytest.mark.skipif(os.name != "posix", reason="a limit on file sizes stands in for a full disk")
@pytest.mark.parametrize("room", [0, 4096])
def test_a_full_disk_stops_nothing(toy, room):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    assert toy.run("assert total(SMALL) == 42\n" + WORK, before=limit) == COMPILED


@pytest.mark.skipif(sys.platform == "win32", reason="the cache folder does not follow HOME there")
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_install_caches_at_home_or_not_at_all(toy, home_is_writable):
    # A file in the place of a folder blocks root too, which permissions would not.
    (toy.folder / "__pycache__").touch()
    home = toy.folder / "home"
    home.mkdir() if home_is_writable else home.touch()
    printed, _ = toy.run("total(SMALL)\n" + WORK, HOME=str(home), NUMBA_CACHE_DIR="")
    assert printed == ["2000000.0"]
    assert [home in path.parents for path in toy.folder.rglob("*.nbc")] == [True] * home_is_writable


def test_processes_that_write_at_once_keep_each_others_types_apart(toy):
    work = "print(total(np.full(3, 2, {!r})), total(np.arange(6.0)[::2]))"
    with ThreadPoolExecutor() as pool:
        runs = pool.map(lambda kind: toy.run(work.format(kind), HPSWIDGET_COMPILE="wait"), "fq")
    assert [printed for printed, _ in runs] == [["12.0", "12.0"]] * 2
    assert len(list(toy.cache.rglob("*.nbi"))) == 3  # so no two signatures share an index
    both = f"{work.format('f')}; {work.format('q')}"
    assert toy.run(both, HPSWIDGET_COMPILE="wait")[0] == ["12.0"] * 4


def test_an_edit_to_a_routine_in_another_folder_is_noticed(toy):
    routines = toy.folder / "inner" / "routines.py"
    assert toy.run(WORK) == COMPILED
    routines.write_text("# a comment\n" + routines.read_text())
    assert toy.run(WORK) == LOADED
    routines.write_text(routines.read_text().replace("2.0", "3.00"))
    assert toy.run(WORK)[0] == ["3000000.0"]


def test_a_type_that_has_moved_to_another_module_stops_nothing(toy):
    kernel = "@lean_kernel\ndef first(pair):\n    return pair.left\n"
    (toy.folder / "toy.py").write_text((toy.folder / "toy.py").read_text() + kernel)
    for module in ("before", "after"):
        path = toy.folder / f"{module}.py"
        path.write_text("import collections\nPair = collections.namedtuple('Pair', 'left right')")
        code = f"import toy, {module}; print(toy.first({module}.Pair(4, 5)))"
        assert toy.run(code, HPSWIDGET_COMPILE="wait", PYTHONDONTWRITEBYTECODE="1")[0] == ["4"]
        path.unlink()


SOURCE = '''
from typing import NamedTuple
from hpswidget.compiled.jit import routine

USED, UNUSED = 1, 2

class Pair(NamedTuple):
    left: int
    right: int

@routine
def inner(x):
    """Words."""
    return Pair(x + USED, 7).left

@routine
def other(x):
    return x + UNUSED

@routine
def outer(x):
    return inner(x)
'''


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("= 1, 2", "= 5, 2", True),
        ("x + USED", "x - USED", True),
        (", 7)", ", 8)", True),
        ("left: int\n    right", "right: int\n    left", True),
        ("return inner", "return other", True),
        ("import routine", "import step as routine", True),
        ("= 1, 2", "= 1, 5", False),
        ("x + UNUSED", "x - UNUSED", False),
        ("Words.", "Other words.", False),
    ],
)
def test_the_fingerprint_covers_exactly_what_is_reached(old, new, matters):
    def of(source):
        module = types.ModuleType("example")
        exec(source, vars(module))
        return fingerprint(module.outer)

    assert old in SOURCE
    assert (of(SOURCE) != of(SOURCE.replace(old, new))) == matters
