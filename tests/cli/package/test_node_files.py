"""The files beside a node project's manifest that its package manager reads."""

import json

from tests.support.archives import files_of
from tests.support.harness import Case, write_files
from tests.support.ids import app_id
from tests.support.keys import Identity

LOCK_FILES = "package-lock.json", "npm-shrinkwrap.json", "yarn.lock", "pnpm-lock.yaml"


class NodeFiles(Case):
    def left_out(self, project):
        found = self.json("install", project)["diagnostics"]
        self.assertEqual({item["code"] for item in found} - {"left-out"}, set())
        return sorted(item["message"].split("`")[1] for item in found)

    def test_lock_files_are_installed(self):
        self.assertEqual(self.left_out(self.project(files={it: it for it in LOCK_FILES})), [])
        for name in LOCK_FILES:
            self.assertEqual(self.installed()[f"service/{name}"][1], name.encode())

    def test_what_is_dropped_is_named(self):
        project = self.project(files={".npmrc": "", "src/.npmrc": "", ".gitignore": ""})
        (project / "yarn.lock").symlink_to("../yarn.lock")
        self.assertEqual(self.left_out(project), [".npmrc", "src/.npmrc", "yarn.lock"])
        names = ["package.cfg", "package.json", "src", "src/main.js"]
        installed = sorted(name for name in self.installed() if name.startswith("service/"))
        self.assertEqual(installed, [f"service/{name}" for name in names])

    def test_a_lock_file_is_installed_only_if_the_signature_lists_it(self):
        owner = Identity(self.dir / ".cyfs_profile")
        app = app_id("notes", owner.id)
        project = self.project(app_id=app)
        earlier = json.dumps(owner.envelope(owner.statement(files_of(project))))
        write_files(project, {"decapp.sig": earlier, "package-lock.json": "{}"})
        installed = self.root / "app" / app / "package-lock.json"
        self.assertEqual(self.left_out(project), ["package-lock.json"])
        self.assertEqual(self.json("list")["apps"][0]["signed_by"], owner.id)
        self.assertFalse(installed.exists())

        self.cli("sign", project)
        self.assertEqual((self.left_out(project), installed.read_text()), ([], "{}"))
        write_files(project, {"package-lock.json": "[]"})
        self.refused("bad-signature", "install", project, naming="package-lock.json")
