"""Progress for long work, threads that can be stopped, and seeded work over joblib."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from itertools import islice
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np

from hpswidget.errors import DataError, redirect_messages, redirected, warn

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[str, float, float | None], None]
Seed = int | np.random.Generator | None

BAR_DELAY = 1.0  # seconds of work before a bar appears
_OFF = ("0", "off", "false", "no")
_TRIAL = 0.25  # seconds in which threads show that they have cores
_CHUNKS_A_WORKER = 16  # enough for a smooth bar, few enough that pickling the task stays cheap

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)
_outermost: ContextVar["Progress | None"] = ContextVar("outermost_progress", default=None)


class Cancelled(Exception):
    """Raised by a progress listener to stop the work that reports to it."""


@contextmanager
def redirect_progress(listener: Listener) -> Iterator[None]:
    """Send this thread's progress to ``listener(label, done, total)`` in place of a bar.

    The listener hears every report, so it should be quick. It stops the work by raising
    `Cancelled`.
    """
    tokens = _listener.set(listener), _outermost.set(None)
    try:
        yield
    finally:
        _listener.reset(tokens[0])
        _outermost.reset(tokens[1])


def check_stop() -> None:
    """Give whoever waits for this work a chance to cancel it, without reporting progress."""
    if shown := _outermost.get():
        shown._show()
    elif isinstance(listener := _listener.get(), _StopFlag):
        listener()


def restart_bar_delay() -> None:
    """Count the delay of the bar from now, after a wait that says nothing of the work's length."""
    if shown := _outermost.get():
        shown._started = time.monotonic()


class Progress:
    """A context for long work: call it with the amount done, and a new total if that changed.

    Quick work shows nothing and imports nothing. Work inside other work has no bar of its own, but
    its reports still give a listener the chance to cancel.

    Examples
    --------
    >>> with Progress("Counting", total=3) as report:
    ...     for done in range(3):
    ...         report(done + 1)
    """

    def __init__(self, label: str, total: float | None = None) -> None:
        self._label, self._total, self._done = label, total, 0.0
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._started = time.monotonic()
        self._shown = _outermost.get() or self
        self._token = _outermost.set(self._shown)
        return self

    def __call__(self, done: float, total: float | None = None) -> None:
        self._done = done
        if total is not None:
            self._total = max(total, done)
        self._shown._show()

    def __exit__(self, *error: object) -> None:
        _outermost.reset(self._token)
        if self._bar is not None:
            self._bar.close()

    def _is_long(self) -> bool:
        """Whether the work has taken a while, and will not end as soon as its bar appears."""
        elapsed = time.monotonic() - self._started
        left = 1.0 if not self._total else 1 - self._done / self._total
        return elapsed >= BAR_DELAY and elapsed * left >= BAR_DELAY / 4 * (1 - left)

    def _show(self) -> None:
        if listener := _listener.get():
            listener(self._label, self._done, self._total)
        elif self._bar is not None or (self._is_long() and _bars_wanted()):
            done = round(self._done)
            total = None if self._total is None else round(self._total)
            if self._bar is None:
                from tqdm.auto import tqdm

                form = "{desc}: {elapsed}" if total is None else None
                self._bar = tqdm(
                    desc=self._label, total=total, initial=done, leave=False, bar_format=form
                )
            self._bar.total = total
            self._bar.update(done - self._bar.n)


def _bars_wanted() -> bool:
    """Only where somebody watches: on a terminal or in a notebook, unless they are turned off."""
    if redirected() or os.environ.get("HPSWIDGET_PROGRESS", "").lower() in _OFF:
        return False
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


def run(
    task: Callable[[Item], Result], items: Sequence[Item], *, label: str, n_jobs: int | None = None
) -> list[Result]:
    """Return ``[task(item) for item in items]``, with progress, on `n_jobs` workers.

    Workers are threads unless `joblib.parallel_config` names another backend, for which the task
    must pickle. ``n_jobs=None`` follows that configuration, and is one worker without it. The
    workers' warnings are issued here, each once.
    """
    workers = _count_workers(n_jobs)
    results: list[Result] = []
    with Progress(label, len(items)) as report:
        report(0)
        if workers == 1:
            for item in items:
                results.append(task(item))
                report(len(results))
            return results
        messages: dict[str, None] = {}
        with closing(_spread(task, items, workers)) as chunks:
            for chunk, said in chunks:
                results += chunk
                messages.update(dict.fromkeys(said))
                report(len(results))
    for message in messages:
        warn(message)
    return results


