"""Installing, upgrading, rolling back and uninstalling."""

import hashlib
import json
import os
import shutil
import subprocess

from tests.support.archives import cyfs_zip, files_of, zip_bytes
from tests.support.harness import Case, grant, request, specified, tree, write_files
from tests.support.ids import BACKUP, FILE, NOTES, OTHER, OWNER, SYSTEM, app_id

LINUX, ARM = "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"


class Layouts(Case):
    def test_a_project_is_installed_where_cyfs_looks_for_it(self):
        self.cli("install", self.fixtures / "notes")
        moved = self.root.rename(self.dir / "moved")
        for name in (
            f"{NOTES}/src/main.sh",
            f"{NOTES}/package.json",
            f"{NOTES}/package.cfg",
            f"acl/{NOTES}/acl.cfg",
            f"dependent/{NOTES}/dependent.cfg",
        ):
            self.assertTrue((moved / "app" / name).is_file(), name)
        self.assertEqual(
            json.loads((moved / f"app/web2/{NOTES}/1.0.0/web_config.json").read_text()),
            {"entry": "index.html"},
        )
        self.assertTrue((moved / "data/app" / NOTES).is_dir())
        self.cli("verify", "--root", moved)

    def test_dot_files_are_left_out_except_below_node_modules(self):
        self.install(files={"src/.env": "secret", "src/node_modules/.keep": "", "unpacked.txt": ""})
        self.assertEqual(
            [name for name in self.installed() if "/." in name or "unpacked" in name],
            ["service/src/node_modules/.keep"],
        )

    def rust_project(self, targets):
        project = self.project(
            files={f"out/{target}/run": target for target in targets}, service={"executable": "run"}
        )
        manifest = json.loads((project / "cyfs.config.json").read_text())
        manifest["service"].update(
            type="rust",
            pack=["out"],
            dist_targets=[LINUX, ARM],
            app_acl_config={"default": "acl.cfg", ARM: "arm.cfg"},
        )
        return write_files(
            project, {"cyfs.config.json": json.dumps(manifest), "arm.cfg": grant("/arm")}
        )

    def test_a_rust_service_is_the_folder_of_our_target(self):
        project = self.rust_project([LINUX, ARM])
        self.refused("wrong-target", "install", project, "--target", "a-b-c", naming=ARM)
        self.configure(f"target: {ARM}")
        self.cli("install", project)
        self.assertEqual(self.installed()["service/run"][1], ARM.encode())
        self.assertTrue(os.access(self.root / "app" / NOTES / "run", os.X_OK))
        self.assertEqual(self.states(), {"/arm/": "active"})

    def test_validate_checks_every_target(self):
        self.refused("file-missing", "validate", self.rust_project([LINUX]), naming=ARM)

    def packed(self, **more):
        service = cyfs_zip({"package.cfg": '{"version": "2.1"}', "lib/main.js": "x"})
        return {
            "acl/acl.cfg": grant("/a"),
            f"service/{LINUX}.zip": service,
            "web.zip": cyfs_zip({"index.html": ""}),
            **more,
        }

    def test_a_packed_package_takes_its_identity_from_options(self):
        for package in write_files(self.dir / "shop", self.packed()), self.write(
            "shop.zip", zip_bytes(self.packed())
        ):
            shutil.rmtree(self.root, ignore_errors=True)
            self.refused("missing-id", "install", package, "--target", LINUX)
            self.refused("missing-id", "install", package, "--owner", OWNER)
            self.cli("validate", package)
            self.cli("install", package, "--app-id", NOTES, "--target", LINUX)
            self.assertEqual(self.versions(), {"shop": "2.1"})
            files = sorted(
                name for name, (_, content) in self.installed().items() if content is not None
            )
            self.assertEqual(
                files,
                ["acl/acl.cfg", "service/lib/main.js", "service/package.cfg", "web/index.html"],
            )
        self.cli(
            "install",
            package,
            "--owner",
            OWNER,
            "--app-name",
            "other",
            "--app-version",
            "9",
            "--target",
            LINUX,
        )
        self.assertEqual(self.json("show", OTHER)["app"]["version"], "9")

    def test_a_local_repository_installs(self):
        package = write_files(
            self.dir / "local", {"service/main.js": "", "dep/dependent.cfg": "{}", "web/a.html": ""}
        )
        self.cli("install", package, "--app-id", NOTES)
        self.assertEqual(self.versions(), {"local": "0"})
        self.assertIn("dependent/dependent.cfg", self.installed())

    def test_a_web_only_app_and_an_empty_service_both_install(self):
        package = write_files(self.dir / "site", {"web/index.html": ""})
        self.assertEqual(self.codes("install", package, "--app-id", NOTES), [])
        (package / "service").mkdir()
        self.assertEqual(self.codes("install", package, "--app-id", BACKUP), [])
        self.assertFalse(os.path.lexists(self.root / "app" / BACKUP))
        rules_alone = write_files(self.dir / "rules", {"acl/acl.cfg": grant("/a")})
        self.assertEqual(self.codes("install", rules_alone, "--app-id", OTHER), ["empty-package"])

    def test_what_fits_no_layout_is_named(self):
        self.refused("not-a-package", "install", write_files(self.dir / "x", {"README": ""}))
        self.refused(
            "not-a-package",
            "validate",
            write_files(self.dir / "y", self.packed(**{"web/a": ""})),
            naming="both",
        )
        self.refused("file-missing", "install", "absent")


