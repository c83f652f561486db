"""Seeded sequences of random changes."""

import itertools
import random
import tomllib

from tests.support import model
from tests.support.harness import SANITIZER, Case
from tests.support.ids import app_id
from tests.support.stack import behave_well
from tests.support.syncing import FATES, Syncing

NAMES = ["a", "b", "c"]
PATHS = ["/", "/x/", "/x/y/", "/z/"]
BITS = ["---", "r--", "-w-", "rw-"]
STEPS = 25 if SANITIZER == "address" else 90


def random_acl(chance, name):
    others = [app_id(other) for other in NAMES if other != name]
    text = "[self.access]\n" + "".join(
        f"'{path}' = 'rwxrwxrwx---rwx{chance.choice(BITS)}'\n"
        for path in chance.sample(PATHS, chance.randrange(2))
    )
    text += "[self.link]\n" + "".join(
        f"l{i} = 't{chance.randrange(2)}'\n" for i in range(chance.randrange(2))
    )
    for other in others:
        text += f"[{other}.specified]\n" + "".join(
            f"'{path}' = {{access = '{chance.choice(BITS)}'}}\n"
            for path in chance.sample(PATHS, chance.randrange(4))
        )
    return text


def random_change(case, chance):
    """The app that it is about, the command, and whether it gives consent."""
    name = chance.choice(NAMES)
    consent = chance.choice([["--yes"], ["--yes"], ["--defer"], ["--defer"], []])
    own = [rule["id"] for rule in case.rules(app_id(name)) if rule["declared_by"] == app_id(name)]
    chosen = chance.sample(own, min(len(own), chance.randrange(2)))
    project = case.project(name, random_acl(chance, name), str(case.made), web={"folder": "src"})
    install = ["install", project, *consent]
    command = chance.choice(
        [install] * 5
        + [["rollback", app_id(name), *consent]] * 2
        + [["approve", app_id(name), *chosen]]
        + [["revoke", app_id(name), *chosen]] * 2
        + [["uninstall", app_id(name)]]
    )
    return app_id(name), command, "--yes" in command or command[0] == "approve"


class StateMachine(Case):
    finds_leaks = False
    CASES = [
        (app_id(caller), app_id(owner), path, bit)
        for caller, owner in itertools.permutations(NAMES, 2)
        for path in PATHS
        for bit in "rw"
    ]

    def allowed_by_origin(self):
        rules = {rule["id"]: rule for rule in self.rules()}
        installed = {app["id"] for app in self.json("list")["apps"]}
        self.assertLessEqual(
            {rule["declared_by"] for rule in rules.values()},
            installed,
            "a rule outlived its declarer",
        )
        answers = self.batch(
            [
                {"from_app": caller, "app": owner, "path": path, "access": bit}
                for caller, owner, path, bit in self.CASES
            ]
        )
        allowed = [
            (case, rules[answer["rule"]]["origin"])
            for case, answer in zip(self.CASES, answers)
            if answer["allow"]
        ]
        return {case for case, origin in allowed if origin == "request"}, {
            case for case, origin in allowed if origin == "grant"
        }

    def requested(self, app):
        """What the app's active requests alone allow it, worked out from the list of rules."""
        active = [
            rule
            for rule in self.rules("--origin", "request", "--state", "active")
            if rule["declared_by"] == app
        ]
        found = set()
        for caller, owner, path, bit in self.CASES:
            covering = [
                rule
                for rule in active
                if (app, rule["app"]) == (caller, owner) and path.startswith(rule["path"])
            ]
            if covering and bit in max(covering, key=lambda rule: len(rule["path"]))["access"]:
                found.add((caller, owner, path, bit))
        return found

    def granted(self, owner, path):
        """What the owner's installed ACL file gives to other apps on this path."""
        grants = tomllib.loads((self.root / "app/acl" / owner / "acl.cfg").read_text())
        grants = grants["self"]["access"]
        nearest = max((it for it in grants if path.startswith(it)), key=len, default=None)
        return grants[nearest][-3:] if nearest else ""

    def walk(self, seed):
        chance, approved, used = random.Random(seed), {app_id(name): set() for name in NAMES}, 0
        for step in range(STEPS):
            app, command, consents = random_change(self, chance)
            status = self.cli(*command, status=None).returncode
            about = f"seed {seed}, step {step}: {command}"
            self.assertIn(status, (0, 1, 3), about)
            # Without consent, what was approved can only shrink.
            now = self.requested(app)
            if not consents:
                self.assertLessEqual(now, approved[app], about)
            approved[app] = now
            by_request, by_grant = self.allowed_by_origin()
            self.assertLessEqual(by_request, set().union(*approved.values()), about)
            for _, owner, path, bit in by_grant:
                self.assertIn(bit, self.granted(owner, path), about)
            used += len(by_request)
        self.assertGreater(used, 0)
        self.cli("verify")

    def test_no_app_holds_what_was_neither_granted_nor_approved(self):
        self.walk(1)


