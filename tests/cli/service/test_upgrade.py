"""An upgrade ends with the new version running, or with the old one and a failure reported."""

import fcntl
import json
import signal
import time

from tests.support.harness import grant, wait_until
from tests.support.ids import NOTES
from tests.support.services import CRASHES, CRASHES_LATER, SERVES, Upgrading

SANDBOX = "--scripts", "sandbox"


class InstallCommands(Upgrading):
    def setUp(self):
        super().setUp()
        self.upgrade(self.package(1))

    def test_the_service_is_stopped_while_they_run(self):
        self.set_trial(0)
        service = self.supervise()
        self.upgrade(self.package(2, install="note migrate"), *SANDBOX)
        self.wait_for("start 2")
        self.assertEqual(self.events(), ["start 1", "stop 1", "migrate", "start 2"])
        self.assertIsNone(service.poll())

    def test_when_they_fail_the_old_version_runs_again_and_the_message_names_the_data(self):
        self.supervise()
        result = self.upgrade(self.package(2, install="note migrate; false"), *SANDBOX, status=4)
        self.assertEqual(self.events(), ["start 1", "stop 1", "migrate", "start 1"])
        for words in "the data is put back", "version 1 is running again":
            self.assertIn(words, self.errors(result)["script-failed"])

    def test_a_service_that_is_started_meanwhile_waits_for_them(self):
        self.set_trial(0)
        package = self.package(2, install="note migrate; await go; note done")
        install = self.start("install", package, *SANDBOX)
        self.wait_for("migrate")
        self.start("run", NOTES)
        wait_until(lambda: list(self.root.glob("store/*/*.idle")))
        self.assertEqual(self.inside("echo beside"), "beside\n")
        self.let("go")
        self.wait_for("start 2")
        self.assertEqual((install.wait(60), self.events()), (0, ["migrate", "done", "start 2"]))

    def test_a_paused_service_can_be_stopped(self):
        service = self.supervise()
        install = self.start("install", self.package(2, install="note migrate; await go"), *SANDBOX)
        self.wait_for("migrate")
        service.terminate()
        self.assertEqual(service.wait(60), 128 + signal.SIGTERM)
        self.let("go")
        self.assertIn(b"warning[not-running]", install.communicate(timeout=60)[1])
        self.assertEqual((install.returncode, self.versions()), (0, {"notes": "2"}))


