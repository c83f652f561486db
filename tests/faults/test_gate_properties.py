"""The consent gate's properties, over seeded sequences of all commands that change rules."""

import collections
import itertools
import json
import random
import re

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
EFFECTS = "changes", "widened", "narrowed", "suspended", "cautions"
STORED = "app", "path", "kind", "zone", "zone_category", "dec_id", "access", "origin", "file"
STORED += "line", "declared_by", "state", "approved_by", "wanted_access", "carried_over"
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


def next_acl(chance, text):
    """A later version of an ACL file, in which some lines are dropped or ask for something else."""
    tables = re.split(r"(?m)^(?=\[)", text)
    for at, table in enumerate(tables):
        head, *lines = table.splitlines() or [""]
        if "dec_id" in table or "{" not in table:
            continue
        entries = dict(line.split(" = ", 1) for line in lines)
        for path in [it for it in entries if chance.randrange(2)]:
            kept = entries.pop(path)
            other = f"{{access = '{chance.choice(BITS)}'{conditions(chance)}}}"
            wider = re.sub("'.{3}'", chance.choice(["'rw-'", "'rwx'"]), kept, count=1)
            moved = f"'{chance.choice(PATHS)}'"
            entries.update(chance.choice([{}, {path: wider}, {path: other}, {moved: kept}]))
        tables[at] = "\n".join([head, *(f"{path} = {it}" for path, it in entries.items()), ""])
    return "".join(tables)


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


def gives_consent(command):
    return "--yes" in command or "--accept" in command or command[0] == "approve"


