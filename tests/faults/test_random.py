"""Seeded sequences of random changes."""
import itertools
import random

from tests.cli.test_stack import Syncing
from tests.support.harness import SANITIZER, Case
from tests.support.ids import app_id
from tests.support.stack import behave_well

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
    install = ["install", case.project(name, random_acl(chance, name), str(case.made)), *consent]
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
                self.assertRegex(
                    (self.root / "app/acl" / owner / "acl.cfg").read_text(),
                    f"rwx---rwx.?{bit}",
                    about,
                )
            used += len(by_request)
        self.assertGreater(used, 0)
        self.cli("verify")

    def test_no_app_holds_what_was_neither_granted_nor_approved_1(self):
        self.walk(1)

    def test_no_app_holds_what_was_neither_granted_nor_approved_2(self):
        self.walk(2)


class UnreliableStack(Syncing):
    def walk(self, seed):
        def erratically(handler, apply):
            fate = luck.choice(
                ["works"] * 6 + ["fails before", "fails after", "killed before", "killed after"]
            )
            reply = apply() if not fate.endswith("before") else None
            if fate.startswith("killed"):
                running[-1].kill()
            fates.add(fate)
            handler.reply(*reply if fate == "works" else (400, {"code": 1, "msg": fate}))

        chance, luck, running, fates = random.Random(seed), random.Random(seed), [], set()
        apps = [app_id(name) for name in NAMES]
        unknown = {
            ("access", "/its-own/", "Default", ()): {"path": "/its-own/", "access": {"Default": 1}}
        }
        self.stack.tables = {app: dict(unknown) for app in apps}
        for step in range(STEPS):
            self.stack.behave = erratically
            app, command, _ = random_change(self, chance)
            if chance.randrange(5) == 0:
                command = [
                    "selector",
                    "add",
                    app,
                    "*",
                    "--access",
                    chance.choice("rw"),
                    "--dec-id",
                    "system",
                    "--depth",
                    chance.randrange(3),
                ]
            with self.stack.lock:
                running.append(self.start(*command))
            self.assertIn(running[-1].wait(120), (0, 1, 3, 4, -9))
            if step % 6 == 5:
                self.stack.behave = behave_well
                self.cli("sync")
                for app in apps:
                    self.assertEqual(
                        {key: self.stack.tables[app].pop(key) for key in unknown}, unknown
                    )
                    self.assert_in_step(app)
                    self.stack.tables[app].update(unknown)
        self.assertEqual(len(fates), 5)

    def test_one_clean_sync_mends_everything_1(self):
        self.walk(1)

    def test_one_clean_sync_mends_everything_2(self):
        self.walk(2)
