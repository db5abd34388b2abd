"""Runs a function in other processes of this machine.

The standard pools will not do: their workers outlive a parent that is killed, one worker's death fails
every job in hand, and they import the caller's script again.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from threading import Lock
from typing import IO, Generic, TypeVar, cast

from wattroute.parallel.cores import usable_cores

Job = TypeVar("Job")
Result = TypeVar("Result")

_ATTEMPTS = 3
_SECONDS_TO_LEAVE = 3.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_processes(
    work: Callable[[Job], Result], jobs: Iterable[Job], processes: int
) -> Generator[tuple[Job, Result | None], None, None]:
    """Each job with its result, as they finish. A worker gets more only once its result has been taken."""
    cores_each = max(usable_cores() // processes, 1)
    workers = [Worker(work, cores_each) for _ in range(processes)]
    idle, waiting = workers.copy(), iter(jobs)
    busy: dict[Future[Result | None], tuple[Worker[Job, Result], Job]] = {}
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
                worker.close()


class Worker(Generic[Job, Result]):
    """A process that starts when first needed, and again if it dies."""

    def __init__(self, work: Callable[[Job], Result], cores: int = 1) -> None:
        self._briefing = work, cores
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False
        self._lock = Lock()

    def run(self, job: Job) -> Result | None:
        """None if it dies each time, or is closed."""
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._is_closed:
                    break
                messages = [job] if self._process else [self._briefing, job]
                process = self._process = self._process or _start()
            requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
            try:
                for message in messages:
                    pickle.dump(message, requests)
                requests.flush()
                return cast(Result, pickle.load(replies))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._stop()
        return None

    def close(self) -> None:
        self._is_closed = True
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
        [sys.executable, "-P", "-u", "-m", "wattroute.parallel.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,  # Ctrl-C is for the parent, which then closes its workers.
    )
