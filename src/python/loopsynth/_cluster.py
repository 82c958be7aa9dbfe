"""Runs the library's tasks on Dask, which also reruns those of a worker that dies."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from . import _core

if TYPE_CHECKING:
    from distributed import Client, Future

Task = tuple[str, list[float]]
Sink = Callable[[int, list[float]], None]
Stopped = Callable[[], bool]

POLL_SECONDS = 0.02


@lru_cache(maxsize=8)
def _parsed(text: str) -> _core.Problem:
    return _core.Problem.parse(text, "")


def _perform(text: str, version: str, kind: str, data: list[float]) -> list[float]:
    from distributed import Reschedule, get_worker

    if version != _core.version():
        raise _core.Error(f"a worker has loopsynth {_core.version()}, but the client {version}")
    # Dask cannot stop a running task. It only marks the task, once no client wants its answer.
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    answer = _parsed(text).run_task(kind, data, lambda: task.state == "cancelled")
    if answer is None:
        raise Reschedule  # The scheduler drops the task, unless it has come to want it again.
    return answer


def executor_for(client: Client) -> Callable[[str, list[Task], Sink, Stopped], None]:
    def execute(text: str, tasks: list[Task], sink: Sink, stopped: Stopped) -> None:
        # As a task the text is sent once and, unlike scattered data, survives a worker's death.
        problem = client.submit(str, text, pure=False)
        places: dict[Future[list[float]], int] = {}
        finished: SimpleQueue[Future[list[float]]] = SimpleQueue()
        try:
            for index, task in enumerate(tasks):
                if stopped():
                    break
                future = client.submit(_perform, problem, _core.version(), *task, pure=False)
                places[future] = index
                future.add_done_callback(finished.put)
            while places and not stopped():
                with suppress(Empty):
                    future = finished.get(timeout=POLL_SECONDS)
                    sink(places.pop(future), future.result())
        finally:
            client.cancel(list(places))

    return execute
