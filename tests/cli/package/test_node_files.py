"""A node project's dot files, and the files that its package manager reads."""

import json

from tests.support.archives import files_of
from tests.support.harness import Case, write_files
from tests.support.ids import app_id
from tests.support.keys import Identity

LOCK_FILES = "package-lock.json", "npm-shrinkwrap.json", "yarn.lock", "pnpm-lock.yaml"
LOCK_FILES += ("pnpm-workspace.yaml",)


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

    def packing(self, items, files, **fields):
        project = self.project(files=files, **fields)
        manifest = json.loads((project / "cyfs.config.json").read_text())
        manifest["service"]["pack"] += items
        return write_files(project, {"cyfs.config.json": json.dumps(manifest)})

    def test_the_dot_files_that_pack_names_are_installed_and_packed(self):
        kept = [".next/server/a.js", ".npmrc", "src/.well-known/a", "src/.b/c/d"]
        dropped = [".next/.cache/a", ".next/.env", "src/.b/e", ".other/a"]
        items = [".\\.next", ".npmrc", "src/.well-known", "src/.b/c"]
        project = self.packing(items, dict.fromkeys(kept + dropped, ""))
        self.cli("pack", project, "--output", "a.zip")
        for package, named in (project, [".next/.cache"]), ("a.zip", []):
            self.assertEqual(self.left_out(package), named)
            self.assertEqual(
                [it for it in kept + dropped if f"service/{it}" in self.installed()], kept
            )

    def test_a_signature_from_a_release_that_left_them_out_holds(self):
        owner = Identity(self.dir / ".cyfs_profile")
        app = app_id("notes", owner.id)
        web = {"folder": ".output/public"}
        project = self.packing([".output"], {".output/public/a": ""}, app_id=app, web=web)
        earlier = json.dumps(owner.envelope(owner.statement(files_of(project))))
        write_files(project, {"decapp.sig": earlier, ".output/a": "", "pnpm-workspace.yaml": ""})
        self.assertEqual(self.left_out(project), [".output", "pnpm-workspace.yaml"])
        self.assertFalse((self.root / "app" / app / ".output").exists())

        self.cli("sign", project)
        self.assertEqual(self.left_out(project), [])
        self.assertTrue((self.root / "app" / app / ".output/a").exists())
        write_files(project, {".output/b": ""})
        self.refused("bad-signature", "install", project, naming=".output/b")
