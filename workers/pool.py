"""Where jobs run. A job is a plain function of values, so any ``concurrent.futures`` executor will do."""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from ionobr.settings import Settings

T = TypeVar("T")
Item = TypeVar("Item")

TRIES = 3
_M_ARENA_MAX = -8
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Enough to keep every worker busy, and few enough that the files of waiting jobs do not fill the memory.
_JOBS_AHEAD = max(2 * (os.cpu_count() or 1), 8)


class InlineExecutor(Executor):
    """Runs each job at once in the calling thread: for a job that is made of jobs."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class Pool(Executor):
    """Worker processes. When one dies, the jobs under way fail with ``BrokenProcessPool`` and later ones run anew."""

    def __init__(self, workers: int) -> None:
        self._workers, self._lock, self._closed = workers, threading.Lock(), False
        self._pool = self._start()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        with self._lock:
            try:
                return self._pool.submit(fn, *args, **kwargs)
            except BrokenExecutor:
                if self._closed:
                    raise
                self._pool = self._start()
                return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Cancelling also ends the jobs under way, which is safe since a job changes nothing."""
        with self._lock:
            self._closed = True
        if cancel_futures:
            # The standard library offers this as kill_workers only from Python 3.14 on.
            for process in list((self._pool._processes or {}).values()):
                process.kill()
        self._pool.shutdown(wait, cancel_futures=cancel_futures)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.shutdown(cancel_futures=kind is not None)

    def _start(self) -> ProcessPoolExecutor:
        # A fork would copy the locks of the server's threads and the database's connections.
        return ProcessPoolExecutor(self._workers, multiprocessing.get_context("spawn"), _settle_worker)


def open_pool(settings: Settings) -> Executor:
    return Pool(settings.worker_count)


def one_thread() -> None:
    """Jobs already fill the processors, and BLAS threads on top of them would only fight."""
    from threadpoolctl import threadpool_limits

    # The variables reach the libraries that are yet to be loaded, and the call those that already are.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threadpool_limits(1)


@contextmanager
def memory_returned() -> Iterator[None]:
    """For a large job. Otherwise glibc keeps what it freed, and every idle worker holds its largest job's memory."""
    try:
        yield
    finally:
        _call_glibc("malloc_trim", 0)


def one_heap() -> None:
    """For a process that runs for months. Otherwise glibc gives its threads ever more heaps, each at its peak size."""
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def persist(executor: Executor, job: Callable[..., T], *arguments: Any) -> T:
    """A job's result. If its worker dies, it is tried again a few times."""
    for _ in range(TRIES - 1):
        try:
            return executor.submit(job, *arguments).result()
        except BrokenExecutor:
            continue
    return executor.submit(job, *arguments).result()


def each(
    executor: Executor, job: Callable[..., T], items: Iterable[Item], arguments: Callable[[Item], tuple[Any, ...]]
) -> Iterator[tuple[Item, T | Exception]]:
    """One job for each item, in parallel, with its result or its error in the order in which they end.

    A dying worker takes its neighbours' jobs with it, so those that were lost are run again at the end, each alone.
    """
    waiting, lost = iter(items), []
    running: dict[Future[T], Item] = {}
    ahead = 1 if isinstance(executor, InlineExecutor) else _JOBS_AHEAD
    while True:
        running |= {executor.submit(job, *arguments(item)): item for item in islice(waiting, ahead - len(running))}
        if not running:
            break
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            item, error = running.pop(future), future.exception()
            if isinstance(error, BrokenExecutor):
                lost.append(item)
            else:
                yield item, error if isinstance(error, Exception) else future.result()
    for item in lost:
        try:
            result: T | Exception = persist(executor, job, *arguments(item))
        except Exception as error:
            result = error
        yield item, result


def _call_glibc(name: str, *arguments: int) -> None:
    """Does nothing where the C library is another."""
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def _settle_worker() -> None:
    # Ctrl-C reaches the whole process group; the parent decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    one_thread()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
