"""What each layout of a package installs, and how its manifest is read."""

import json
import os
import shutil

from tests.support.archives import cyfs_zip, zip_bytes
from tests.support.harness import Case, grant, write_files
from tests.support.ids import BACKUP, NOTES, OTHER, OWNER, SYSTEM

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
        return self.portable_project(parts=service)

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
            (None, {"pack": [".\\src\\main.js"], "notes": 1}),
        ]:
            with self.subTest(service):
                self.assertEqual(
                    self.codes("validate", self.edited(**service)), [code] if code else []
                )
        misspelt = self.edited(app_acl_config={"defualt": "acl.cfg"})
        self.assertEqual(self.codes("validate", misspelt), ["unknown-key", "not-portable"])
        self.assertEqual(
            self.codes("validate", self.portable_project(service={"executable": ["absent"]})),
            ["file-missing"],
        )

    def test_what_is_named_and_not_installed_is_a_warning(self):
        no_package_json = self.portable_project()
        (no_package_json / "package.json").unlink()
        for project in (
            no_package_json,
            write_files(self.edited(app_acl_config={"default": "Acl.cfg"}), {"ACL.cfg": ""}),
            self.portable_project(web={"folder": "src", "entry": "index.html"}),
        ):
            self.assertEqual(self.codes("validate", project), ["file-missing"])
        project = write_files(self.edited(pack=["src", ".hash"]), {".hash": ""})
        self.assertEqual(self.codes("validate", project), ["file-missing", "not-portable"])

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
        self.copy_fixtures()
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
