"""check, run-time rules, selectors and objects."""

import json
import shlex
import subprocess

from tests.support.harness import Case, grant, request, specified
from tests.support.ids import BACKUP, DEVICE, FILE, FRIEND, NOTES, OTHER, OWNER, standard_id

CLOSED = "rwxrwx------------"


class Table(Case):
    def test_each_step_decides_once_those_before_it_are_out_of_the_way(self):
        """Every later step is armed from the start, so each also shows an earlier one winning."""
        self.configure(f"zone: {OWNER}")
        self.install()
        self.cli(
            "import",
            self.write(
                f"{NOTES}.json", '{"access": {"list": [{"path": "/", "access": "Handler"}]}}'
            ),
        )
        self.cli("access", "add", "notes", "/a", "--access", "r", "--zone-category", "other-zone")
        self.cli(
            "selector",
            "add",
            "notes",
            "obj_type == 41",
            "--access",
            "r",
            "--zone-category",
            "other-zone",
        )
        self.cli(
            "object", "put", "notes", FILE, "--type", 41, "--owner", FRIEND, "--access", CLOSED
        )
        unknown = standard_id(8, "unknown")

        def decided(path="/a", thing=FILE, caller="notes", category="friend-zone"):
            asked = {"object": thing, "access": "r", "from_app": caller, "from_category": category}
            alone = self.check(
                "notes",
                *[path] * bool(path),
                *(f"--{key.replace('_', '-')}={value}" for key, value in asked.items()),
            )
            answer = self.batch([{"app": NOTES, "path": path, **asked}])[0]
            self.assertEqual(answer, {key: alone[key] for key in ("allow", "reason", "rule")})
            return answer["reason"], answer["allow"]

        self.assertEqual(decided("/a/../b", unknown, category="current-zone"), ("bad-path", False))
        self.assertEqual(decided(thing=unknown, category="current-zone"), ("unknown-object", False))
        self.assertEqual(decided(category="current-zone"), ("owner", True))
        self.assertEqual(
            decided(thing=unknown, caller="system", category="current-zone"),
            ("unknown-object", False),
        )
        self.assertEqual(decided(caller="system", category="current-zone"), ("system", True))
        self.assertEqual(decided(), ("path", True))
        self.assertEqual(decided("/b"), ("handler", False))
        self.assertEqual(decided(None), ("selector", True))
        self.cli("selector", "clear", "notes")
        self.assertEqual(decided(None), ("object", False))
        self.cli("object", "put", "notes", FILE)
        self.assertEqual(decided(None), ("foreign-object", True))
        self.cli("object", "put", "notes", FILE, "--owner", OWNER)
        self.assertEqual(decided(None), ("same-app", True))
        self.assertEqual(decided(None, caller=BACKUP), ("default", False))
        self.configure("compat: true")
        self.assertEqual(decided(None, caller=BACKUP), ("object", True))

    def test_a_denial_names_its_rule_and_one_that_would_allow_it(self):
        self.install(
            acl=grant("/a") + f'[self.specified]\n"/z z" = {{access = "--x", zone = "{FRIEND}"}}'
        )
        for path, cause in (
            ("/a/b", "acl.cfg:2"),
            ("/none", "no rule applies"),
            ("/z z", "acl.cfg:4"),
        ):
            question = (
                "check",
                "notes",
                path,
                "--access",
                "w",
                "--from-app",
                BACKUP,
                "--from-zone",
                FRIEND,
                "--from-category",
                "friend-zone",
            )
            said = self.cli(*question, status=1).out
            self.assertIn(cause, said)
            self.cli(*shlex.split(said.splitlines()[-1])[1:])
            self.cli(*question)
            self.assertFalse(self.may(OTHER, "w", "notes", path))

    def test_a_question_may_be_longer_than_any_rule(self):
        self.install(acl=grant("/a"))
        self.assertTrue(self.may(OTHER, "r", "notes", "/a" * 5000))

    def test_a_zone_condition_is_met_by_the_device_too(self):
        self.install(acl=f'[self.specified]\na = {{access = "r--", zone = "{DEVICE}"}}')
        self.assertTrue(self.may(OTHER, "read", "notes", "a?query", "--from-device", DEVICE))
        self.assertFalse(self.may(OTHER, "read", "notes", "a", "--from-zone", FRIEND))


class Batch(Case):
    GOOD = json.dumps({"app": "notes", "path": "/a", "access": "r--"})

    def test_a_malformed_line_is_denied_and_the_rest_are_answered(self):
        self.install(acl=grant("/a"))
        bad = ["{", "[]", "x" * 5_000_000, '{"app": "notes", "access": "r"}'] + [
            self.GOOD.replace(*edit)
            for edit in (
                ('"path"', '"pth"'),
                ("r--", "---"),
                ("notes", "nobody"),
                ("notes", OWNER),
                ("}", ', "app": "system"}'),
            )
        ]
        done = self.cli(
            "check", "--batch", "-", status=1, input="\n".join([*bad, self.GOOD]).encode()
        )
        answers = [json.loads(line) for line in done.out.splitlines()]
        self.assertEqual(
            [(answer["allow"], "error" in answer) for answer in answers],
            [(False, True)] * len(bad) + [(True, False)],
        )
        self.assertEqual(answers[4]["diagnostics"][0]["line"], 5)

    def test_a_running_batch_answers_at_once_and_sees_revocations(self):
        self.install("backup", request(NOTES, "/a", "r--"))
        process = self.start("check", "--batch", "-", stdin=subprocess.PIPE, bufsize=0)
        for expected in True, False:
            process.stdin.write(
                json.dumps({"app": NOTES, "path": "/a", "access": "r", "from_app": BACKUP}).encode()
                + b"\n"
            )
            self.assertEqual(json.loads(process.stdout.readline())["allow"], expected)
            self.cli("revoke", "backup")


