"""`validate`: its messages and its output formats."""

import json

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, request
from tests.support.ids import FRIEND, OTHER

TYPO = "fixtures/invalid/misspelt-condition.cfg"


class Validate(Case):
    def test_a_message_shows_the_source_line_and_the_fix(self):
        self.write("acl.cfg", '[self.specified]\n"/笔记"\t= {access = "-w-", dec = "x"}\n')
        self.assertEqual(
            self.cli("validate", "acl.cfg", status=1).err.splitlines(),
            [
                "error[unknown-key]: `dec` is not a field of a specified rule",
                "  --> acl.cfg:2:26",
                "   |",
                ' 2 | "/笔记"    = {access = "-w-", dec = "x"}',
                "   |                               ^^^",
                "   = help: did you mean `dec_id`?",
            ],
        )

    def test_several_packages_are_judged_one_by_one(self):
        found = self.json("validate", TYPO, "fixtures/notes", status=1)["packages"]
        self.assertEqual([package["valid"] for package in found], [False, True])

    def test_a_lone_manifest_needs_nothing_built(self):
        project = self.project(acl=grant("/a"))
        (project / "src/main.js").unlink()
        (project / "src").rmdir()
        self.refused("file-missing", "validate", project, naming="build")
        self.cli(
            "validate",
            project / "cyfs.config.json",
            "fixtures/notes/service_package.cfg",
            "fixtures/notes/dependent.cfg",
        )
        self.write(project / "acl.cfg", "[slef]")
        self.refused("unknown-section", "validate", project / "cyfs.config.json")

    def test_strict_fails_on_warnings_that_are_not_allowed(self):
        project = self.project(acl="// comment")
        for command in "validate", "install":
            self.refused("strict", command, project, "--strict")
            self.assertEqual(
                self.codes(command, project, "--strict", "--allow", "not-portable"), []
            )
        self.refused("strict", "diff", project, project, "--strict")
        self.refused("unknown-key", "validate", TYPO, "--allow", "unknown-key")
        self.refused(
            "usage", "validate", project, "--allow", "not-portabel", status=2, naming="not-portable"
        )

    def test_annotations_are_relative_to_the_working_folder(self):
        project = self.project(acl="\n[slef]").rename(self.dir / "a,b")
        for given, folder, file in (
            (project, self.dir, "a%2Cb/acl.cfg"),
            (".", project, "acl.cfg"),
            (project, project / "src", "../acl.cfg"),
        ):
            said = self.cli("validate", given, "--format", "github", status=1, cwd=folder).out
            self.assertTrue(
                said.startswith(f"::error file={file},line=2,col=2,title=unknown-section::"), said
            )
            report = json.loads(
                self.cli("validate", given, "--format", "sarif", status=1, cwd=folder).out
            )
            place = report["runs"][0]["results"][0]["locations"][0]["physicalLocation"]
            self.assertEqual(
                (place["artifactLocation"]["uri"], place["region"]["startLine"]), (file, 2)
            )
        archive = self.write("a.zip", zip_bytes(files_of(project)))
        self.assertIn(
            "file=a.zip,title=unknown-section::acl.cfg:2: ",
            self.cli("validate", archive, "--format", "github", status=1).out,
        )

    def test_a_packages_text_starts_no_command_and_moves_no_cursor(self):
        project = self.project(acl='["x\\n::error::%0A\\u001b[2J\\u202e"]\n# \x1b[2J')
        said = self.cli("validate", project, "--format", "github", status=1).out
        self.assertEqual(len(said.splitlines()), 2)
        self.assertNotIn("%0A", said)
        for style in "text", "json", "github", "sarif":
            done = self.cli("validate", project, "--format", style, status=1)
            self.assertNotRegex(done.out + done.err, "[\x1b\u202e]")

    def test_each_sarif_result_has_a_file_and_a_line_and_doubled_braces(self):
        inside = zip_bytes(files_of(self.project(acl='"{0}" = 1')))
        self.copy_fixtures()
        packages = [self.write("a.zip", inside), self.write("b.pdf", "%PDF"), "fixtures/seeds"]
        report = json.loads(self.cli("validate", *packages, "--format=sarif", status=1).out)
        results = report["runs"][0]["results"]
        self.assertEqual(
            [result["locations"][0]["physicalLocation"] for result in results],
            [
                {"artifactLocation": {"uri": uri}, "region": {"startLine": 1}}
                for uri in ("a.zip", "b.pdf", "fixtures/seeds")
            ],
        )
        self.assertIn("`{{0}}`", results[0]["message"]["text"])

    def test_a_flood_of_errors_is_cut_short(self):
        found = self.json(
            "validate",
            self.write("a.cfg", "[self.access]\n" + "".join(f"a{i} = 1\n" for i in range(1500))),
            status=1,
        )
        self.assertEqual((len(found["diagnostics"]), found["diagnostics_omitted"]), (1000, 500))


class Notes(Case):
    def test_a_request_with_no_zone_condition(self):
        project = self.portable_project(acl=request("system", "/a", "r--"))
        (note,) = self.json("validate", project, "--strict")["diagnostics"]
        self.assertEqual(
            (note["severity"], note["code"], note["file"], note["line"]),
            ("note", "unbounded-request", "acl.cfg", 2),
        )
        self.assertIn("note[unbounded-request]", self.cli("validate", project).err)
        self.assertRegex(self.cli("validate", project, "--format=github").out, "^::notice file=")
        report = json.loads(self.cli("validate", project, "--format=sarif").out)
        self.assertEqual(report["runs"][0]["results"][0]["level"], "note")
        self.assertEqual(self.codes("validate", project, "--allow", "unbounded-request"), [])
        self.assertEqual(self.codes("install", project, "--strict", "--yes"), [])
        for acl in (
            request(OTHER, "/a", "r--", ', zone_category = "other-zone"'),
            request(OTHER, "/a", "r--", f', zone = "{FRIEND}"'),
            request(OTHER, "/a", "---"),
            f'[self.specified]\n"/a" = {{access = "r--", dec_id = "{OTHER}"}}',
        ):
            self.assertEqual(self.codes("validate", self.portable_project(acl=acl)), [], acl)
