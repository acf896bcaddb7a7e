"""Small work never waits for the compiler, large work does, and both end up compiled."""

import os
import signal
from contextlib import suppress

import psutil
import pytest

from hpswidget.compiled.entry_points import COMPILING

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def assert_gone(pid):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(int(pid))
        for _ in range(600):
            if process.status() == psutil.STATUS_ZOMBIE:
                return
            with suppress(psutil.TimeoutExpired):
                process.wait(0.05)
                return
        pytest.fail("the compiler is still there")


def test_small_work_is_answered_uncompiled_and_switches_when_the_child_is_done(toy):
    code = """
print(total(SMALL), is_compiled(), len(children()))
print(compilations(until_compiled))
while children():
    time.sleep(0.1)
"""
    assert toy.run(code) == (["42.0", "False", "1", "0"], "")
    assert toy.run("print(total(LARGE), len(children()))") == (["2000000.0", "0"], "")


def test_large_work_waits_with_a_notice(toy):
    printed, said = toy.run("print(total(LARGE), is_compiled())")
    assert printed == ["2000000.0", "True"]
    assert said == f"hpswidget: {COMPILING}\n"


def test_an_interrupt_ends_the_wait_and_the_compiler(toy):
    code = """
import _thread, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)

def interrupt():
    while not children():
        time.sleep(0.01)
    time.sleep(0.05)
    _thread.interrupt_main()

threading.Thread(target=interrupt, daemon=True).start()
try:
    total(LARGE)
except KeyboardInterrupt:
    print(is_compiled(), len(children()))
"""
    assert toy.run(code)[0] == ["False", "0"]


def test_an_interrupt_ends_the_wait_of_every_thread(toy):
    code = """
import _thread, signal, threading
from hpswidget.parallel import together
signal.signal(signal.SIGINT, signal.default_int_handler)

def interrupt():
    while not children():
        time.sleep(0.01)
    children()[0].kill()  # Ctrl-C reaches the whole process group
    _thread.interrupt_main()

threading.Thread(target=interrupt, daemon=True).start()
try:
    together(lambda *_: total(LARGE), 3, lambda: None)
except KeyboardInterrupt:
    print(is_compiled())
"""
    assert toy.run(code)[0] == ["False"]


def test_short_scripts_leave_no_process_and_end_up_compiled(toy):
    code = "total(SMALL); print(is_compiled(), *[child.pid for child in children()])"
    for _ in range(3):
        (compiled, child), said = toy.run(code)
        assert (compiled, said) == ("False", "")
        assert not psutil.pid_exists(int(child))
    (compiled, *_), said = toy.run(code)
    assert (compiled, said) == ("True", f"hpswidget: {COMPILING}\n")
    assert toy.run(code) == (["True"], "")


@posix
def test_the_child_ends_with_a_killed_parent_even_if_a_fork_lives_on(toy):
    code = """
total(SMALL)
child = children()[0].pid
fork = os.fork()
if not fork:
    assert total(SMALL) == 42 and not children()
    os.close(1), os.close(2)
    time.sleep(100)
    os._exit(0)
print(child, fork, flush=True)
os.kill(os.getpid(), 9)
"""
    (child, fork), _ = toy.run(code, status=-signal.SIGKILL)
    try:
        assert_gone(child)
    finally:
        os.kill(int(fork), signal.SIGKILL)


def test_a_child_that_is_killed_is_replaced(toy):
    code = """
total(SMALL)
children()[0].kill()
print(compilations(until_compiled))
"""
    assert toy.run(code) == (["0"], "")


def test_threads_share_one_child_and_pool_workers_start_none(toy):
    code = """
import joblib
from concurrent.futures import ThreadPoolExecutor

def work():
    return total(SMALL), len(psutil.Process().children())

sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(8) as pool:
    print(*set(pool.map(total, [SMALL] * 64)), len(children()))
print(*joblib.Parallel(2)([joblib.delayed(work)()])[0])
"""
    assert toy.run(code) == (["42.0", "1", "42.0", "0"], "")


def test_without_a_child_much_small_work_is_compiled_in_the_end(toy):
    code = """
from hpswidget.compiled import entry_points
entry_points._MAX_SECONDS, sys.executable = 0.05, "embedding-program"
total(SMALL)
print(is_compiled())
while not is_compiled():
    assert total(SMALL) == 42
assert not children()
"""
    assert toy.run(code) == (["False"], f"hpswidget: {COMPILING}\n")


@pytest.mark.parametrize("setting", [{"HPSWIDGET_COMPILE": "never"}, {"NUMBA_DISABLE_JIT": "1"}])
def test_the_compiler_can_be_turned_off(toy, setting):
    code = "print(total(np.ones(310_000)), is_compiled(), len(children()))"
    assert toy.run(code, **setting) == (["620000.0", "False", "0"], "")
    assert not toy.cache.exists()


def test_uncompiled_work_does_not_even_import_numba(toy):
    code = """
from hpswidget.compiled.jit import fully_compiled, uncompiled
with uncompiled():
    print(total(SMALL), "numba" in sys.modules)
with fully_compiled():
    print(total(SMALL), is_compiled())
"""
    assert toy.run(code)[0] == ["42.0", "False", "42.0", "True"]


def test_an_unknown_mode_is_named(toy):
    said = toy.run("total(SMALL)", status=1, HPSWIDGET_COMPILE="yes")[1]
    assert "DataError: the environment variable HPSWIDGET_COMPILE is 'yes'" in said
