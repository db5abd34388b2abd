"""The work that no request waits for: planning, studying histories and thinning old readings."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wattroute.errors import PolicyError, WattrouteError
from wattroute.live.dispatcher import Dispatcher
from wattroute.live.planner import Planner

_TICK = 0.25  # s
_PAUSE_AFTER_FAILURE = 10.0  # s

_log = logging.getLogger("wattroute")


@contextmanager
def upkeep(dispatcher: Dispatcher) -> Iterator[None]:
    planner, stop = Planner(dispatcher.stage), threading.Event()

    def plan() -> None:
        if not dispatcher.wants_plan.wait(_TICK):
            return
        dispatcher.network.settle()
        if (snapshot := dispatcher.snapshot()) is None:
            return
        try:
            dispatcher.adopt(planner.plan(snapshot))
        except PolicyError as error:
            dispatcher.fail(str(error))
            raise

    def tidy() -> None:
        dispatcher.review(dispatcher.network.settle())
        dispatcher.network.thin(dispatcher.clock.now())
        stop.wait(_TICK)

    threads = [threading.Thread(target=_repeat, args=(job, stop), daemon=True) for job in (plan, tidy)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            while thread.is_alive():
                planner.stop()
                thread.join(_TICK)
        planner.stop()


def _repeat(job: Callable[[], None], stop: threading.Event) -> None:
    last_problem = ""
    while not stop.is_set():
        try:
            job()
        except Exception as error:
            problem = str(error) if isinstance(error, WattrouteError) else f"{type(error).__name__}: {error}"
            if problem != last_problem and not stop.is_set():
                _log.error(f"Error: {problem}")
            last_problem = problem
            stop.wait(_PAUSE_AFTER_FAILURE)
