"""The random events and commands of test_whole_host.py, which runs the commands and checks them."""

import collections
import json
import subprocess
import zipfile
from pathlib import Path

from tests.faults.test_gate_properties import APPS, NAMES, PATHS
from tests.support.archives import BZIP2, zip_bytes
from tests.support.harness import remove, wait_until, write_files
from tests.support.ids import decode
from tests.support.killing import is_locked
from tests.support.sandboxes import OFFLINE, Sandboxed
from tests.support.settings import write_settings
from tests.support.stack import table_of
from tests.support.syncing import FATES, BesideAppManager, access, for_app
from tests.support.undoing import by_key

BITS = {"---": 0, "r--": 4, "rw-": 6}
# It notes its app's variable. A line on the input of `run` makes it fail.
SERVICE = {"start": "sh -c 'echo $KEY >> /cyfs/log/app/keys; read line && exit 3; exec sleep 600'"}
CONVERTS = "cd /cyfs/data/app/*; echo converted >> db"
SELECTOR = {"selector": "obj_type == 0", "access": for_app(APPS[0], 4), "depth": None}


def random_rules(chance, app):
    """As {(whose paths, path, caller): access}. A group rule has no caller.

    Mostly, an app's own rules close paths below those that the other rules open.
    """
    rules = {}
    for owner in APPS:
        for path in chance.sample(PATHS[:3], chance.randrange(3) + (owner == app)):
            caller = chance.choice([None] * 5 + APPS) if owner == app else app
            likely = "---" if owner == app and path != "/" else "r--"
            rules[owner, path, caller] = chance.choice([*BITS, likely, likely])
    return rules


def acl_of(app, rules, names_itself=False):
    tables = collections.defaultdict(dict)
    for (owner, path, caller), bits in rules.items():
        if caller:
            named = f", dec_id = '{caller}'" * (owner == app or names_itself)
            table = f"{'self' if owner == app else owner}.specified"
            tables[table][path] = f"{{access = '{bits}'{named}}}"
        else:
            tables["self.access"][path] = f"'rwxrwx------rwx{bits}'"
    return "".join(
        f"[{table}]\n" + "".join(f"'{path}' = {value}\n" for path, value in entries.items())
        for table, entries in tables.items()
    )


