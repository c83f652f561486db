"""Each released format's stored root opens whole."""

import json
import os
import unittest
from pathlib import Path

from tests.support.harness import Case, tree
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.promises import assert_includes
from tests.support.roots import lay_out_format

CURRENT_FORMAT = 4


class StoredRoot:
    def setUp(self):
        super().setUp()
        self.stored_root = lay_out_format(self, self.number)

    def format(self):
        with self.registry() as registry:
            return registry.execute("PRAGMA user_version").fetchone()[0]

    def test_reading_changes_nothing_and_needs_no_right_to_write(self):
        self.write("stack.yaml", "")
        if os.geteuid() == 0:
            self.leave_superuser()
        self.execute(["chmod", "-R", "a-w", self.root])
        before = tree(self.root)
        self.assert_same_answers()
        self.cli("verify")
        self.assertEqual(tree(self.root), before)

    def test_the_first_write_migrates_and_changes_no_answer(self):
        self.assert_same_answers()
        rules = self.rules()
        self.assertEqual(self.format(), self.number)
        self.cli("selector", "clear", BACKUP)
        self.assertEqual((self.format(), self.rules()), (CURRENT_FORMAT, rules))
        self.assert_same_answers()
        with self.registry() as registry:
            migrated = sorted(registry.execute("SELECT sql FROM sqlite_schema WHERE sql NOTNULL"))
        self.root = self.dir / "new"
        self.install()
        with self.registry() as registry:
            new = sorted(registry.execute("SELECT sql FROM sqlite_schema WHERE sql NOTNULL"))
        self.assertEqual(migrated, new)

    def test_the_migration_changes_no_line_of_the_history(self):
        def logs():
            return [self.cli("log", *app).out for app in ([], [NOTES], [BACKUP])]

        before = logs()
        self.assertIn("(was", before[0])
        self.cli("verify")
        self.assertEqual((self.format(), logs()), (CURRENT_FORMAT, before))

    def assert_same_answers(self):
        # A dry run opens no socket, so the address is never used.
        self.write("stack.yaml", "stack: http://stack.invalid")
        for line in (self.stored_root / "answers.jsonl").read_text().splitlines():
            arguments, promised = json.loads(line)
            with self.subTest(arguments):
                found = self.cli(*arguments, "--format", "json", status=None).out
                assert_includes(self, json.loads(found), promised)

    def test_what_no_command_shows_is_there_too(self):
        self.assertTrue((self.root / "data/app" / OTHER).exists())
        self.cli("verify")
        left = [str(path.parent.relative_to(self.root)) for path in self.root.rglob(OTHER)]
        self.assertEqual(left, self.left_by_purge)
        self.cli("rollback", BACKUP, "--yes")
        self.assertEqual(self.states(BACKUP)["/withdrawn/"], "pending", "a revocation was lost")
        self.cli("uninstall", NOTES)
        self.cli("verify")


class Format1(StoredRoot, Case):
    number, left_by_purge = 1, []

    def test_approvals_count_as_a_persons(self):
        for _ in "as it is", "migrated":
            for rule in self.rules():
                is_approved = (rule["origin"], rule["state"]) == ("request", "active")
                self.assertEqual(rule["approved_by"], "person" if is_approved else None)
            self.cli("selector", "clear", BACKUP)


class WithEveryTable(StoredRoot):
    # These record when a purge began, and the files that are laid out here are newer than that.
    left_by_purge = ["data/app"]

    def test_it_has_a_row_in_every_table_and_the_migration_keeps_them(self):
        def rows():
            with self.registry() as registry:
                return {
                    name: list(registry.execute(f"SELECT {columns[name]} FROM {name}"))
                    for name in tables
                }

        with self.registry() as registry:
            listed = registry.execute("SELECT name FROM sqlite_schema WHERE type = 'table'")
            tables = [name for (name,) in listed]
            names = "SELECT group_concat(name) FROM pragma_table_xinfo(?)"
            columns = {name: registry.execute(names, [name]).fetchone()[0] for name in tables}
        self.assertEqual([name for name, found in rows().items() if not found], [])
        before = rows()
        self.cli("verify")  # which finishes the purge, and so writes
        changed = {name for name, found in rows().items() if found != before[name]}
        self.assertEqual(self.format(), CURRENT_FORMAT)
        self.assertEqual(changed, {"purges", "generations", "files"})


class Format2(WithEveryTable, Case):
    number = 2

    def test_an_upgrade_knows_whose_install_commands_were_run(self):
        for name, mode in ("photos", "sandbox"), ("backup", "skip"):
            app = self.json("show", name)["app"]["id"]
            upgrade = self.project(name, version="3", app_id=app, service={"install": "true"})
            plan = self.json("install", upgrade, "--dry-run", "--allow-unsigned")
            self.assertEqual(plan["scripts_mode"], mode)


class Format3(WithEveryTable, Case):
    number = 3

    @unittest.skipIf("DECAPP_EMULATED" in os.environ, "qemu-user has no PR_SET_CHILD_SUBREAPER")
    def test_what_its_install_commands_built_has_no_record_and_is_kept(self):
        (built,) = self.root.glob("store/*/1/service/built")
        app = self.json("show", built.parts[-4])["app"]
        service = {"install": "touch built"}
        upgrade = self.project(app["name"], version="9", app_id=app["id"], service=service)
        self.cli("install", upgrade, "--yes", "--run-scripts", "--allow-unsigned")
        for command in ["verify"], ["rollback", app["id"], "--yes"], ["verify"]:
            self.cli(*command)
        self.assertTrue((self.root / "app" / app["id"] / "built").exists())


class Format4(WithEveryTable, Case):
    number = 4

    def test_what_was_deferred_and_the_saved_data_can_still_be_used(self):
        self.assertFalse(self.may("ledger", "w", "notes", "/sums"))
        self.cli("approve", "ledger")
        self.assertTrue(self.may("ledger", "w", "notes", "/sums"))
        self.assertEqual(list(self.states("ledger")), ["/bills/paid/", "/years/", "/sums/"])
        app = self.json("show", "ledger")["app"]
        self.assertEqual(Path(app["data_set_aside"], "schema").read_text(), "ruined\n")
        self.cli("rollback", "ledger", "--data", "--yes")
        self.assertEqual((self.root / "data/app" / app["id"] / "schema").read_text(), "one\n")
