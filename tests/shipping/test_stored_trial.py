"""What a release has left running or unfinished. Unlike test_compatibility.py, this runs apps."""

import fcntl
from pathlib import Path

from tests.support.data import ONE
from tests.support.harness import remove, wait_until, write_files
from tests.support.ids import BACKUP, NOTES, app_id
from tests.support.roots import lay_out_format
from tests.support.sandboxes import OFFLINE, OnOwnHost, Sandboxed

UNIT = "decapp-app@notes.service"


class Format3Trial(Sandboxed):
    def test_a_replacement_that_was_on_trial_is_undone_when_it_fails(self):
        remove(self.root)
        lay_out_format(self, 3)
        self.configure(OFFLINE)
        self.assertEqual(self.states("journal"), {"/pages/": "active"})
        self.start("run", "journal")
        events = self.root / "data/app" / app_id("diary") / "events"
        wait_until(lambda: events.read_text().endswith("start 2\n"))
        self.assertEqual(
            self.states("diary"),
            {"/days/": "active", "/inbox/diary/": "active", "/archive/": "revoked"},
        )
        self.assertEqual(self.json("show", "diary")["app"]["previous_version"], "1")


class Format4Trial(Sandboxed):
    def test_an_upgrade_that_was_on_trial_is_undone_with_its_data(self):
        remove(self.root)
        lay_out_format(self, 4)
        self.configure(OFFLINE)
        data, logs = (self.root / part / "app" / app_id("tasks") for part in ("data", "log"))
        self.assertEqual((data / "schema").read_text(), "two\n")
        self.start("run", "tasks")
        wait_until(lambda: (logs / "events").read_text().endswith("start 1\n"))
        self.assertEqual(self.states("tasks"), {"/old/": "active"})
        self.assertEqual({name: (data / name).read_text() for name in ONE}, ONE)


class Format3Supervisor(Sandboxed):
    def test_nothing_migrates_the_registry_under_it_without_need(self):
        remove(self.root)
        lay_out_format(self, 3)
        self.configure(OFFLINE)
        with open(self.root / f"store/{NOTES}/1.7.serving", "w") as its_lock:
            fcntl.lockf(its_lock, fcntl.LOCK_EX)
            self.cli("run", NOTES, "--", "true")
            self.assertIn("already-running", self.codes("pause", NOTES, "--", "true", status=125))
        for expected in 3, 4:
            with self.registry() as registry:
                self.assertEqual(registry.execute("PRAGMA user_version").fetchone(), (expected,))
            self.cli("run", NOTES, "--", "true")


class Format3Units(OnOwnHost):
    def test_whatever_first_sees_an_apps_data_also_records_that_it_was_started(self):
        write_files(Path("/etc"), {"default/decapp": f"DECAPP_ROOT={self.root}\n"})
        write_files(Path("/etc/systemd/system"), {f"multi-user.target.wants/{UNIT}": ""})
        upgrade = "install", self.project(version="2"), "--yes"
        for first in ("run", NOTES, "--", "true"), ("verify",), upgrade:
            remove(self.root)
            lay_out_format(self, 3)
            self.configure(OFFLINE + "service: {trial_seconds: 0}")
            with open(self.root / f"store/{BACKUP}/2.7.serving", "w") as earlier_supervisor:
                if first is upgrade:  # recovery then leaves it to the upgrade
                    fcntl.lockf(earlier_supervisor, fcntl.LOCK_EX)
                self.cli(*first)
            self.cli("verify")
            with self.registry() as registry:
                enabled = "SELECT DISTINCT name FROM enabled_apps JOIN generations USING (app)"
                self.assertEqual(list(registry.execute(enabled)), [("notes",)], first)
