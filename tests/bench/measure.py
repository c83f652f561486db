"""Timing, and reporting against a goal."""

import os
import statistics
import subprocess
import sys
import time

from tests.support.harness import BUILD, remove
from tests.support.ids import NOTES

WORK = BUILD / "bench"
OUT = WORK / "out"
DECAPP = [BUILD / "decapp", "--root", OUT]


def run(*command, statuses=(0,)):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, check=False
    )
    if done.returncode not in statuses:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return done


def clean():
    remove(OUT)
    os.sync()


def seconds(*command, before=None, statuses=(0,)):
    if before:
        before()
    start = time.perf_counter()
    run(*command, statuses=statuses)
    return time.perf_counter() - start


def medians(rounds, *measures):
    samples = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*samples)]


def report(name, value, goal, detail="", at_least=False):
    verdict = ""
    if goal is not None:
        met = value >= goal if at_least else value <= goal
        verdict = f"{'>=' if at_least else '<='} {goal:<5}{'met' if met else 'MISSED'}"
    print(f"{name:58}{value:8.2f}  {verdict:14} {detail}", flush=True)


def ratio(name, goal, rounds, ours, *peers):
    own, *others = medians(rounds, ours, *peers)
    report(
        name,
        own / min(others),
        goal,
        " / ".join(f"{value * 1000:.1f} ms" for value in (own, *others)),
    )


def installing(package):
    return [*DECAPP, "install", package, "--app-id", NOTES, "--yes"]


def install_time(package):
    return lambda: seconds(*installing(package), before=clean)


def peak_memory(name, goal, command, cleans=True):
    if cleans:
        clean()
    report(
        name,
        int(run("/usr/bin/time", "-f", "%M", *command).stderr.split()[-1]) / 1024,
        goal,
    )
