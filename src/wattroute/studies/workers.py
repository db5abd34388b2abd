"""Where jobs run: on this machine's processes, or on a cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial

import numpy as np

from wattroute.errors import InputError
from wattroute.parallel.cores import usable_cores
from wattroute.parallel.processes import in_processes
from wattroute.studies.cluster import Cluster
from wattroute.studies.jobs import WORKER_DIED, Files, Job, Result, execute_as_worker

MAX_JOBS = 1024

# Takes the number of runs done, and the number to do.
Progress = Callable[[int, int], None]
# Gives each job with its result, as they finish.
RunJobs = Callable[[Iterable[Job], Files], Generator[tuple[Job, Result], None, None]]


class Workers:
    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs counts local processes, so it cannot go with --scheduler. Remove one.")
        self.processes = _process_count(jobs)
        self.scheduler = scheduler

    @contextmanager
    def connected(self) -> Iterator[RunJobs]:
        if self.scheduler is None:
            yield partial(run_locally, processes=self.processes)
            return
        with closing(Cluster(self.scheduler)) as cluster:
            yield cluster.run


def run_locally(
    jobs: Iterable[Job], files: Files, processes: int
) -> Generator[tuple[Job, Result], None, None]:
    with closing(in_processes(partial(execute_as_worker, files=files), jobs, processes)) as results:
        for job, result in results:
            yield job, result or WORKER_DIED


def _process_count(jobs: int | None) -> int:
    if jobs is None:
        return usable_cores()
    if not (type(jobs) is int or isinstance(jobs, np.integer)) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 to {MAX_JOBS:,}.")
    return int(jobs)