class RandomHost(BesideAppManager, Sandboxed):
    """`names` has the installed apps, `known` all rules, and `foreign` what others have set.

    `services` has each app's `decapp run`, and `trials` a Trial for each app that is on one.
    """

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
        rules = {key: bits for key, bits in random_rules(self.chance, app).items() if key[2]}
        service = self.app_manager_installs(app, acl_of(app, rules, self.chance.randrange(2)))
        write_files(service, {"package.cfg": json.dumps(SERVICE)})
        write_files(self.root, {f"data/app/{app}/db": ""})
        for (owner, path, caller), bits in rules.items():
            given = for_app(caller, BITS[bits])
            self.set_by_others(owner, {"access": access(path, given=given)}, app)

    def app_manager_uninstalls_it(self, app):
        """Of an app that is ours, that takes only the web part. Its own leaves leftovers."""
        if app in self.names and not self.app_manager_has(app):
            self.seen["web part lost"] += f"/app/{app}/versions/current" in self.stack.web.map
            self.stack.web.app_manager_uninstalls(app)
        elif app not in self.names and self.app_manager_has(app):
            remove(self.root / "app" / app)
            write_files(self.root, {f"app/config/{app}": "[info]"})
            # Its rules stay, and a later version's adoption does not account for them.
            self.foreign.update({key: "nobody" for key, by in self.foreign.items() if by == app})

    def erratically(self, handler, apply):
        # Without the names, an adoption has another plan. /non/ is also called by services.
        is_spared = "names?" in handler.path or handler.path == "/non/"
        fate = "works" if is_spared else self.luck.choice(["works"] * 20 + FATES)
        self.seen[fate] += 1
        self.meet_fate(fate, handler, apply)

    # Services.

    def set_trial(self, seconds):
        stack = f"stack: {self.stack.url}\nstack_dumps: '{self.dir}/etc/meta/global-state'"
        self.configure(f"{OFFLINE}{stack}\nscripts: sandbox\nservice: {{trial_seconds: {seconds}}}")

    def service_state(self, app):
        """Whether its current generation is being served, and whether that is on trial."""
        with self.registry() as registry:
            number, on_trial = registry.execute(
                "SELECT max(number), max(app IN (SELECT app FROM trials)) FROM generations "
                "WHERE role = 'current' AND app = ?",
                [decode(app)],
            ).fetchone()
        locks = self.root.glob(f"store/{app}/{number}.*.serving")
        return any(map(is_locked, locks)), bool(on_trial)

    def wait_for_services(self):
        for app, service in list(self.services.items()):
            expected = True, app in self.trials
            wait_until(lambda: service.poll() is not None or self.service_state(app) == expected)
            if service.poll() is not None:
                del self.services[app]

    def service_starts(self, app):
        if app in self.names and app not in self.services:
            self.services[app] = self.start("run", app, stdin=subprocess.PIPE, bufsize=0)
            self.wait_for_services()
            self.wait_for_todays_key(app)

    def service_ends(self, app):
        """A `run` that is killed does not close the registry in good order."""
        if app in self.services and app not in self.trials:
            service = self.services.pop(app)
            self.chance.choice([service.kill, service.terminate])()
            service.wait(60)

    # Settings. `keys` has the value of each app's variable, which starts with the app's id.

    def owner_changes_a_key(self, app):
        self.keys[app] = f"{app}-{len(self.history)}"
        write_settings(self.root, app=app, env={"KEY": self.keys[app]})

    def keys_seen_by(self, app):
        file = self.root / "log/app" / app / "keys"
        return file.read_text().split() if file.exists() else []

    def wait_for_todays_key(self, app):
        wait_until(lambda: self.keys_seen_by(app)[-1:] == [self.keys[app]])
        self.assertEqual({key.split("-")[0] for key in self.keys_seen_by(app)}, {app})

    # Data. What is drawn for it comes from `luck_of_data`, so that it leaves the rules' walk alone.

    def data_of(self, app, folder=None):
        """The lines of the app's one file, or None."""
        file = Path(folder or self.root / "data/app" / app, "db")
        return file.read_text().splitlines() if file.exists() else None

    def saved_data_of(self, app):
        saved = self.json("show", app)["app"]["saved_data"]
        return {it["version"]: self.data_of(app, it["path"]) for it in saved}

    def app_writes_its_data(self, app):
        with open(self.root / "data/app" / app / "db", "a") as file:
            print(f"written after {len(self.history)}", file=file)

    def bad_conversion(self, app, ending):
        """Its install command empties the data, and then ends in that way. It is compressed as CYFS
        does it, and has enough files to be deleted on several threads."""
        script = f"sh -c 'cd /cyfs/data/app/*; echo ruined > db; {ending}'"
        service = {"service/package.cfg": json.dumps({**SERVICE, "install": script})}
        package = self.write("bad.zip", zip_bytes(service, BZIP2))
        with zipfile.ZipFile(package, "a") as archive:
            for number in range(260):
                archive.writestr(f"service/{number % 3}/{number}", "")
        identity = "--app-id", app, "--app-name", self.names[app], "--app-version", "bad"
        return ["install", package, *identity, "--yes"]

    def let_things_happen(self, count):
        for app in self.names:
            self.app_writes_its_data(app)
        self.owner_changes_a_key(self.luck_of_services.choice(APPS))
        events = [self.app_adds_a_rule, self.app_withdraws_a_rule, self.app_manager_installs_it]
        events += [self.service_starts, self.service_ends]
        for event in self.chance.choices(events, [3, 2, 2, 2, 2], k=count):
            app = self.chance.choice(APPS)
            self.history.append((event.__name__, app))
            event(app)
        if self.luck_of_consent.randrange(8) == 0:
            app = self.luck_of_consent.choice(APPS)
            self.history.append(("app-manager uninstalls", app))
            self.app_manager_uninstalls_it(app)

    # What decapp is asked to do.

    def package(self, app, name, without=None):
        """It keeps some of the installed version's rules, and may want more bits in a request."""
        chance = self.chance
        rules = random_rules(chance, app) if app not in self.names or chance.randrange(3) else {}
        for rule in self.known:
            is_declared = rule["declared_by"] == app and rule["origin"] in ("grant", "request")
            if is_declared and chance.randrange(2):
                is_wider = rule["origin"] == "request" and self.luck_of_consent.randrange(2)
                bits = "rw-" if is_wider else rule["access"][-3:]
                rules[rule["app"], rule["path"], rule["dec_id"]] = bits
        if without:
            rules.pop((without["app"], without["path"], without["dec_id"]), None)
        acl = acl_of(app, rules) + "[self.link]\nl = 't'" * chance.randrange(2)
        script = f"echo {name} >> $HOME/users; cp $HOME/users .; {CONVERTS}"
        install = f"sh -c '{script}'" * (self.made % 3 == 0)
        fields = {"app_id": app, "web": {"folder": "src"}}
        service = {**SERVICE, "install": install}
        version = str(self.made + 1)  # an adopted app has 0, and the checks tell versions apart
        fields["parts"] = {"pack": ["src", ".built"]}
        fields["files"] = {".built/version": version, "pnpm-workspace.yaml": version}
        return self.portable_project(name, acl, version, service=service, **fields)

    def name_of(self, app):
        return self.names.get(app, app).replace(app, NAMES[APPS.index(app)])

    def version_command(self, app):
        consent = self.chance.choice([["--yes"], ["--yes"], ["--defer"]])
        kind = self.chance.choice(["install"] * 5 + ["replace", "rollback"] * (app in self.names))
        if kind == "replace":
            return ["install", self.package(app, f"new{self.made}"), "--replace", "--yes"]
        if kind == "install":
            return [kind, self.package(app, self.name_of(app)), *consent]
        with_data = consent == ["--yes"] and self.luck_of_data.randrange(3)
        return [kind, app, *consent, *["--data"] * bool(with_data)]

    def rule_command(self, app):
        chance = self.chance
        own = [it for it in self.known if it["declared_by"] == app and it["origin"] != "imported"]
        denials = [it for it in own if it["access"].endswith("---")]
        chosen = [chance.choice(own + denials * 2)["id"]] if own and chance.randrange(3) else []
        rule = app, chance.choice(PATHS[:3]), "--dec-id", chance.choice(APPS)
        return chance.choice(
            [["revoke", app, *chosen]] * 4
            + [["approve", app, *chosen]] * 2
            + [["access", "add", *rule, f"--access={chance.choice(list(BITS))}"]] * 2
            + [
                ["revoke", app, *chosen, "--yes"],
                ["access", "remove", *rule],
                ["access", "clear", app, "--origin", chance.choice(["runtime", "imported"])],
                ["selector", "add", app, SELECTOR["selector"], "--dec-id", APPS[0], "--access=r"],
            ]
        )

    def random_command(self, app):
        chance = self.chance
        anywhere = [["sync"], ["sync", "--all"], ["import", "etc/meta/global-state"]]
        purge = ["uninstall", app, "--purge"]
        if app not in self.names and self.app_manager_has(app):
            consent = chance.choice(["--yes", "--yes", "--defer"])
            adoptions = [["adopt", app, consent], ["adopt", consent]]
            return chance.choice(adoptions * 2 + anywhere + [purge])
        if app not in self.names:
            return self.version_command(app) if chance.randrange(4) else purge
        if app in self.trials:  # its installer holds its lock
            return self.rule_command(app) if chance.randrange(6) else chance.choice(anywhere)
        makers = [self.version_command] * 7 + [self.rule_command] * 5
        chosen = chance.choice(makers + anywhere + [["uninstall", app], purge])
        return chosen(app) if callable(chosen) else chosen

    def command_against(self, trial):
        """Removes a denial that limits a rule which only the old version has, if there is one."""
        dropped = [it for key, it in by_key(trial.before).items() if key not in by_key(self.known)]
        opened = [it for it in dropped if "r" in it["access"][-3:]]
        denials = [
            rule
            for rule in self.known
            if rule["state"] == "active" and rule["access"].endswith("---")
            for above in opened
            if above["app"] == rule["app"] and rule["path"].startswith(above["path"])
            if rule["declared_by"] in self.names and rule["dec_id"] in (None, above["dec_id"])
        ]
        if not denials:
            return None
        denial = self.chance.choice(denials)
        app = denial["declared_by"]
        if app in self.trials or denial["origin"] != "grant" or self.chance.randrange(2):
            return ["revoke", app, denial["id"], *["--yes"] * self.chance.randrange(2)]
        return ["install", self.package(app, self.name_of(app), without=denial), "--yes"]
