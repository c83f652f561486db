"""`test`: packages against files of expectations."""

import itertools
import json
import random
from xml.etree import ElementTree

from tests.support.harness import CATEGORIES, HOSTILE, Case, grant, remove, request, specified
from tests.support.ids import NOTES, OTHER, app_id
from tests.support.keys import Identity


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
        said = self.cli("test", file, "--format=github", status=1).out
        self.assertRegex(said, r"^::error file=t.yaml,line=3,.*title=test-failed::.*acl.cfg:3.*\n$")

    def test_a_mistake_is_an_error_with_its_line_and_never_a_pass(self):
        for code, line, text in [
            ("unknown-key", 3, "tests:\n- {app: notes, path: /, deny: r, form: {}}"),
            ("unknown-app", 3, "tests:\n- {app: notse, path: /, deny: r}"),
            ("unknown-app", 3, "tests:\n- {app: notes, path: /, deny: r, from: {app: x}}"),
            ("missing-field", 2, "tests: []"),
            ("missing-field", 3, "tests:\n- {app: notes, path: /}"),
            ("bad-value", 3, "tests:\n- {app: notes, path: /, allow: r, deny: r}"),
            ("duplicate-key", 2, "apps: {}"),
            ("wrong-id-kind", 2, f"owner: {NOTES}\ntests: [{{app: notes, path: /, deny: r}}]"),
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


class AppsWithNoId(Case):
    SECRET = {"app": "notes", "path": "/secret", "from": {"app": "reader"}}

    def file(self, apps, *tests, **more):
        apps = {name: str(path) for name, path in apps.items()}
        return self.write("t.yaml", json.dumps({"apps": apps, "tests": tests, **more}))

    def assumed(self, *args):
        return [it.get("assumed_ids") for it in self.json("test", *args, status=1)["tests"]]

    def test_a_request_by_the_real_id_is_not_missed(self):
        key, stranger = Identity(self.dir / "key"), Identity(self.dir / "stranger").id
        notes = self.project(app_id=None)
        real = self.json("id", notes, "--key", key.stem)["app_id"]
        apps = {"notes": notes, "reader": self.project("reader", request(real, "/secret", "r--"))}
        denied, allowed = {**self.SECRET, "deny": "r"}, {**self.SECRET, "allow": "r", "deny": "w"}

        file = self.file(apps, denied, {**self.SECRET, "deny": "w"})
        self.assertEqual(self.assumed(file), [{"notes": real}, None])
        for format in "text", "json", "junit", "github":
            said = self.cli("test", file, "--format", format, status=1).out
            self.assertIn("give the owner", said)
        self.assertRegex(said, f"allowed if the id of notes is {real}: the rule .*acl.cfg:2")

        self.assertEqual(self.assumed(file, "--owner", key.id), [None, None])
        self.cli("test", file, "--owner", stranger)
        self.cli("test", self.file(apps, allowed, owner=key.id), "--strict")
        self.cli("test", self.file(apps, allowed, owner=stranger), "--owner", key.id)
        self.cli("test", self.file(apps, allowed, owner="ME"), "--alias", f"ME={key.id}")

    def test_a_grant_to_the_real_id_and_a_section_with_ones_own(self):
        test = {**self.SECRET, "deny": "r"}
        for notes, reader, assumed in (
            (specified("/secret", "r--", OTHER), "", {"reader": OTHER}),
            (grant("/secret").replace("self", NOTES), "", {"notes": NOTES}),
            (
                specified("/secret", "r--", OTHER).replace("self", NOTES),
                "",
                {"notes": NOTES, "reader": OTHER},
            ),
        ):
            apps = {"notes": self.project(acl=notes, app_id=None)}
            apps["reader"] = self.project("reader", reader, app_id=None)
            self.assertEqual(self.assumed(self.file(apps, test)), [assumed])
        apps = {"notes": self.project(acl=specified("/a", "r--", OTHER), app_id=None)}
        test = {"app": "notes", "path": "/b", "from": {"app": OTHER}, "deny": "r"}
        self.assertEqual(self.assumed(self.file(apps, test)), [{"notes": OTHER}])

    def test_too_many_ids_to_try_are_no_pass(self):
        rules = (f'{{access = "r--", dec_id = "{app_id(str(n))}"}}' for n in range(1500))
        acl = f"self.specified.a = [{', '.join(rules)}]"
        apps = {"notes": self.project(acl=acl, app_id=None)}
        self.cli("test", self.file(apps, {"app": "notes", "path": "/b", "deny": "r"}))
        file = self.file(apps, {"app": "notes", "path": "a//b?c", "deny": "r"})
        self.refused("limit", "test", file, naming="owner")
        self.cli("test", file, "--app-id", NOTES)

    def test_a_test_passes_just_if_it_holds_for_the_installed_apps_whatever_their_ids(self):
        """Three apps name two ids at random. Each way of giving them those ids is installed."""
        names, unknown, dice = "abc", [NOTES, OTHER], random.Random(1)
        paths = "/p", "/q"
        asked = list(itertools.product(names, paths, names, CATEGORIES[1:3]))
        tests = [
            {"app": app, "path": path, "from": {"app": caller, "category": category}, verdict: "r"}
            for app, path, caller, category in asked
            for verdict in ("allow", "deny")
        ]
        for _ in range(2):
            acls = {
                name: specified(dice.choice(paths), "r--", dice.choice(unknown))
                + request(dice.choice(unknown), dice.choice(paths), dice.choice(["r--", "---"]))
                + grant(dice.choice(paths), dice.choice(["r--", "---"]))
                for name in names
            }
            apps = {name: self.project(name, acl, app_id=None) for name, acl in acls.items()}
            holds = [True] * len(tests)
            for chosen in set(itertools.permutations([*unknown, None, None, None], 3)):
                ids = {name: it or app_id(name) for name, it in zip(names, chosen)}
                remove(self.root)
                installs = [
                    self.cli("install", apps[name], "--yes", "--app-id", ids[name], status=None)
                    for name in names
                ]
                if any(done.returncode for done in installs):
                    continue
                answers = self.batch([
                    {"app": ids[app], "path": path, "access": "r--", "from_app": ids[caller],
                     "from_category": category}
                    for app, path, caller, category in asked
                ])
                true = [it["allow"] == allow for it in answers for allow in (True, False)]
                holds = [a and b for a, b in zip(holds, true)]
            found = self.json("test", self.file(apps, *tests), status=1)["tests"]
            self.assertEqual([it["passed"] for it in found], holds, acls)
            self.assertTrue(any("assumed_ids" in it for it in found))
