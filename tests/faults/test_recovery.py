"""Which apps a command recovers. test_disk.py checks that this is enough after every kill."""

import re

from tests.faults.test_disk import Traced
from tests.support.harness import write_files
from tests.support.ids import NOTES, OTHER, app_id
from tests.support.roots import lay_out_format


class Visits(Traced):
    def visited(self, *args):
        lines = self.trace(args, "-e", "trace=%file")[1]
        return set(re.findall(r"/store/(\w{44})", "".join(lines)))

    def test_only_verify_visits_an_app_that_is_finished(self):
        for name in "notes", "other":
            self.install(name)
        adding = "access", "add", NOTES, "/a", "--access=r", "--dec-id", OTHER
        self.assertEqual(self.visited(*adding), set())
        self.assertEqual(self.visited("install", self.version(2), "--yes"), {NOTES})
        self.assertEqual(self.visited("verify"), {NOTES, OTHER})
        self.assertEqual(self.visited("uninstall", NOTES), {NOTES})
        self.assertEqual([*self.root.glob("unfinished-*")], [])

    def test_what_cannot_be_finished_is_tried_again(self):
        for number in 1, 2:
            self.cli("install", self.version(number), "--yes")
        upgrade = "install", self.version(3), "--yes"
        self.trace(upgrade, "-e", "inject=unlinkat:error=EIO:when=2+", status=4)
        self.assertEqual(self.visited("access", "clear", "system"), {NOTES})
        self.assertFalse((self.root / "store" / NOTES / "1").exists())
        self.assertEqual(self.visited("access", "clear", "system"), set())

    def test_all_are_visited_once_after_a_migration_whoever_made_that(self):
        lay_out_format(self, 3)
        left = write_files(self.root / "store" / app_id("killed"), {"1.unfinished": "", "1/a": ""})
        with self.registry() as registry:
            self.cli("pause", NOTES, "--", "true")  # which recovers no other app
            self.assertEqual(registry.execute("PRAGMA user_version").fetchone(), (4,))
        self.assertTrue(left.exists())
        self.cli("access", "clear", "system")
        self.assertFalse(left.exists())
        self.assertEqual(self.visited("access", "clear", "system"), set())
