"""Where tasks run: here, in other processes, or on a Dask cluster. Pieces always come back in order."""

import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, ExitStack
from functools import cache
from typing import Any

from riskcast.engine.blocks import Sampler
from riskcast.engine.tasks import Job, Piece
from riskcast.problems import refusal

# Seconds of work left that pay for starting processes, and for using those already started.
_WORTH_STARTING, _WORTH_SENDING = 2.0, 0.3
_BYTES_IN_FLIGHT = 2**28

_latest = threading.local()


def one_blas_thread() -> AbstractContextManager[object]:
    """Threads would change the order of additions, and with it the numbers."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class Workers:
    """With neither a count nor a scheduler, the machine's cores join in once a job proves long enough."""

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        self._count, self._scheduler = count, scheduler
        self._executor: Executor | None = None
        self._closing = ExitStack()

    def close(self) -> None:
        self._executor = None
        self._closing.close()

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

        executor, width = self._started()
        parcel = uuid.uuid4().hex, cloudpickle.dumps(job)
        window = max(min(3 * width, _BYTES_IN_FLIGHT // len(parcel[1])), width + 1)
        waiting: deque[Future[Piece]] = deque()
        try:
            for trials in tasks:
                waiting.append(executor.submit(_work_elsewhere, *parcel, trials.start, trials.stop))
                if len(waiting) >= window:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            # Processes are killed on closing; only a cluster outlives the run.
            for future in waiting if self._scheduler else ():
                future.cancel()

    def _started(self) -> tuple[Executor, int]:
        if self._executor is None:
            self._executor, self._width = self._cluster(self._scheduler) if self._scheduler else self._pool()
        return self._executor, self._width

    def _pool(self) -> tuple[Executor, int]:
        # Unlike the standard pool, loky's does not run the caller's script again in each process.
        from loky import ProcessPoolExecutor

        count = min(self._count or _cores(), 60)  # Windows can wait on no more
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
        pool = ProcessPoolExecutor(count, initializer=_ignore_ctrl_c, env=threads)
        self._closing.callback(pool.shutdown, kill_workers=True)
        return pool, count

    def _cluster(self, address: str) -> tuple[Executor, int]:
        try:
            from distributed import Client
        except ImportError:
            raise refusal(None, "--scheduler needs Dask: install riskcast with its [dask] extra") from None
        try:
            client = self._closing.enter_context(Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise refusal(None, f"cannot reach a Dask scheduler at {address}: {error}") from None
        return client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)


def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def _ignore_ctrl_c() -> None:
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _work_elsewhere(token: str, pickled: bytes, start: int, stop: int) -> Piece:
    if getattr(_latest, "token", None) != token:
        job = pickle.loads(pickled)
        _latest.token, _latest.job, _latest.sampler = token, job, Sampler(job.model, job.plan)
        # Never restored: the worker's other threads may be in the middle of a task.
        one_blas_thread()
    return _latest.job.work(range(start, stop), _latest.sampler)
