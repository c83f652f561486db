"""Seeded sequences in which decapp is not the only one to change the host.

Between its commands, apps add and withdraw rules, app-manager installs apps, services start and
die, and the stack goes away. During them, the stack refuses requests or drops connections, and
decapp is killed, also in a sync call while a service holds the registry open. Upgrades go on trial
and fail, and other commands land inside those trials, or between a plan and its commit. Apps write
data all the while, and versions convert or ruin it; the root is paused, and the data's disk goes.
The owner changes apps' settings, makes mistakes in them, and restarts, stops and detaches services.
Requests are deferred, and plans are accepted by their digests. app-manager uninstalls apps too.

The test keeps its own record of what others have put on the stack and may still have there. After
each step it checks that nothing was opened without consent, that the outcome is final, that
unfinished work and unsent rules are on record, and that each app has the data that it should, and
starts with its own settings of that moment.
"""

import collections
import json
import os
import random
import re
import select
import signal

from tests.faults.random_host import SELECTOR, RandomHost
from tests.faults.test_gate_properties import APPS, EFFECTS, answers, check_nothing_was_lost
from tests.faults.test_gate_properties import gives_consent, is_listed
from tests.faults.test_random import rules_in
from tests.support.harness import SANITIZER, remove, wait_until, without_ids
from tests.support.ids import SYSTEM, decode
from tests.support.killing import holding_lock, is_final, is_locked, is_waiting, kill_later
from tests.support.killing import let_anyone_trace, strace_to_kill
from tests.support.locks import declared_rules, locked_rules
from tests.support.sandboxes import descendants_of
from tests.support.settings import write_settings
from tests.support.stack import behave_well, stay_away, table_of
from tests.support.syncing import FATES, access, for_app
from tests.support.undoing import Trial, by_key

DATA_WARNINGS = "data-kept", "data-restored"
ORDERS = """SELECT (SELECT number FROM generations WHERE app = ?1 AND role = 'current'), ?1 IN (
    SELECT app FROM purges UNION
    SELECT app FROM data_copies WHERE role IN ('retired', 'due', 'for commands') UNION
    SELECT app FROM generations WHERE role = 'retired' AND app NOT IN (SELECT app FROM trials))"""
KEY = "app, topic, subject, dec_id, zone, kind, category"
UNSYNCED_OUTSIDE_REGIONS = f"""WITH
    wanted AS (SELECT {KEY}, access, 'held' FROM (
        SELECT *, min(instr('runtime grant request imported', origin)) FROM rules
        WHERE state = 'active' AND topic <> 'config' GROUP BY {KEY})),
    known AS (SELECT {KEY}, access, certainty FROM stack_rules),
    differing AS (SELECT * FROM (SELECT * FROM wanted EXCEPT SELECT * FROM known)
        UNION SELECT * FROM (SELECT * FROM known EXCEPT SELECT * FROM wanted))
    SELECT * FROM differing AS it WHERE NOT EXISTS (
        SELECT * FROM unsynced WHERE app IN (x'', it.app) AND (path = '' OR (
            it.topic = 'path' AND instr(it.subject, path) = 1 AND dec_id IN (x'', it.dec_id))))"""
SYNC_CALLS = [("fdatasync", number) for number in (1, 2, 3, 3, 3, 4, 5, 6)]
SYNC_CALLS += [("fsync", 1), ("fsync", 2), ("syncfs", 1)]


def key_of(app, path, caller):
    given = for_app(caller, 0) if caller else {"Default": 0}
    return app, *table_of({"access": access(path, given=given)})


def effects_of(result):
    parts = result.get("apps", [result])
    return {key: [it for part in parts for it in without_ids(part.get(key, []))] for key in EFFECTS}


def promises_in(text):
    """What a printed plan says that it does: to which version, with which commands and requests."""
    title = re.findall(r"^(?:Install|Upgrade|Downgrade|Roll back|It runs these) .*", text, re.M)
    request = r"^  (/\S*) of [^:]*?(\w{44}).*\n.*(?:needs consent|approves it)(\n.*CAUTION)?"
    requests = re.findall(request, text, re.M)
    return {*title, *(it[:2] for it in requests), *(it for it in requests if it[2])}


