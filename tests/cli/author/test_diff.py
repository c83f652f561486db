"""What authors run in CI: validate's formats, diff, test and the drawing."""

import json
import re
import shlex
from xml.etree import ElementTree

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, request, specified
from tests.support.ids import BACKUP, DEVICE, FRIEND, NOTES
from tests.support.keys import Identity

TYPO = "fixtures/invalid/misspelt-condition.cfg"
HOSTILE = '/<b>&"]]>`|[x](y) @all\\'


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


class Diff(Case):
    def sides(self, old, new):
        return "diff", self.write("old.cfg", old), self.write("new.cfg", new), "--app-id", NOTES

    def test_one_edited_line_is_one_item_with_a_witness_that_check_confirms(self):
        new = grant("/a b", "rwx")
        found = self.json(*self.sides(grant("/a b"), new), status=1)
        self.assertEqual(
            (len(found["widened"]), found["narrowed"], found["widened"][0]["new"]["line"]),
            (1, [], 2),
        )
        said = self.cli(*self.sides(grant("/a b"), new), status=1).out
        self.assertIn("any other app gains write and call from this zone and friends' zones", said)
        witness = shlex.split(said.split("now allowed: decapp")[1].splitlines()[0])
        self.install(acl=grant("/a b"))
        self.cli(*witness, status=1)
        self.install(acl=new)
        self.cli(*witness)

    def test_a_witness_may_need_both_a_zone_and_a_device(self):
        def acl(*zones):
            return "[self.specified]\n" + "".join(
                f'"{path}" = {{access = "{access}", zone = "{zone}"}}\n'
                for path, access, zone in zones
            )

        old, new = acl(("/", "r--", FRIEND), ("/a", "---", DEVICE)), acl(("/", "r--", FRIEND))
        self.assertIn(
            f"--from-zone {FRIEND} --from-device {DEVICE}",
            self.cli(*self.sides(old, new), status=1).out,
        )

    def test_removing_a_denial_widens_and_adding_one_narrows(self):
        denial = specified("/a/b", "---", BACKUP)
        self.assertIn(
            f"{BACKUP} gains read",
            self.cli(*self.sides(grant("/a") + denial, grant("/a")), status=1).out,
        )
        self.assertIn(
            f"{BACKUP} loses read", self.cli(*self.sides(grant("/a"), grant("/a") + denial)).out
        )

    def test_every_target_is_compared(self):
        arm = "aarch64-unknown-linux-gnu"
        old, new = self.project(), self.project(files={"arm.cfg": grant("/")})
        manifest = json.loads((new / "cyfs.config.json").read_text())
        manifest["service"]["app_acl_config"][arm] = "arm.cfg"
        self.write(new / "cyfs.config.json", json.dumps(manifest))
        (item,) = self.json("diff", old, new, status=1)["widened"]
        self.assertEqual((item["targets"], item["new"]["file"]), ([arm], "arm.cfg"))
        self.assertIn(f"(for {arm})", self.cli("diff", old, new, status=1).out)
        self.assertEqual(self.json("diff", new, old)["narrowed"][0]["targets"], [arm])

    def test_changed_commands_are_listed_in_every_layout(self):
        def packed(service):
            inner = zip_bytes({"package.cfg": json.dumps(service)})
            package = zip_bytes({"service/armv7-unknown-linux-gnueabihf.zip": inner})
            return self.write(f"{len(service)}.zip", package)

        for make in packed, lambda service: self.project(service=service):
            sides = make({"start": "a"}), make({"start": "b", "install": ["npm i", "c"]})
            self.assertEqual(
                self.json("diff", *sides)["commands"],
                [
                    {"kind": "install", "targets": None, "old": [], "new": ["npm i", "c"]},
                    {"kind": "start", "targets": None, "old": ["a"], "new": ["b"]},
                ],
            )
            for style in "text", "markdown":
                self.assertIn("npm i", self.cli("diff", *sides, "--format", style).out)

    def test_a_lost_signature_is_listed(self):
        key = Identity(self.dir / "key", 2048)
        old, new = (self.project(app_id=None) for _ in range(2))
        signer = self.json("sign", old, "--key", key.stem)["signed_by"]
        self.assertEqual(self.json("diff", old, new)["signer"], {"old": signer, "new": None})
        self.assertIn("now: unsigned", self.cli("diff", old, new).out)

    def test_of_two_rules_that_widen_neither_hides_the_other(self):
        new = grant("/a") + specified("/a", "r--", BACKUP) + request("system", "/a", "r--")
        found = self.json("diff", self.project(), self.project(acl=new), status=1)["widened"]
        self.assertEqual(len(found), 3)

    def test_another_spelling_changes_nothing_and_links_are_listed_beside(self):
        array = '[self.access]\na = [{group = "OthersDec", access = "r--"}]\n[self.link]\nx = "y"'
        said = self.cli(*self.sides(grant("/a"), array)).out
        self.assertIn("Both versions allow the same", said)
        self.assertIn("/x/ led to itself, and now leads to /y/", said)

    def test_an_invalid_side_is_never_no_change(self):
        self.assertNotIn("widened", self.json(*self.sides("[slef]", ""), status=1))
        self.assertIn(
            "could not be compared",
            self.cli(*self.sides("", "[slef]"), "--format", "markdown", status=1).out,
        )
        self.refused("id-mismatch", "diff", "fixtures/notes", "fixtures/backup")

    def test_a_side_may_come_through_a_pipe(self):
        self.cli(
            "diff",
            "/dev/stdin",
            "fixtures/notes",
            input=(self.fixtures / "notes/acl.cfg").read_bytes(),
        )
        self.refused("not-a-package", "diff", "/dev/stdin", "fixtures/notes", input=b"")

    def test_markdown_keeps_a_path_as_text(self):
        said = self.cli(
            *self.sides("", f"[self.access]\n'{HOSTILE}' = 'rwxrwxrwx---rwxr--'"),
            "--format",
            "markdown",
            status=1,
        ).out
        self.assertIn("### Wider than before\n- <code>/&#60;b&#62;", said)
        self.assertIn("<code>&#64;all", said)
        self.assertNotRegex(re.sub("</?code>", "", said), r"[<>`|@\[\\]")


