"""Runs the tests on all processors: `python3 -m tests.run [PATTERN]`.

The command's tests run twice: as they are, and as an ordinary user with a strict umask in a folder
whose name has spaces and Chinese characters.
"""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import unittest
import zlib

from tests.support import harness


def flatten(suite):
    for item in suite:
        yield from flatten(item) if isinstance(item, unittest.TestSuite) else [item]


def work_in_memory():
    """The fault tests run thousands of commands, and would mostly wait for the disk to sync."""
    with contextlib.suppress(OSError):
        disk = os.statvfs("/dev/shm")
        if disk.f_bavail * disk.f_frsize > 1 << 30 and not disk.f_flag & os.ST_NOEXEC:
            tempfile.tempdir = "/dev/shm"


def run_one(job):
    test, awkward = JOBS[job]
    if awkward:
        harness.become_awkward()
    if ".faults." in test.id():
        work_in_memory()
    result = unittest.TestResult()
    test.run(result)
    name = test.id() + (" (as an ordinary user)" if awkward else "")
    return (
        name,
        [f"{case}\n{trace}" for case, trace in result.errors + result.failures],
        result.skipped != [],
    )


def turn(job):
    """The slowest go first. The order is otherwise mixed, so that few tests wait at one time."""
    test, awkward = job
    is_slow = ".faults." in test.id() or ".service." in test.id()
    return not is_slow, zlib.crc32(f"{awkward} {test.id()}".encode())


def find_jobs(pattern):
    found = unittest.defaultTestLoader.discover("tests", top_level_dir=".")
    tests = [test for test in flatten(found) if pattern in test.id() or "_Failed" in test.id()]
    again = (
        []
        if harness.SANITIZER in ("address", "thread")
        else [test for test in tests if ".cli." in test.id()]
    )
    return sorted([(test, False) for test in tests] + [(test, True) for test in again], key=turn)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    JOBS = find_jobs(sys.argv[1] if len(sys.argv) > 1 else "")
    gc.freeze()  # or each test's process would copy all these objects
    passed = failed = skipped = 0
    workers = 2 * len(os.sched_getaffinity(0))  # many tests mostly wait
    with multiprocessing.Pool(workers, maxtasksperchild=1) as pool:
        for name, problems, was_skipped in pool.imap_unordered(run_one, range(len(JOBS))):
            if problems:
                print(f"FAILED {name}", *problems[:3], sep="\n", flush=True)
            failed += bool(problems)
            skipped += was_skipped and not problems
            passed += not problems and not was_skipped
    print(f"{passed} passed, {failed} failed, {skipped} skipped")
    sys.exit(0 if passed and not failed else 1)
