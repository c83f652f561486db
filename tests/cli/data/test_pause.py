"""`pause` keeps a root still for a backup."""

import json
import signal
import subprocess

from tests.support.harness import grant, request, wait_until
from tests.support.ids import BACKUP, NOTES
from tests.support.sandboxes import processes_with
from tests.support.services import CRASHES_LATER, Upgrading


class Pause(Upgrading):
    def setUp(self):
        super().setUp()
        self.set_trial(0, "limits: {lock_seconds: 0}")
        self.upgrade(self.package(1, acl=grant("/a")))
        self.service = self.supervise()

    def pause(self, *apps, script="read line"):
        """Gives the process once its command runs. A line on its input ends that."""
        command = "sh", "-c", f"echo still; {script}", self.dir
        process = self.start("pause", *apps, "--", *command, stdin=subprocess.PIPE)
        self.assertEqual(process.stdout.readline(), b"still\n")
        return process

    def test_the_service_is_stopped_for_the_command_and_runs_again_afterwards(self):
        done = self.cli("pause", "--", "cat", self.logs / "events", "absent", status=1)
        self.assertEqual((done.out, self.running()), ("start 1\nstop 1\n", "1"))
        self.cli("pause", "notes", NOTES, "--", "sh", "-c", "kill -USR1 $$", status=138)
        self.assertIsNone(self.service.poll())

    def test_a_service_that_was_not_running_is_not_started(self):
        self.service.terminate()
        self.service.wait(60)
        self.cli("pause", "--", "true")
        self.assertEqual((self.running(), self.events()), (None, ["start 1", "stop 1"]))

    def test_its_own_failures_are_125_and_run_nothing(self):
        for words, code in (
            (["true"], "usage"),
            (["notes", "--"], "usage"),
            (["absent", "--", "touch", "ran"], "not-installed"),
            ([BACKUP, "--", "touch", "ran"], "not-installed"),
            (["--root", "absent", "--", "touch", "ran"], "not-found"),
            (["--", "no-such-program"], "io"),
        ):
            self.assertEqual(self.codes("pause", *words, status=125), [code])
        self.assertEqual(((self.dir / "ran").exists(), self.running()), (False, "1"))

    def test_the_services_go_on_and_the_command_does_not_if_it_is_killed(self):
        for number, status in (signal.SIGKILL, -9), (signal.SIGTERM, 143):
            pause = self.pause()
            self.assertIsNone(self.running())
            pause.send_signal(number)
            self.assertEqual(pause.wait(60), status)
            wait_until(lambda: self.events()[-1] == "start 1")
            wait_until(lambda: not processes_with(f"read line\0{self.dir}"))
        self.upgrade(self.package(2))
        self.install("backup")

    def test_it_holds_off_changes_of_versions_but_no_revocation(self):
        self.install("backup", request(NOTES, "/b", "r--"))
        changes = ["install", self.package(2)], ["uninstall", NOTES], ["pause", NOTES, "--", "true"]
        for apps in [], ["notes"]:
            pause = self.pause(*apps)
            for change in changes:
                self.assertEqual(self.codes(*change, status=None), ["lock-timeout"])
            self.cli("install", self.project("new"), status=0 if apps else 4)
            self.cli("approve" if apps else "revoke", "backup", 2)
            self.assertEqual(self.inside("echo beside"), "beside\n")
            pause.communicate(b"\n", timeout=60)

    def test_a_copy_opens_whole_though_rules_change_between_its_files(self):
        self.install("backup", request(NOTES, "/b", "r--"))
        files = "registry.db", "registry.db-shm", "registry.db-wal"
        for order in files, files[::-1]:
            copy, pause = self.dir / order[0], self.pause()
            self.execute(["cp", "-a", self.root, copy])
            main_file = (self.root / "registry.db").read_bytes()
            for name in order:
                self.execute(["cp", self.root / name, copy])
                self.cli("access", "add", NOTES, "/" + name * 200, "--access=r", "--dec-id", BACKUP)
            self.cli("revoke", "backup")
            self.assertEqual((self.root / "registry.db").read_bytes(), main_file)
            pause.communicate(b"\n", timeout=60)
            self.cli("verify", "--root", copy)
            self.cli("install", self.package(2), "--root", copy)

    def test_a_trial_that_has_no_installer_begins_again_afterwards(self):
        installer = self.begin_trial(self.package(2, CRASHES_LATER))
        installer.kill()
        installer.wait()
        listed = self.cli("pause", "--", *self.command("list", "--format", "json")).out
        self.assertEqual([it["running"] for it in json.loads(listed)["apps"]], [False])
        self.assertEqual(self.running(), "2")
        self.let("crash")
        wait_until(lambda: self.events()[-1] == "start 1")
