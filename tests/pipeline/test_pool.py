import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor

import pytest

from tests.support.outside import ROOT
from workers.pool import Pool, each


def job(item, folder):
    """Dies always, or only the first time."""
    if item == "always" or (item == "once" and not (folder / item).exists()):
        (folder / item).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return 10 // item if isinstance(item, int) else item


def blas_threads():
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_info

    return {library["num_threads"] for library in threadpool_info()}


def test_only_the_job_that_kills_its_worker_every_time_fails(tmp_path):
    with Pool(2) as pool:
        results = dict(each(pool, job, [1, "once", 2, "always", 0, 5], lambda item: (item, tmp_path)))
    assert isinstance(results.pop("always"), BrokenExecutor) and isinstance(results.pop(0), ZeroDivisionError)
    assert results == {1: 10, "once": "once", 2: 5, 5: 2}


def test_a_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with Pool(1) as pool:
        assert pool.submit(blas_threads).result() == {1}


def test_an_interruption_ends_the_jobs_under_way():
    with pytest.raises(KeyboardInterrupt), Pool(1) as pool:
        worker = pool.submit(os.getpid).result()
        pool.submit(time.sleep, 3600)
        raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_workers_do_not_outlive_a_killed_parent():
    code = (
        "import os\nfrom workers.pool import Pool\npool = Pool(1)\npool.submit(int).result()\nos.kill(os.getpid(), 9)"
    )
    # The worker shares the pipe, so this returns only once it has gone.
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, timeout=120).returncode == -9
