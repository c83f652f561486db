"""`check`: single decisions, and batches of them."""

import json
import shlex
import subprocess

from tests.support.harness import Case, grant, request
from tests.support.ids import BACKUP, DEVICE, FILE, FRIEND, NOTES, OTHER, OWNER, standard_id

CLOSED = "rwxrwx------------"


class Decisions(Case):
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

    def test_a_batch_reads_strict_json(self):
        self.install(acl=grant("/\U0002d800"))
        question = {"app": "notes", "path": "/\U0002d800", "access": "r"}
        self.assertTrue(self.batch([question])[0]["allow"])
        for number in "NaN", "-01", "Infinity":
            line = '{"app": "notes", "access": "r", "path": %s}' % number
            done = self.cli("check", "--batch", "-", input=line.encode(), status=1)
            self.assertIn("json-syntax", done.out)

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