def check_nothing_was_lost(case, app, earlier, rules, about):
    """After an upgrade that was deferred.

    The manual's exceptions are a revocation, the policy's denial, and a request for one zone.
    """
    own = [it for it in rules if (it["declared_by"], it["origin"]) == (app, "request")]
    declared = [it for it in own if not it["carried_over"] and not it["wanted_access"]]
    others = [it for it in rules if it["origin"] != "request"]
    wanted = model.in_force([{**it, "state": "active"} for it in declared] + others)
    exceptions = {
        it["app"]
        for it in earlier + rules
        if it["declared_by"] == app and (it["zone"] or it["state"] == "revoked")
    }
    before, after = model.in_force(earlier), model.in_force(rules)
    for question in QUESTIONS:
        if question[2] == app and question[0] not in exceptions:
            held, decider = model.decide(after, *question)
            kept = model.kept_by_deferring(before, wanted, question)
            if (model.decide(wanted, *question)[1] or {}).get("origin") == "request":
                case.assertLessEqual(kept, held, f"lost: {question}, {about}")
            kinds = "wanted_access", "carried_over", "approval_inherited"
            case.seen.update(it for it in kinds if kept and decider and decider[it])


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
            is_later = name in self.acls and chance.randrange(3)
            acl = next_acl(chance, self.acls[name]) if is_later else random_acl(chance, name)
            self.acls[name] = acl
            return app, [kind, self.project(name, acl, "1"), *consent]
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
        by_person = gives_consent(command)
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

    def check_against_plan(self, planned, result, rules, about):
        for key in *EFFECTS, "digest":
            self.assertEqual(without_ids(planned[key]), without_ids(result[key]), about)
        stored = [[it[field] for field in STORED] for it in rules]
        for change in planned["changes"]:
            parts = [[it[field] for field in STORED] for it in model.parts_of(change)]
            is_stored = all(it in stored for it in parts)
            self.assertEqual(is_stored, change["change"] != "removed", about)

    def check_listed_cautions(self, chance, rules, about):
        waiting = [it for it in rules if it["state"] != "active" and not it["carried_over"]]
        for rule in chance.sample(waiting, min(len(waiting), 1)):
            plan = self.json("approve", rule["declared_by"], rule["id"], "--dry-run", status=None)
            own = [it for it in plan["cautions"] if it["id"] == rule["id"]]
            listed = [it for it in rule["cautions"] if "approving it overrides" in it]
            self.assertEqual(len(listed), len(own), f"{rule}, {about}")
            self.seen["caution"] += len(own)

    def accept_later(self, command, kept, about):
        """A digest is accepted just if the plan still shows the same."""
        planned = self.json(*command, "--dry-run", status=None)
        result = self.json(*command, "--accept", kept["digest"], status=None)
        keys = *EFFECTS, "action"
        shown = [[without_ids(it.get(key)) for key in keys] for it in (planned, kept)]
        if shown[0] != shown[1] or planned.get("digest") != kept["digest"]:
            self.assertFalse(result["ok"], about)
        is_about_same = command[0] == "install" and planned["diagnostics"] == kept["diagnostics"]
        if shown[0] == shown[1] and is_about_same:
            self.assertTrue(result["ok"], about)
        self.seen["accepted" if result["ok"] else "outdated"] += 1
        return planned, result

    def walk(self, seed):
        self.configure(POLICY if seed % 2 else "")
        chance, rules, self.seen = random.Random(seed), [], collections.Counter()
        self.acls, unanswered = {}, []
        for step in range(STEPS):
            if unanswered and chance.randrange(2):
                app, command, kept = unanswered.pop(0)
                about = f"seed {seed}, step {step}: {command}, accepted"
                planned, result = self.accept_later(command, kept, about)
                command = [*command, "--accept"]
            else:
                app, command = self.random_command(chance, rules)
                about = f"seed {seed}, step {step}: {command}"
                planned = command[0] != "access" and self.json(*command, "--dry-run", status=None)
                result = self.json(*command, status=None)
                if result.get("needs_consent") and command[0] != "revoke":
                    unanswered.append((app, command, planned))
                    self.assertEqual(result["digest"], planned["digest"], about)
            earlier, rules = rules, self.rules()
            if not result["ok"]:
                self.assertEqual(rules, earlier, about)
                continue
            if planned:
                self.check_against_plan(planned, result, rules, about)
            before, after = answers(earlier), answers(rules)
            self.check_openings(app, command, result, before, after, rules, about)
            if "--defer" in command and "held" not in [it["consent"] for it in result["changes"]]:
                check_nothing_was_lost(self, app, earlier, rules, about)
            if command == ["approve", app]:
                left = [it for it in rules if it["declared_by"] == app and it["carried_over"]]
                self.assertEqual([it for it in left if it["state"] != "revoked"], [], about)
            self.check_listed_cautions(chance, rules, about)
            self.seen["suspended"] += len(result["suspended"])
        expected = {"owner", "person"}
        if SANITIZER != "address":
            expected |= {"accepted", "outdated", "caution"}
        self.assertLessEqual(expected, set(+self.seen))

    def test_each_opening_is_listed_has_a_ground_and_was_planned_1(self):
        self.walk(1)

    def test_each_opening_is_listed_has_a_ground_and_was_planned_2(self):
        self.walk(2)

    def test_a_deferred_upgrade_loses_nothing_that_is_still_wanted_and_gains_nothing(self):
        self.seen = collections.Counter()
        for seed in range(STEPS // 5):
            chance, about = random.Random(seed), f"seed {seed}"
            remove(self.root)
            self.install("b", random_acl(chance, "b"))
            acl = "".join(re.findall(r"(?m)^\[(?!self).*\n(?:'.*\n)*", random_acl(chance, "a")))
            acl = re.sub(r"(?m)^.*dec_id.*\n", "", acl).replace(f", zone = '{FRIEND}'", "")
            self.install("a", acl)
            rules = self.rules()
            for _ in range(2):
                acl = next_acl(chance, acl)
                command = ["install", self.project("a", acl, str(self.made)), "--defer"]
                result, earlier, rules = self.json(*command), rules, self.rules()
                before, after = answers(earlier), answers(rules)
                self.check_openings(APPS[0], command, result, before, after, rules, about)
                check_nothing_was_lost(self, APPS[0], earlier, rules, about)
            for rule in self.rules("--state", "pending")[:2]:  # a refusal needs no consent
                if not rule["carried_over"] and [it["id"] for it in rules].count(rule["id"]) == 1:
                    refusal = self.json("revoke", "a", rule["id"], "--dry-run")
                    self.assertFalse(refusal["needs_consent"], about)
            self.cli("approve", "a")
            approved = {it["key"] for it in self.rules("--state", "active")}
            self.cli("uninstall", "a")
            self.install("a", acl)
            self.assertEqual({it["key"] for it in self.rules("--state", "active")}, approved)
        expected = {"wanted_access", "carried_over", "approval_inherited"}
        self.assertTrue(SANITIZER == "address" or expected <= set(self.seen), self.seen)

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
