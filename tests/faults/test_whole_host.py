"""Seeded sequences in which decapp is not the only one to change the host.

Between its commands, apps add and withdraw rules, app-manager installs apps, and the stack goes
away. During them, the stack refuses requests or drops connections, and decapp is killed. The test
keeps its own record of what others have put on the stack and may still have there.
"""

import collections
import json
import os
import random

from tests.faults.test_gate_properties import APPS, NAMES, PATHS, answers, is_listed
from tests.support.harness import SANITIZER, without_ids, write_files
from tests.support.stack import behave_well, stay_away, table_of
from tests.support.syncing import FATES, BesideAppManager, access, for_app

STEPS = 20 if SANITIZER == "address" else 80
BITS = {"---": 0, "r--": 4, "rw-": 6}
EFFECTS = "changes", "widened", "narrowed", "suspended", "cautions"


def key_of(app, path, caller):
    return app, *table_of({"access": access(path, given=for_app(caller, 0))})


def random_acl(chance, app, by_app_manager=False):
    """The text, and the bits that it gives as {(whose paths, path, caller): bits}."""
    text, rules = "", {}
    for owner in APPS:
        text += f"[{'self' if owner == app else owner}.specified]\n"
        for path in chance.sample(PATHS[:3], chance.randrange(3)):
            caller, bits = chance.choice(APPS) if owner == app else app, chance.choice(list(BITS))
            is_named = owner == app or by_app_manager and chance.randrange(2)
            text += f"'{path}' = {{access = '{bits}'" + f", dec_id = '{caller}'" * is_named + "}\n"
            rules[owner, path, caller] = BITS[bits]
    return text + "[self.link]\nl = 't'" * (not by_app_manager and chance.randrange(2)), rules


def effects_of(result):
    parts = result.get("apps", [result])
    return {key: [it for part in parts for it in without_ids(part.get(key, []))] for key in EFFECTS}


