"""After a failed upgrade, the old version runs on the data that it left, and nothing is lost."""

import contextlib
import json
import os
import signal
import sqlite3
from pathlib import Path

from tests.support.archives import files_of
from tests.support.data import CONVERTS, NEEDS_ONE, ONE, WithData, described
from tests.support.harness import remove, wait_until, write_files
from tests.support.ids import NOTES
from tests.support.killing import is_waiting
from tests.support.services import CRASHES, CRASHES_LATER, SERVES, Upgrading

SANDBOX = "--scripts", "sandbox"


class Converting(Upgrading):
    def setUp(self):
        super().setUp()
        self.upgrade(self.package(1, NEEDS_ONE))
        write_files(self.data, ONE)
        self.service = self.supervise()
        self.before = described(self.data)

    def assert_back(self, aside=None):
        wait_until(lambda: self.events()[-1] == "start 1")
        self.assertEqual((self.running(), self.service.poll()), ("1", None))
        self.assertEqual(described(self.data), self.before)
        shown = self.shown()["data_set_aside"]
        self.assertEqual((files_of(Path(shown)), aside or shown), ({"schema": b"two\n"}, shown))

    def last_event(self):
        event = self.json("log", NOTES)["events"][-1]
        return event["action"], event["summary"]


class Failures(Converting):
    def test_a_version_that_fails_its_trial(self):
        result = self.upgrade(self.package(2, f"{CONVERTS}; exit 1"), status=4)
        self.assertEqual((result["data_saved"], result["data_restored"]), (True, True))
        aside = result["data_set_aside"]
        self.assertIn(f"set aside in {aside}", self.errors(result)["start-failed"])
        self.assert_back(aside)
        self.assertEqual(self.inside("ls -A /cyfs/data/app"), f"{NOTES}\n")

    def test_an_install_command_that_fails(self):
        result = self.upgrade(self.package(2, install=f"{CONVERTS}; false"), *SANDBOX, status=4)
        self.assertTrue(result["data_restored"])
        self.assertIn(result["data_set_aside"], self.errors(result)["script-failed"])
        self.assert_back(result["data_set_aside"])
        failure = "failed install", "notes 2, from 1, whose install command failed"
        self.assertEqual(self.last_event(), failure)

    def test_an_install_command_that_works_for_a_version_that_does_not(self):
        self.upgrade(self.package(2, CRASHES, CONVERTS), *SANDBOX, status=4)
        self.assert_back()

    def test_an_installer_that_is_killed_or_interrupted_while_its_command_writes(self):
        writes = f"{CONVERTS}; note converted; while :; do echo two 1<> $data/schema; done"
        for number in signal.SIGKILL, signal.SIGINT:
            installer = self.start("install", self.package(2, install=writes), *SANDBOX)
            wait_until(lambda: self.events()[-1] == "converted")
            installer.send_signal(number)
            installer.wait(60)
            self.assert_back()
            self.assertEqual(self.last_event()[0], "failed install")

    def test_with_nothing_running_the_next_run_puts_it_back_first(self):
        self.service.terminate()
        self.service.wait(60)
        package = self.package(2, install=f"{CONVERTS}; note converted; await never")
        installer = self.start("install", package, *SANDBOX)
        self.wait_for("converted")
        installer.kill()
        installer.wait()
        done = self.cli("run", NOTES, "--", "cat", f"/cyfs/data/app/{NOTES}/schema")
        self.assertEqual((done.out, "warning[data-restored]" in done.err), ("one\n", True))

    def test_a_command_is_stopped_before_the_data_is_put_back(self):
        script = f"""cd /cyfs/data/app/{NOTES}; trap 'sleep 0.3; echo > last; exit 9' TERM
            echo up; sleep 600 & wait"""
        installer = self.begin_trial(self.package(2, f"{CONVERTS}; {CRASHES_LATER}"))
        command = self.serve(NOTES, "--", "sh", "-c", script)
        aside = Path(self.fail_trial(installer)["data_set_aside"])
        self.assertIn(b"data is to be put back", command.communicate(timeout=60)[1])
        self.assertEqual((command.returncode, (aside / "last").exists()), (9, True))
        self.assertEqual(described(self.data), self.before)

    def test_two_versions_on_one_trial_go_back_to_the_data_of_the_last_that_was_proven(self):
        installer = self.begin_trial(self.package(2, f"rm $data/notes/a; {CRASHES_LATER}"))
        installer.kill()
        installer.wait()
        self.upgrade(self.package(3, f"{CONVERTS}; exit 1"), status=4)
        self.assert_back()
        self.assertEqual(len(list(self.root.glob("data/app/.saved/*/*"))), 1)

    def test_an_older_copy_does_not_stand_in_for_one_that_was_not_made(self):
        self.set_trial(0)
        self.upgrade(self.package(2))
        self.cli("rollback", NOTES)
        write_files(self.data, {"since": ""})
        self.set_trial(1)
        result = self.upgrade(self.package(3, CRASHES), "--no-save-data", status=4)
        self.assertIn("the data folder is not put back", self.errors(result)["start-failed"])
        self.assertEqual((result["data_restored"], (self.data / "since").exists()), (False, True))

    def test_a_copy_that_the_owner_has_deleted_leaves_the_data_as_it_is(self):
        installer = self.begin_trial(self.package(2, f"touch $data/new; {CRASHES_LATER}"))
        remove(self.shown()["saved_data"][0]["path"])
        result = self.fail_trial(installer)
        self.assertIn("cannot be put back", json.dumps(result["diagnostics"]))
        self.assertEqual((result["data_restored"], (self.data / "new").exists()), (False, True))


