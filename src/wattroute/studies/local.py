"""Runs jobs on this machine's processes.

The standard pools will not do: their workers outlive a parent that is killed, one worker's death fails
every job in hand, and they import the caller's script again.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from threading import Lock
from typing import IO, cast

import numpy as np

from wattroute.errors import InputError
from wattroute.studies.jobs import FAILED, Files, Job, Result

MAX_JOBS = 1024
WORKER_DIED = Result(FAILED, error="Its worker died each time it was tried. It may need more memory.")

_ATTEMPTS = 3
_SECONDS_TO_LEAVE = 3.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def process_count(jobs: int | None) -> int:
    """By default, as many as the cores that we may use."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (type(jobs) is int or isinstance(jobs, np.integer)) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 to {MAX_JOBS:,}.")
    return int(jobs)


def run_locally(
    jobs: Iterable[Job], files: Files, processes: int
) -> Generator[tuple[Job, Result], None, None]:
    """Each job with its result, as they finish. A worker gets more only once its result has been taken."""
    workers = [_Worker(files) for _ in range(processes)]
    idle, waiting = workers.copy(), iter(jobs)
    busy: dict[Future[Result], tuple[_Worker, Job]] = {}
    with ThreadPoolExecutor(processes) as threads:
        try:
            while True:
                while idle and (job := next(waiting, None)):
                    worker = idle.pop()
                    busy[threads.submit(worker.run, job)] = worker, job
                if not busy:
                    return
                for future in wait(busy, return_when=FIRST_COMPLETED).done:
                    worker, job = busy.pop(future)
                    yield job, future.result()
                    idle.append(worker)
        finally:
            for worker in workers:
                worker.dismiss()


class _Worker:
    """A process that starts when first needed, and again if it dies."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = Lock()

    def run(self, job: Job) -> Result:
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._dismissed:
                    break
                messages = [job] if self._process else [self._files, job]
                process = self._process = self._process or _start()
            requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
            try:
                for message in messages:
                    pickle.dump(message, requests)
                requests.flush()
                return cast(Result, pickle.load(replies))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._stop()
        return WORKER_DIED

    def dismiss(self) -> None:
        self._dismissed = True
        self._stop()

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with suppress(OSError):
                cast(IO[bytes], process.stdin).close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_LEAVE)
            process.kill()
            process.wait()
            cast(IO[bytes], process.stdout).close()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", "wattroute.studies.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,  # Ctrl-C is for the parent, which then dismisses its workers.
    )
