"""Lets a search that asks for one result at a time use more cores, by working on what it may ask for next."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from threading import Timer
from typing import Generic

from wattroute.parallel.cores import usable_cores
from wattroute.parallel.processes import Job, Result, Worker

_MOST_GUESSES = 3  # Each takes a process's memory, and later ones are seldom right.
_PATIENCE = 0.5  # s. A job that is done sooner is not worth starting a process for.


class Guesses(Generic[Job, Result]):
    """`work` must give the same result in any process."""

    def __init__(self, work: Callable[[Job], Result]) -> None:
        self._work = partial(_or_none, work)
        self._idle: list[Worker[Job, Result | None]] = []
        self._guesses: dict[Job, _Guess[Job, Result]] = {}

    def result(self, job: Job, likely_next: Sequence[Job]) -> Result | None:
        """None if the job was not guessed, or failed. The caller then does it, while the next are begun."""
        wanted = self._guesses.pop(job, None)
        likely_next = likely_next[: min(usable_cores() - 1, _MOST_GUESSES)]
        for wrong in self._guesses.keys() - likely_next:
            self._guesses.pop(wrong).abandon()
        for each in likely_next:
            if each not in self._guesses:
                self._guesses[each] = _Guess(self._idle.pop() if self._idle else Worker(self._work), each)
        if wanted is None:
            return None
        self._idle.append(wanted.worker)
        return wanted.wait()

    def close(self) -> None:
        for worker in self._idle:
            worker.close()
        for guess in self._guesses.values():
            guess.abandon()


class _Guess(Generic[Job, Result]):
    def __init__(self, worker: Worker[Job, Result | None], job: Job) -> None:
        self.worker = worker
        self._result: Result | None = None
        self._timer = Timer(_PATIENCE, self._run, [job])
        self._timer.daemon = True
        self._timer.start()

    def wait(self) -> Result | None:
        """None if it has not begun."""
        self._timer.cancel()
        self._timer.join()
        return self._result

    def abandon(self) -> None:
        self._timer.cancel()
        self.worker.close()

    def _run(self, job: Job) -> None:
        with suppress(Exception):  # No process can be started, or the work cannot be sent to one.
            self._result = self.worker.run(job)


def _or_none(work: Callable[[Job], Result], job: Job) -> Result | None:
    """An error counts only if the job is asked for, and the caller then meets it too."""
    with suppress(Exception):
        return work(job)
    return None
