"""Kills a command in one of its sync calls, and finds what a restart of the host would show."""

import contextlib
import ctypes
import fcntl
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

from tests.support.harness import dump, wait_until


def strace_to_kill(call, number):
    kill = f"inject={call}:signal=KILL:when={number}"
    return ["strace", "-qq", "-o", "/dev/null", "-e", f"trace={call}", "-e", kill]


def let_anyone_trace():
    """As a `preexec_fn`. With Yama, only a process's ancestors may trace it otherwise."""
    ctypes.CDLL(None).prctl(0x59616D61, ctypes.c_ulong(-1), 0, 0, 0)


def kill_later(case, process, call, number):
    """Counts the process's calls from now on."""
    tracer = subprocess.Popen([*strace_to_kill(call, number), "-p", str(process.pid)])
    case.addCleanup(tracer.wait)
    case.addCleanup(tracer.kill)
    status = Path(f"/proc/{process.pid}/status")
    wait_until(lambda: f"TracerPid:\t{tracer.pid}\n" in status.read_text())


def is_locked(path):
    """A process that is killed leaves its lock's file behind. Its own lock is on the first byte."""
    try:
        with open(path) as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


@contextlib.contextmanager
def holding_lock(path):
    """As a decapp that is in the middle of a change would."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def is_waiting(process):
    """Whether it has ended, or sleeps as decapp does between two tries of a lock."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/wchan")
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # a thread has just ended
        return process.poll() is not None or any("sleep" in it.read_text() for it in threads)
    return False


def dump_of(path):
    with contextlib.closing(sqlite3.connect(path)) as registry:
        return dump(registry)


def is_final(root):
    """Whether the registry will say the same once its last connection has closed.

    SQLite then reads the log afresh, as it does for a copy that lacks the log's index.
    """
    if not (root / "registry.db").exists():
        return True
    with tempfile.TemporaryDirectory() as copy:
        for file in root / "registry.db", root / "registry.db-wal":
            if file.exists():
                shutil.copy(file, copy)
        return dump_of(Path(copy, "registry.db")) == dump_of(root / "registry.db")
