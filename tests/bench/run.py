"""Measures each case beside its peers, in alternation: `python3 -m tests.bench.run [PATTERN]`.

Inputs are made once, and kept in the build folder.
"""

import functools
import itertools
import json
import multiprocessing
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
import unittest
import zipfile
from pathlib import Path

from tests.support import namespaces
from tests.support.harness import BUILD, SOURCE, remove, write_files
from tests.support.ids import BACKUP, NOTES, app_id, standard_id
from tests.support.keys import Identity
from tests.support.logs import denial, noise
from tests.support.stack import Stack

WORK = BUILD / "bench"
OUT = WORK / "out"
DECAPP = [BUILD / "decapp", "--root", OUT]
MODULES = """cyfs-sdk@0.5.8 date-fns@2.30.0 express@4.18.2 lodash@4.17.21 moment@2.29.4
    rxjs@7.8.1 typescript@4.9.5"""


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
    met = value >= goal if at_least else value <= goal
    print(
        f"{name:58}{value:8.2f}  {'>=' if at_least else '<='} {goal:<5}"
        f"{'met   ' if met else 'MISSED'} {detail}",
        flush=True,
    )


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


@functools.cache
def module_files():
    folder = WORK / "modules"
    if not (folder / "package-lock.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        run(
            "npm", "install", "--prefix", folder, "--ignore-scripts", "--no-audit", *MODULES.split()
        )
    files = [
        path
        for path in sorted(folder.glob("node_modules/**/*"))
        if path.is_file() and not path.is_symlink()
    ]
    size = sum(path.stat().st_size for path in files)
    print(f"node_modules: {len(files)} files, {size / 1e6:.0f} MB")
    return [(path, path.relative_to(folder)) for path in files]


def made(name, fill, compression=zipfile.ZIP_DEFLATED):
    path = WORK / name
    if not path.exists():
        with zipfile.ZipFile(WORK / "draft.zip", "w", compression) as archive:
            fill(archive)
        (WORK / "draft.zip").rename(path)
    return path


def modules_zip(copies=1, compression=zipfile.ZIP_DEFLATED):
    def fill(archive):
        for copy in range(copies):
            for path, name in files:
                archive.write(path, f"service/{copy}/{name}")

    files = module_files()
    return made(f"modules-{copies}-{compression}.zip", fill, compression)


def bench_unpacking():
    def peer(script, package):
        return lambda: seconds(
            "sh", "-c", f'mkdir "$1" && {script} && sync -f "$1"', "sh", OUT, package, before=clean
        )

    for name, goal, compression in ("deflate", 0.50, zipfile.ZIP_DEFLATED), (
        "bzip2",
        0.95,
        zipfile.ZIP_BZIP2,
    ):
        package = modules_zip(1, compression)
        ratio(
            f"install, {name} / the fastest of unzip, bsdtar and 7z",
            goal,
            9,
            install_time(package),
            peer('unzip -q "$2" -d "$1"', package),
            peer('bsdtar -xf "$2" -C "$1"', package),
            peer('7z x -bso0 -bsp0 "$2" -o"$1"', package),
        )


def bench_signed():
    folder, package = WORK / "signed", WORK / "signed.zip"
    if not package.exists():
        remove(WORK / "key")
        run("unzip", "-qo", modules_zip(), "-d", folder)
        run(
            *DECAPP,
            "sign",
            folder,
            "--app-name",
            "notes",
            "--key",
            Identity(WORK / "key", 2048).stem,
        )
        with zipfile.ZipFile(
            shutil.copy(modules_zip(), package), "a", zipfile.ZIP_DEFLATED
        ) as archive:
            archive.write(folder / "decapp.sig", "decapp.sig")
    signed = [*DECAPP, "install", package]
    ratio(
        "install, signed / unsigned",
        1.1,
        15,
        lambda: seconds(*signed, before=clean),
        install_time(modules_zip()),
    )
    peak_memory("peak MiB, signed", 96, signed)


def bench_many_files():
    ratio(
        "install, ten times the files / once",
        12,
        3,
        install_time(modules_zip(10)),
        install_time(modules_zip()),
    )


def bench_memory():
    def fill(archive):
        with archive.open("service/large", "w", force_zip64=True) as file:
            for _ in range(1024):
                file.write(os.urandom(1 << 10) * 1024)

    peak_memory("peak MiB, node_modules", 64, installing(modules_zip()))
    peak_memory("peak MiB, the same with bzip2", 64, installing(modules_zip(1, zipfile.ZIP_BZIP2)))
    peak_memory("peak MiB, one file of 1 GiB", 64, installing(made("large.zip", fill)))