class Expectations(Case):
    APPS = "apps: {notes: fixtures/notes, backup: fixtures/backup}\n"

    def test_the_example_passes_and_needs_no_root(self):
        self.assertIn("2 passed, 0 failed", self.cli("test", "fixtures/permissions.yaml").out)
        self.assertFalse(self.root.exists())

    def test_packages_with_no_id_and_for_other_machines_can_be_tested(self):
        self.write("packed/acl/acl.cfg", request("OWNER", "/a", "r--"))
        self.write("packed/service/a-b-c.zip", "")
        self.write("owner.cfg", "")
        file = self.write(
            "t.yaml",
            "apps: {owner: owner.cfg, asker: packed}\n"
            "tests: [{app: owner, path: /a, from: {app: asker}, allow: r, deny: w}]",
        )
        self.cli("test", file, "--alias", f"OWNER={NOTES}")
        self.refused("unknown-section", "test", file, "--alias", f"OWNRE={NOTES}", naming="`OWNRE`")

    def test_a_failure_shows_the_rule_that_decided(self):
        file = self.write(
            "t.yaml",
            self.APPS + f"tests:\n- {{name: '{HOSTILE}', app: notes, path: /notes, "
            "from: {app: backup}, allow: rw}",
        )
        self.assertIn("fixtures/backup/acl.cfg:3", self.cli("test", file, status=1).out)
        self.assertEqual(
            [miss["access"] for miss in self.json("test", file, status=1)["tests"][0]["failures"]],
            ["-w-"],
        )
        report = ElementTree.fromstring(
            self.cli(
                "test",
                file,
                "fixtures/permissions.yaml",
                "absent.yaml",
                "--format",
                "junit",
                status=1,
            ).stdout
        )
        self.assertEqual(
            [(suite.get("tests"), suite.get("failures"), suite.get("errors")) for suite in report],
            [("1", "1", "0"), ("2", "0", "0"), ("1", "0", "1")],
        )
        self.assertEqual(report.find(".//failure/..").get("name"), HOSTILE)

    def test_a_mistake_is_an_error_with_its_line_and_never_a_pass(self):
        for code, line, text in [
            ("unknown-key", 3, "tests:\n- {app: notes, path: /, deny: r, form: {}}"),
            ("unknown-app", 3, "tests:\n- {app: notse, path: /, deny: r}"),
            ("unknown-app", 3, "tests:\n- {app: notes, path: /, deny: r, from: {app: x}}"),
            ("missing-field", 2, "tests: []"),
            ("missing-field", 3, "tests:\n- {app: notes, path: /}"),
            ("bad-value", 3, "tests:\n- {app: notes, path: /, allow: r, deny: r}"),
            ("duplicate-key", 2, "apps: {}"),
        ]:
            with self.subTest(text):
                self.assertEqual(
                    self.refused(code, "test", self.write("t.yaml", self.APPS + text))["line"], line
                )
        tests = "\ntests: [{app: a, path: /, deny: r}]"
        for code, text in [
            ("missing-field", ""),
            ("file-missing", "apps: {a: absent}" + tests),
            ("bad-value", "apps: {system: .}" + tests),
            ("duplicate-key", "apps: {a: ., A: .}" + tests),
            ("id-mismatch", "apps: {a: fixtures/notes, b: fixtures/notes}" + tests),
        ]:
            with self.subTest(text):
                self.refused(code, "test", self.write("t.yaml", text))


class Drawing(Case):
    def test_graphviz_renders_who_reaches_whom(self):
        self.install(
            'a"] x [\\', grant("/public") + f"[{NOTES}.specified]\n'{HOSTILE}' = {{access = 'r--'}}"
        )
        self.cli("install", self.project("backup", request(NOTES, "/b", "rw-")), "--defer")
        picture = self.execute(
            ["dot", "-Tsvg"], input=self.cli("rules", "--format", "dot").stdout
        ).stdout
        texts = [
            " ".join(node.text.split())
            for node in ElementTree.fromstring(picture).findall(".//{*}text")
        ]
        self.assertCountEqual(
            texts,
            [
                'a"] x [\\',
                "any app",
                "backup",
                NOTES,
                f"{HOSTILE}/ r-- other-zone",
                "/public/ r-- friend-zone",
                "/b/ rw- other-zone",
                "(pending)",
            ],
        )
