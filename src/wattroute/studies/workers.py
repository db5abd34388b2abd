"""Where jobs run: on this machine's processes, or on a cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial

from wattroute.errors import InputError
from wattroute.studies.cluster import Cluster
from wattroute.studies.jobs import Files, Job, Result
from wattroute.studies.local import process_count, run_locally

# Takes the number of runs done, and the number to do.
Progress = Callable[[int, int], None]
# Gives each job with its result, as they finish.
RunJobs = Callable[[Iterable[Job], Files], Generator[tuple[Job, Result], None, None]]


class Workers:
    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs counts local processes, so it cannot go with --scheduler. Remove one.")
        self.processes = process_count(jobs)
        self.scheduler = scheduler

    @contextmanager
    def connected(self) -> Iterator[RunJobs]:
        if self.scheduler is None:
            yield partial(run_locally, processes=self.processes)
            return
        with closing(Cluster(self.scheduler)) as cluster:
            yield cluster.run