@functools.cache
def rules_package(count, one_path=False, edited=False):
    def rule(number):
        access = "rw-" if edited and number == 7 else "r--"
        caller = app_id(str(number if one_path else number % 10))
        return f'{{access = "{access}", dec_id = "{caller}"}}'

    if one_path:
        text = '"/shared" = [\n' + "".join(f"{rule(i)},\n" for i in range(count)) + "]\n"
    else:
        text = "".join(f'"/data/d{i % 100}/item{i}" = {rule(i)}\n' for i in range(count))
    return write_files(
        WORK / f"rules-{count}-{one_path}-{edited}", {"acl/acl.cfg": "[self.specified]\n" + text}
    )


def bench_rules():
    many, few = rules_package(100_000), rules_package(10_000)
    ratio("install, 100,000 rules / 10,000", 12, 7, install_time(many), install_time(few))
    peak_memory("peak MiB, 100,000 rules", 160, installing(many))

    def check_time(package):
        root = ["--root", OUT / package.name]
        run(*installing(package), *root)
        return lambda: seconds(
            *DECAPP, *root, "check", NOTES, "/data/d7/item7/x", "--from-app", app_id("7")
        )

    ratio("check, 100,000 rules / 10,000", 1.5, 101, check_time(many), check_time(few))

    def adding_time(package):
        command = [*DECAPP, "--root", OUT / package.name, "access", "add", NOTES, "/data"]
        bits = itertools.cycle(["r--", "-w-"])
        return lambda: seconds(*command, "--dec-id", app_id("7"), f"--access={next(bits)}")

    ratio("access add, 100,000 rules / 10,000", 1.5, 51, adding_time(many), adding_time(few))


def bench_review():
    for shape, one_path in ("spread out", False), ("on one path", True):

        def validate_time(count):
            package = rules_package(count, one_path)
            return lambda: seconds(*DECAPP, "validate", package)

        def diff_time(count):
            sides = rules_package(count, one_path), rules_package(count, one_path, True)
            return lambda: seconds(*DECAPP, "diff", *sides, statuses=(1,))

        ratio(
            f"validate, 100,000 rules / 10,000, {shape}",
            15,
            7,
            validate_time(100_000),
            validate_time(10_000),
        )
        ratio(
            f"diff, 100,000 rules / 10,000, {shape}", 15, 7, diff_time(100_000), diff_time(10_000)
        )


def bench_rewriting():
    def side(count, access):
        """Half of the rules name an app, and half a zone."""
        names = (
            f'dec_id = "{app_id(str(i))}"' if i % 2 else f'zone = "{standard_id(2, str(i))}"'
            for i in range(count)
        )
        rules = "".join(f'{{access = "{access}", {name}}},\n' for name in names)
        text = f'[self.specified]\n"/shared" = [\n{rules}]\n'
        return write_files(WORK / f"rewritten-{count}-{access}", {"acl/acl.cfg": text})

    def diff_time(count):
        sides = side(count, "r--"), side(count, "rw-")
        return lambda: seconds(*DECAPP, "diff", *sides, statuses=(1,))

    def upgrade_time(count):
        old, new = side(count, "r--"), side(count, "rw-")
        return lambda: seconds(*installing(new), before=lambda: (clean(), run(*installing(old))))

    for name, time_of in ("diff", diff_time), ("upgrade", upgrade_time):
        name += ", rewriting 50,000 rules on one path / 5,000"
        ratio(name, 15, 3, time_of(50_000), time_of(5_000))


@functools.cache
def deciding_root(count, shape):
    """A root, and the path and caller of each of its rules."""
    rules = [
        (
            ("/data/shared/items/", app_id(str(i)))
            if shape == "one-path"
            else (f"/data/d{i % 100:03}/item{i:06}/", app_id(str(i % 10)))
        )
        for i in range(count)
    ]
    text = "[self.specified]\n"
    for path, group in itertools.groupby(rules, lambda rule: rule[0]):
        grants = "".join(f'{{access = "r--", dec_id = "{caller}"}},' for _, caller in group)
        text += f'"{path}" = [{grants}]\n'
    lines = "".join(f"{path} {caller}\n" for path, caller in rules)
    folder = write_files(OUT / f"{count}-{shape}", {"app/acl/acl.cfg": text, "rules": lines})
    run(*installing(folder / "app"), "--root", folder / "root")
    return folder, rules