class KilledOnTheHost(WithData):
    def test_the_data_waits_for_the_last_process_of_a_killed_installer(self):
        script = f"""kill -STOP $PPID; echo $PPID > data/monitor; {CONVERTS}; cd data
            until test -e go; do sleep 0.01; done; touch late; sleep 600"""
        before, installer = described(self.data), self.start(*self.converting(script))
        wait_until(lambda: not (self.data / "notes").exists())
        installer.kill()
        installer.wait()
        monitor = int((self.data / "monitor").read_text())
        recovery = self.start("install", self.project(version="3"), "--strict")
        try:
            wait_until(lambda: is_waiting(recovery))
            (self.data / "go").touch()
            wait_until((self.data / "late").exists)
        finally:
            os.kill(monitor, signal.SIGCONT)
        self.assertIn(b"warning[data-restored]", recovery.communicate(timeout=60)[1])
        self.assertEqual((recovery.returncode, described(self.data)), (0, before))


class RollingBack(Converting):
    def test_a_version_that_goes_wrong_after_its_trial(self):
        self.upgrade(self.package(3, f"(await convert; {CONVERTS}; note converted) & {SERVES}"))
        self.let("convert")
        self.wait_for("converted")
        done = self.cli("rollback", NOTES, status=4)
        self.assertIn('The rollback was undone, because 1 failed to start; "notes" 3', done.out)
        self.assertRegex(done.err, "the rollback was undone.*--data.*--no-rollback")
        said = self.cli("rollback", NOTES, "--data", "--yes").out
        self.assertIn('Rolled back to "notes" 1, with the data that it left.', said)
        self.assertEqual((self.running(), described(self.data)), ("1", self.before))

    def test_one_with_data_that_fails_leaves_todays_data_and_can_be_tried_again(self):
        self.upgrade(self.package(2, f"test -e broken && {{ {CONVERTS}; exit 1; }}; {SERVES}"))
        self.upgrade(self.package(3, f"echo three > $data/schema; {SERVES}"))
        today = described(self.data)["notes/a"]
        self.let("broken")
        result = self.json("rollback", NOTES, "--data", "--yes", status=4)
        self.assertEqual(files_of(Path(result["data_set_aside"])), {"schema": b"two\n"})
        self.assertEqual((self.running(), described(self.data)["notes/a"]), ("3", today))
        (self.logs / "broken").unlink()
        self.cli("rollback", NOTES, "--data", "--yes")
        self.assertEqual((self.running(), described(self.data)), ("2", self.before))


# It commits rows until it is killed, and never checkpoints. The log has each row that it committed.
WRITER = """import glob, itertools, os, sqlite3, sys
database = sqlite3.connect(glob.glob("/cyfs/data/app/*")[0] + "/db", isolation_level=None)
database.executescript("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0")
if sys.argv[1] == "converts":
    database.executescript("DROP TABLE rows; PRAGMA wal_checkpoint(TRUNCATE)")
    os._exit(1)
database.execute("CREATE TABLE rows (number INTEGER PRIMARY KEY, text UNIQUE)")
for number in itertools.count():
    database.execute("INSERT INTO rows VALUES (?, randomblob(500))", [number])
    os.write(1, b"%d\\n" % number)
"""


class Database(Upgrading):
    def test_one_in_wal_mode_has_every_committed_row_after_an_undo(self):
        files, python = {"src/writer": WRITER}, "exec /usr/bin/python3 /opt/app/src/writer"
        old = f"test -e committed && {{ {SERVES}; exit; }}; note writing; {python} - > committed"
        self.upgrade(self.package(1, old, files=files))
        self.supervise()
        log = self.logs / "committed"
        wait_until(lambda: log.exists() and log.stat().st_size > 100)
        result = self.upgrade(self.package(2, f"{python} converts", files=files), status=4)
        self.assertTrue(result["data_restored"])
        self.assertGreater((self.data / "db-wal").stat().st_size, 0)
        with contextlib.closing(sqlite3.connect(self.data / "db")) as database:
            self.assertEqual(database.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
            rows = {number for (number,) in database.execute("SELECT number FROM rows")}
        self.assertLessEqual(set(map(int, log.read_text().split())), rows)