class Manifests(Case):
    def edited(self, **service):
        project = self.project()
        manifest = json.loads((project / "cyfs.config.json").read_text())
        manifest["service"].update(service)
        return write_files(project, {"cyfs.config.json": json.dumps(manifest)})

    def test_bad_fields_are_errors(self):
        for code, fields in [
            ("bad-version", {"version": "../1"}),
            ("bad-value", {"version": 1}),
            ("bad-value", {"config_version": 2}),
            ("bad-id", {"app_id": "x"}),
            ("wrong-id-kind", {"app_id": OWNER}),
            ("reserved-id", {"app_id": SYSTEM}),
            ("missing-field", {"app_name": None}),
            ("bad-value", {"app_name": "a\x1b[2J"}),
            ("file-missing", {"web": {"folder": "www"}}),
            ("bad-path", {"web": {"folder": "a/../../www"}}),
            ("bad-value", {"service": {"install": "a 'b"}}),
            ("duplicate-key", {"app_acl_config": "acl.cfg"}),
            ("bad-value", {"app_name": "a\0b"}),
        ]:
            with self.subTest(fields):
                self.refused(code, "install", self.project(**fields))
        for code, service in [
            ("file-missing", {"pack": ["dist"]}),
            ("file-missing", {"app_config": {"default": "x"}}),
            ("bad-value", {"type": "go"}),
            ("missing-field", {"type": None}),
            ("bad-path", {"pack": ["/etc"]}),
            ("bad-value", {"app_acl_config": {"default": "src"}}),
            ("limit", {"dist_targets": ["a"] * 65}),
            ("duplicate-key", {"app_config": {"default": "", "Default": ""}}),
            ("bad-value", {"type": "rust", "dist_targets": ["../.."]}),
        ]:
            with self.subTest(service):
                self.refused(code, "validate", self.edited(**service))

    def test_loose_fields_are_warnings(self):
        for code, service in [
            ("file-missing", {"app_acl_config": {"default": "absent.cfg"}}),
            ("file-case", {"app_acl_config": {"default": "ACL.cfg"}}),
            ("not-portable", {"app_acl_config": "acl.cfg"}),
            ("unknown-key", {"app_acl_confg": {}}),
            ("unknown-key", {"app_acl_config": {"defualt": "acl.cfg"}}),
            (None, {"pack": [".\\src\\main.js"], "notes": 1}),
        ]:
            with self.subTest(service):
                self.assertEqual(
                    self.codes("validate", self.edited(**service)), [code] if code else []
                )
        self.assertEqual(
            self.codes("validate", self.project(service={"executable": ["absent"]})),
            ["file-missing"],
        )

    def test_what_is_named_and_not_installed_is_a_warning(self):
        no_package_json = self.project()
        (no_package_json / "package.json").unlink()
        for project in (
            no_package_json,
            write_files(self.edited(pack=["src", ".env"]), {".env": ""}),
            write_files(self.edited(app_acl_config={"default": "Acl.cfg"}), {"ACL.cfg": ""}),
            self.project(web={"folder": "src", "entry": "index.html"}),
        ):
            self.assertEqual(self.codes("validate", project), ["file-missing"])

    def test_an_acl_file_may_be_named_at_the_top_level(self):
        manifest = {
            "app_name": "notes",
            "version": "1",
            "app_id": NOTES,
            "app_acl_config": {"default": "a"},
            "size": 1.5,
        }
        write_files(
            self.dir / "outer/inner", {"cyfs.config.json": json.dumps(manifest), "a": grant("/a")}
        )
        self.assertEqual(self.codes("install", "outer/"), ["not-portable", "empty-package"])
        self.assertEqual(self.states(), {"/a/": "active"})

    def test_the_stack_version_is_enforced_when_it_is_configured(self):
        self.write("fixtures/notes/dependent.cfg", '{"min": "1.1.0.9", "max": "1.2"}')
        for version, status in ("1.1.0.8", 1), ("1.1.0.10", 0), ("1.2.0", 0), ("1.2.0.1", 1):
            self.configure(f"stack_version: {version}")
            self.assertEqual(
                self.codes("validate", "fixtures/notes", status=status), ["stack-version"] * status
            )

    def test_one_run_reports_the_problems_of_every_file(self):
        project = self.project(
            acl="[slef.access]\n[self.access]\na = 'x'", version="..", service={"start": 1}
        )
        found = self.json("install", project, status=1)["diagnostics"]
        self.assertEqual(
            [(item["file"], item["code"]) for item in found],
            [
                ("cyfs.config.json", "bad-version"),
                ("acl.cfg", "unknown-section"),
                ("acl.cfg", "bad-access"),
                ("service.cfg", "bad-value"),
            ],
        )
        self.assertFalse(self.root.exists())


