"""Once recovery has run, the outcome of a killed command is final, though a service is running.

A service keeps the registry open, so SQLite does not look at what a dead writer left in its log.
"""

import itertools

from tests.support.harness import request, wait_until
from tests.support.ids import BACKUP, NOTES
from tests.support.killing import is_final, kill_later, strace_to_kill
from tests.support.services import CRASHES_LATER, Upgrading


class BesideAService(Upgrading):
    def setUp(self):
        super().setUp()
        self.upgrade(self.package(1))

    def picture(self):
        return self.versions(), self.states(), self.installed("backup")

    def kill_in_each_sync(self, prepare, *command):
        """`prepare` brings the root back to how it is before the command."""
        unfinished = 0
        for number, recovers in ((it, recovers) for it in range(1, 7) for recovers in (1, 0)):
            prepare()
            service = self.supervise()
            self.start(*command, prefix=strace_to_kill("fdatasync", number)).wait(60)
            unfinished += not is_final(self.root)
            if recovers:
                self.cli("verify")
            seen = self.picture()
            service.kill() if recovers else service.terminate()
            service.wait(60)
            self.assertEqual(self.picture(), seen, number)
            self.cli("verify")
        self.assertTrue(unfinished, "no kill hit a commit")

    def backup(self, version):
        return self.project("backup", request(NOTES, f"/v{version}", "r--"), version)

    def install_pending(self):
        self.cli("uninstall", BACKUP, status=None)
        self.cli("install", self.backup("1"), "--defer")

    def test_an_upgrade(self):
        self.kill_in_each_sync(self.install_pending, "install", self.backup("2"), "--yes")

    def test_an_approval(self):
        self.kill_in_each_sync(self.install_pending, "approve", BACKUP)

    def test_an_uninstall(self):
        self.kill_in_each_sync(self.install_pending, "uninstall", BACKUP)

    def test_a_command_that_finds_nothing_to_change_is_right_about_that(self):
        for number in itertools.count(1):
            self.install_pending()
            service = self.supervise()
            self.start("approve", BACKUP, prefix=strace_to_kill("fdatasync", number)).wait(60)
            if not is_final(self.root):
                break
            service.terminate()
            self.assertLess(number, 6, service.wait(60))
        self.assertEqual(self.json("install", self.backup("1"), "--defer")["action"], "none")
        self.assertTrue(is_final(self.root))

    def test_an_upgrade_is_undone_once_wherever_its_installer_is_killed(self):
        self.supervise()
        before = self.everything()
        for number in range(1, 5):
            installer = self.begin_trial(self.package(2, CRASHES_LATER))
            kill_later(self, installer, "fdatasync", number)
            self.let("crash")
            wait_until(lambda: self.events()[-1] == "start 1")
            installer.kill()
            installer.wait(60)
            (self.logs / "crash").unlink()
            self.assertEqual((self.running(), self.everything()), ("1", before))
            history = [it["summary"] for it in self.json("log")["events"][1:]]
            undone = ["notes 2, from 1", "notes 1, from 2, which failed to start"]
            self.assertEqual(history, undone * number)