class Runtime(Case):
    def setUp(self):
        super().setUp()
        self.install(acl=specified("/a", "r--", BACKUP))

    def test_a_runtime_rule_comes_before_the_grant_and_remove_takes_both(self):
        key = "notes", "/a", "--dec-id", BACKUP
        self.cli("access", "add", *key, "--access", "x")
        self.cli("access", "add", *key, "--access", "w")
        self.assertEqual(
            [(rule["origin"], rule["access"]) for rule in self.rules()],
            [("runtime", "-w-"), ("grant", "r--")],
        )
        self.assertFalse(self.may(BACKUP, "r", "notes", "/a"))
        self.cli("access", "remove", *key)
        self.assertEqual([rule["state"] for rule in self.rules()], ["revoked"])
        self.refused("not-found", "access", "remove", *key)

    def test_clear_leaves_grants_and_selectors(self):
        self.cli("access", "add", "notes", "/b", "--access", "rwx rwx --- --- rwx r--")
        self.cli("selector", "add", "notes", "*", "--access", CLOSED)
        self.assertTrue(self.may(OTHER, "r", "notes", "/b"))
        self.cli("access", "clear", "notes")
        self.assertEqual(list(self.states()), ["/a/"])
        self.assertEqual(self.json("selector", "list", "notes")["selectors"][0]["depth"], 1)

    def test_they_need_an_installed_app_or_the_system(self):
        self.refused("not-installed", "access", "add", OTHER, "/a", "--access", CLOSED)
        self.refused("not-installed", "object", "put", OTHER, FILE)
        self.cli("access", "add", "system", "/a", "--access", CLOSED)

    def test_bad_input_stores_nothing(self):
        self.refused("bad-path", "access", "add", "notes", "/a/..", "--access", CLOSED)
        self.refused("bad-path", "access", "add", "notes", "", "--access", CLOSED)
        self.refused("usage", "access", "add", "notes", "/a", status=2)
        self.refused(
            "bad-value",
            "selector",
            "add",
            "notes",
            "*",
            "--access",
            CLOSED,
            "--depth",
            256,
            status=2,
        )
        self.refused(
            "bad-selector", "selector", "add", "notes", "obj_type == x", "--access", CLOSED
        )
        self.assertIn(
            "| obj_type == x\n   |             ^\n",
            self.cli("selector", "add", "notes", "obj_type == x", "--access", CLOSED, status=1).err,
        )

    def test_a_selector_is_stored_in_the_stacks_spelling_and_replaced_by_its_key(self):
        for depth in 0, 7:
            self.cli(
                "selector",
                "add",
                "notes",
                "object_category == core",
                "--access",
                "r",
                "--dec-id",
                BACKUP,
                "--depth",
                depth,
            )
        self.assertRegex(
            self.cli("selector", "list", "notes").out,
            r"ACCESS +SELECTOR\n.*obj_category == core .*depth 7\n$",
        )
        self.cli("selector", "remove", "notes", "obj_category == core", "--dec-id", BACKUP)
        self.assertEqual(self.json("selector", "list", "notes")["selectors"], [])

    def test_an_object_belongs_to_the_app_that_put_it(self):
        self.install("backup")
        first = self.json(
            "object",
            "put",
            "notes",
            FILE,
            "--access",
            CLOSED,
            "--author",
            FRIEND,
            "--create-time",
            2**64 - 1,
        )["object"]
        self.refused("not-owner", "object", "put", "backup", FILE)
        self.refused("not-owner", "object", "remove", "backup", FILE)
        self.cli("object", "put", "notes", FILE, "--access", "rwxrwx------rwxr--")
        second = self.json("object", "show", "notes", FILE)["object"]
        self.assertEqual(
            second, {**first, "access": "rwxrwx------rwxr--", "latest_put": second["latest_put"]}
        )
        self.assertEqual(
            self.check("backup", "--object", FILE, "--from-app", "backup")["reason"],
            "unknown-object",
        )
        self.cli("object", "remove", "notes", FILE)
        self.refused("not-found", "object", "show", "notes", FILE)

    def test_they_survive_upgrade_and_rollback_and_go_with_uninstall(self):
        def held():
            return (
                len(self.rules("--origin", "runtime")),
                len(self.json("selector", "list", NOTES)["selectors"]),
                self.json("object", "show", NOTES, FILE, status=None)["ok"],
            )

        self.cli("access", "add", "notes", "/b", "--access", CLOSED)
        self.cli("selector", "add", "notes", "*", "--access", CLOSED)
        self.cli("object", "put", "notes", FILE)
        self.install(version="2")
        self.assertEqual(held(), (1, 1, True))
        self.cli("rollback", "notes", "--yes")
        self.assertEqual(held(), (1, 1, True))
        self.cli("uninstall", "notes")
        self.install()
        self.assertEqual(held(), (0, 0, False))
