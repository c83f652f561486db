"""Storing, comparing, deciding by and syncing many rules, and explaining denials."""

import functools
import itertools
import json
import os
import statistics

from tests.bench.measure import (
    DECAPP,
    OUT,
    WORK,
    run,
    clean,
    seconds,
    medians,
    report,
    ratio,
    installing,
    install_time,
    peak_memory,
)
from tests.support.harness import BUILD, write_files
from tests.support.ids import BACKUP, NOTES, app_id, standard_id
from tests.support.logs import denial, noise
from tests.support.stack import Stack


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
