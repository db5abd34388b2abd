"""Runs jobs on Dask distributed."""

import asyncio
import logging
import pickle
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from wattroute.errors import InputError
from wattroute.parallel.cores import limited_to
from wattroute.studies.jobs import WORKER_DIED, Files, Job, Result, execute_as_worker

ANSWER_SECONDS = 5.0
WORKER_SECONDS = 60.0

# A scheduler that has answered once may just be busy.
_BUSY_SECONDS = 15.0
_SECONDS_BETWEEN_CHECKS = 1.0
_JOBS_A_THREAD = 2


class ClusterLostError(InputError):
    """The cluster stopped working in the middle of a study."""


class Cluster:
    """A connection to a scheduler. Jobs and files travel as opaque bytes, which Dask does not search."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler needs Dask. Run: pip install "wattroute[cluster]"') from None
        self._dask: Any = distributed
        self._address = address
        self._no_worker_since: float | None = None
        try:
            if not address.strip():  # Dask would start a cluster of its own.
                raise ValueError("it is empty")
            with ThreadPoolExecutor(1) as thread:  # The caller may have an event loop, as a notebook does.
                thread.submit(asyncio.run, asyncio.wait_for(self._knock(), ANSWER_SECONDS)).result()
            self._client = self._dask.Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except OSError:
            raise InputError(
                f"The Dask scheduler at {address} did not answer within {ANSWER_SECONDS:g} s. "
                "Check that `dask scheduler` runs there, or leave out --scheduler to run on this machine."
            ) from None
        except Exception as error:
            raise InputError(
                f"{address!r} cannot be used as a Dask scheduler ({error}). Write it as tcp://HOST:PORT."
            ) from None

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=ANSWER_SECONDS)

    def run(self, jobs: Iterable[Job], files: Files) -> Generator[tuple[Job, Result], None, None]:
        """Each job with its result, as they finish.

        Dask blames a worker's death on every job that it held, running or queued. So a job that Dask
        gives up on is tried again at the end, alone, and fails only if its workers die then too.
        """
        suspects = []
        for job, result in self._run_together(jobs, files):
            if result is WORKER_DIED:
                suspects.append(job)
            else:
                yield job, result
        for job in suspects:
            yield from self._run_together([job], files)

    def _run_together(self, jobs: Iterable[Job], files: Files) -> Iterator[tuple[Job, Result]]:
        """The scheduler holds only a few jobs at a time."""
        waiting = iter(jobs)
        finished: SimpleQueue[Any] = SimpleQueue()
        busy: dict[Any, Job] = {}
        # Tasks, not scattered data, so that the scheduler can make them again when a worker dies.
        sent: dict[str, Any] = {}
        upcoming, room, check_at = next(waiting, None), 0, 0.0
        while upcoming or busy:
            if time.monotonic() >= check_at:
                room = _JOBS_A_THREAD * self._threads()
                check_at = time.monotonic() + _SECONDS_BETWEEN_CHECKS
            while upcoming and len(busy) < room:
                for name in upcoming.files:
                    if name not in sent or sent[name].status == "error":  # A file's task can be blamed too.
                        sent[name] = self._submit(bytes, files[name])
                future = self._submit(_execute_packed, pickle.dumps(upcoming), *map(sent.get, upcoming.files))
                busy[future], upcoming = upcoming, next(waiting, None)
                future.add_done_callback(finished.put)
            with suppress(Empty):
                future = finished.get(timeout=_SECONDS_BETWEEN_CHECKS)
                if result := self._result(future):
                    yield busy.pop(future), result
                else:
                    finished.put(future)

    async def _knock(self) -> None:
        """Dask's own timeout misses a server that takes the connection and then says nothing."""
        security = self._dask.Security().get_connection_args("client")
        connection = await self._dask.comm.connect(self._address, timeout=ANSWER_SECONDS, **security)
        await connection.close()

    def _submit(self, *call: object) -> Any:
        try:
            return self._client.submit(*call, pure=False)
        except Exception as error:
            raise self._lost(error) from None

    def _result(self, future: Any) -> Result | None:
        """None for now, if the result was lost with its worker and has to be made again."""
        try:
            return Result(*future.result(timeout=_BUSY_SECONDS))
        except TimeoutError:
            return None
        except self._dask.KilledWorker:
            return WORKER_DIED
        except Exception as error:
            raise self._lost(error) from None

    def _threads(self) -> int:
        try:
            threads = sum(self._client.nthreads(callback_timeout=_BUSY_SECONDS).values())
        except Exception as error:
            raise self._lost(error) from None
        if threads:
            self._no_worker_since = None
        elif self._no_worker_since is None:
            self._no_worker_since = time.monotonic()
            logging.getLogger("wattroute").info(f"Waiting for a worker to join {self._address}.")
        elif time.monotonic() > self._no_worker_since + WORKER_SECONDS:
            raise InputError(
                f"The Dask scheduler at {self._address} has had no worker for {WORKER_SECONDS:g} s. "
                f"Start one with `dask worker {self._address}`, and run this again."
            )
        return int(threads)

    def _lost(self, error: Exception) -> InputError:
        return ClusterLostError(
            f"The Dask cluster at {self._address} stopped working ({type(error).__name__}: {error!s:.200}). "
            "Check that it runs, with this wattroute on the scheduler and every worker."
        )


def _execute_packed(packed: bytes, *contents: bytes) -> Result:
    job = pickle.loads(packed)
    with limited_to(1):  # The cluster gives each of its cores a run.
        return execute_as_worker(job, dict(zip(job.files, contents, strict=True)))
