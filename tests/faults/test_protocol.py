"""Kills the installer, `run` or both in each state of an upgrade (docs/architecture.md).

A `run` that was killed is then started again, as systemd would. Whatever happened, the service must
end up running the installed version, and a version that cannot start must not stay. The new
version converts the data, and the old one must never start on that.
"""

import contextlib
import threading

from tests.support.data import CONVERTS, ONE
from tests.support.harness import grant, wait_until, write_files
from tests.support.ids import NOTES
from tests.support.services import CRASHES, SERVES, Upgrading
from tests.support.stack import behave_well

OLD = """test "$(cat $data/schema $data/notes/*)" = "one
firstsecond" || note wrong data
sleep 600 & trap 'note stopping; await stop; exit' TERM; note start 1; wait"""
BROKEN = f"{CONVERTS}; note trying; await crash; {CRASHES}"
SLOW_TO_STOP = """cd /cyfs/log/app; trap 'touch asked; until test -e go; do sleep 0.01; done' TERM
echo up; sleep 600 & wait"""


class Killing:
    """Each `in_` method holds an upgrade in one state for as long as its `with` block lasts."""

    def setUp(self):
        super().setUp()
        self.use_stack()
        self.set_trial(30 if self.new == BROKEN else 1)
        self.upgrade(self.package(1, OLD, acl=grant("/old")))
        write_files(self.data, ONE)
        self.service = self.supervise()
        wait_until(lambda: self.stack.identity.gateway)
        self.before = self.everything()

    def begin(self, *gates, install=None, options=()):
        for gate in gates:
            self.let(gate)
        package = self.package(2, self.new, install, acl=grant("/new"))
        self.installer = self.start("install", package, "--yes", "--scripts", "sandbox", *options)

    @contextlib.contextmanager
    def registry_locked(self):
        with self.registry() as registry:
            registry.execute("BEGIN IMMEDIATE")
            yield

    @contextlib.contextmanager
    def sync_stalled(self, trigger):
        reached, released = threading.Event(), threading.Event()

        def behave(handler, apply):
            if "/root-state/meta/" in handler.path:
                reached.set()
                released.wait(60)
            behave_well(handler, apply)

        self.stack.behave = behave
        trigger()
        self.assertTrue(reached.wait(60))
        yield
        released.set()

    def pin(self):
        return next(iter(self.root.glob("store/*/*.pin")), None)

    @contextlib.contextmanager
    def in_held(self):
        with self.registry_locked():
            self.begin()
            wait_until(self.pin)
            yield

    @contextlib.contextmanager
    def in_pausing(self):
        self.begin()
        self.wait_for("stopping")
        yield

    @contextlib.contextmanager
    def in_saved(self):
        with self.in_pausing(), self.registry_locked():
            self.let("stop")
            wait_until(lambda: list(self.root.glob("data/app/.saved/*/*/schema")))
            yield

    @contextlib.contextmanager
    def in_paused(self):
        self.begin("stop", install=f"{CONVERTS}; note migrate; await go")
        self.wait_for("migrate")
        yield

    def in_committed(self):
        return self.sync_stalled(lambda: self.begin("stop"))

    @contextlib.contextmanager
    def in_switching(self):
        """Only an upgrade that saves nothing has this state, so it must leave the data alone."""
        self.new = self.new.replace(CONVERTS, "true")
        self.begin(options=["--no-save-data"])
        self.wait_for("stopping")
        yield

    @contextlib.contextmanager
    def in_trial(self):
        self.begin("stop")
        self.wait_for("trying" if self.new == BROKEN else "start 2")
        yield

    @contextlib.contextmanager
    def in_failed(self):
        with self.in_trial(), self.registry_locked():
            self.let("crash")
            wait_until(lambda: self.pin().read_text())
            yield

    @contextlib.contextmanager
    def in_restoring(self):
        with self.in_trial():
            self.serve(NOTES, "--", "sh", "-c", SLOW_TO_STOP)
            self.let("crash")
            wait_until((self.logs / "asked").exists)
            yield

    @contextlib.contextmanager
    def in_undone(self):
        with self.in_trial(), self.sync_stalled(lambda: self.let("crash")):
            yield

    def is_settled(self):
        with self.registry() as registry:
            trials = registry.execute("SELECT * FROM trials").fetchall()
        version = self.running()
        return not trials and version and self.events()[-1] == f"start {version}"

    def kill_in(self, state, victims):
        with getattr(self, f"in_{state}")():
            for name in victims:
                getattr(self, name).kill()
                getattr(self, name).wait()
        for gate in "go", "stop", "crash":
            self.let(gate)
        status = self.installer.wait(60)
        if "service" in victims:
            self.service = self.supervise()
        wait_until(self.is_settled)
        self.cli("sync")
        self.assertIsNone(self.service.poll())
        self.assertEqual(status, -9 if "installer" in victims else 4)
        self.assertNotIn("wrong data", self.events())
        if CRASHES in self.new or status == 4 or state in ("held", "pausing", "saved", "paused"):
            self.assertEqual((self.running(), self.everything()), ("1", self.before))
        else:
            self.assertEqual((self.running(), self.states()), ("2", {"/new/": "active"}))
            self.cli("verify")


class BrokenVersion(Killing, Upgrading):
    new = BROKEN
    stages = "held pausing saved paused committed switching trial failed restoring undone".split()


class GoodVersion(Killing, Upgrading):
    new, stages = SERVES, ["committed", "switching", "trial"]


def add_test(case, state, victims):
    name = f"test_{'_and_'.join(victims)}_killed_when_{state}"
    setattr(case, name, lambda self: self.kill_in(state, victims))


for case in BrokenVersion, GoodVersion:
    for state in case.stages:
        for victims in ["installer"], ["service"], ["installer", "service"]:
            add_test(case, state, victims)
