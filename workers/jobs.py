"""Running jobs on the workers so that a crash costs only the input that caused it."""

from __future__ import annotations

import faulthandler
import logging
import multiprocessing
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from ionobr.errors import IonobrError
from ionobr.settings import Settings
from workers.cluster import Cluster, WorkersError
from workers.failures import VERSION, Failures
from workers.lease import Interrupted
from workers.pool import TRIES, open_pool

log = logging.getLogger(__name__)


_LONGEST_JOB_SECONDS = 1800
_LONGEST_WAIT_SECONDS = 3600

Item = TypeVar("Item")
Result = TypeVar("Result")


class SetAsideError(IonobrError):
    """The job crashed every time."""


@dataclass(frozen=True)
class _Crash:
    cause: str
    traceback: str = ""


def open_executor(settings: Settings) -> Executor:
    return Cluster(settings.dask_scheduler) if settings.dask_scheduler else open_pool(settings)


class Jobs:
    """For use from many threads. Each waits for its own job, so the workers' queue stays short."""

    def __init__(self, executor: Executor, processes: int, failures: Failures) -> None:
        self._executor, self._processes, self._failures = executor, processes, failures
        self._turns, self._stopping = _Turns(), threading.Event()

    def capacity(self) -> int:
        return self._executor.threads() if isinstance(self._executor, Cluster) else self._processes

    def each(self, task: Callable[[Item], Result], items: Iterable[Item], share: float = 1) -> list[Result]:
        """Call a function that runs jobs, for enough items at once to keep a share of the workers busy."""
        threads = ThreadPoolExecutor(round(self.capacity() * share) + 1, "job")
        try:
            return list(threads.map(task, items))
        finally:
            threads.shutdown(cancel_futures=True)

    def run(self, key: str, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """The job's result, or the error that it raised on purpose. ``key`` changes whenever the input does."""
        if cause := self._failures.set_aside(key):
            raise SetAsideError(f"set aside: {cause}")
        call = pickle.dumps((function, arguments))
        for attempt in range(TRIES):
            # A dying worker takes other jobs with it, so blame needs tries with nothing else under way.
            with self._turns.take(alone=attempt > 0):
                result = self._attempt(call)
                if not isinstance(result, _Crash):
                    return result
                log.warning("job crashed", extra={"job": name, "error": result.cause, "traceback": result.traceback})
                if attempt and isinstance(self._attempt(pickle.dumps((int, ()))), _Crash):
                    raise WorkersError(f"the workers cannot run any job: {result.cause}")
        self._failures.record(key, name, result.cause, TRIES, set_aside=True)
        raise SetAsideError(f"set aside: {result.cause}")

    def stop(self) -> None:
        """Make every thread that waits for a job raise ``Interrupted``."""
        self._stopping.set()

    def _attempt(self, call: bytes) -> Any:
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        try:
            self._check_stop()
            future = self._executor.submit(_guarded, VERSION, call, _LONGEST_JOB_SECONDS)
            while not wait([future], timeout=0.2).done:
                self._check_stop()
                if time.monotonic() > deadline:
                    future.cancel()
                    raise WorkersError(f"no worker gave a result in {_LONGEST_WAIT_SECONDS // 60} minutes")
            return future.result()
        except IonobrError:
            raise
        except Exception as error:
            self._check_stop()
            if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
                return _Crash("its worker process died, as when memory or the job's time runs out")
            raise WorkersError(f"the workers failed: {type(error).__name__}: {error}") from error

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise Interrupted


def _guarded(version: str, call: bytes, limit_seconds: float) -> Any:
    """Runs in a worker."""
    if version != VERSION:
        raise WorkersError(f"a worker runs version {VERSION} and the scheduler {version}; install the same on both")
    function, arguments = pickle.loads(call)
    if in_worker := multiprocessing.parent_process() is not None:
        # Only the end of its process stops a job that is stuck in compiled code. It then counts as a crash.
        faulthandler.dump_traceback_later(limit_seconds, exit=True)
    try:
        return function(*arguments)
    except (IonobrError, OSError):  # a stated refusal, or the machine's trouble
        raise
    except Exception as error:
        return _Crash(f"{type(error).__name__}: {error}", traceback.format_exc())
    finally:
        if in_worker:
            faulthandler.cancel_dump_traceback_later()


class _Turns:
    """Any number of jobs together, or one alone."""

    def __init__(self) -> None:
        self._door, self._changed, self._running = threading.Lock(), threading.Condition(), 0

    @contextmanager
    def take(self, alone: bool) -> Iterator[None]:
        with self._door, self._changed:
            if alone:
                self._changed.wait_for(lambda: not self._running)
                yield
                return
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()
