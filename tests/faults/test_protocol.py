"""Kills the installer, `run` or both in each state of an upgrade (docs/architecture.md).

A `run` that was killed is then started again, as systemd would. Whatever happened, the service must
end up running the installed version, and a version that cannot start must not stay.
"""

import contextlib
import threading

from tests.support.harness import grant, wait_until
from tests.support.services import CRASHES, SERVES, Upgrading
from tests.support.stack import behave_well

OLD = "sleep 600 & trap 'note stopping; await stop; exit' TERM; note start 1; wait"
BROKEN = f"note trying; await crash; {CRASHES}"


class Killing:
    """Each `in_` method holds an upgrade in one state for as long as its `with` block lasts."""

    def setUp(self):
        super().setUp()
        self.use_stack()
        self.set_trial(30 if self.new == BROKEN else 1)
        self.upgrade(self.package(1, OLD, acl=grant("/old")))
        self.service = self.supervise()
        wait_until(lambda: self.stack.identity.gateway)
        self.before = self.everything()

    def begin(self, *gates, install=None):
        for gate in gates:
            self.let(gate)
        package = self.package(2, self.new, install, acl=grant("/new"))
        self.installer = self.start("install", package, "--yes", "--scripts", "sandbox")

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
    def in_paused(self):
        self.begin("stop", install="note migrate; await go")
        self.wait_for("migrate")
        yield

    def in_committed(self):
        return self.sync_stalled(self.begin)

    @contextlib.contextmanager
    def in_switching(self):
        self.begin()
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
        if self.new == BROKEN or status == 4 or state in ("held", "paused"):
            self.assertEqual((self.running(), self.everything()), ("1", self.before))
        else:
            self.assertEqual((self.running(), self.states()), ("2", {"/new/": "active"}))
            self.cli("verify")


class BrokenVersion(Killing, Upgrading):
    new, stages = BROKEN, ["held", "paused", "committed", "switching", "trial", "failed", "undone"]


class GoodVersion(Killing, Upgrading):
    new, stages = SERVES, ["committed", "switching", "trial"]


def add_test(case, state, victims):
    name = f"test_{'_and_'.join(victims)}_killed_when_{state}"
    setattr(case, name, lambda self: self.kill_in(state, victims))


for case in BrokenVersion, GoodVersion:
    for state in case.stages:
        for victims in ["installer"], ["service"], ["installer", "service"]:
            add_test(case, state, victims)
