"""Runs the library's tasks on Dask, which also reruns those of a worker that dies."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

from . import _core

if TYPE_CHECKING:
    from distributed import Client

Task = tuple[str, list[float]]
Sink = Callable[[int, list[float]], None]


@lru_cache(maxsize=8)
def _parsed(text: str) -> _core.Problem:
    return _core.Problem.parse(text, "")


def _perform(text: str, version: str, kind: str, data: list[float]) -> list[float]:
    if version != _core.version():
        raise _core.Error(f"a worker has loopsynth {_core.version()}, but the client {version}")
    return _parsed(text).run_task(kind, data)


def executor_for(client: Client) -> Callable[[str, list[Task], Sink], None]:
    from distributed import as_completed

    def execute(text: str, tasks: list[Task], sink: Sink) -> None:
        # As a task the text is sent once and, unlike scattered data, survives a worker's death.
        problem = client.submit(str, text, pure=False)
        places = {
            client.submit(_perform, problem, _core.version(), *task, pure=False): index
            for index, task in enumerate(tasks)
        }
        try:
            for future in as_completed(places):
                sink(places[future], future.result())
        finally:
            client.cancel(list(places))

    return execute