class Identity(Case):
    def test_all_sources_of_the_id_must_agree(self):
        project = self.project()
        self.refused("id-mismatch", "install", project, "--app-id", BACKUP)
        self.refused(
            "id-mismatch", "install", self.project("other", app_id=NOTES), "--owner", OWNER
        )
        self.refused("bad-value", "install", project, "--app-name", "else")
        self.cli("install", project, "--app-id", NOTES, "--owner", OWNER)
        self.cli("install", self.project("笔记", app_id=None), "--owner", OWNER)
        self.cli("show", app_id("笔记"))

    def test_sha256_pins_an_archive(self):
        archive = self.write("a.zip", zip_bytes(files_of(self.project())))
        self.refused("checksum-mismatch", "install", archive, "--sha256", "0" * 64)
        self.refused("usage", "install", archive, "--sha256", "abc", status=2)
        self.refused("usage", "install", self.project(), "--sha256", "0" * 64, status=2)
        self.cli(
            "install", archive, "--sha256", hashlib.sha256(archive.read_bytes()).hexdigest().upper()
        )

    def test_another_name_needs_replace_and_inherits_no_approval(self):
        self.install(acl=request(OTHER, "/a", "r--"))
        self.cli("access", "add", "notes", "/x", "--access", "r", "--dec-id", BACKUP)
        self.cli("object", "put", "notes", FILE)
        impostor = self.project("impostor", request(OTHER, "/a", "r--"), app_id=NOTES)
        self.refused("name-mismatch", "install", impostor, "--yes")
        self.refused("consent-needed", "install", impostor, "--replace", status=3)
        self.assertIn("data-kept", self.cli("install", impostor, "--replace", "--defer").err)
        self.assertEqual(self.states(), {"/a/": "pending"})
        self.refused("not-found", "object", "show", NOTES, FILE)
        self.refused("not-found", "rollback", NOTES)

    def test_a_shared_name_lists_both_ids(self):
        self.install()
        self.install(app_id=OTHER)
        self.assertIn(
            NOTES, self.refused("ambiguous-app", "uninstall", "notes", naming=OTHER)["message"]
        )

    def test_a_name_is_matched_exactly_and_a_near_miss_suggested(self):
        self.install()
        self.refused("not-installed", "uninstall", "Notes", naming="did you mean `notes`?")

    def test_an_app_named_system_is_not_shown_as_the_system(self):
        self.install("system", grant("/a"))
        self.assertIn(f"On {app_id('system')}:", self.cli("rules").out)


class Lifecycle(Case):
    def test_validate_a_dry_run_and_readers_create_nothing(self):
        project = self.project(acl=request(OTHER, "/a", "r--"))
        before = tree(self.dir)
        self.cli("validate", project)
        self.assertTrue(self.json("install", project, "--dry-run")["needs_consent"])
        self.assertIn("dry run", self.cli("install", project, "--dry-run").out)
        self.cli("install", project, status=3)
        for command in "list", "rules", "log", "verify":
            self.cli(command)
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
