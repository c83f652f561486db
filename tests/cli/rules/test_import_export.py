"""`import` and `export` of the stack's dump files."""

import json

from tests.support.harness import Case, request, write_files
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.syncing import DUMP


class ImportExport(Case):
    def dumps(self, **dumps):
        return write_files(
            self.dir / "dumps", {f"{app}.json": json.dumps(dump) for app, dump in dumps.items()}
        )

    def test_import_then_export_gives_the_same_dumps(self):
        folder = self.dumps(**{NOTES: DUMP, "system": DUMP})
        self.assertIn("Would import 14 rules", self.cli("import", folder, "--dry-run").out)
        self.assertFalse(self.root.exists())
        self.cli("import", folder)
        self.assertEqual(self.json("import", folder)["imported"], 0)
        self.assertEqual(json.loads(self.cli("export", "system").out), DUMP)
        self.cli("export", "--dir", "out")
        self.assertEqual(
            {path.name: json.loads(path.read_text()) for path in (self.dir / "out").iterdir()},
            {f"{NOTES}.json": DUMP, "system.json": DUMP},
        )

    def test_an_install_takes_over_what_it_declares_and_the_rest_can_be_removed(self):
        self.cli("import", self.dumps(**{NOTES: DUMP}))
        self.install("backup", request(NOTES, "/asked", "r--"))
        self.assertEqual(
            [rule["path"] for rule in self.rules("--origin", "imported")], ["/old/", "/old/"]
        )
        self.cli("uninstall", "backup")
        self.assertFalse(self.may(BACKUP, "r", NOTES, "/asked"))
        for _ in "group rule", "handler":
            self.cli("access", "remove", NOTES, "/old")
        self.assertEqual(self.rules(), [])
        for command in "access", "selector":
            self.cli(command, "clear", NOTES, "--origin", "imported")
        self.assertEqual(
            json.loads(self.cli("export", NOTES).out), {name: {"list": []} for name in DUMP}
        )

    def test_import_does_not_bring_back_what_was_revoked(self):
        self.install("backup", request(NOTES, "/asked", "r--"))
        self.cli("revoke", "backup")
        self.assertEqual(self.json("import", self.dumps(**{NOTES: DUMP}))["skipped"], 1)
        self.assertFalse(self.may(BACKUP, "r", NOTES, "/asked"))

    def test_a_bad_dump_names_file_and_entry_and_nothing_is_imported(self):
        for access in {"Default": 1 << 18}, {"Specified": {"access": 4}}, {}, "handler?":
            folder = self.dumps(
                **{
                    NOTES: DUMP,
                    OTHER: {
                        "access": {
                            "list": [DUMP["access"]["list"][0], {"path": "/a/", "access": access}]
                        }
                    },
                }
            )
            last = self.json("import", folder, status=1)["diagnostics"][-1]
            self.assertTrue(
                last["file"].endswith(f"{OTHER}.json") and "entry 2 of `access`" in last["message"],
                last,
            )
            self.assertFalse(self.root.exists())
        self.refused("bad-id", "import", self.write("whose.json", "{}"))
        self.refused("file-missing", "import", "absent")
        self.assertEqual(self.codes("import", "fixtures"), ["file-missing"])
