"""Fails the allocations of the project's own code in turn, once for each chain of callers."""

import gzip
import json
import re
import shutil

from tests.support.archives import cyfs_zip, files_of, tar_bytes, zip_bytes
from tests.support.harness import BUILD, grant, remove, request, sample
from tests.support.ids import FILE, NOTES, OTHER
from tests.support.keys import Identity
from tests.support.settings import write_settings
from tests.support.syncing import DUMP, Syncing


class Starving(Syncing):
    finds_leaks = False  # the starved programs count their own

    def setUp(self):
        super().setUp()
        self.configure(
            f"aliases: {{other: &id {OTHER}, twin: *id}}\n"
            "requests: [{app: system, path: /a, action: deny}]"
        )
        # Every command starts as `list` does, and one test is enough for that.
        self.tried = set()
        if "test_starting" not in self.id():
            listing = self.execute([BUILD / "tests/starved_decapp", "--root", self.root, "list"])
            self.first_of_each_chain(listing.err)

    def first_of_each_chain(self, output):
        """The numbers of the allocations whose callers this test has not tried yet."""
        numbers = []
        for number, chain in re.findall(r"allocation (\d+) by (\w+)", output):
            numbers += [int(number)] * (chain not in self.tried)
            self.tried.add(chain)
        self.assertTrue(numbers)
        return numbers

    def starve(self, *args, status=0, program="decapp", **options):
        """Each run ends as an unstarved one does, or says that memory ran out."""
        command = [
            BUILD / f"tests/starved_{program}",
            *(["--root"] if program == "decapp" else []),
            self.root,
            *args,
        ]
        before = shutil.copytree(self.root, self.dir / "before", symlinks=True)
        old = self.stored()
        unstarved = self.execute(command, status, **options)
        self.assertIn("leaked=0", unstarved.err)
        new = now = self.stored()
        for number in sample(self.first_of_each_chain(unstarved.err)):
            if now != old:
                remove(self.root)
                shutil.copytree(before, self.root, symlinks=True)
            env = {**self.env, "FAIL_ALLOCATION": str(number)}
            done = self.execute(command, None, env=env, **options)
            about = f"{args}, allocation {number}: {done.returncode}\n{done.err}"
            self.assertIn("leaked=0", done.err, about)
            ran_out = done.returncode == (4 if program == "decapp" else 5)
            self.assertTrue(
                "memory" in done.out + done.err if ran_out else done.returncode == status, about
            )
            now = self.stored() if new != old else old
            if new != old and program != "guard":
                self.assertIn(now, [old, new] if ran_out else [new], about)
        self.cli("verify")
        remove(before)

    def version(self, number):
        acl = f"// old\n{grant(f'/v{number}')}{request('other', '/r', 'r--')}[self.link]\nl = 'a'"
        return self.project(
            acl=acl, version=str(number), service={"install": "true x", "executable": "src/main.js"}
        )

    def test_starting(self):
        self.starve("list")

    def test_a_first_install(self):
        self.starve(
            "install",
            self.write("a.tgz", tar_bytes(files_of(self.fixtures / "notes"), compression="gz")),
        )

    def test_an_upgrade(self):
        self.cli("install", self.version(1), "--yes")
        self.cli("revoke", "notes")
        self.starve("install", self.version(2), "--yes", "--run-scripts", "--format", "json")

    def test_a_rollback_and_an_uninstall(self):
        for number in 1, 2:
            self.cli("install", self.version(number), "--yes")
        self.starve("rollback", "notes", "--yes")
        self.starve("uninstall", NOTES)

    def test_an_apps_settings(self):
        (self.dir / "link").symlink_to("/var")
        folders = [{"host": self.dir / "link", "at": "/a", "write": True}]
        write_settings(self.root, folders=folders, env={"A": "b"}, groups=[4321], memory="1G")
        self.cli("install", "fixtures/notes")
        self.starve("show", "notes")

    def test_reviewing(self):
        packed = self.write("a.zip", zip_bytes({"service/a-b-c.zip": cyfs_zip({"a": ""})}))
        self.starve(
            "validate",
            packed,
            "fixtures/invalid/misspelt-condition.cfg",
            "--format",
            "sarif",
            status=1,
        )
        self.starve(
            "diff",
            "fixtures/notes/acl.cfg",
            "fixtures/notes-wider.cfg",
            "--format",
            "markdown",
            status=1,
        )

    def test_signing_and_a_signed_install(self):
        folder = self.project(app_id=None)
        self.starve("pack", folder, "--key", Identity(self.dir / "key").stem, "--output", "a.zip")
        self.starve("sign", folder, "--key", Identity(self.dir / "rsa", 2048).stem)
        inner = zip_bytes(files_of(folder))
        self.starve("install", self.write("a.zip", zip_bytes({"a.zip": inner})))

    def test_explaining_and_reporting(self):
        self.configure("")
        self.cli("install", "fixtures/notes")
        self.cli("install", "fixtures/backup", "--yes")
        for args in [], ["--format", "json"], ["--suggest", "backup"]:
            self.starve("explain", "fixtures/gateway.log", *args)
        log = gzip.compress((self.fixtures / "gateway.log").read_text().encode("utf-16"))
        self.starve("explain", "-", input=log)
        self.starve("report")
        self.starve("diff", self.project(), self.project(service={"start": "a"}))

    def test_expectations(self):
        self.starve("test", "fixtures/permissions.yaml", "--format", "junit")
        notes = self.project(app_id=None).name
        tests = "tests: [{app: a, path: /notes, from: {app: b}, deny: r}]"
        file = self.write("t.yaml", f"apps: {{a: {notes}, b: fixtures/backup}}\n{tests}")
        self.starve("test", file, "--format", "github", status=1)

    def test_a_lock_file_and_a_list_of_files(self):
        files = {"src/a.js": "add_access()", ".gitignore": "a.js"}
        app = self.project(acl=grant("/a") + request(OTHER, "/b", "r--"), files=files)
        self.execute(["git", "init", app])
        self.starve("diff", "--lock", "--update", app)
        self.starve("pack", app, "--list")
        self.starve("validate", app)

    def test_rules_and_decisions(self):
        self.configure("")
        self.cli("install", "fixtures/notes")
        self.cli("install", "fixtures/backup", "--defer")
        self.starve("check", "notes", "/notes", "--from-app", "backup", status=1)
        self.starve("report")
        self.starve(
            "selector", "add", "notes", "!(obj_type == 1)", "--access", "r", "--dec-id", OTHER
        )
        self.starve("object", "put", "notes", FILE)
        self.starve(
            "check",
            "--batch",
            self.write("q", json.dumps({"app": "notes", "object": FILE, "access": "r"})),
        )
        self.starve("revoke", "backup")
        for args in (
            ["log"],
            ["show", "notes"],
            ["rules", "--format", "dot"],
            ["verify"],
            ["export", "--dir", "out"],
        ):
            self.starve(*args)

    def test_import_and_sync(self):
        self.starve("import", self.write(f"{NOTES}.json", json.dumps(DUMP)))
        self.configure(f"stack: {self.stack.url}")
        self.starve("sync", "--all")

    def test_the_library(self):
        self.starve("fixtures/notes", "notes", program="guard")

    def test_a_plan_of_the_librarys(self):
        self.configure("")
        package = self.project(acl=request("system", "/r", "r--"), service={"install": "true"})
        self.starve(0, 0, "install", package, program="planner", input=b"1\n")
