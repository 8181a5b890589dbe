"""``python stopwatch.py MODULE FILE...``: CPU and wall seconds of one warm call of the module's ``work``."""

import importlib
import os
import sys
import time


def cpu_seconds():
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


if __name__ == "__main__":
    work = importlib.import_module(sys.argv[1]).work
    work(*sys.argv[2:])
    cpu, wall = cpu_seconds(), time.perf_counter()
    work(*sys.argv[2:])
    print(cpu_seconds() - cpu, time.perf_counter() - wall)
