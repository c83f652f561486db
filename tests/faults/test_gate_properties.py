"""The consent gate's four properties, over seeded sequences of all commands that change rules."""

import collections
import itertools
import json
import random

from tests.support import model
from tests.support.harness import CATEGORIES, SANITIZER, Case, remove, without_ids
from tests.support.ids import ANONYMOUS, FRIEND, app_id

NAMES = ["a", "b", "c"]
APPS = [app_id(name) for name in NAMES]
PATHS = ["/", "/x/", "/x/y/", "/x/y/z/", "/q/"]
BITS = ["---", "r--", "r--", "-w-", "rw-"]
QUESTIONS = list(
    itertools.product(APPS, PATHS, [*APPS, ANONYMOUS], CATEGORIES[1:3], [None, FRIEND])
)
POLICY = "requests: [{path: /q, access: w, action: deny}, {access: r--, action: approve}]"
STEPS = 30 if SANITIZER == "address" else 150


def conditions(chance):
    return chance.choice([""] * 4 + [", zone_category = 'current-zone'", f", zone = '{FRIEND}'"])


def random_acl(chance, name):
    text = "[self.access]\n"
    for path in chance.sample(PATHS, chance.randrange(3)):
        text += f"'{path}' = 'rwxrwx{chance.choice(BITS)}---rwx{chance.choice(BITS)}'\n"
    for other in NAMES:
        caller = f", dec_id = '{chance.choice(APPS)}'" * (other == name)
        text += f"[{app_id(other)}.specified]\n"
        for path in chance.sample(PATHS, chance.randrange(2 if caller else 4)):
            text += f"'{path}' = {{access = '{chance.choice(BITS)}'{caller}{conditions(chance)}}}\n"
    return text


def answers(rules):
    ordered = model.in_force(rules)
    return {question: model.decide(ordered, *question) for question in QUESTIONS}


def is_listed(result, question):
    app, path, caller, _, zone = question
    return any(
        rule["app"] == app
        and path.startswith(rule["path"])
        and rule["dec_id"] in (None, caller)
        and rule["zone"] in (None, zone)
        for rule in (item["new"] or item["old"] for item in result["widened"])
    )


