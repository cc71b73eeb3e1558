"""Other processes to read and analyse a large backlog while this one writes the database."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from importlib import import_module
from itertools import chain
from typing import TypeVar

from mw8d.pipeline import memory
from mw8d.pipeline.worker_process import WorkerProcess

Given = TypeVar("Given")
Made = TypeVar("Made")

_IDLE_S = 30
_MOST = 4
_LOOK_S = 0.02


def usual_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return 0 if (cores or 1) < 2 else min(cores or 1, _MOST)


class Workers:
    """They start when first needed. With a count of 0, everything is done in the caller."""

    def __init__(self, count: int = 0) -> None:
        self.count = count
        self._processes: dict[int, WorkerProcess] = {}
        self._used = 0.0
        self.meanwhile: Callable[[], None] = lambda: None
        """Called between items, and while a result is awaited. By raising, it gives up the work."""

    def start_one(self, module: str) -> None:
        """Let one start, and import the module of its first work, while the caller goes on."""
        if self.count:
            self._submit(0, _import, module)

    def map(
        self,
        work: Callable[[Given], Made],
        items: Iterable[Given],
        *,
        busy: bool = False,
        ahead: int = 0,
    ) -> Iterator[Made]:
        """Results in order. Only `ahead` items, or a few, are drawn early, which bounds memory.

        A caller that is itself `busy` with each item keeps a core for itself.
        """
        if not self.count:
            yield from map(work, items)
            return
        count = max(self.count - busy, 1)
        sent: deque[tuple[Given, Future[Made] | None]] = deque()
        queues: list[list[Future[Made]]] = [[] for _ in range(count)]
        try:
            for item in items:
                self.meanwhile()
                # Items differ in size, so taking turns could leave one worker with most.
                queues = [[one for one in queue if not one.done()] for queue in queues]
                worker = queues.index(min(queues, key=len))
                sent.append((item, future := self._submit(worker, work, item)))
                queues[worker] += [future] if future else []
                if len(sent) > max(ahead, count + 1):
                    yield self._result(work, *sent.popleft())
            while sent:
                yield self._result(work, *sent.popleft())
        finally:
            for unfinished in chain(*queues):
                unfinished.cancel()

    def _submit(
        self, worker: int, work: Callable[[Given], Made], item: Given
    ) -> Future[Made] | None:
        self._used = time.monotonic()
        if worker in self._processes and not self._processes[worker].is_alive():
            self._processes.pop(worker).close()
        if worker not in self._processes:
            memory.use_one_heap()
            memory.reuse_freed()
            try:
                self._processes[worker] = WorkerProcess()
            except OSError:
                return None
        return self._processes[worker].submit(work, item)

    def _result(
        self, work: Callable[[Given], Made], item: Given, future: Future[Made] | None
    ) -> Made:
        while future and not wait([future], _LOOK_S).done:
            self.meanwhile()
        return work(item) if future is None or future.exception() else future.result()

    def close_if_idle(self) -> None:
        if time.monotonic() - self._used > _IDLE_S:
            self.close()

    def close(self) -> None:
        while self._processes:
            self._processes.popitem()[1].close()


def on_a_thread(work: Callable[[Given], Made], items: Iterable[Given]) -> Iterator[Made]:
    """As `Workers.map`, for work on arrays so large that it costs less than sending them."""
    with ThreadPoolExecutor(1, "arrays") as thread:
        sent: deque[Future[Made]] = deque()
        for item in items:
            sent.append(thread.submit(work, item))
            if len(sent) > 1:
                yield sent.popleft().result()
        yield from (future.result() for future in sent)


def _import(module: str) -> None:
    import_module(module)
