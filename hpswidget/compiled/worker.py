"""The program that compiles kernels into the cache while its parent goes on working.

Each line of input is a pickled job in hexadecimal, and is answered by the line "done". The end of
the input means that the parent has gone, however it went, and ends this process at once.
"""

import importlib
import os
import pickle
import queue
import threading
from contextlib import suppress


def main() -> None:
    # Libraries get neither pipe: they may print, and on Windows a pending read blocks their import.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.dup(1)
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(OSError):
            for line in requests:
                jobs.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        with suppress(Exception):  # the parent finds nothing in the cache, and compiles it itself
            module, name, signature = pickle.loads(bytes.fromhex(job.decode()))
            getattr(importlib.import_module(module), name).compile(signature)
        os.write(replies, b"\ndone\n")


if __name__ == "__main__":
    main()
