"""`sync`, against a stand-in for the stack."""

import json
import signal
import socket
import threading
import time

from tests.support.harness import grant, request, specified, wait_until
from tests.support.ids import BACKUP, NOTES, OTHER, SYSTEM
from tests.support.stack import behave_well, table_of
from tests.support.stack.rules import LISTS
from tests.support.syncing import DUMP, Syncing


class Sync(Syncing):
    def test_every_change_reaches_the_stack_and_only_the_difference_is_sent(self):
        self.install(acl=grant("/a") + "[self.link]\nl = 'a'")
        self.install("backup", request(NOTES, "/b", "r--") + request("system", "/s", "r--"))
        for depth in 1, 2:
            self.cli(
                "selector",
                "add",
                "notes",
                "*",
                "--access",
                "r",
                "--dec-id",
                BACKUP,
                "--depth",
                depth,
            )
        self.assert_in_step()
        self.stack.applied.clear()
        self.install(acl=grant("/a") + "[self.link]\nl = 'b'", version="2")
        self.cli("uninstall", "backup")
        self.assertIn("up to date", self.cli("sync").out)
        self.assertCountEqual(
            self.stack.applied,
            [
                ("clear", NOTES, "link"),
                *(("clear", BACKUP, table) for table in LISTS.values()),
                ("add", NOTES, "/l/"),
                ("remove", NOTES, "/b/"),
                ("remove", SYSTEM, "/s/"),
            ],
        )
        self.assert_in_step()

    def test_narrowing_goes_first_and_a_lifted_denial_last(self):
        self.install(
            acl=grant("/gone")
            + specified("/denied", "---", BACKUP)
            + f"[{NOTES}.access]\n'/' = 'rwxrwxrwx---rwx--x'"
        )
        self.stack.applied.clear()
        self.install(
            acl=grant("/wide/and/long")
            + "'/' = 'rwxrwxrwx---rwx--x'\n"
            + specified("/new-denial", "---", OTHER),
            version="2",
        )
        order = [path for _, _, path in self.stack.applied]
        self.assertLess(order.index("/new-denial/"), order.index("/wide/and/long/"))
        self.assertEqual(order[-1], "/denied/")

    def test_a_dry_run_of_all_removes_revoked_rules_in_the_real_order(self):
        below = '"/a" = "rwxrwxrwx---rwx-w-"\n"/a/b" = "rwxrwxrwx---rwxr--"'
        self.install(acl=grant("/") + below)
        self.cli("revoke", NOTES, *[it["id"] for it in self.rules() if it["path"] != "/"], "--yes")
        planned, self.stack.applied = self.json("sync", "--all", "--dry-run")["requests"], []
        self.cli("sync", "--all")
        sent = [(action, path) for action, _, path in self.stack.applied]
        self.assertEqual([(it["action"], it["item"]["path"]) for it in planned], sent)

    def test_all_restores_a_stack_that_lost_its_rules_over_one_connection(self):
        self.install(
            acl=grant("/a")
            + "".join(f"p{i} = 'rwxrwxrwx---rwxr--'\n" for i in range(300))
            + "[self.link]\nl = 'a'"
        )
        self.stack.tables = {NOTES: {("link", "/l/"): {"source": "/l/", "target": "/elsewhere/"}}}
        self.stack.connections = 0
        self.assertEqual(len(self.json("sync", "--all", "--dry-run")["requests"]), 302)
        self.assertIn("Would send 302", self.cli("sync", "--all", "--dry-run").out)
        self.env["http_proxy"] = self.stack.url  # the stand-in would refuse a proxy's request
        self.cli("sync", "--all")
        self.assertEqual(self.stack.connections, 1)
        self.assert_in_step()

    def test_a_revocation_overtakes_the_rules_that_another_process_is_sending(self):
        self.install("backup", request(SYSTEM, "/b", "r--"))
        go_on, self.stack.applied = self.hold_up(lambda handler: True), []
        acl = grant("/a") + "".join(f"p{i} = 'rwxrwxrwx---rwxr--'\n" for i in range(20))
        processes = [self.start("install", self.project(acl=acl))]
        self.assertTrue(self.is_held.wait(60))
        processes.append(self.start("revoke", "backup"))
        wait_until(lambda: self.states("backup") == {"/b/": "revoked"})
        go_on.set()
        self.assertEqual([process.wait(60) for process in processes], [0, 0])
        self.assertEqual(self.stack.applied[1], ("remove", SYSTEM, "/b/"))
        self.assert_in_step()

    def test_imported_rules_count_as_acknowledged(self):
        self.stack.tables[NOTES] = table_of({**DUMP, "config": {"list": []}})
        self.cli("import", self.write(f"{NOTES}.json", json.dumps(DUMP)))
        self.assertEqual(self.stack.applied, [])
        self.cli("access", "clear", NOTES, "--origin", "imported")
        self.assert_in_step()

    def test_a_failing_stack_leaves_the_change_standing_for_a_later_sync(self):
        for naming, behave in {
            "its own words": lambda handler, apply: handler.reply(
                403, {"code": 12, "msg": "its own words"}
            ),
            "500": lambda handler, apply: handler.reply(500, {"code": "1", "msg": "x"}),
            "302": lambda handler, apply: handler.reply(302, b""),
            "not JSON": lambda handler, apply: handler.reply(200, b"<html>"),
            "unexpected JSON": lambda handler, apply: handler.reply(200, {}),
            "remaining": lambda handler, apply: handler.reply(*apply(), length=9999),
            "larger than": lambda handler, apply: handler.reply(200, b" " * (2 << 20)),
            "timed out": lambda handler, apply: time.sleep(1.3),
        }.items():
            with self.subTest(naming):
                self.install("backup", request(SYSTEM, "/b", "r--"))
                self.stack.behave = behave
                result = self.json("uninstall", "backup", status=4)
                said = " ".join(item["message"] for item in result["diagnostics"])
                self.assertRegex(said, f"{naming}.*1 revocation is still waiting")
                self.assertEqual((result["changed"], self.rules()), (True, []))
                self.assertEqual(self.json("verify", status=1)["waiting_revocations"], 1)
                self.stack.behave = behave_well
                self.cli("sync")
                self.assert_in_step(SYSTEM)

    def test_ctrl_c_does_not_wait_for_the_stack(self):
        arrived, done = threading.Event(), threading.Event()
        self.stack.behave = lambda handler, apply: (arrived.set(), done.wait(60))
        self.configure(f"stack: {self.stack.url}\nlimits: {{stack_seconds: 600}}")
        process = self.start("install", "fixtures/notes")
        self.assertTrue(arrived.wait(60))
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(30), -signal.SIGINT)
        self.stack.behave = behave_well
        done.set()
        self.cli("sync")
        self.assert_in_step()

    def test_without_libcurl_only_sync_fails(self):
        self.env["LD_LIBRARY_PATH"] = str(self.write("lib/libcurl.so.4", "broken").parent)
        self.assertIn("cannot load libcurl", self.cli("install", "fixtures/notes", status=4).err)
        self.assertEqual(self.versions(), {"notes": "1.0.0"})

    def test_a_refused_connection(self):
        with socket.socket() as bound:  # but not listening
            bound.bind(("127.0.0.1", 0))
            self.configure(f"stack: http://127.0.0.1:{bound.getsockname()[1]}")
            self.assertIn("connect", self.cli("install", "fixtures/notes", status=4).err)
        self.assertEqual(self.versions(), {"notes": "1.0.0"})