class Sequences(Case):
    finds_leaks = False

    def random_command(self, chance, rules):
        name = chance.choice(NAMES)
        app, path = app_id(name), chance.choice(PATHS)
        consent = chance.choice([["--yes"], ["--yes"], ["--defer"], ["--defer"], []])
        own = [rule for rule in rules if rule["declared_by"] == app]
        chosen = [rule["id"] for rule in chance.sample(own, min(len(own), chance.randrange(2)))]
        caller, bits = chance.choice([None, *APPS]), chance.choice(BITS)
        access = f"--access={bits}" if caller else f"--access=rwxrwx------rwx{bits}"
        key = ["--dec-id", caller] * bool(caller)
        lifted = chance.choice(own or [{"path": path, "dec_id": None}])
        lifted = [lifted["path"], *["--dec-id", lifted["dec_id"]] * bool(lifted["dec_id"])]
        granted = {"Specified": {"dec": caller, "access": chance.randrange(8)}}
        dump = {"access": {"list": [{"path": path, "access": granted if caller else "Handler"}]}}
        kind = chance.choice(
            ["install"] * 7
            + ["rollback", "approve", "revoke", "uninstall", "add", "remove"] * 2
            + ["clear", "import"]
        )
        if kind == "install":
            return app, [kind, self.project(name, random_acl(chance, name), "1"), *consent]
        return (
            app,
            {
                "rollback": [kind, app, *consent],
                "approve": [kind, app, *chosen],
                "revoke": [kind, app, *chosen, *["--yes"] * (chance.randrange(3) == 0)],
                "uninstall": [kind, app],
                "add": ["access", kind, app, path, access, *key],
                "remove": ["access", kind, app, *lifted],
                "clear": ["access", kind, app, "--origin", chance.choice(["runtime", "imported"])],
                "import": [kind, self.write(f"{app}.json", json.dumps(dump))],
            }[kind],
        )

    def ground_of(self, app, command, result, denier, opener):
        """Why the manual lets this question go from denied to allowed; None if it does not."""
        by_person = "--yes" in command or command[0] == "approve"
        if opener["origin"] != "request":
            in_own_upgrade = result["action"] in ("upgrade", "rollback") and opener["app"] == app
            uncovered = denier and denier["origin"] == "request"
            unasked = in_own_upgrade or command[0] == "revoke"
            return "owner" if by_person or not unasked or uncovered else None
        if command[0] == "access" and denier and denier["origin"] == "runtime":
            return "lifted"
        if opener["declared_by"] == app and by_person and opener["approved_by"] == "person":
            return "person"
        may_approve = command[0] in ("install", "rollback") and (
            opener["declared_by"] == app or result["action"] == "install"
        )
        return "policy" if may_approve and opener["approved_by"] == "policy" else None

    def check_openings(self, app, command, result, before, after, rules, about):
        owners = answers([rule for rule in rules if rule["origin"] != "request"])
        for question, (held, opener) in after.items():
            gained, denier = held - before[question][0], before[question][1]
            if not gained:
                continue
            self.assertTrue(is_listed(result, question), f"unlisted: {question}, {about}")
            ground = self.ground_of(app, command, result, denier, opener)
            if opener["origin"] == "request" and command[0] in ("uninstall", "revoke"):
                self.assertIn("--yes", command, f"a request allows more: {question}, {about}")
            self.assertIsNotNone(ground, f"no ground: {question}, {about}")
            self.seen[ground] += 1
            if opener["approved_by"] == "policy" and owners[question][1]:
                taken_over = any(
                    (item["origin"], item["path"]) == ("imported", opener["path"])
                    for item in result["changes"]
                )
                self.assertTrue(taken_over or gained <= owners[question][0], f"denial: {about}")

    def walk(self, seed):
        self.configure(POLICY if seed % 2 else "")
        chance, rules, self.seen = random.Random(seed), [], collections.Counter()
        for step in range(STEPS):
            app, command = self.random_command(chance, rules)
            about = f"seed {seed}, step {step}: {command}"
            planned = command[0] != "access" and self.json(*command, "--dry-run", status=None)
            result = self.json(*command, status=None)
            earlier, rules = rules, self.rules()
            if not result["ok"]:
                self.assertEqual(rules, earlier, about)
                continue
            if planned:
                for key in "changes", "widened", "narrowed", "suspended", "cautions":
                    self.assertEqual(without_ids(planned[key]), without_ids(result[key]), about)
                stored = without_ids(rules)
                for change in without_ids(planned["changes"]):
                    rule = {key: change[key] for key in change if key in (stored or [change])[0]}
                    self.assertEqual(rule in stored, change["change"] != "removed", about)
            before, after = answers(earlier), answers(rules)
            self.check_openings(app, command, result, before, after, rules, about)
            self.seen["suspended"] += len(result["suspended"])
        self.assertTrue(self.seen["owner"] and self.seen["person"], self.seen)

    def test_each_opening_is_listed_has_a_ground_and_was_planned_1(self):
        self.walk(1)

    def test_each_opening_is_listed_has_a_ground_and_was_planned_2(self):
        self.walk(2)

    def test_the_order_of_first_installs_changes_no_answer(self):
        for seed in range(STEPS // 8):
            chance, outcomes = random.Random(seed), []
            projects = [self.project(name, random_acl(chance, name)) for name in NAMES]
            for order in projects, projects[::-1]:
                remove(self.root)
                self.configure(POLICY.replace("access: r--", "access: rw-"))
                for project in order:
                    self.cli("install", project, "--defer")
                outcomes.append({key: held for key, (held, _) in answers(self.rules()).items()})
            self.assertEqual(*outcomes, f"seed {seed}")
