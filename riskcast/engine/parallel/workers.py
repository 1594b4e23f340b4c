"""Where tasks run: here, in other processes, or on a Dask cluster. Pieces always come back in order."""

import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from riskcast.core.collector import without_collections
from riskcast.engine.sampling.blocks import Sampler
from riskcast.engine.tasks import Job, Piece

if TYPE_CHECKING:
    from riskcast.engine.parallel.cluster import Cluster
    from riskcast.engine.parallel.pool import Pool

# Seconds of work left that pay for starting processes, and for using those already started.
# Starting them and sending a large model can take several seconds.
_WORTH_STARTING, _WORTH_SENDING = 6.0, 0.3
_BYTES_IN_FLIGHT = 2**28

_latest = threading.local()


def one_blas_thread() -> AbstractContextManager[object]:
    """Holds linear algebra to one thread, since more would change the order of additions, and so the numbers."""
    return _thread_pools().limit(limits=1, user_api="blas")


def keep_freed_memory() -> None:
    """Spares each block from asking the system anew for the memory that the last one freed.

    The GNU C library keeps twice as much as the largest array freed so far, counting none of 32 MB or more.
    """
    np.empty(2**25 - 2**16, np.uint8)


def keep_memory_in_use() -> None:
    """Does the same for a block that frees more than that, if it is called when the block holds the most.

    Nothing is given back from below an array that lives on. This one is never written, and lives until the next.
    """
    _latest.highest = np.empty(2**23, np.uint8)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class Workers:
    """Hands a job's tasks to this process, a pool or a cluster.

    With neither a count nor a scheduler, the machine's cores join in once a job proves long enough.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        self._count, self._scheduler = count, scheduler
        self._executor: Pool | Cluster | None = None

    def close(self) -> None:
        executor, self._executor = self._executor, None
        if executor:
            executor.close()

    def pieces(self, job: Job, tasks: Sequence[range], sampler: Sampler) -> Iterator[Piece]:
        seconds_per_trial = 0.0
        for position, trials in enumerate(tasks):
            left = len(tasks) - position
            if self._should_send(left, seconds_per_trial * (tasks[-1].stop - trials.start)):
                yield from self._sent(job, tasks[position:])
                return
            began = time.perf_counter()
            piece = job.work(trials, sampler)
            seconds_per_trial = (time.perf_counter() - began) / len(trials)
            yield piece

    def _should_send(self, tasks: int, seconds: float) -> bool:
        if self._scheduler:
            return True
        if self._count is not None:
            return self._count > 1 and tasks > 1
        return tasks > 1 and seconds > (_WORTH_SENDING if self._executor else _WORTH_STARTING) and _cores() > 1

    def _sent(self, job: Job, tasks: Sequence[range]) -> Iterator[Piece]:
        import cloudpickle

        executor = self._executor = self._executor or self._started()
        with without_collections():
            parcel = uuid.uuid4().hex, cloudpickle.dumps(job)
        waiting: deque[Future[Piece]] = deque()
        for trials in tasks:
            waiting.append(executor.submit(_work_elsewhere, *parcel, trials.start, trials.stop))
            # A cluster's width changes as workers join.
            if len(waiting) >= max(min(3 * executor.width, _BYTES_IN_FLIGHT // len(parcel[1])), executor.width + 1):
                yield executor.result(waiting.popleft())
        while waiting:
            yield executor.result(waiting.popleft())

    def _started(self) -> "Pool | Cluster":
        from riskcast.engine.parallel.cluster import Cluster
        from riskcast.engine.parallel.pool import Pool

        return Cluster(self._scheduler) if self._scheduler else Pool(self._count or _cores())


def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def _work_elsewhere(token: str, pickled: bytes, start: int, stop: int) -> Piece:
    if getattr(_latest, "token", None) != token:
        job = pickle.loads(pickled)
        _latest.token, _latest.job, _latest.sampler = token, job, Sampler(job.model, job.plan)
        # Never restored: the worker's other threads may be in the middle of a task.
        one_blas_thread()
        keep_freed_memory()
    return _latest.job.work(range(start, stop), _latest.sampler)
