"""Starting a sandbox, its relay, and how long an upgrade keeps a service down."""

import json
import multiprocessing
import os
import re
import statistics
import subprocess
import time
import unittest
from pathlib import Path

from tests.bench.measure import (
    DECAPP,
    OUT,
    WORK,
    run,
    clean,
    seconds,
    medians,
    peak_memory,
    report,
    ratio,
    installing,
)
from tests.support import namespaces
from tests.support.harness import SOURCE, remove, wait_until, write_files
from tests.support.ids import NOTES
from tests.support.stack import Stack


def bare_sandbox():
    """Bubblewrap and slirp4netns with the least that gives `true` a network."""
    status, block, ready = os.pipe(), os.pipe(), os.pipe()
    start = time.perf_counter()
    bwrap = subprocess.Popen(
        f"bwrap --unshare-all --ro-bind / / --proc /proc --dev /dev --info-fd {status[1]} "
        f"--block-fd {block[0]} true".split(),
        pass_fds=[status[1], block[0]],
    )
    os.close(status[1])
    with open(status[0]) as said:
        inside = json.load(said)["child-pid"]
    slirp = subprocess.Popen(
        f"slirp4netns --configure --disable-host-loopback --ready-fd {ready[1]}".split()
        + [str(inside), "tap0"],
        pass_fds=[ready[1]],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    os.close(ready[1])
    os.read(ready[0], 1)
    os.close(block[1])
    bwrap.wait()
    slirp.kill()
    slirp.wait()
    os.close(block[0])
    os.close(ready[0])
    return time.perf_counter() - start


def bench_sandbox():
    clean()
    run(*installing(SOURCE / "fixtures/notes"))
    ratio(
        "run true / bubblewrap, slirp4netns and list",
        1.5,
        51,
        lambda: seconds(*DECAPP, "run", NOTES, "--", "true"),
        lambda: bare_sandbox() + seconds(*DECAPP, "list"),
    )
    child = multiprocessing.Process(target=measure_relay)
    child.start()
    child.join()


CLIENT = """import http.client, sys, time
line = http.client.HTTPConnection(sys.argv[1], 1318, source_address=(sys.argv[2], 0))
headers, start = {"cyfs-dec-id": sys.argv[3], "cyfs-flags": "0"}, time.time()
for _ in range(5000):
    line.request("GET", "/util/device_static_info", headers=headers)
    assert line.getresponse().read()[2:6] == b"info"
print(5000 / (time.time() - start))
"""


def measure_relay():
    """In a network of its own, since it uses the stack's real ports."""
    namespaces.enter(unittest.TestCase(), namespaces.NETWORK, as_oneself=True)
    stack = Stack(gateway_port=1318)
    write_files(OUT, {"etc/decapp.yaml": f"{{stack: '{stack.url}', sandbox: {{network: none}}}}"})
    socat = subprocess.Popen(
        [
            "socat",
            "TCP-LISTEN:1318,bind=127.0.0.9,fork,nodelay",
            "TCP:127.77.0.1:1318,bind=127.77.0.2,nodelay",
        ]
    )

    def rate(address, source, *before):
        client = "/usr/bin/python3", "-c", CLIENT, address, source, NOTES
        return lambda: float(run(*before, *client).stdout)

    relayed, direct, by_socat = medians(
        5,
        rate("127.0.0.1", "127.0.0.1", *DECAPP, "run", NOTES, "--"),
        rate("127.77.0.1", "127.77.0.2"),
        rate("127.0.0.9", "127.0.0.1"),
    )
    socat.kill()
    detail = f"{relayed:.0f} / {direct:.0f} a second; socat {by_socat:.0f}"
    goal = round(min(0.7, by_socat / direct), 2)
    report("requests through the relay / direct", relayed / direct, goal, detail, at_least=True)

    with subprocess.Popen([*DECAPP, "run", NOTES, "--", "sleep", "4"]) as idle:
        time.sleep(1)
        own = Path(f"/proc/{idle.pid}")
        before = (own / "schedstat").read_text().split()[0]
        time.sleep(2)
        used = int((own / "schedstat").read_text().split()[0]) - int(before)
        resident = int(re.search(r"VmRSS:\s*(\d+)", (own / "status").read_text())[1])
    report("an idle run, milliseconds of CPU in 2 s", used / 1e6, 0)
    report("an idle run, resident MiB", resident / 1024, 10)


# It notes the time when it starts, and the time just before it exits.
CLOCKED = """log=/cyfs/log/app/times
sleep 600 & trap 'echo $EPOCHREALTIME >> $log; exit' TERM; echo $EPOCHREALTIME >> $log; wait"""


def measure_downtime(files, data):
    """Gives the time that the service is down in each of some upgrades, and in turn with them that
    of `cp -a` and a sync of its data. `files` are in the service folder."""
    clean()
    remove(WORK / "clocked")
    stack = Stack()
    write_files(OUT, {"etc/decapp.yaml": f"stack: {stack.url}\nservice: {{trial_seconds: 1}}"})
    start = json.dumps({"start": "bash clocked"})
    write_files(WORK / "clocked/service", {"package.cfg": start, "clocked": CLOCKED, **files})
    run(*installing(WORK / "clocked"))
    folder, copy = write_files(OUT / "data/app" / NOTES, data), OUT / "data/copy"
    log, copying = OUT / "log/app" / NOTES / "times", []
    with subprocess.Popen([*DECAPP, "run", NOTES]) as service:
        wait_until(log.exists)
        for version in range(1, 12):
            os.sync()
            run(*installing(WORK / "clocked"), "--app-version", version)
            os.sync()
            copying.append(seconds("sh", "-c", 'cp -a "$0" "$1" && sync -f "$1"', folder, copy))
            remove(copy)
        service.terminate()
    stack.stop()
    times = [float(line.replace(",", ".")) for line in log.read_text().split()]
    return [up - down for down, up in zip(times[1::2], times[2::2])], copying


def many_files(count, size):
    return {f"{number // 100}/{number}": os.urandom(size) for number in range(count)}


def bench_downtime():
    for name, files in ("a small app", {}), ("an app of 12,000 files", many_files(12000, 0)):
        gaps, _ = measure_downtime(files, {})
        detail = f"the longest of {len(gaps)}; median {statistics.median(gaps):.2f}"
        report(f"seconds down in an upgrade, {name}", max(gaps), 0.5, detail)


def bench_data():
    for name, make in (
        ("10,000 small files", lambda: many_files(10000, 2000)),
        ("500 MB in one file", lambda: {"large": os.urandom(500_000_000)}),
    ):
        down, copying = map(statistics.median, measure_downtime({}, make()))
        detail = f"cp -a and a sync {copying:.2f}; ratio {down / copying:.2f}"
        report(f"seconds down in an upgrade, {name}", down, round(1.3 * copying + 0.1, 2), detail)
    for version, size in enumerate((500_000_000, 1_000_000), 20):
        os.truncate(OUT / "data/app" / NOTES / "large", size)
        upgrade = *installing(WORK / "clocked"), "--app-version", version, "--config", "/dev/null"
        peak_memory(f"MiB to save a file of {size // 10**6} MB", 16, upgrade, cleans=False)
