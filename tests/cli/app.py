"""The command as a user runs it: a process of its own, stopped by Ctrl-C."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import psutil

COMMAND = [sys.executable, "-m", "hpswidget.cli"]


@contextmanager
def running(*arguments, program=COMMAND, **options):
    """The app on a free port, with its `url` (token included) and its `process`."""
    command = [*program, *map(str, arguments), "--port=0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, process.stderr.read()
            yield SimpleNamespace(url=address[0], process=process)
        finally:
            stop(process)


def stop(process, how=signal.SIGINT):
    """Interrupt the app. Gives the processes that it had started and left running."""
    if process.poll() is not None:
        return []
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    try:
        process.wait(60)
    finally:
        process.kill()
        _, left = psutil.wait_procs(family, timeout=5)
        for child in left:
            child.kill()
    return left
