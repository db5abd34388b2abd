"""Does the runs of a grid that its store does not hold yet."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wattroute import sources
from wattroute.errors import InputError
from wattroute.report.words import counted
from wattroute.studies.cluster import ClusterLostError
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import own_release
from wattroute.studies.store import STORE_FILE, Store, open_store, sole_use
from wattroute.studies.workers import Progress, Workers


@contextmanager
def completed_store(
    grid: Grid, folder: Path, workers: Workers, progress: Progress | None
) -> Iterator[tuple[Store, int]]:
    """The store in `folder`, once it has every run, and how many it had before. Others are kept out."""
    if sources.has_changed():
        raise InputError(
            "wattroute's sources have changed since this process imported them, so a sweep cannot tell "
            "which code its runs belong to. Restart Python, and run this again."
        )
    with workers.connected() as run, sole_use(folder), open_store(folder) as store:
        reused = to_do = 0
        for cell in grid:
            is_settled = store.is_settled(cell.job.key)
            reused += is_settled
            to_do += not (is_settled or cell.repeats)
        if to_do and (others := store.count_of_other_code(own_release())):
            logging.getLogger("wattroute").info(
                f"{folder / STORE_FILE} holds {counted(others, 'run')} made by other code than this "
                "wattroute's. Such runs are kept, but are run again where the study needs them."
            )
        missing = (cell.job for cell in grid if not (cell.repeats or store.is_settled(cell.job.key)))
        try:
            with closing(run(missing, grid.parcel.files)) as finished:
                for done, (job, result) in enumerate(finished, 1):
                    store.put(job, result)
                    if progress:
                        progress(done, to_do)
        except ClusterLostError as error:
            raise InputError(f"{error} Finished runs are kept: the same command resumes.") from None
        yield store, reused
