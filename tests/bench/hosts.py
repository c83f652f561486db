"""Small jobs on a host, against the same on one that is ten times the size, in processor time."""

import itertools
import json
import resource

from tests.bench.measure import DECAPP, OUT, clean, medians, ratio, report, run
from tests.bench.rules import rules_package
from tests.support.harness import grant, request, write_files
from tests.support.ids import BACKUP, NOTES, app_id, standard_id
from tests.support.stack import Stack


def processor_time(*command):
    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    run(*command)
    return used() - before


def compare(names, sizes, jobs_of, goal=2, rounds=21):
    """`jobs_of` makes a host of a size, and gives a command for each name. Each round runs them in
    their order, so one may undo another."""
    clean()
    commands = [command for size in sizes for command in jobs_of(size)]
    times = medians(rounds, *(lambda it=it: processor_time(*it) for it in commands))
    for name, large, small in zip(names, times, times[len(names):]):
        report(name, large / small, goal, f"{large * 1000:.1f} ms / {small * 1000:.1f} ms")


def host(size):
    return [*DECAPP, "--root", OUT / f"root{size}"]


def installing(size, name, acl, app=None, files=()):
    package = write_files(OUT / f"{size}/{name}", {"acl/acl.cfg": acl, **dict(files)})
    return [*host(size), "install", package, "--app-id", app or app_id(name)]


def bench_many_apps():
    """Each app has a service, a web part, ten grants and a request."""
    acl = "[self.access]\n" + "".join(f'"/p{i}" = "rwxrwxrwx---rwxr--"\n' for i in range(10))
    files = {"service/package.cfg": '{"start": "true"}', "web/index.html": ""}

    def jobs_of(size):
        def install(name):
            return [*installing(size, name, acl + request(NOTES, "/", "r--"), None, files), "--yes"]

        write_files(OUT / f"root{size}", {"etc/decapp.yaml": json.dumps(settings)})
        for number in range(size):
            run(*install(f"app{number}"))
        adding = "access", "add", "new", "/a", "--dec-id", NOTES, "--access=r"
        return install("new"), [*host(size), *adding], [*host(size), "uninstall", "new"]

    stack = Stack()
    for case, settings in ("", {}), (", with a stack", {"stack": stack.url}):
        names = [f"{job}, 500 apps / 50{case}" for job in ("install", "access add", "uninstall")]
        compare(names, (500, 50), jobs_of)
    stack.stop()


def zoned(count, access, first=0):
    zones = (standard_id(2, str(number)) for number in range(first, first + count))
    rules = "".join(f'{{access = "{access}", zone = "{it}"}},' for it in zones)
    return f'"/shared" = [{rules}]'


def bench_one_rule():
    def spread_requests(size):
        paths = (f'"/data/d{i % 100}/item{i}" = {{access = "r--"}}\n' for i in range(size))
        run(*installing(size, "notes", grant("/data"), NOTES))
        run(*installing(size, "backup", f"[{NOTES}.specified]\n" + "".join(paths), BACKUP), "--yes")
        return BACKUP

    def grants(size, one_path):
        run(*host(size), "install", rules_package(size, one_path), "--app-id", NOTES)
        return NOTES

    for shape, fill in (
        ("grants", lambda size: grants(size, False)),
        ("on one path", lambda size: grants(size, True)),
        ("requests", spread_requests),
    ):

        def jobs_of(size):
            app = fill(size)
            return [*host(size), "revoke", app, 77, "--yes"], [*host(size), "approve", app, 77]

        names = [f"{job} one, 100,000 rules / 10,000, {shape}" for job in ("revoke", "approve")]
        compare(names, (100_000, 10_000), jobs_of)


def bench_long_history():
    """Each upgrade of one app changes its 100 rules. The log is another app's."""

    def jobs_of(size):
        run(*installing(size, "notes", grant("/data"), NOTES))
        for access in itertools.islice(itertools.cycle(["r--", "-w-"]), size):
            acl = "[self.specified]\n" + zoned(100, access)
            run(*installing(size, "backup", acl, BACKUP), "--yes")
        return [*host(size), "log", "notes"], [*host(size), "report"]

    compare([f"{job}, 1,000 events / 100" for job in ("log APP", "report")], (1000, 100), jobs_of)


def bench_pending_requests():
    """Each request is for a zone, and the owner has as many denials on that path, for other zones
    or for the same ones."""

    def report_time(size):
        run(*installing(size, "notes", "[self.specified]\n" + zoned(size, "---", size // 2), NOTES))
        acl = f"[{NOTES}.specified]\n" + zoned(size, "r--")
        run(*installing(size, "backup", acl, BACKUP), "--defer")
        return lambda: processor_time(*host(size), "report")

    clean()
    name = "report, 10,000 pending on one path / 1,000"
    ratio(name, 12, 3, report_time(10_000), report_time(1_000))
