"""How long ``ionobr --help`` takes, and ``ionobr demo`` from an empty folder to the first map that its API serves."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import httpx

from benchmarks.measuring import verdict
from tests.support.processes import eventually, free_port, running


def main() -> None:
    command = [Path(sys.executable).with_name("ionobr"), "--help"]
    times = timeit.repeat(lambda: subprocess.run(command, capture_output=True, check=True), number=1, repeat=9)
    verdict("ionobr --help", statistics.median(times), 0.3, " s")

    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        with running(["ionobr", "demo", "--port", port], Path(folder) / "log", {"IONOBR_DATA_DIR": folder}) as demo:
            eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/api/v1/maps/latest.json").is_success, demo)
            seconds = time.perf_counter() - started
    verdict("the demo's first map (simulated)", seconds, 60, " s")


if __name__ == "__main__":
    main()