def rules_in(tables):
    """A stack's path rules, as the reference model takes them."""

    def letters(bits):
        return "".join(
            letter if bits >> shift & 1 else "-" for letter, shift in zip("rwx", (2, 1, 0))
        )

    found = []
    for app, table in tables.items():
        for item in (item for key, item in table.items() if key[0] == "access"):
            own, groups = item["access"].get("Specified", {}), item["access"].get("Default", 0)
            rule = {key: own.get(key) for key in ("zone", "zone_category")}
            rule.update(
                app=app, path=item["path"], dec_id=own.get("dec"), origin="grant", state="active"
            )
            rule["kind"] = "specified" if own else "group"
            rule["access"] = "".join(letters(groups >> 3 * at) for at in range(6))
            found.append({**rule, "access": letters(own["access"])} if own else rule)
    return found


def allowed_by(rules):
    ordered = model.in_force(rules)
    return {
        (caller, owner, path, bit)
        for caller, owner, path, bit in StateMachine.CASES
        if bit in model.decide(ordered, owner, path, caller, "current-zone")[0]
    }


class UnreliableStack(Syncing):
    finds_leaks = False

    def erratically(self, handler, apply):
        def apply_and_look():
            reply = apply()
            self.moments.append(allowed_by(rules_in(self.stack.tables)))
            return reply

        fate = self.luck.choice(["works"] * 25 + FATES)
        self.fates.add(fate)
        self.meet_fate(fate, handler, apply_and_look)

    def next_command(self, chance):
        app, command, _ = random_change(self, chance)
        luck = chance.randrange(8)
        if luck == 0:
            depth = "--depth", chance.randrange(3)
            return ["selector", "add", app, "*", "--access=r", "--dec-id", "system", *depth]
        if luck == 1 and app in {it["id"] for it in self.json("list")["apps"]}:
            with self.stack.lock:
                own = {"path": f"/own{self.made}/", "access": {"Default": 1}}
                self.app_adds(app, access={"list": [own]})
        return command

    def assert_holds_what_is_wanted(self):
        self.stack.behave = behave_well
        self.cli("sync")
        self.assert_in_step(*(app_id(name) for name in NAMES))
        self.assertEqual([it for it in self.rules() if it["declared_by"] not in self.apps()], [])
        served = {key.split("/")[2] for key in self.stack.web.map if key.endswith("/current")}
        self.assertEqual(served, self.apps())

    def apps(self):
        return {app["id"] for app in self.json("list")["apps"]}

    def walk(self, seed):
        chance, self.luck, self.fates = random.Random(seed), random.Random(seed), set()
        (self.dir / "etc/meta/global-state").mkdir(parents=True)
        self.read_dumps()
        for step in range(STEPS):
            command, self.moments = self.next_command(chance), []
            with self.stack.lock:
                old, self.stack.behave = allowed_by(rules_in(self.stack.tables)), self.erratically
                self.running = self.start(*command)
            self.assertIn(self.running.wait(120), (0, 1, 3, 4, -9))
            either = old | allowed_by(self.rules())
            for moment in self.moments:
                self.assertEqual(moment - either, set(), f"seed {seed}, step {step}: {command}")
            if step % 6 == 5:
                self.assert_holds_what_is_wanted()
        self.assertEqual(len(self.fates), 1 + len(FATES))

    def test_one_clean_sync_mends_everything_and_nothing_was_open_meanwhile(self):
        self.walk(1)
