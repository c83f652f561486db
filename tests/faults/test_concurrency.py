"""Several processes on one root."""

import subprocess
import threading
import time

from tests.support.harness import BUILD, Case, grant, request, wait_until
from tests.support.ids import BACKUP, NOTES, app_id
from tests.support.services import Upgrading
from tests.support.stack import behave_well, table_of
from tests.support.syncing import Syncing, access


class Together(Case):
    def all_succeed(self, commands):
        for process in [self.start(*command) for command in commands]:
            self.assertEqual(process.wait(120), 0, process.stderr.read())
        self.cli("verify")

    def test_twelve_apps_are_installed_at_once_on_a_new_root(self):
        self.all_succeed(
            [
                ["install", self.project(f"app{i}", request(NOTES, "/a", "r--")), "--yes"]
                for i in range(12)
            ]
        )
        self.assertEqual((len(self.versions()), len(self.rules())), (12, 12))

    def test_twelve_versions_of_one_app_leave_one_whole(self):
        self.all_succeed(
            [
                ["install", self.project(acl=grant(f"/{i}"), version=str(i)), "--yes"]
                for i in range(12)
            ]
        )
        version = self.versions()["notes"]
        self.assertEqual(
            (list(self.states()), self.installed()["service/src/main.js"][1]),
            ([f"/{version}/"], f"// {version}\n".encode()),
        )

    def test_a_revoke_during_a_slow_install_does_not_wait_and_is_not_undone(self):
        acl = request(NOTES, "/a", "r--")
        self.install("backup", acl)
        slow = 'sh -c \'touch "$HOME/started"; until [ -e "$HOME/go" ]; do sleep 0.02; done\''
        process = self.start(
            "install",
            self.project("backup", acl, "2", service={"install": slow}),
            "--run-scripts",
            "--yes",
        )
        wait_until((self.dir / "started").exists)
        self.cli("revoke", "backup")
        self.cli("verify")
        self.assertIsNone(process.poll())
        self.write("go", "")
        self.assertEqual(process.wait(60), 0)
        self.assertEqual((self.versions(), self.states()), ({"backup": "2"}, {"/a/": "revoked"}))

    def test_threads_ask_snapshots_while_another_process_installs_and_revokes(self):
        command = [BUILD / "tests/threads", self.root, NOTES, BACKUP, "/a"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self.env
        ) as asking:
            self.assertEqual(asking.stdout.readline(), b"0\n")
            for _ in range(3):
                self.install("backup", request(NOTES, "/a", "r--"))
                self.assertEqual(asking.stdout.readline(), b"1\n")
                self.cli("revoke", "backup")
                self.assertEqual(asking.stdout.readline(), b"0\n")
                self.cli("uninstall", "backup")
        self.assertEqual(asking.returncode, 0)


class SyncingTogether(Syncing):
    def test_the_library_syncs_as_the_command_does(self):
        self.execute([BUILD / "tests/guard", self.root, "fixtures/notes", "notes"])
        self.assertIn(("add", NOTES, "/shared/"), self.stack.applied)
        self.assert_in_step()

    def test_two_processes_never_sync_at_once(self):
        def slowly(handler, apply):
            time.sleep(0.005)
            senders.append(handler.client_address)
            behave_well(handler, apply)

        senders, self.stack.behave = [], slowly
        acl = grant("/a") + "".join(f"p{i} = 'rwxrwxrwx---rwxr--'\n" for i in range(9))
        for process in [self.start("install", self.project(f"app{i}", acl)) for i in range(4)]:
            self.assertEqual(process.wait(120), 0)
        self.assert_in_step(*(app_id(f"app{i}") for i in range(4)))
        turns = sum(sender != earlier for sender, earlier in zip(senders, [None] + senders))
        self.assertEqual((len(senders), turns), (40, len(set(senders))))

    def revoke_during_a_long_sync(self, refuses_removal):
        """The other process stalls on the first request that follows the removal."""

        def behave(handler, apply):
            is_removal = handler.command == "DELETE"
            if not first_arrived.is_set() or removal_arrived.is_set():
                gate = end if first_arrived.is_set() else revoked
                first_arrived.set()
                gate.wait(60)
            if is_removal:
                removal_arrived.set()
            self.meet_fate("refused" if is_removal and refuses_removal else "works", handler, apply)

        first_arrived, revoked, removal_arrived, end = (threading.Event() for _ in range(4))
        self.addCleanup(end.set)
        self.install("backup", request(NOTES, "/a", "r--"))
        limits = f"stack_seconds: 600, lock_seconds: {1 if refuses_removal else 60}"
        self.configure(f"stack: {self.stack.url}\nlimits: {{{limits}}}")
        self.stack.behave = behave
        acl = grant("/a") + "".join(f"p{i} = 'rwxrwxrwx---rwxr--'\n" for i in range(9))
        sender = self.start("install", self.project("big", acl))
        self.assertTrue(first_arrived.wait(60))
        revoke = self.start("revoke", "backup")
        wait_until(lambda: self.states("backup") == {"/a/": "revoked"})
        revoked.set()
        status = revoke.wait(120)
        self.assertEqual((removal_arrived.is_set(), sender.poll()), (True, None))
        return status

    def test_a_revoke_ends_as_soon_as_another_process_has_sent_its_removal(self):
        self.assertEqual((self.revoke_during_a_long_sync(False), self.held()), (0, set()))

    def test_but_it_fails_if_the_stack_has_refused_that(self):
        self.assertEqual((self.revoke_during_a_long_sync(True), self.held()), (4, {"/a/"}))


class Uninstalling(Upgrading):
    def setUp(self):
        super().setUp()
        self.use_stack()
        self.set_trial(1)
        slow = "sleep 600 & trap 'note stopping; await stop; exit' TERM; note start 1; wait"
        self.upgrade(self.package(1, slow, acl=grant("/own") + request(BACKUP, "/b", "r--")))
        self.service = self.supervise()
        self.uninstall = self.start("uninstall", NOTES, "--purge")
        self.wait_for("stopping")
        wait_until(lambda: not self.stack_rules() or self.service.poll() is not None)
        self.assertEqual((self.service.poll(), self.data.exists()), (None, True))
        with self.stack.lock:
            self.stack.tables[NOTES] = table_of({"access": access("/added-while-stopping/")})

    def test_its_rules_go_before_its_service_has_stopped_and_again_afterwards(self):
        self.let("stop")
        self.assertEqual(self.uninstall.wait(60), 0)
        self.assertEqual((self.stack_rules(), self.data.exists()), ([], False))

    def test_if_it_is_killed_in_between_the_next_sync_does_the_rest(self):
        self.uninstall.kill()
        self.let("stop")
        self.service.wait(60)
        self.cli("sync")
        self.assertEqual((self.stack_rules(), self.codes("verify")), ([], []))
