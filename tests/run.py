"""Runs the tests on all processors: `python3 -m tests.run [--tools] [PATTERN]`.

The command's tests run as an ordinary user with a strict umask, in a folder whose name has spaces
and Chinese characters. Under a sanitizer they run as whoever started them, which in CI is the
superuser.

With DECAPP_THOROUGH set, the fault tests try every point and not every third, and a test that this
machine cannot run is a failure.
"""

import argparse
import collections
import contextlib
import gc
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import time
import unittest
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from tests.support import harness

SLOWEST_SHOWN = 10
HARMLESS_SKIPS = {"this machine has decapp installed"}  # that ends a test before its last step


class Result(NamedTuple):
    name: str
    seconds: float
    processor_seconds: float
    problems: list[str]
    skips: list[str]


def flatten(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for item in suite:
        yield from flatten(item) if isinstance(item, unittest.TestSuite) else [item]


def has_mark(test: unittest.TestCase, mark: str) -> bool:
    """The marks are set by the decorators in support/marks.py, on a test or on its class."""
    return hasattr(test, mark) or hasattr(getattr(test, test.id().split(".")[-1]), mark)


def work_in_memory() -> None:
    """The fault tests run thousands of commands, and would mostly wait for the disk to sync."""
    with contextlib.suppress(OSError):
        disk = os.statvfs("/dev/shm")
        if disk.f_bavail * disk.f_frsize > 1 << 30 and not disk.f_flag & os.ST_NOEXEC:
            tempfile.tempdir = "/dev/shm"


def run_one(number: int) -> Result:
    test = TESTS[number]
    if ".cli." in test.id() and not harness.SANITIZER and not has_mark(test, "superuser_only"):
        harness.become_awkward()
    if ".faults." in test.id():
        work_in_memory()
    result, start = unittest.TestResult(), time.monotonic()
    test.run(result)
    return Result(
        test.id(),
        time.monotonic() - start,
        sum(os.times()[:4]),  # this process has run no other test
        [f"{case}\n{trace}" for case, trace in result.errors + result.failures],
        [reason for _, reason in result.skipped],
    )


def turn(test: unittest.TestCase) -> tuple[bool, bool, int]:
    """The slowest go first. The order is otherwise mixed, so that few tests wait at one time."""
    name = test.id()
    is_slow = ".faults." in name or ".service." in name
    return ".test_whole_host." not in name, not is_slow, zlib.crc32(name.encode())


def find_tests(pattern: str, tools: bool) -> list[unittest.TestCase]:
    def is_chosen(test: unittest.TestCase) -> bool:
        is_left_out = harness.SANITIZER and has_mark(test, "shipped_build_only")
        matches = re.search(pattern, test.id()) is not None
        return matches and has_mark(test, "tool") == tools and not is_left_out

    found = flatten(unittest.defaultTestLoader.discover("tests", top_level_dir="."))
    return sorted((it for it in found if "_Failed" in it.id() or is_chosen(it)), key=turn)


def run_all() -> list[Result]:
    results = []
    workers = 3 * len(os.sched_getaffinity(0))  # many tests mostly wait
    gc.freeze()  # or each test's process would copy all these objects
    with multiprocessing.Pool(workers, maxtasksperchild=1) as pool:
        for result in pool.imap_unordered(run_one, range(len(TESTS))):
            if harness.THOROUGH:
                unexpected = set(result.skips) - HARMLESS_SKIPS
                result.problems.extend(f"it was skipped: {reason}" for reason in unexpected)
            if result.problems:
                print(f"FAILED {result.name}", *result.problems[:3], sep="\n", flush=True)
            results.append(result)
    return results


def report(results: list[Result]) -> bool:
    print("The slowest tests, with their seconds by the clock and on a processor:")
    for result in sorted(results, key=lambda it: -it.seconds)[:SLOWEST_SHOWN]:
        print(f"{result.seconds:6.1f} {result.processor_seconds:6.1f}  {result.name}")
    failed = sum(bool(it.problems) for it in results)
    skips = collections.Counter(it.skips[0] for it in results if it.skips and not it.problems)
    for reason, count in skips.items():
        print(f"Skipped {count}: {reason}")
    passed = len(results) - failed - skips.total()
    print(f"{passed} passed, {failed} failed, {skips.total()} skipped")
    return passed > 0 and not failed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", action="store_true", help="those that need a large program")
    parser.add_argument("pattern", nargs="?", default="", help="a regular expression for names")
    options = parser.parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    TESTS = find_tests(options.pattern, options.tools)
    with harness.shared_copies():
        succeeded = report(run_all())
    sys.exit(0 if succeeded else 1)