class WholeHost(BesideAppManager):
    finds_leaks = False
    excluded = APPS

    # What others do.

    def set_by_others(self, app, dump, setter):
        self.app_adds(app, **dump)
        self.foreign.update({(app, key): setter for key in table_of(dump)})

    def app_adds_a_rule(self, app):
        if app not in self.names and not self.app_manager_has(app):
            return
        chance, self.made = self.chance, self.made + 1
        given, own = for_app(chance.choice(APPS), chance.choice([0, 4, 6])), f"/own{self.made}/"
        selector = {"selector": f"obj_type == {self.made}", "access": given, "depth": None}
        dumps = [
            {"access": access(chance.choice(PATHS[:3]), given=given)},  # perhaps one of ours
            {"access": access(own, given=given)},
            {"link": {"list": [{"source": own, "target": "/t/"}]}},
            {"object": {"list": [selector]}},
        ]
        self.set_by_others(app, chance.choice(dumps[:1] * 2 + dumps), "app")

    def app_withdraws_a_rule(self, app):
        table = self.stack.tables.get(app)
        if table:
            own = [key for key in table if (app, key) in self.foreign]
            key = self.chance.choice(own * 3 + list(table))
            del table[key]
            self.stack.rules.write_dump(app)
            self.seen["withdrawn"] += self.foreign.pop((app, key), None) is not None

    def app_manager_has(self, app):
        return (self.root / "app" / app).exists()

    def app_manager_installs_it(self, app):
        if app in self.names or self.app_manager_has(app):
            return
        text, rules = random_acl(self.chance, app, by_app_manager=True)
        self.app_manager_installs(app, text)
        write_files(self.root, {f"data/app/{app}/db": ""})
        for (owner, path, caller), bits in rules.items():
            self.set_by_others(owner, {"access": access(path, given=for_app(caller, bits))}, app)

    def erratically(self, handler, apply):
        is_name = "names?" in handler.path  # without that answer, an adoption has another plan
        fate = "works" if is_name else self.luck.choice(["works"] * 20 + FATES)
        self.seen[fate] += 1
        self.meet_fate(fate, handler, apply)

    # What decapp does.

    def package(self, app, name):
        acl = random_acl(self.chance, app)[0]
        return self.project(name, acl, str(self.made), app_id=app, web={"folder": "src"})

    def random_command(self, app):
        chance, name = self.chance, self.names.get(app, app).replace(app, NAMES[APPS.index(app)])
        consent = chance.choice([["--yes"], ["--yes"], ["--defer"]])
        ours = [rule for rule in self.known if rule["origin"] != "imported"]
        own = [rule["id"] for rule in ours if rule["declared_by"] == app]
        chosen = chance.sample(own, min(len(own), chance.randrange(2)))
        rule = app, chance.choice(PATHS[:3]), "--dec-id", chance.choice(APPS)
        anywhere = [["sync"], ["sync", "--all"], ["import", "etc/meta/global-state"]]
        if app not in self.names and self.app_manager_has(app):
            adoptions = [["adopt", app, *consent], ["adopt", *consent]]
            return chance.choice(adoptions * 2 + anywhere + [["uninstall", app, "--purge"]])
        install = ["install", self.package(app, name), *consent]
        if app not in self.names:
            return chance.choice([install] * 2 + [["uninstall", app, "--purge"]])
        return chance.choice(
            anywhere
            + [install] * 3
            + [["revoke", app, *chosen, "--yes"]] * 2
            + [
                ["install", self.package(app, f"new{self.made}"), "--replace", "--yes"],
                ["rollback", app, *consent],
                ["approve", app, *chosen],
                ["uninstall", app],
                ["uninstall", app, "--purge"],
                ["access", "add", *rule, f"--access={chance.choice(list(BITS))}"],
                ["access", "remove", *rule],
            ]
        )

    def look(self):
        self.names = {app["id"]: app["name"] for app in self.json("list")["apps"]}
        self.known = self.rules()

    def run_command(self, command, behave):
        """Gives its result, or None if it was killed."""
        with self.stack.lock:
            self.stack.behave, self.stack.applied = behave, []
            self.running = self.start(*command, "--format", "json")
        output = self.running.communicate(timeout=120)[0]
        self.assertIn(self.running.returncode, (0, 1, 3, 4, -9))
        with self.stack.lock:
            self.stack.behave = behave_well
        return json.loads(output) if self.running.returncode >= 0 else None

    def dry_run(self, command):
        before, self.stack.applied = self.state(), []
        self.stack.behave = stay_away if self.weather is stay_away else behave_well
        planned = self.json(*command, "--dry-run", status=None)
        self.assertEqual((self.state(), self.stack.applied), (before, []))
        return planned

    def check_against_dry_run(self, command, planned, result):
        self.assertEqual(planned["ok"], self.running.returncode != 1)
        self.assertEqual(effects_of(planned), effects_of(result))
        if command[0] == "sync" and self.weather is behave_well:
            sent = [it[:2] for it in self.stack.applied if it[0] != "publish"]
            clears = [("clear", it["app"]) for it in planned["clears"]]
            requests = [(it["action"], it["app"]) for it in planned["requests"]]
            self.assertEqual(sent, clears + requests)

    def check_openings_are_listed(self, earlier, result):
        before, effects = answers(earlier), effects_of(result)
        for question, (held, _) in answers(self.known).items():
            if held - before[question][0]:
                self.assertTrue(is_listed(effects, question), (question, effects["widened"]))

    def forget_what_must_go(self, command, names):
        """Takes the rules that may no longer be in force off the record."""
        gone = {app for app in names if app not in self.names}
        if "--replace" in command:
            gone |= {app for app in names if names[app] not in (self.names[app], app)}
        adopted = set(self.names) - set(names) if command[0] == "adopt" else set()
        self.seen.update({"adopted": len(adopted), f"gone by {command[0]}": len(gone)})
        self.foreign = {
            (app, key): setter
            for (app, key), setter in self.foreign.items()
            if app not in gone and setter not in adopted
        }

    def take_step(self, app):
        command, names, earlier = self.random_command(app), self.names, self.known
        data = self.root / "data/app" / app
        is_not_ours = data.exists() and self.app_manager_has(app) and app not in names
        planned = command[0] != "access" and self.dry_run(command)
        self.history.append(command)
        result = self.run_command(command, self.weather)
        self.look()
        self.forget_what_must_go(command, names)
        if result and planned:
            self.check_against_dry_run(command, planned, result)
        if result:
            self.check_openings_are_listed(earlier, result)
        if "--purge" in command:
            self.assertEqual(data.exists(), is_not_ours)
        self.assertFalse(os.path.islink(self.root / "app" / app))

    def check_after_a_good_sync(self):
        self.history.append("a good sync")
        self.cli("sync")
        self.look()
        self.assert_in_step(*APPS)
        ours = [rule for rule in self.known if rule["origin"] != "imported"]
        self.assertLessEqual({rule["declared_by"] for rule in ours}, set(self.names))
        active = [rule for rule in ours if rule["state"] == "active"]
        allowed = {key_of(rule["app"], rule["path"], rule["dec_id"]) for rule in active}
        allowed |= {(app, ("link", "/l/")) for app in self.names} | set(self.foreign)
        held = {(app, key) for app, table in self.stack.tables.items() for key in table}
        self.assertEqual(held - allowed, set())
        self.foreign = {key: setter for key, setter in self.foreign.items() if key in held}

        with_web = {path.parts[-3] for path in self.root.glob("store/*/current/web")}
        served = {key.split("/")[2] for key in self.stack.web.map if key.endswith("/current")}
        named = {app: key[11:] for key, app in self.stack.web.map.items() if "/names/" in key}
        self.assertEqual((served, named), (with_web, {app: self.names[app] for app in with_web}))
        self.assertEqual(self.codes("verify", status=None), ["path-taken"] * self.unfinished())

    def unfinished(self):
        """How many of app-manager's folders an adoption that was killed has not moved yet."""
        return 2 * sum(self.app_manager_has(app) for app in self.names)

    def walk(self, seed):
        self.chance, self.luck = random.Random(seed), random.Random(seed)
        self.foreign, self.history, self.seen = {}, [], collections.Counter()
        events = [self.app_adds_a_rule, self.app_withdraws_a_rule, self.app_manager_installs_it]
        weathers = [behave_well, self.erratically] * 2 + [stay_away]
        self.look()
        for app in APPS[:2]:
            self.app_manager_installs_it(app)
        try:
            for step in range(STEPS):
                if step % 4 == 0:
                    self.weather = self.chance.choice(weathers)
                for event in self.chance.choices(events, [3, 2, 2], k=self.chance.randrange(3)):
                    app = self.chance.choice(APPS)
                    self.history.append((event.__name__, app))
                    event(app)
                self.take_step(self.chance.choice(APPS))
                if step % 10 == 9:
                    self.check_after_a_good_sync()
        except AssertionError as failure:
            raise AssertionError(f"seed {seed}, after {self.history[-12:]}") from failure
        expected = {*FATES, "adopted", "withdrawn", "gone by install", "gone by uninstall"}
        self.assertTrue(SANITIZER == "address" or expected <= set(+self.seen), self.seen)

    def test_the_records_stay_true_1(self):
        self.walk(1)

    def test_the_records_stay_true_2(self):
        self.walk(2)