class WholeHost(RandomHost):
    # One command.

    def look(self, upgraded=None):
        """Each trial takes note of what has changed, unless its own app was `upgraded`."""
        self.names = {app["id"]: app["name"] for app in self.json("list")["apps"]}
        earlier, self.known = self.known, self.rules()
        for app, trial in self.trials.items():
            if app != upgraded:
                trial.note_change(earlier, self.known)

    def run_command(self, command, behave, prefix=()):
        """Gives its result, or None if it was killed."""
        with self.stack.lock:
            self.stack.behave, self.stack.applied = behave, []
            self.running = self.start(*command, "--format", "json", prefix=prefix)
        output = self.running.communicate(timeout=120)[0]
        self.assertIn(self.running.returncode, (0, 1, 3, 4, -9))
        with self.stack.lock:
            self.stack.behave = behave_well
        return json.loads(output) if self.running.returncode >= 0 else None

    def applied(self, *ignored):
        ignored += "register", "unregister"
        return [it[:2] for it in self.stack.applied if it[0] not in ignored]

    def dry_run(self, command):
        before, self.stack.applied = self.state(), []
        self.stack.behave = stay_away if self.weather is stay_away else behave_well
        planned = self.json(*command, "--dry-run", status=None)
        self.stack.behave = behave_well
        self.assertEqual((self.state(), self.applied()), (before, []))
        return planned

    def check_against_dry_run(self, command, planned, result):
        self.assertEqual(planned["ok"], self.running.returncode != 1)
        self.assertEqual(effects_of(planned), effects_of(result))
        if command[0] == "sync" and self.weather is behave_well:
            clears = [("clear", it["app"]) for it in planned["clears"]]
            requests = [(it["action"], it["app"]) for it in planned["requests"]]
            self.assertEqual(self.applied("publish"), clears + requests)

    def check_openings(self, command, earlier, result):
        """Each is listed, and a request allows more only if a person or the paths' app says so."""
        before, effects = answers(earlier), result and effects_of(result)
        for question, (held, opener) in answers(self.known).items():
            if not held - before[question][0]:
                continue
            if effects:
                self.assertTrue(is_listed(effects, question), (question, effects["widened"]))
            denier = before[question][1]
            is_lifted = command[0] == "access" and denier and denier["origin"] == "runtime"
            if opener["origin"] == "request" and not is_lifted:
                self.assertTrue(gives_consent(command), question)
        is_held = effects and "held" in [it["consent"] for it in effects["changes"]]
        if "--defer" in command and command[0] != "adopt" and effects and not is_held:
            app = result.get("app", {}).get("id")
            check_nothing_was_lost(self, app, earlier, self.known, command)

    def check_against_what_the_author_saw(self, app, project):
        """The lock file lists the registered rules, and each packed file is installed."""
        self.cli("diff", "--lock", "--update", project)
        self.assertCountEqual(locked_rules(project, app), declared_rules(self.known, app))
        for name in ".built/version", "pnpm-workspace.yaml":
            installed = self.root / "store" / app / "current/service" / name
            self.assertEqual(installed.read_text(), (project / name).read_text())
        self.seen["lock file"] += 1

    def accept_if_asked(self, command, planned):
        """A person may answer a plan with its digest, in place of --yes or besides --defer."""
        if planned and command[0] in ("install", "rollback") and planned["ok"]:
            if self.luck_of_consent.randrange(2):
                command = [it for it in command if it != "--yes"]
                self.seen["accepted"] += 1
                return [*command, "--accept", self.dry_run(command)["digest"]]
        return command

    def recover(self):
        """By `verify`, or by a command that visits only the apps that are on record."""
        if len(self.history) % 2:
            found = set(self.codes("revoke", "system", 999_999, status=1)) - {"not-found"}
            self.seen["recovered by the record"] += 1
        else:
            found = set(self.codes("verify", status=None))
        self.assertLessEqual(found, {"sync-pending", "stack-drift", "path-taken", *DATA_WARNINGS})

    def check_unfinished_work_is_recorded(self, registry):
        def recorded():
            return {path.name.partition("-")[2] for path in self.root.glob("unfinished-*")}

        before = recorded()  # a supervisor may be at work meanwhile
        unfinished = {path.parent.name for path in self.root.glob("store/*/*.unfinished")}
        for app in APPS:
            current, has_orders = registry.execute(ORDERS, [decode(app)]).fetchone()
            folder = self.root / "store" / app
            is_published = (folder / "current").resolve().name == str(current or "current")
            if has_orders or not is_published or (folder.exists() and not current):
                unfinished.add(app)
        self.assertLessEqual(unfinished, before | recorded())

    def check_each_apps_log(self):
        def touches(event, app):
            named = [it[field] for it in event["changes"] for field in ("app", "declared_by")]
            return app in (event["app"], *named)

        events, text = self.json("log")["events"], self.cli("log").out.splitlines()
        app = APPS[len(events) % len(APPS)]
        own = [event for event in events if touches(event, app)]
        self.assertEqual(self.json("log", app)["events"], own)
        rest = iter(text)  # only the text has each rule's earlier value
        self.assertTrue(not own or all(it in rest for it in self.cli("log", app).out.splitlines()))

    def check_outcome_is_final(self):
        if self.names:
            with self.registry() as registry:
                self.check_unfinished_work_is_recorded(registry)
                # The sync after a change looks only in the recorded regions.
                self.assertEqual(registry.execute(UNSYNCED_OUTSIDE_REGIONS).fetchall(), [])
        self.assertTrue(is_final(self.root), "the registry changes when its log is read afresh")
        for app, name in self.names.items():
            self.assertTrue((self.root / "store" / app / "current").is_dir())
            for users in self.root.glob(f"store/{app}/current/service/users"):
                self.assertEqual(set(users.read_text().split()), {name}, "another app's cache")

    def forget_what_must_go(self, command, names):
        """Takes the rules that may no longer be in force off the record."""
        gone = {app for app in names if app not in self.names}
        if "--replace" in command:
            gone |= {app for app in names if names[app] not in (self.names[app], app)}
        for trial in self.trials.values():
            trial.note_gone(gone - {trial.app}, self.known)
        adopted = set(self.names) - set(names) if command[0] == "adopt" else set()
        self.seen.update({"adopted": len(adopted), f"gone by {command[0]}": len(gone)})
        self.foreign = {
            (app, key): setter
            for (app, key), setter in self.foreign.items()
            if app not in gone and setter not in adopted
        }

    def look_at_data(self):
        """Each app's version and data, and its saved copies by their versions."""
        return {
            app["id"]: (app["version"], self.data_of(app["id"]), self.saved_data_of(app["id"]))
            for app in self.json("list")["apps"]
        }

    def check_data(self, command, planned, before):
        """Only a change of version touches the data, and it first saves what was there."""
        for app, (version, data, saved) in self.look_at_data().items():
            old_version, old_data, old_saved = before.get(app, (None, None, None))
            if version == old_version:
                self.assertEqual((data, saved), (old_data, old_saved))
            elif old_version:
                expected = old_saved[version] if "--data" in command else old_data
                converts = planned.get("scripts") and ["converted"]
                self.assertEqual(data, (expected or []) + converts if converts else expected)
                # A replaced app's copy goes with it, and untouched data stays its writer's.
                is_kept = planned["action"] != "replace" and old_data not in old_saved.values()
                self.assertTrue(not is_kept or saved[old_version] == old_data, saved)
                self.seen["rolled back with data"] += "--data" in command
                if app in self.services:
                    self.wait_for_todays_key(app)

    def take_step(self, app, command=None):
        command, names, earlier = command or self.random_command(app), self.names, self.known
        data = self.root / "data/app" / app
        is_not_ours = data.exists() and self.app_manager_has(app) and app not in names
        planned = command[0] not in ("access", "selector") and self.dry_run(command)
        accepting = self.accept_if_asked(command, planned)
        if accepting != command:
            command, planned = accepting, self.dry_run(accepting)
        kill = self.services and self.chance.randrange(4) == 0 and self.chance.choice(SYNC_CALLS)
        self.history.append((command, kill))
        supervised, events = set(self.services), self.count_events()
        with_data = command[0] in ("install", "rollback", "uninstall") and self.look_at_data()
        if kill:
            result = self.run_command(command, behave_well, strace_to_kill(*kill))
        else:
            result = self.run_command(command, self.weather)
        self.wait_for_services_after(result)
        self.look()
        self.assertEqual(set(self.services), supervised & set(self.names), "an app was left dead")
        self.forget_what_must_go(command, names)
        self.seen["leftovers moved"] += bool(result and result.get("moved_to"))
        if result and planned and not kill:
            self.check_against_dry_run(command, planned, result)
        self.check_openings(command, earlier, result or planned)
        if command[0] == "install" and self.running.returncode == 0:
            self.check_against_what_the_author_saw(result["app"]["id"], command[1])
        if with_data:
            self.check_data(command, planned, with_data)
        self.check_outcome_is_final()
        if "--purge" in command and (result or not kill):
            self.assertEqual(data.exists(), is_not_ours)
        self.assertFalse(os.path.islink(self.root / "app" / app))
        if app in self.trials and command[:2] == ["revoke", app] and command[2:] in ([], ["--yes"]):
            if self.running.returncode in (0, 4) or self.count_events() > events:
                self.trials[app].note_revocation_of_all_requests()

    def count_events(self):
        if not self.names:
            return 0
        with self.registry() as registry:
            return registry.execute("SELECT count(*) FROM history").fetchone()[0]

    def wait_for_services_after(self, result):
        """Of a command that was killed, recovery decides what became."""
        if not result:
            self.seen["unfinished commit"] += not is_final(self.root)
            self.recover()
        self.wait_for_services()

    def overtake(self, app):
        """Another command comes between a change's printed plan and its commit."""
        command = self.version_command(app)
        if "--replace" in command:  # it imports before it takes the lock
            return self.take_step(app, command)
        self.history.append(("overtaken", command))
        with holding_lock(self.root / "store" / app / "lock"):
            process = self.start(*command)
            select.select([process.stdout], [], [], 60)  # it has printed its plan, or has ended
            wait_until(lambda: is_waiting(process))
            process.send_signal(signal.SIGSTOP)
        if process.poll() is not None:
            return self.assertIn(process.returncode, (1, 3))
        self.take_step(self.chance.choice([app, *APPS]))
        planned, names, earlier = self.dry_run(command), self.names, self.known
        text, events = self.cli(*command, "--dry-run", status=None).out, self.count_events()
        process.send_signal(signal.SIGCONT)
        printed = process.communicate(timeout=120)[0].decode()
        self.assertIn(process.returncode, (0, 1, 3))
        self.wait_for_services()
        self.look()
        if process.returncode:
            self.assertEqual((self.known, self.count_events()), (earlier, events))
        else:
            self.assertLessEqual(promises_in(text), promises_in(printed))
        self.seen["planned again"] += "the plan is made again" in printed
        self.forget_what_must_go(command, names)
        self.check_openings(command, earlier, planned)
        self.check_outcome_is_final()

    # Mishaps, each of which must leave the apps' versions, rules and data as they were.

    def install_command_fails(self, app):
        calls = [None, *(("fdatasync", number) for number in range(1, 9)), ("rename", 3)]
        kill = self.luck_of_data.choice([*calls, ("syncfs", 1), ("syncfs", 2)])
        self.history.append(kill)
        prefix = strace_to_kill(*kill) if kill else ()
        result = self.run_command(self.bad_conversion(app, "false"), behave_well, prefix)
        self.assertTrue(not result or result["data_restored"], result)
        self.wait_for_services_after(result)

    def installer_dies_in_its_command(self, app):
        installer = self.start(*self.bad_conversion(app, "sleep 600"))
        wait_until(lambda: self.data_of(app) == ["ruined"])
        installer.kill()
        installer.wait()
        self.wait_for_services()
        self.recover()
        aside = self.json("show", app)["app"]["data_set_aside"]
        self.assertEqual(self.data_of(app, aside), ["ruined"])

    def root_is_backed_up(self, app):
        copy = self.dir / "backup"
        remove(copy)
        apps = [app] * self.luck_of_data.randrange(2)
        self.cli("pause", *apps, "--", "cp", "-a", self.root, copy)
        self.assertEqual(self.json("rules", "--root", copy)["rules"], self.known)
        self.assertEqual(self.data_of(app, copy / "data/app" / app), self.data_of(app))

    def disk_is_away(self, app):
        (self.root / "data").rename(self.dir / "away")
        self.assertIn("data-missing", self.codes(*self.bad_conversion(app, "true"), status=4))
        self.assertIn("data-missing", self.codes("verify", status=1))
        self.assertIn("data-missing", self.cli("run", app, "--", "true", status=125).err)
        self.assertFalse((self.root / "data").exists())
        (self.dir / "away").rename(self.root / "data")

    def state_of(self, app):
        return self.json("show", app)["app"]["state"]

    def service_is_restarted(self, app):
        self.service_starts(app)
        kill = self.luck_of_services.choice([None, None, ("rename", 1), ("unlink", 1)])
        self.history.append(kill)
        self.owner_changes_a_key(app)
        result = self.run_command(
            ["restart", app], behave_well, strace_to_kill(*kill) if kill else ()
        )
        if result:
            self.wait_for_todays_key(app)
            self.assertEqual((result["ok"], self.state_of(app)), (True, "running"))

    def settings_have_a_mistake(self, app):
        self.service_starts(app)
        pid = self.services[app].pid
        processes = descendants_of(pid).keys()
        write_settings(self.root, self.luck_of_services.choice(["a", "folders: [host: /no]"]), app)
        for command in ["restart", app], self.bad_conversion(app, "true"):
            self.assertIn(self.cli(*command, status=None).returncode, (2, 4))
        for other in set(self.services) - {app}:
            self.cli("restart", other)
        self.assertTrue(processes & descendants_of(pid).keys(), "the service was stopped")
        self.owner_changes_a_key(app)

    def service_crashes_and_is_detached(self, app):
        self.service_starts(app)
        service = self.services.pop(app)
        service.stdin.write(b"\n")
        self.assertEqual((service.wait(60), self.state_of(app)), (3, "failing"))
        self.addCleanup(self.cli, "stop", app, status=None)
        self.cli("run", app, "--detach")
        self.assertEqual(self.state_of(app), "running")
        self.owner_changes_a_key(app)
        self.assertTrue(self.json(*self.bad_conversion(app, "false"), status=4)["data_restored"])
        self.wait_for_todays_key(app)
        self.cli("stop", app)
        self.assertEqual(self.state_of(app), "stopped")
        self.service_starts(app)

    def meet_a_mishap(self, luck, *mishaps):
        mishap, app = luck.choice(mishaps), luck.choice(sorted(self.names))
        if self.app_manager_has(app):  # its adoption was killed, and nothing can be installed
            return
        self.history.append((mishap.__name__, app))
        before, rules, supervised = self.look_at_data(), self.known, set(self.services)
        mishap(app)
        self.wait_for_services()
        if app in self.services and app not in supervised:  # it was started for the mishap
            self.cli("stop", app)
            self.assertEqual(self.services.pop(app).wait(60), 0)
        self.look()
        self.assertEqual((self.look_at_data(), self.known), (before, rules))
        self.assertEqual(set(self.services), supervised, "an app was left dead")
        self.check_outcome_is_final()
        self.seen[mishap.__name__] += 1

    # Trials.

    def begin_trial(self, app):
        """Gives the installer once the new version runs, or None if it has ended instead."""
        link = self.root / "store" / app / "current"
        command = self.version_command(app)
        if "--replace" in command:  # it would import first, and that is not undone
            self.cli("import", "etc/meta/global-state", status=None)
            self.look()
        names, earlier = self.names, self.known
        if app in self.trials and command[0] == "rollback":  # that would end the trial
            return None
        command = self.accept_if_asked(command, self.dry_run(command))
        planned, was_current = self.dry_run(command), os.readlink(link)
        self.history.append(("on trial", command))
        self.set_trial(600)
        installer = self.start(*command, "--format", "json", preexec_fn=let_anyone_trace)

        def is_watching():
            return os.readlink(link) != was_current and self.service_state(app) == (True, True)

        wait_until(lambda: installer.poll() is not None or is_watching())
        self.set_trial(0)
        if installer.poll() is not None:
            self.assertIn(installer.returncode, (1, 3))
            return None
        trial = self.trials.setdefault(app, Trial(app, earlier))
        trial.is_replaced |= planned["action"] == "replace"
        self.restorable[app].update(self.foreign)
        self.look(upgraded=app)
        for rule in earlier:  # one that is taken over comes back, though its app had withdrawn it
            if rule["origin"] == "imported" and rule not in self.known:
                self.restorable[app][key_of(rule["app"], rule["path"], rule["dec_id"])] = "app"
        self.forget_what_must_go(command, names)
        self.check_openings(command, earlier, planned)
        return installer

    def during_trial(self, app):
        for _ in range(self.chance.choice([0, 1, 1, 2, 2, 3, 4])):
            other = self.chance.choice([app, *APPS])
            self.let_things_happen(self.chance.randrange(2))
            aimed = self.chance.randrange(2) and self.command_against(self.trials[app])
            if aimed:
                self.take_step(other, aimed)
            elif other not in self.trials and self.chance.randrange(6) == 0:
                self.fail_a_trial(other)
            else:
                self.take_step(other)

    def make_it_fail(self, app, installer):
        """Gives the installer's result, or None if it was killed."""
        kill = installer.poll() is None and self.chance.randrange(3) == 0
        kill = kill and ("fdatasync", self.chance.choice([1, 2, 2, 3, 3, 4]))
        self.history.append(("fails", app, kill))
        if kill:
            kill_later(self, installer, *kill)
        service = self.services[app]
        service.stdin.write(b"\n")
        wait_until(lambda: service.poll() is not None or self.service_state(app) == (True, False))
        self.assertIsNone(service.poll(), "the app was left dead")
        if any(map(is_locked, self.root.glob(f"store/{app}/*.pin"))):
            service.stdin.write(b"\n")  # or its installer would watch it for ten minutes
            service.wait(60)
        output = installer.communicate(timeout=60)[0]
        self.assertIn(installer.returncode, (4, -9))
        self.seen["killed in the undo"] += bool(kill) and installer.returncode < 0
        return json.loads(output) if installer.returncode > 0 else None

    def fail_a_trial(self, app):
        if self.chance.randrange(2):  # so that a new `run` is alone in holding the registry open
            for other in APPS:
                self.service_ends(other)
        self.service_starts(app)
        versions, self.restorable[app] = self.json("list")["apps"], {}
        _, proven_data, proven_copies = self.look_at_data().get(app, [None] * 3)
        installer = app in self.services and self.begin_trial(app)
        if not installer:
            return
        self.during_trial(app)
        if self.chance.randrange(4) == 0:  # its `run` is left to finish the trial
            self.history.append(("installer killed", app))
            installer.kill()
            installer.wait()
            if self.chance.randrange(2):
                installer = self.begin_trial(app) or installer
                self.seen["upgraded on trial"] += installer.poll() is None
            self.during_trial(app)
        self.app_writes_its_data(app)
        events, now, unproven_data = self.count_events(), self.known, self.data_of(app)
        result = self.make_it_fail(app, installer)
        trial = self.trials.pop(app)
        self.wait_for_services_after(result)
        self.look()
        self.foreign = {**self.restorable[app], **self.foreign}
        (old,) = [it for it in versions if it["id"] == app]
        (undo,) = self.json("log")["events"][events:]
        self.assertRegex(undo["summary"], f"^{old['name']} {old['version']}, from ")
        shown = self.json("show", app)["app"]
        self.assertEqual((shown["version"], self.data_of(app)), (old["version"], proven_data))
        self.assertEqual(self.data_of(app, shown["data_set_aside"]), unproven_data)
        self.assertEqual(self.saved_data_of(app), proven_copies)
        self.wait_for_todays_key(app)
        held_back = trial.check_undo(self, now, self.known)
        if result:
            self.assertLessEqual(set(by_key(held_back)), set(by_key(result["suspended"])))
        self.check_outcome_is_final()
        self.seen.update({"held back": len(held_back), "undone": 1})

    # The walk.

    def check_after_a_good_sync(self):
        self.history.append("a good sync")
        self.cli("sync")
        self.look()
        self.assert_in_step(*APPS)
        self.check_each_apps_log()
        ours = [rule for rule in self.known if rule["origin"] != "imported"]
        self.assertLessEqual({rule["declared_by"] for rule in ours}, set(self.names))
        active = [rule for rule in ours if rule["state"] == "active"]
        allowed = {key_of(rule["app"], rule["path"], rule["dec_id"]) for rule in active}
        others = [("link", "/l/"), *table_of({"object": {"list": [SELECTOR]}})]
        allowed |= {(app, key) for app in self.names for key in others} | set(self.foreign)
        held = {(app, key) for app, table in self.stack.tables.items() for key in table}
        self.assertEqual(held - allowed, set())
        on_stack = answers([it for it in rules_in(self.stack.tables) if it["app"] in APPS])
        for question, (bits, _) in answers(self.known).items():
            self.assertEqual(on_stack[question][0], bits, question)
        held_back = [it for it in self.known if it["state"] == "pending" and it not in ours]
        held |= {key_of(it["app"], it["path"], it["dec_id"]) for it in held_back}  # once approved
        self.foreign = {key: setter for key, setter in self.foreign.items() if key in held}

        with_web = {path.parts[-3] for path in self.root.glob("store/*/current/web")}
        served = {key.split("/")[2] for key in self.stack.web.map if key.endswith("/current")}
        named = {app: key[11:] for key, app in self.stack.web.map.items() if "/names/" in key}
        self.assertEqual((served, named), (with_web, {app: self.names[app] for app in with_web}))
        self.assertEqual(self.codes("verify", status=None), ["path-taken"] * self.unfinished())

    def unfinished(self):
        """How many of app-manager's folders an adoption that was killed has not moved yet."""
        return 2 * sum(self.app_manager_has(app) for app in self.names)

    def walk(self, seed, steps, share_of_trials, share_overtaken, expected):
        self.chance, self.luck = random.Random(seed), random.Random(seed)
        self.luck_of_data, self.luck_of_services = random.Random(seed), random.Random(seed)
        self.luck_of_consent = random.Random(seed)
        of_data = [self.install_command_fails] * 2 + [self.installer_dies_in_its_command]
        of_data += [self.root_is_backed_up, self.disk_is_away]
        of_services = [self.service_is_restarted, self.settings_have_a_mistake]
        of_services += [self.service_crashes_and_is_detached]
        self.foreign, self.history, self.seen = {}, [], collections.Counter()
        self.services, self.trials, self.restorable, self.known = {}, {}, {}, []
        weathers = [behave_well, self.erratically] * 2 + [stay_away]
        self.set_trial(0)
        self.look()
        self.stack.rules.add_its_own()
        self.foreign.update({(SYSTEM, key): "stack" for key in self.stack.tables[SYSTEM]})
        self.keys = {}
        for app in APPS:
            self.owner_changes_a_key(app)
        for app in APPS[:2]:
            self.app_manager_installs_it(app)
        try:
            for step in range(steps // 4 if SANITIZER == "address" else steps):
                if step % 4 == 0:
                    self.weather = self.chance.choice(weathers)
                self.let_things_happen(self.chance.randrange(4))
                app = self.chance.choice(APPS)
                draw = self.chance.random()
                if draw < share_of_trials and app in self.names:
                    self.fail_a_trial(app)
                elif draw < share_of_trials + share_overtaken and app in self.names:
                    self.overtake(app)
                else:
                    self.take_step(app)
                if step % 4 == 3 and self.names:
                    self.meet_a_mishap(self.luck_of_data, *of_data)
                if step % 8 == 1 and self.names:
                    self.meet_a_mishap(self.luck_of_services, *of_services)
                if step % 10 == 9:
                    self.check_after_a_good_sync()
        except AssertionError as failure:
            raise AssertionError(f"seed {seed}, after {self.history[-12:]}") from failure
        self.assertTrue(SANITIZER == "address" or expected <= set(+self.seen), self.seen)

    def walk_with_few_trials(self, seed):
        expected = {*FATES, "adopted", "withdrawn", "gone by install", "gone by uninstall"}
        expected |= {"install_command_fails", "installer_dies_in_its_command", "disk_is_away"}
        expected |= {"root_is_backed_up", "rolled back with data", "service_is_restarted"}
        expected |= {"settings_have_a_mistake", "service_crashes_and_is_detached"}
        expected |= {"accepted", "web part lost", "lock file", "recovered by the record"}
        expected |= {"wanted_access", "carried_over", "approval_inherited"}
        self.walk(seed, 60, 0.1, 0.25, expected | {"planned again"})

    def walk_with_many_trials(self, seed):
        expected = {"unfinished commit", "killed in the undo", "upgraded on trial", "held back"}
        self.walk(seed, 40, 0.8, 0, expected)

    def test_the_records_stay_true_1(self):
        self.walk_with_few_trials(1)

    def test_the_records_stay_true_2(self):
        self.walk_with_few_trials(7)

    def test_an_undo_gives_back_only_what_was_there_1(self):
        self.walk_with_many_trials(3)

    def test_an_undo_gives_back_only_what_was_there_2(self):
        self.walk_with_many_trials(10)
