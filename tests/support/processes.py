"""Commands that keep running, as processes of their own."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

PATIENCE_SECONDS = 300


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def installed(command):
    """The command with ``ionobr``, ``dask`` or ``python`` taken from this environment."""
    return [str(Path(sys.executable).with_name(command[0])), *map(str, command[1:])]


@contextmanager
def running(command, log, environment):
    """Its output goes to the file ``log``, in whose folder it runs. Whatever it leaves behind is killed."""
    with log.open("w") as output:
        options = {"stdout": output, "stderr": output, "cwd": log.parent, "start_new_session": True}
        process = subprocess.Popen(installed(command), env=os.environ | environment, **options)
    try:
        yield process
    except BaseException:
        print(log.name, log.read_text(), sep="\n")
        raise
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def eventually(attempt, *processes):
    """The first true result, for as long as the processes live."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        with suppress(httpx.TransportError):
            if result := attempt():
                return result
        assert all(process.poll() is None for process in processes), "a process has ended"
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