class Trial(Upgrading):
    def setUp(self):
        super().setUp()
        self.upgrade(self.package(1))

    def test_a_version_that_lasts_stays(self):
        service = self.supervise()
        result = self.upgrade(self.package(2))
        self.assertEqual((result["trial"], self.running(), service.poll()), ("passed", "2", None))
        self.assertEqual(self.events(), ["start 1", "stop 1", "start 2"])

    def test_a_version_that_ends_in_any_way_is_undone(self):
        service = self.supervise()
        missing = self.project(version="2", service={"start": "absent"})
        for package, naming in (
            (self.package(2, CRASHES), "status 3; its last lines were: Error: no database"),
            (self.package(2, "sleep 0.2; kill -KILL $$"), "status 137"),
            (self.package(2, "true"), "status 0"),
            (missing, "is missing"),
        ):
            result = self.upgrade(package, status=4)
            for words in naming, "the data is put back", "version 1 is running again":
                self.assertIn(words, self.errors(result)["start-failed"])
            self.assertEqual((result["trial"], result["changed"]), ("rolled-back", False))
            self.assertEqual((self.running(), service.poll()), ("1", None))
        history = [(it["action"], it["summary"]) for it in self.json("log")["events"][-2:]]
        undone = "rollback", "notes 1, from 2, which failed to start"
        self.assertEqual(history, [("upgrade", "notes 2, from 1"), undone])

    def test_the_error_of_a_node_service_is_not_buried_under_its_stack(self):
        self.supervise()
        said = self.cli("install", self.package(2, "node -e 'require(\"express\")'"), status=4)
        self.assertIn("Cannot find module 'express'", said.err)
        self.assertIn('Rolled back to "notes" 1, because 2 failed to start.', said.out)

    def test_an_old_version_that_cannot_run_again_is_reported(self):
        self.set_trial(30)
        old = f"test -e migrated && sleep 1.5 && echo too new && exit 5; {SERVES}"
        self.upgrade(self.package(2, old))
        service = self.supervise()
        said = self.cli("install", self.package(3, "touch migrated; false"), status=4).err
        self.assertRegex(said, r"not-running.*2 is installed, but.*status 5.*were: too new")
        self.assertIn("nothing is running now", said)
        self.assertEqual(("running again" in said, service.wait(60)), (False, 5))

    def test_an_installer_that_is_interrupted_says_that_the_trial_goes_on(self):
        self.supervise()
        installer = self.begin_trial(self.package(2, CRASHES_LATER))
        installer.send_signal(signal.SIGINT)
        result = json.loads(installer.communicate(timeout=60)[0])
        self.assertIn("the trial of version 2 goes on", self.errors(result)["interrupted"])
        self.let("crash")
        wait_until(lambda: self.events()[-2:] == ["start 2", "start 1"])

    def leave_on_trial(self, version):
        installer = self.begin_trial(self.package(version, CRASHES_LATER, acl=grant("/two")))
        installer.kill()
        installer.wait()

    def test_an_upgrade_of_a_version_on_trial_is_undone_to_the_last_that_was_proven(self):
        self.upgrade(self.package(1, acl=grant("/one")))
        self.supervise()
        before = self.everything()
        self.leave_on_trial(2)
        said = self.cli("install", self.package(3, CRASHES), status=4)
        self.assertIn('Rolled back to "notes" 1, because 3 failed to start.', said.out)
        self.assertEqual((self.running(), self.everything()), ("1", before))

    def test_it_inherits_that_trial_if_the_service_is_down(self):
        service = self.supervise()
        self.leave_on_trial(2)
        service.kill()
        service.wait()
        self.upgrade(self.package(3, CRASHES))
        self.supervise()
        wait_until(lambda: self.events()[-2:] == ["start 3", "start 1"])

    def test_a_rollback_that_ends_a_trial_is_not_undone_to_the_unproven_version(self):
        self.upgrade(self.package(1, f"test -e broken || {{ {SERVES}; }}"))
        self.supervise()
        self.leave_on_trial(2)
        self.let("broken")
        self.assertEqual(self.json("rollback", NOTES, status=4)["trial"], "failed")
        self.assertEqual(self.versions(), {"notes": "1"})

    def test_no_rollback_keeps_the_new_version_and_still_fails(self):
        service = self.supervise()
        result = self.upgrade(self.package(2, CRASHES), "--no-rollback", status=4)
        self.assertIn("no database", self.errors(result)["start-failed"])
        self.assertEqual((result["trial"], self.versions()), ("failed", {"notes": "2"}))
        self.assertEqual(service.wait(60), 3)

    def test_zero_seconds_turn_it_off(self):
        self.set_trial(0)
        service = self.supervise()
        self.assertIsNone(self.upgrade(self.package(2, CRASHES))["trial"])
        self.assertEqual((service.wait(60), self.versions()), (3, {"notes": "2"}))

    def test_a_failure_after_it_is_not_undone(self):
        service = self.supervise()
        self.upgrade(self.package(2, f"await crash; {CRASHES}"))
        self.let("crash")
        self.assertEqual((service.wait(60), self.versions()), (3, {"notes": "2"}))

    def test_an_app_that_was_not_running_is_not_started(self):
        self.assertIsNone(self.upgrade(self.package(2, CRASHES))["trial"])
        self.assertEqual((self.events(), self.running()), ([], None))

    def test_a_version_with_no_service_ends_run_and_says_so(self):
        service = self.supervise()
        self.assertEqual(self.codes("install", self.project(version="2")), ["not-running"])
        self.assertEqual((service.wait(60), self.events()), (0, ["start 1", "stop 1"]))

    def test_a_supervisor_of_an_earlier_release_is_left_alone(self):
        for name in "1.7.service", "1.7.serving":  # of 0.2.0 and 0.3.0
            with open(self.root / "store" / NOTES / name, "w") as its_lock:
                fcntl.lockf(its_lock, fcntl.LOCK_EX)
                self.assertEqual(self.running(), "1")
                result = self.upgrade(self.package(2), status=1)
            self.assertIn("earlier release", self.errors(result)["already-running"])
            self.assertEqual(self.versions(), {"notes": "1"})


class Races(Upgrading):
    def test_no_change_makes_a_starting_run_fail(self):
        self.set_trial(0)
        self.upgrade(self.package(0))
        for number in range(1, 21):
            install = self.start("install", self.package(number))
            time.sleep(number % 10 * 0.002)
            service = self.start("run", NOTES)
            wait_until(lambda: f"start {number}" in self.events() or service.poll() is not None)
            self.assertEqual((install.wait(60), service.poll()), (0, None), number)
            service.terminate()
            service.wait(60)

    def test_an_uninstall_that_lands_on_a_starting_run_ends_it_quietly(self):
        for number in range(12):
            self.upgrade(self.package(1))
            service = self.start("run", NOTES, "--if-present")
            time.sleep(number * 0.001)
            self.cli("uninstall", NOTES, "--purge")
            self.assertEqual((service.wait(60), self.data.exists()), (0, False), number)
