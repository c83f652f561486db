"""`test`: packages against files of expectations."""

from xml.etree import ElementTree

from tests.support.harness import HOSTILE, Case, request
from tests.support.ids import NOTES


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
