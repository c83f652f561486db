"""Stops the saving and the putting back of an app's data at every call that touches the disk."""

import itertools
import shutil
from pathlib import Path

from tests.faults.test_disk import CALLS, Stopping
from tests.support.archives import files_of
from tests.support.data import CONVERTS, WithData, described
from tests.support.harness import sample, write_files
from tests.support.ids import NOTES

FAULTS = "signal=KILL", "error=ENOSPC"


class Interrupted(WithData, Stopping):
    """The data is a folder, which is put back by renaming."""

    def setUp(self):
        super().setUp()
        (self.data / "twin").hardlink_to(self.data / "schema")
        self.old = described(self.data)

    def changes_disk(self, name, line):
        is_data = str(self.root / "data") in line or str(self.root / "elsewhere") in line
        is_commit = "sync" in name and "registry.db-wal" in line
        is_tried = "/notes/" not in line  # its files are copied just as `schema` is
        return is_commit or (is_data and is_tried and (name != "openat" or "O_CREAT" in line))

    def stop_at_each_call(self, check, *args, status):
        """`check` runs after each recovery. Gives all that it has returned."""
        self.save()
        calls, seen = self.calls_of(args, [*CALLS, "sendfile"], self.changes_disk, status), set()
        for (name, number), fault in itertools.product(sample(calls), FAULTS):
            with self.subTest(call=name, number=number, fault=fault):
                self.restore()
                self.inject(args, name, number, fault)
                self.cli("verify")
                shown = self.shown()
                self.assert_only_recorded_copies(shown)
                seen.add(check(shown))
        return seen

    def assert_only_recorded_copies(self, shown):
        recorded = {it["path"] for it in shown["saved_data"]} | {shown["data_set_aside"]} - {None}
        self.assertEqual({it.removesuffix(".2") for it in self.copies_on_disk()}, recorded)

    def test_an_install_command_that_fails(self):
        ran = self.root / "ran"

        def check(shown):
            self.assertEqual(described(self.data), self.old)
            aside = shown["data_set_aside"]
            if ran.exists():
                self.assertEqual(files_of(Path(aside)), {"schema": b"two\n", "twin": b"two\n"})
            elif aside:  # it was stopped just before the command
                self.assertEqual(described(aside), self.old)
            return ran.exists()

        args = self.converting(f"{CONVERTS}; touch '{ran}'; false")
        self.assertEqual(self.stop_at_each_call(check, *args, status=4), {False, True})

    def test_a_rollback_with_data(self):
        self.cli(*self.converting(CONVERTS))
        new = described(self.data)

        def check(shown):
            saved = {it["version"]: described(it["path"]) for it in shown["saved_data"]}
            found = shown["version"], described(self.data), saved.get("2")
            self.assertIn(found, [("2", new, None), ("1", self.old, new)])
            return shown["version"]

        args = "rollback", NOTES, "--data", "--yes"
        self.assertEqual(self.stop_at_each_call(check, *args, status=0), {"1", "2"})

    def test_a_file_system_that_has_no_sendfile(self):
        write_files(self.data, {"large": bytes(range(251)) * 1000})
        before = described(self.data)
        self.trace(self.converting(), "-e", "inject=sendfile:error=EINVAL", status=4)
        self.assertEqual(described(self.data), before)

    def test_what_the_owner_puts_there_before_recovery_is_not_lost(self):
        args = self.converting()
        self.save()
        names = "rename", "unlinkat", "sendfile"
        for name, number in sample(self.calls_of(args, names, self.changes_disk, status=4)):
            self.restore()
            self.inject(args, name, number, "signal=KILL")
            write_files(self.data, {"schema": "from a backup"})
            self.cli("verify")
            kept = {**files_of(self.root / "data"), **files_of(self.data)}
            self.assertIn(b"from a backup", kept.values(), (name, number))


class InterruptedBehindALink(Interrupted):
    """It is then put back by copying."""

    def setUp(self):
        super().setUp()
        shutil.move(self.data, self.root / "elsewhere")
        self.data.symlink_to("../../elsewhere")