def bench_decisions():
    first, second = sorted(os.sched_getaffinity(0))[:2]
    clean()

    def cost(count, shape="spread", way="allows", on=(first,)):
        folder, _ = deciding_root(count, shape)
        command = BUILD / "tests/bench_decide", folder / "root", NOTES, folder / "rules", way, *on
        return lambda: float(run(*command).stdout)

    def batch_cost(count, lines=300_000):
        folder, rules = deciding_root(count, "spread")
        with open(folder / "batch", "w") as file:
            for path, caller in itertools.islice(itertools.cycle(rules), lines):
                question = {
                    "app": "app",
                    "path": path + "file",
                    "access": "r--",
                    "from_app": caller,
                }
                print(json.dumps(question), file=file)
        command = *DECAPP, "--root", folder / "root", "check", "--batch", folder / "batch"
        return lambda: seconds(*command) / lines * 1e9

    def compare(name, goal, *measures, at_least=False):
        a, b = medians(9, *measures)
        report(name, a / b, goal, f"{a:.0f} ns / {b:.0f} ns", at_least)

    def on_either():  # virtual processors are often not equally fast
        return statistics.harmonic_mean([cost(10_000, on=[cpu])() for cpu in (first, second)])

    compare(
        "a scan of 10,000 rules / decapp_allows",
        100,
        cost(10_000, way="scan"),
        cost(10_000),
        at_least=True,
    )
    compare("check --batch, a line at 10,000 rules / 100", 1.5, batch_cost(10_000), batch_cost(100))
    for shape in "spread", "one-path":
        compare(
            f"decision, 100,000 rules / 100, {shape}", 3, cost(100_000, shape), cost(100, shape)
        )
    compare(
        "decisions a second, two threads / one",
        1.8,
        on_either,
        cost(10_000, on=[first, second]),
        at_least=True,
    )


def bench_explain():
    """Three lines in ten are denials: of 1,000 kinds, or each of its own."""
    for name, kinds in ("1,000 kinds", 1000), ("all different", 1 << 30):
        clean()
        OUT.mkdir()
        with open(OUT / "a.log", "w") as log:
            for i in itertools.takewhile(lambda _: log.tell() < 1 << 30, itertools.count(0, 300)):
                lines = (denial(BACKUP, "r--", NOTES, f"/d/{(i + j) % kinds}") for j in range(300))
                log.write("".join(lines) + noise("/d/" + "x" * 400) * 700)
        command = [*DECAPP, "--format", "json", "explain", OUT / "a.log"]
        ratio(
            f"explain 1 GiB, {name} / grep -c",
            3,
            3,
            lambda: seconds(*command),
            lambda: seconds("grep", "-c", "been rejected!", OUT / "a.log"),
        )
        peak_memory("peak MiB, the same", 64, command, cleans=False)


def bench_adopt():
    local = WORK / "local"
    if not local.exists():
        run("unzip", "-q", modules_zip(), "-d", local)

    def lay_out():
        remove(OUT)
        shutil.copytree(local / "service", OUT / "app" / NOTES)
        os.sync()

    ratio(
        "adopt / install from a folder",
        1,
        9,
        lambda: seconds(*DECAPP, "adopt", before=lay_out),
        lambda: seconds(*installing(local), "--root", OUT / "other", before=lay_out),
    )


def bench_start():
    ratio(
        "validate a small project / an empty program",
        1.5,
        301,
        lambda: seconds(*DECAPP, "validate", SOURCE / "fixtures/notes"),
        lambda: seconds(BUILD / "tests/bench_empty"),
    )


def bare_sandbox():
    """Bubblewrap and slirp4netns with the least that gives `true` a network."""
    status, block, ready = os.pipe(), os.pipe(), os.pipe()
    start = time.perf_counter()
    walls = subprocess.Popen(
        f"bwrap --unshare-all --ro-bind / / --proc /proc --dev /dev --info-fd {status[1]} "
        f"--block-fd {block[0]} true".split(),
        pass_fds=[status[1], block[0]],
    )
    os.close(status[1])
    with open(status[0]) as said:
        inside = json.load(said)["child-pid"]
    way_out = subprocess.Popen(
        f"slirp4netns --configure --disable-host-loopback --ready-fd {ready[1]} {inside} tap0".split(),
        pass_fds=[ready[1]],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    os.close(ready[1])
    os.read(ready[0], 1)
    os.close(block[1])
    walls.wait()
    way_out.kill()
    way_out.wait()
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
line, start = http.client.HTTPConnection(sys.argv[1], 1318, source_address=(sys.argv[2], 0)), time.time()
for _ in range(5000):
    line.request("GET", "/util/device_static_info", headers={"cyfs-dec-id": sys.argv[3], "cyfs-flags": "0"})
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


def bench_sync():
    stack = Stack()
    config = write_files(WORK, {"stack.yaml": json.dumps({"stack": stack.url})}) / "stack.yaml"

    def prepare(count):
        clean()
        run(*installing(rules_package(count)))

    def sync_time(count):
        return lambda: seconds(*DECAPP, "--config", config, "sync", before=lambda: prepare(count))

    ratio("sync, 10,000 rules / 1,000", 12, 3, sync_time(10_000), sync_time(1_000))
    report("connections for each sync", stack.connections / 6, 1)
    stack.stop()


if __name__ == "__main__":
    WORK.mkdir(exist_ok=True)
    for name, bench in list(globals().items()):
        if name.startswith("bench_") and "".join(sys.argv[1:2]) in name:
            bench()
    remove(OUT)
