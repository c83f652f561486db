"""What `validate` and `diff` say of the things that their checks do not cover."""

import json

from tests.support.archives import files_of, tar_bytes, zip_bytes
from tests.support.harness import COMPLETE_SERVICE, LINUX_TARGETS, Case, grant, remove, write_files

CALL = "await stack.root_state_meta_stub().add_access(item);\n"


class Portability(Case):
    def found(self, project, *options, status=0):
        found = self.json("validate", project, "--strict", *options, status=status)["diagnostics"]
        return [it for it in found if it["code"] == "not-portable"]

    def assert_advised(self, project, file, words):
        """It is a note, and a warning under --compat."""
        (note,) = self.found(project)
        self.assertEqual(note["severity"], "note")
        self.assertTrue(note["file"].endswith(file) and note["line"], note)
        self.assertIn(words, note["message"])
        self.assertEqual(
            self.found(project, "--compat", status=1), [{**note, "severity": "warning"}]
        )

    def test_a_complete_project_gets_no_advice(self):
        no_service = {"pack": [], "dist_targets": [], "app_acl_config": {"default": ""}}
        for project in (
            "fixtures/notes",
            "fixtures/backup",
            self.portable_project(parts=no_service, web={"folder": "src"}),
            self.portable_project(
                parts={"app_acl_config": {"default": "acl.cfg", "x": "./acl.cfg"}}
            ),
        ):
            self.assertEqual(self.codes("validate", project, "--compat"), [])

    def test_a_narrow_acl_file_for_one_target_hides_the_default_one_that_cyfs_ships(self):
        for target, own in (LINUX_TARGETS[0], "narrow.cfg"), (LINUX_TARGETS[1], ""):
            parts = {"app_acl_config": {"default": "acl.cfg", target: own}}
            project = self.portable_project(acl=grant("/a"), parts=parts, files={"narrow.cfg": ""})
            (warning,) = self.found(project, status=1)
            self.assertEqual(warning["severity"], "warning")
            self.assertIn(f"only the `default` ACL file, so {target}", warning["message"])
            self.assertEqual(self.codes("install", project, "--strict", "--dry-run"), [])

    def test_each_field_that_the_manifest_needs(self):
        for field in "dist", "web", "service.dist_targets", "service.app_config", "service.pack":
            project = self.portable_project(web={"folder": "src"})
            manifest = json.loads((project / "cyfs.config.json").read_text())
            del manifest["service"]["app_acl_config"]
            del (manifest["service"] if "." in field else manifest)[field.split(".")[-1]]
            write_files(project, {"cyfs.config.json": json.dumps(manifest)})
            self.assert_advised(project, "cyfs.config.json", f"lacks `{field}`")
        self.assertIn("`web`", self.found(self.portable_project(web=None))[0]["message"])

    def test_what_cyfs_pack_leaves_out(self):
        files = {".next/a": "", "own.cfg": '{"min": "*", "max": "*"}'}
        for parts, words in (
            ({"pack": []}, "drops the ACL file"),
            ({"dist_targets": []}, "packs no service"),
            ({"pack": ["src", ".next"]}, "leaves out `.next`"),
            ({"app_dependent_config": {LINUX_TARGETS[0]: "own.cfg"}}, "`default` dependent file"),
        ):
            project = self.portable_project(parts=parts, files=files, web={"folder": "src"})
            self.assert_advised(project, "cyfs.config.json", words)

    def test_each_field_that_package_cfg_needs(self):
        for field in COMPLETE_SERVICE:
            text = json.dumps({name: it for name, it in COMPLETE_SERVICE.items() if name != field})
            project = self.portable_project(files={"service.cfg": text})
            self.assert_advised(project, "service.cfg", f"lacks `{field}`")
        packed = {f"service/{LINUX_TARGETS[0]}.zip": zip_bytes({"package.cfg": text})}
        for package in write_files(self.dir / "dist", packed), self.write("package.cfg", text):
            self.assert_advised(package, "package.cfg", "lacks `status`")


class RulesInCode(Case):
    def places(self, *args, status=0):
        found = self.json(*args, status=status)["diagnostics"]
        return sorted((it["file"], it["line"]) for it in found if it["code"] == "rules-in-code")

    def test_calls_are_found_in_the_packed_source_files_of_the_app_itself(self):
        calls = {
            "src/a.js": "\n\n" + CALL + CALL,
            "src/b.ts": "/* one\r\n * two */\r\nmeta.add_object_meta (\r\n  item)",
            "src/bundle.mjs": "/*! licence */ " + "x('//');" * 20000 + CALL,
            "src/c.py": "# add_access(no)\nmeta.add_access(item)",
            "www/index.html": f"<script>\n{CALL}</script>",
        }
        others = {
            "src/comments.js": f"  // {CALL}/*\n{CALL}*/\n",
            "src/names.js": "my_add_access(1); add_accessor(2); add_object_metas(3); x.add_access;",
            "src/types.d.ts": "add_access(item: Item): void;",
            "src/notes.md": CALL,
            "src/node_modules/cyfs-sdk/index.js": CALL,
            "tools/not-packed.js": CALL,
        }
        project = self.project(files={**calls, **others}, web={"folder": "www"})
        expected = list(zip(calls, (3, 3, 1, 2, 2)))
        files = files_of(project)
        archives = self.write("a.zip", zip_bytes(files)), self.write("a.tar", tar_bytes(files))
        for package in project, *archives:
            self.assertEqual(self.places("validate", package, "--strict"), expected)
            self.assertEqual(self.places("diff", project, package, "--strict"), expected)
        self.assertEqual(self.places("validate", project, "--allow=rules-in-code"), [])
        self.assertEqual(self.places("install", project), [])

    def test_diff_does_not_call_two_versions_the_same_if_it_cannot_know(self):
        old, new = self.project(), self.project(files={"src/open.js": CALL})
        for format in "text", "markdown":
            done = self.cli("diff", old, new, "--format", format)
            self.assertNotIn("allow the same", done.out)
            self.assertIn("its code sets rules too", done.out)
            self.assertRegex(done.err, "src/open.js:1:1\n += help")
        self.assertRegex(self.cli("diff", old, new, "--format=github").out, "::notice .*open.js")
        self.assertIn("allow the same", self.cli("diff", new, old).out)

        packed = {f"service/{LINUX_TARGETS[0]}.zip": zip_bytes({"a.js": CALL})}
        self.assertEqual(
            self.places("diff", old, write_files(self.dir / "dist", packed)), [("a.js", 1)]
        )

    def test_an_app_that_is_only_partly_built_can_still_be_compared(self):
        project = self.portable_project(parts={"pack": ["built", "src"]}, files={"src/a.js": CALL})
        self.assertEqual(self.codes("diff", project, project), ["rules-in-code"])
        remove(project / "src")
        self.assertEqual(self.codes("diff", project, project), [])