def resample(
    task: Callable[[np.random.Generator], Result],
    count: int,
    *,
    label: str,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> list[Result]:
    """Call ``task(rng)`` `count` times, as `run` does.

    Each call has a generator that depends on the seed and on its position alone, so the results
    are the same for any number of workers, and a longer run begins with a shorter one.
    """
    return run(partial(_seeded, task, check_seed(seed)), range(count), label=label, n_jobs=n_jobs)


def run_interruptibly(
    task: Callable[[], Result], *, label: str, stop: Callable[[], None] | None = None
) -> Result:
    """Return ``task()``, which may spend long in code that cannot be interrupted.

    It runs on a thread, so that the wait can be. An abandoned task ends at its next report. If
    `stop` can make it end sooner, that is called, and the task is over when this returns.
    """
    flag, future = _StopFlag(), Future[Result]()

    def work() -> None:
        try:
            with redirect_progress(flag):
                future.set_result(task())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=[work], daemon=True)
    try:
        thread.start()
        with Progress(label) as report:
            while not wait([future], timeout=0.1).done:
                report(0)
    finally:
        flag.raised = True
        if stop and not future.done():
            stop()
            if thread.is_alive():
                thread.join()
    return future.result()


def together(
    work: Callable[[int, Callable[[], None]], None], threads: int, tell: Callable[[], None]
) -> None:
    """Call ``work(thread, check)`` on so many threads at once, of which this one is number 0.

    Once any of them fails or is interrupted, `check` raises `Cancelled`, and so does a report of
    progress on the others. The first error is raised here, when all have ended. This thread calls
    `tell` while it waits.
    """
    flag, errors = _StopFlag(), []

    def assist(thread: int) -> None:
        try:
            with redirect_progress(flag):
                work(thread, flag)
        except BaseException as error:
            errors.append(error)
            flag.raised = True

    if threads <= 1:
        return work(0, flag)
    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            others = [pool.submit(copy_context().run, assist, k) for k in range(1, threads)]
            work(0, flag)
            while wait(others, timeout=0.1).not_done:
                tell()
        except Cancelled:
            if not errors:
                raise
        finally:
            flag.raised = True
    if errors:
        raise errors[0]


def in_threads(
    task: Callable[[Item], None], items: Sequence[Item], *, label: str, threads: int
) -> None:
    """Call `task` on each item, with progress, on this thread and up to ``threads - 1`` more.

    Where no core is free, threads only wait for one another's turn at the interpreter. So the
    others retire once the process is seen to get less than one core.
    """
    waiting, retired = deque(items), False
    start, used = time.perf_counter(), time.process_time()

    def tell() -> None:
        report(len(items) - len(waiting))

    def work(thread: int, check: Callable[[], None]) -> None:
        nonlocal retired
        while not (thread and retired):
            check()
            try:
                item = waiting.popleft()
            except IndexError:
                return
            task(item)
            if thread == 0:
                tell()
                passed = time.perf_counter() - start
                retired |= passed > _TRIAL and time.process_time() - used < 0.9 * passed

    with Progress(label, len(items)) as report:
        report(0)
        together(work, min(threads, len(items)), tell)


def _seeded(task: Callable[[np.random.Generator], Result], entropy: int, position: int) -> Result:
    return task(np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(position,))))


def check_seed(seed: Any) -> int:
    """A whole number. None and a generator draw one, so that the work can be repeated."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise DataError(
            f"seed is {seed!r}, but it must be a whole number from 0 up, a NumPy Generator, "
            "or None for fresh randomness."
        )
    return int(seed)


def _count_workers(n_jobs: int | None) -> int:
    if n_jobs is not None and (
        isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0
    ):
        raise DataError(
            f"n_jobs={n_jobs!r} is not a number of workers. Give a whole number from 1 up, "
            "or -1 for one worker a core."
        )
    # Nobody can have configured a backend without importing joblib.
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    import joblib

    return joblib.effective_n_jobs(n_jobs)


@dataclass
class _StopFlag:
    """Stops threads, which joblib cannot end. Other workers get a copy, and are ended by joblib."""

    raised: bool = False

    def __call__(self, *report: object) -> None:
        if self.raised:
            raise Cancelled


def _spread(task: Callable[[Item], Result], items: Sequence[Item], workers: int) -> Any:
    """Yield the results and the warnings of each chunk of `items`, in order."""
    import joblib

    size = max(1, len(items) // (workers * _CHUNKS_A_WORKER))
    flag = _StopFlag()
    calls = (
        joblib.delayed(_work)(task, items[start : start + size], flag)
        for start in range(0, len(items), size)
    )
    try:
        pool = joblib.Parallel(n_jobs=workers, prefer="threads", return_as="generator")
    except ValueError:  # a backend that gives results only at the end, as multiprocessing does
        with joblib.Parallel(n_jobs=workers) as pool:
            while batch := list(islice(calls, 4 * workers)):
                yield from pool(batch)
        return
    chunks = pool(calls)
    try:
        for chunk in chunks:  # noqa: UP028 (`yield from` would close joblib's generator itself)
            yield chunk
    except GeneratorExit:
        # Closing would warn of unused results. An exception makes joblib drop them in silence.
        with suppress(Cancelled):
            chunks.throw(Cancelled())
    finally:
        flag.raised = True


def _work(
    task: Callable[[Item], Result], items: Sequence[Item], flag: _StopFlag
) -> tuple[list[Result], list[str]]:
    results: list[Result] = []
    messages: list[str] = []
    with redirect_messages(messages.append), redirect_progress(flag):
        for item in items:
            flag()
            results.append(task(item))
    return results, messages
