import _thread
import gc
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from types import SimpleNamespace

import joblib
import numpy as np
import pytest

from hpswidget import DataError, DataWarning, parallel
from hpswidget.errors import redirect_messages, warn
from hpswidget.parallel import Cancelled, Progress, redirect_progress, resample, run


def draw(rng):
    return rng.random()


def test_results_come_in_the_order_of_the_items():
    assert run(abs, range(0, -100, -1), label="", n_jobs=3) == list(range(100))


@pytest.mark.parametrize("n_jobs", [None, 1, 2, 5, -1])
def test_a_seed_gives_numpys_spawned_streams_for_any_number_of_workers(n_jobs):
    expected = [rng.random() for rng in np.random.default_rng(7).spawn(70)]
    assert resample(draw, 70, label="", seed=7, n_jobs=n_jobs) == expected


def test_a_generator_is_a_seed_and_none_is_fresh():
    first, second = (resample(draw, 3, label="", seed=np.random.default_rng(1)) for _ in range(2))
    assert first == second
    assert resample(draw, 3, label="", seed=None) != resample(draw, 3, label="", seed=None)


def test_joblibs_configuration_sets_the_default_number_of_workers():
    def name(_):
        return threading.current_thread().name

    assert set(run(name, range(8), label="")) == {name(0)}
    with joblib.parallel_config(n_jobs=2):
        assert name(0) not in run(name, range(8), label="")


@pytest.mark.parametrize(
    "bad", [{"seed": -1}, {"seed": 0.5}, {"seed": "1"}, {"n_jobs": 0}, {"n_jobs": 1.5}]
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises(DataError, match=next(iter(bad))):
        resample(draw, 3, label="", **bad)


def test_a_workers_error_reaches_the_caller():
    def refuse(_):
        raise DataError("no answer")

    with pytest.raises(DataError, match="no answer"):
        run(refuse, range(10), label="", n_jobs=2)


def test_the_workers_warning_is_issued_once():
    with pytest.warns(DataWarning, match="flat") as caught:
        run(lambda _: warn("flat"), range(10), label="", n_jobs=2)
    assert len(caught) == 1


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_listener_cancels_in_silence(n_jobs):
    started = []

    def slow(item):
        started.append(item)
        time.sleep(0.001)

    def listener(label, done, total):
        if done:
            raise Cancelled

    with warnings.catch_warnings(), redirect_progress(listener):
        warnings.simplefilter("error")
        with pytest.raises(Cancelled):
            run(slow, range(1000), label="", n_jobs=n_jobs)
    assert len(started) < 500


@pytest.fixture
def interruptible():
    """A shell starts its background jobs with interrupts ignored, and a finalizer swallows one."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()  # so that no earlier test's garbage is finalized meanwhile
    yield
    gc.enable()
    signal.signal(signal.SIGINT, before)


def report_progress():
    with Progress("inner") as report:
        report(1)


@pytest.mark.parametrize("pause", [report_progress, parallel.check_stop])
def test_an_interrupt_stops_threads_in_the_middle_of_their_work(interruptible, pause):
    stopped = threading.Event()

    def endless(item):
        if item == 0:
            _thread.interrupt_main()
        try:
            for _ in range(3000):
                time.sleep(0.01)
                pause()
        except Cancelled:
            stopped.set()
            raise

    with pytest.raises(KeyboardInterrupt):
        run(endless, range(4), label="", n_jobs=2)
    assert stopped.wait(20)


def test_inner_work_repeats_the_outer_report():
    heard = []
    with redirect_progress(lambda *report: heard.append(report)), Progress("outer", 2) as outer:
        outer(1)
        with Progress("inner") as inner:
            inner(50, 100)
    assert heard == [("outer", 1, 2)] * 2


@pytest.fixture
def terminal(capsys, monkeypatch):
    monkeypatch.delenv("HPSWIDGET_PROGRESS", raising=False)
    monkeypatch.setattr(type(sys.stderr), "isatty", lambda _: True, raising=False)


def test_a_log_gets_no_bar(capsys, monkeypatch):
    monkeypatch.setattr(parallel, "BAR_DELAY", 0)
    run(abs, range(3), label="Slow")
    assert capsys.readouterr().err == ""


def test_bars_can_be_turned_off(terminal, capsys, monkeypatch):
    monkeypatch.setattr(parallel, "BAR_DELAY", 0)
    monkeypatch.setenv("HPSWIDGET_PROGRESS", "0")
    run(abs, range(3), label="Slow")
    assert capsys.readouterr().err == ""


def test_no_bar_flashes_at_the_end_of_work_or_after_the_compiler(terminal, capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: now[0]))
    with Progress("Nearly over", 100) as report:
        now[0] += 1.1
        report(95)
    with Progress("Compiled first", 100) as report:
        now[0] += 15
        parallel.restart_bar_delay()
        report(1)
    assert capsys.readouterr().err == ""
    with Progress("Half done", 100) as report:
        now[0] += 1.1
        report(50)
    assert "Half done" in capsys.readouterr().err


def test_the_multiprocessing_backend_gives_the_same_results():
    with joblib.parallel_config("multiprocessing", n_jobs=2):
        assert run(abs, range(-70, 0), label="") == list(range(70, 0, -1))


def test_only_slow_work_that_nobody_listens_to_shows_a_bar(terminal, capsys, monkeypatch):
    monkeypatch.setattr(parallel, "BAR_DELAY", 60)
    run(abs, range(3), label="Quick")
    monkeypatch.setattr(parallel, "BAR_DELAY", 0)
    with redirect_messages(print):
        run(abs, range(3), label="In a panel")
    assert capsys.readouterr().err == ""
    run(abs, range(3), label="Slow")
    assert "Slow" in capsys.readouterr().err


def test_an_interrupt_ends_the_wait_for_a_call_that_cannot_be_interrupted(interruptible):
    released, stopped = threading.Event(), threading.Event()

    def task():
        _thread.interrupt_main()
        released.wait(30)
        with suppress(parallel.Cancelled), parallel.Progress("Inner") as report:
            report(1)
            return
        stopped.set()

    with pytest.raises(KeyboardInterrupt):
        parallel.run_interruptibly(task, label="Waiting")
    released.set()
    assert stopped.wait(30)


def test_an_interruptible_call_gives_its_result_or_its_error():
    assert parallel.run_interruptibly(lambda: 6 * 7, label="Waiting") == 42
    with pytest.raises(ZeroDivisionError):
        parallel.run_interruptibly(lambda: 1 / 0, label="Waiting")
