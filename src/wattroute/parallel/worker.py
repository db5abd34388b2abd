"""A worker's process: reads a function and then its jobs from standard input, and writes results."""

import os
import pickle
import shutil
import tempfile
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO, NoReturn

from wattroute.parallel.cores import limited_to


def serve() -> None:
    # A policy's own prints and reads must not touch the pipes.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    tempfile.tempdir = scratch = tempfile.mkdtemp(prefix="wattroute-")
    messages: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(incoming, messages, scratch), daemon=True).start()
    work, cores = messages.get()
    while True:
        with limited_to(cores):
            result = work(messages.get())
        try:
            pickle.dump(result, outgoing)
            outgoing.flush()
        except OSError:
            _leave(scratch)


def _listen(incoming: BinaryIO, messages: SimpleQueue[Any], scratch: str) -> None:
    """However the parent ends, its pipe closes, and that ends this process even in mid-run."""
    try:
        while True:
            messages.put(pickle.load(incoming))
    finally:
        _leave(scratch)


def _leave(scratch: str) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve()
