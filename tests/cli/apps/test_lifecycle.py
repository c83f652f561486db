"""Installing, upgrading, rolling back and uninstalling."""

import os
import shutil
import subprocess

from tests.support.harness import Case, grant, request, specified, tree, write_files
from tests.support.ids import BACKUP, NOTES, OTHER


class Lifecycle(Case):
    def test_validate_a_dry_run_and_readers_create_nothing(self):
        project = self.project(acl=request(OTHER, "/a", "r--"))
        before = tree(self.dir)
        self.cli("validate", project)
        self.assertTrue(self.json("install", project, "--dry-run")["needs_consent"])
        self.assertIn("dry run", self.cli("install", project, "--dry-run").out)
        self.cli("install", project, status=3)
        for command in "list", "rules", "log":
            self.cli(command)
        self.cli("verify", status=1)
        self.cli("uninstall", NOTES, status=1)
        self.cli("check", NOTES, "/a", status=1)
        self.assertEqual(tree(self.dir), before)

    def test_the_same_package_again_changes_nothing(self):
        project = self.project(acl=request(OTHER, "/a", "r--"))
        self.cli("install", project, "--yes")
        before = self.state()
        self.assertIn("already installed", self.cli("install", project).out)
        self.assertEqual(self.state(), before)
        write_files(project, {"src/main.js": "other contents, the same version"})
        self.assertEqual(self.json("install", project)["action"], "upgrade")

    def test_an_upgrade_drops_rules_and_rollback_returns_files_and_rules(self):
        web = {"files": {"www/index.html": ""}, "web": {"folder": "www"}}
        self.install(acl=grant("/old") + request(OTHER, "/a", "r--"), **web)
        first = self.installed()
        kept = write_files(self.root, {f"data/app/{NOTES}/db": "", f"log/app/{NOTES}/old.log": ""})
        self.install(acl=grant("/new"), version="2", **web)
        self.assertEqual(self.states(), {"/new/": "active"})
        self.assertEqual(os.listdir(self.root / "app/web2" / NOTES), ["2"])
        self.refused("consent-needed", "rollback", "notes", status=3)
        self.cli("rollback", "notes", "--yes")
        self.assertEqual((self.installed(), self.versions()), (first, {"notes": "1"}))
        self.assertEqual(self.states(), {"/old/": "active", "/a/": "active"})
        self.assertEqual(len(list(kept.glob(f"*/app/{NOTES}/*"))), 2)

    def test_a_lower_version_is_called_a_downgrade(self):
        self.install(version="2.9.0")
        for version, lower in ("2.10.0", False), ("2.10.0-rc1", True), ("v2.9", True), ("x", False):
            project = self.project(version=version)
            self.assertEqual("Downgrade" in self.cli("install", project, "--dry-run").out, lower)
            self.assertEqual(self.json("install", project)["downgrade"], lower)

    def test_long_lists_are_cut_short_but_never_what_needs_consent(self):
        def many(entry):
            return "".join(f"p{i} = {entry}\n" for i in range(50))

        acl = (
            "[self.access]\n"
            + many("'rwxrwxrwx---rwxr--'")
            + "[system.specified]\n"
            + many("{access = 'r--'}")
        )
        said = self.cli("install", self.project(acl=acl), status=3).out
        self.assertEqual((said.count("and 10 more"), said.count("needs consent")), (1, 50))
        self.install(acl=acl)
        self.assertIn("and 42 more", self.cli("rules", "--format", "dot").out)
        self.assertIn("and 10 more", self.cli("revoke", "notes").out)
        self.assertIn("Nothing to change", self.cli("revoke", "notes").out)
        revoked = [rule["id"] for rule in self.rules("--state", "revoked")]
        self.assertEqual(len(self.json("approve", "notes", *revoked)["changes"]), 50)

    def test_only_two_generations_are_kept(self):
        for version in "123":
            self.install(version=version)
        self.assertEqual(sorted(os.listdir(self.root / "store" / NOTES)), ["2", "3", "current"])

    def test_uninstall_revokes_its_rules_and_lists_those_that_name_it(self):
        self.install(acl=specified("/for-backup", "r--", BACKUP))
        self.install(
            "backup", grant("/b") + request(NOTES, "/a", "r--") + request("system", "/s", "r--")
        )
        self.install("other", request(BACKUP, "/c", "r--"))
        self.cli("access", "add", "backup", "/runtime", "--access", "r", "--dec-id", "other")
        self.assertIn('declared by "other"', self.cli("uninstall", "backup", "--dry-run").out)
        naming = self.json("uninstall", "backup")["still_naming"]
        self.assertEqual(sorted(rule["path"] for rule in naming), ["/c/", "/for-backup/"])
        self.assertEqual(sorted(self.states()), ["/c/", "/for-backup/"])
        self.refused("not-installed", "uninstall", BACKUP)

    def test_data_goes_only_with_purge(self):
        self.install()
        data = self.write(f"root/data/app/{NOTES}/db", "precious")
        self.cli("uninstall", "notes")
        self.assertTrue(data.exists())
        self.cli("uninstall", NOTES, "--purge")
        self.assertEqual(list(self.root.rglob(NOTES)), [])

    def test_logs_alone_can_be_purged(self):
        failing = self.project(service={"install": "false"})
        for history in "a failed first install", "an uninstall":
            if history == "an uninstall":
                self.install()
                self.cli("uninstall", NOTES)
            else:
                self.cli("install", failing, "--run-scripts", status=4)
            shutil.rmtree(self.root / "data", ignore_errors=True)
            self.assertEqual(list(self.root.rglob(NOTES)), [self.root / "log/app" / NOTES])
            self.cli("uninstall", NOTES, "--purge")
            self.assertEqual(list(self.root.rglob(NOTES)), [])
        self.refused("not-installed", "uninstall", NOTES, "--purge")
        self.cli("access", "add", "system", "/a", "--access=r", "--dec-id", NOTES)
        self.refused("not-installed", "uninstall", "system", "--purge")

    def test_uninstall_succeeds_while_a_process_works_in_the_app(self):
        self.install(acl=grant("/a"))
        with subprocess.Popen(["cat"], cwd=self.root / "app" / NOTES, stdin=subprocess.PIPE):
            self.cli("uninstall", "notes")
        self.assertEqual(self.rules(), [])

    def test_what_decapp_did_not_create_is_never_replaced(self):
        foreign = self.write(f"root/app/{NOTES}/main.js", "from app-manager")
        self.refused("path-taken", "install", self.project(), naming=f"app/{NOTES}")
        shutil.rmtree(foreign.parent)
        self.install()
        foreign.parent.unlink()
        self.write(foreign, "again")
        self.assertEqual(self.codes("verify", status=1), ["path-taken"])
        self.cli("uninstall", "notes", "--purge")
        self.assertEqual(foreign.read_text(), "again")

    def test_verify_names_damage_and_a_reinstall_repairs_it(self):
        project = self.project(files={"src/a": "a", "src/b": "b"})
        (project / "src/link").symlink_to("a")
        self.cli("install", project)
        source = self.root / "app" / NOTES / "src"
        write_files(source, {"a": "changed", "extra": "is fine"})
        (source / "b").unlink()
        (source / "main.js").chmod(0o777)
        self.assertEqual(self.codes("verify", "notes", status=1), ["damaged"] * 3)
        self.assertEqual(self.json("install", project)["action"], "reinstall")
        self.cli("verify")
        self.install(version="2")
        shutil.rmtree(self.root / "store" / NOTES / "2")
        self.refused("damaged", "rollback", "notes")

    def test_log_says_who_changed_which_rules(self):
        self.install()
        self.install("backup", request(NOTES, "/a", "r--"))
        self.cli("revoke", "backup")
        self.cli("uninstall", "backup")
        events = self.json("log", BACKUP)["events"]
        changes = [
            (event["action"], rule["change"], rule["state"])
            for event in events
            for rule in event["changes"]
        ]
        self.assertEqual(
            changes,
            [
                ("install", "added", "active"),
                ("revoke", "changed", "revoked"),
                ("uninstall", "removed", "revoked"),
            ],
        )
        self.assertEqual(events[0]["user"], self.execute(["id", "-un"]).out.strip())
        self.assertEqual(len(self.json("log", "notes")["events"]), 4)
        self.assertIn("/a/ of notes", self.cli("log").out)

    def test_log_says_what_a_changed_rule_was_before(self):
        self.install(acl=grant("/a") + specified("/b/c", "---", BACKUP))
        self.cli("install", self.project("backup", request(NOTES, "/b", "r--")), "--defer")
        self.cli("approve", "backup")
        self.install(acl=grant("/a", "rw-"), version="2")  # which uncovers backup's request
        changed = [line for line in self.cli("log", "backup").out.split("\n") if "~" in line]
        for line, end in zip(
            changed,
            [
                "backup may read from anywhere (was pending)",
                "(was: any other app may read from this zone and friends' zones; the app itself"
                " may read, write and call from friends' zones)",
                "backup asks to read from anywhere [pending] (was active)",
            ],
            strict=True,
        ):
            self.assertTrue(line.endswith(end), changed)

    def test_show_has_a_table_of_who_can_do_what(self):
        self.install(
            acl=grant("/a") + request(OTHER, "/b", "r--") + "[self.link]\n'/l' = '/a'",
            service={"start": "node x"},
        )
        shown = self.cli("show", "notes").out
        self.assertRegex(shown, r"r-- +r-- +r-- +--- +/a/ for other apps")
        for text in "node x", "is a link to /a/", f"/b/ of {OTHER}":
            self.assertIn(text, shown)
        self.assertRegex(self.cli("list").out, f"notes +1 +{NOTES}")
