"""Each released format's stored root opens whole."""

import json
import os

from tests.support.harness import Case, tree
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.roots import lay_out_format_1


class Format1(Case):
    def setUp(self):
        super().setUp()
        self.stored_root = lay_out_format_1(self)

    def assert_includes(self, found, promised):
        """Later releases may add fields."""
        if isinstance(promised, dict):
            for key, value in promised.items():
                self.assert_includes(found[key], value)
        elif isinstance(promised, list):
            for item, value in zip(found, promised, strict=True):
                self.assert_includes(item, value)
        else:
            self.assertEqual(found, promised)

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

    def test_the_first_write_migrates_and_counts_approvals_as_a_persons(self):
        self.assert_same_answers()
        rules = self.rules()
        self.assertEqual(self.format(), 1)
        self.cli("selector", "clear", BACKUP)
        self.assertEqual((self.format(), self.rules()), (2, rules))
        self.assert_same_answers()
        for rule in rules:
            is_approved = (rule["origin"], rule["state"]) == ("request", "active")
            self.assertEqual(rule["approved_by"], "person" if is_approved else None)

    def assert_same_answers(self):
        # A dry run opens no socket, so the address is never used.
        self.write("stack.yaml", "stack: http://stack.invalid")
        for line in (self.stored_root / "answers.jsonl").read_text().splitlines():
            arguments, promised = json.loads(line)
            with self.subTest(arguments):
                self.assert_includes(
                    json.loads(self.cli(*arguments, "--format", "json", status=None).out), promised
                )

    def test_what_no_command_shows_is_there_too(self):
        self.assertTrue((self.root / "data/app" / OTHER).exists())
        self.cli("verify")
        self.assertEqual(list(self.root.rglob(OTHER)), [], "the purge was not finished")
        self.cli("rollback", BACKUP, "--yes")
        self.assertEqual(self.states(BACKUP)["/withdrawn/"], "pending", "a revocation was lost")
        self.cli("uninstall", NOTES)
        self.cli("verify")
