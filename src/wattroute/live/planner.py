"""Plans in a process of its own, so that no policy can hold up or bring down the server."""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from wattroute.errors import PolicyError, WattrouteError
from wattroute.live.rehearsal import Plan, Snapshot, Stage
from wattroute.methods.registry import describe_failure

LONGEST_PLANNING = 900.0  # s


class Planner:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._worker: tuple[BaseProcess, Connection] | None = None

    def plan(self, snapshot: Snapshot) -> Plan:
        try:
            connection = self._connection()
            connection.send(snapshot)
            is_ready = connection.poll(LONGEST_PLANNING)
            answer = connection.recv() if is_ready else f"it has taken more than {LONGEST_PLANNING:g} s"
        except (EOFError, OSError):
            is_ready, answer = False, "its process has ended"
        if not is_ready:
            self.stop()
        if isinstance(answer, Plan):
            return answer
        raise PolicyError(f"Policy {self._stage.policy} failed: {answer}")

    def stop(self) -> None:
        if worker := self._worker:
            self._worker = None
            worker[0].kill()
            worker[0].join()

    def _connection(self) -> Connection:
        if worker := self._worker:
            return worker[1]
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        self._worker = process, ours
        ours.send(self._stage)
        return ours


def _work(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(10)
    with suppress(EOFError, ConnectionError):
        stage: Stage = connection.recv()
        while True:
            connection.send(_answer(stage, connection.recv()))


def _answer(stage: Stage, snapshot: Snapshot) -> Plan | str:
    try:
        return stage.plan(snapshot)
    except WattrouteError as error:
        return str(error)
    except Exception as error:
        return describe_failure(error)


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
